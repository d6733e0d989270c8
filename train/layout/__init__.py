"""Trains the maps of line `centres` and of `ink`, which guide preparation and layout.

`python -m mistara.train.layout` rebuilds either.
"""
