"""Trains the letter network."""
