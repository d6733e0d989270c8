"""Training lines, from their files to batches.

`lines` loads them, `sources` gives them without end, `weighted` mixes sources by a recipe, and `batches` samples them.
"""
