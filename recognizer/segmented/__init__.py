"""Reading letter by letter."""
