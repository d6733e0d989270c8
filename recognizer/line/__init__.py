"""A line's image, from its place on the page to a network's inputs. Training and reading share it.

`straighten` cuts it out, `normalise` sets its height, and `view` is what every method of reading is given.
"""
