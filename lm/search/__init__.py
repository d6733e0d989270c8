"""Searches over a network's scores."""
