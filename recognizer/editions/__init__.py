"""Texts that are known before reading.

`aligning.lay_text` lays one on a page, and `known.KnownText` reads a page with the help of a corpus that may hold it.
"""
