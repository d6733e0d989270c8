"""Trains the maps of line `centres` and of `ink`, and the classifier of the `script`.

`python -m mistara.train.layout` rebuilds each.
"""
