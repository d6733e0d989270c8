"""Images.

Offers a `reader` of files as users save them, `iiif` manifests, and an `overlay` of a layout on its page.
"""
