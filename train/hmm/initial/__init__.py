"""What an HMM's run begins with.

`origin` chooses the `first` alignment, from a line network or a `gaussian` HMM, and the first weights.
"""
