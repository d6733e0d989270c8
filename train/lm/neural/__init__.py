"""Trains the rescorer: a neural model of characters, for the lines that the search leaves in doubt.

`recipe` names the texts, `corpus` encodes them, and `task` teaches them to the `network`.
"""
