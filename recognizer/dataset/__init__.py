"""Scans with their transcriptions.

`truth.read_truth` reads them for training and evaluation, from tables, line images or pages.
"""
