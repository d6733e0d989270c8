"""The three methods of reading: `ctc`, `hmm` and `segmented`. Each takes a line and gives scores to search.

`opening.open_method` opens one behind the interface in `decode.reading`.
"""
