"""The way of a page, from pixels to text.

`engine.Recognizer` has a method for each stage: `prepare`, `layout`, `line`, `methods` and `decode`. They pass on the
`document`, which `io` reads and writes.
"""
