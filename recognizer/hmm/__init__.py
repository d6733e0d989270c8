"""The hybrid DNN-HMM."""
