"""The command line.

`main` gathers the commands, which share `options`, `running` for batches, and the `terminal`.
"""
