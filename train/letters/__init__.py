"""Trains the letter network.

`run.train_letters` takes single letters or transcribed lines to a model folder.
"""
