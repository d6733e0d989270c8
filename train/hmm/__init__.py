"""Trains the hybrid DNN-HMM.

`run.train_hmm` takes data to a model folder: an `initial` alignment, then a `task` of embedded Viterbi training.
"""
