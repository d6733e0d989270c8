"""The second stage: a prepared page's lines, with their outlines, roles and reading order.

`page.find_lines` finds them, `given` takes them from another tool, and `classic` has the published methods.
"""
