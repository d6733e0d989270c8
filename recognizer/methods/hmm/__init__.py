"""Reads a whole line with a hybrid DNN-HMM.

`method.HmmMethod` scores the states of its `units`, and `reader` searches them.
"""
