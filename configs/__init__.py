"""Presets and training recipes."""
