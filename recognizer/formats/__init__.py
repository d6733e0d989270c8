"""Readers and writers of images, results, corpora and ground truth."""
