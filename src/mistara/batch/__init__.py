"""Running a stage over many files."""
