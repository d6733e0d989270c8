"""The work of the `lm` commands, and the `languages` of a new model.

Offers their `sources`, the `mixing` of models and corpora, and the `tuning` of a model's weight. `neural` trains a
rescorer.
"""
