"""Measures readings against transcriptions.

Offers error `rates`, `compare` for methods and models on the same lines, and their `report`.
"""
