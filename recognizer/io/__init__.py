"""Readers and writers, with a format's reader beside its writer.

`page_source` opens a page of any input, `layout_reader` opens ALTO or PAGE, and `writers` has the output formats.
"""
