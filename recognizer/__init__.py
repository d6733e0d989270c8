"""The way of a page, from pixels to text."""
