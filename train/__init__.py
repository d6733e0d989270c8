"""Synthesis, augmentation, training and export. Needs the `train` extra."""
