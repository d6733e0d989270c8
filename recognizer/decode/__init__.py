"""From a method's scores to words, boxes and confidences.

`reading` is the interface of the methods, `language` chooses what guides their search, and `compose` makes the line.
The `rescorer` weighs the readings of a doubtful one.
"""
