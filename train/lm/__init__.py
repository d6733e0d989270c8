"""The work of the `lm` commands.

Offers their `sources`, the `mixing` of models and corpora, and the `tuning` of a model's weight.
"""
