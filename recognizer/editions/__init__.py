"""Texts that are known before reading: aligning them with pages, and reading with their help."""
