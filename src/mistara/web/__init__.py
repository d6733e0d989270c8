"""The page for correcting, and its HTTP interface. Needs the `web` extra.

`app.create_app` serves `folders` of scans, each a `workspace` with its transcriptions.
"""
