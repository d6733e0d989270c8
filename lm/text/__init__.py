"""Normalisation, joining, scan order and alphabets."""
