"""Formats that hold running text.

Offers a reader and a writer of `docx`, `tei` and `hocr`, and `corpus`, which reads text for a language model.
"""
