"""Composes a line as thuluth is: the pieces interlock in a band, and every shaft reaches its top.

Lengths are in alefs.
"""
