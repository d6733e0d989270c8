"""Error rates, comparisons of methods, and their reports."""
