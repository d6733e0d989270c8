"""The page for correcting, and its HTTP interface. Needs the `web` extra."""
