"""Trains the line network.

`run.train` takes data to a model folder, by way of the `network`, its `trainer` and the `mark_loss`.
`head` trains the heads for vowel marks alone.
"""
