"""Trains the line network.

`run.train` takes data to a model folder, by way of a `plan`, the `network` and its `trainer`.
"""
