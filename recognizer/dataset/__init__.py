"""Scans with their transcriptions.

`index.Collection` pairs them, however they are laid out. `truth.read_truth` cuts them into lines to train on.
"""
