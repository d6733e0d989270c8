"""ALTO.

Offers a `reader` and a `writer`. `foreign` carries another tool's markup from one to the other.
"""
