"""Teaches a model a new hand from a few lines.

Offers a `regulariser` against forgetting, the hand's own `language` model, and `adapt`, which judges the result.
"""
