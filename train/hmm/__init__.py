"""Trains the hybrid DNN-HMM."""
