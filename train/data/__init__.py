"""Training lines, from their files to batches.

A `plan` settles what a run trains on. `lines` loads them, `sources` gives them without end, `weighted` mixes sources by
a recipe, and `batches` samples them.
"""
