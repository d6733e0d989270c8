"""Formats that hold running text.

Offers `docx`, `tei` and `hocr`, and `corpus`, which reads the text of any of them for a language model.
"""
