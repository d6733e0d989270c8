"""The sheet, its ink and its skew."""
