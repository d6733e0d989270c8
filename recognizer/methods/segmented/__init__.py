"""Reads a line letter by letter.

`method.SegmentedMethod` cuts it into `pieces`, classifies runs of them, and lays their `scores` out as a lattice.
"""
