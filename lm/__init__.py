"""Text rules, n-gram language models and the searches that use them. It takes strings and arrays of scores.

`text` normalises and encodes, `ngram` estimates and compiles, `io` stores, `matching` compares with known words and
texts, and `search` finds the best reading of a network's scores.
"""
