"""PDF.

Offers a `reader` that draws pages, and a `writer` that lays a searchable `text_layer` over the scans.
"""
