"""The rules of text, shared by labels, language models and matching.

Offers `normalise`, the label codec (`alphabet`, `order`), `joining`, `units`, `likeness` and `editorial` marks.
"""
