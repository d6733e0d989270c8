"""What a batch leaves in its output folder.

Offers the `writer` of results, the `manifest` that lets a run resume, and the `journal` of its pages.
"""
