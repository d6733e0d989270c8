"""Reads a whole line with a BLSTM-CTC network.

`method.CtcMethod` gives `scores`. A hard line is read at several sizes, and their `consensus` is kept.
"""
