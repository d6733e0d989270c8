"""Finding lines and putting them in reading order."""
