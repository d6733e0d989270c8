"""The first stage: the sheet, its angle and its ink. It knows nothing of layout.

`page.prepare` makes a `PreparedPage` from an image. The other modules are its steps.
"""
