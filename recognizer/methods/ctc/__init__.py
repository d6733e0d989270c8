"""Reads a whole line with a BLSTM-CTC network.

`method.CtcMethod` gives `scores`. A hard line is read at several sizes, and their `consensus` is kept.
`networks` runs a line at a time on the CPU, and batches on a GPU, for which `gpu_graph` rewrites the stored network.
"""
