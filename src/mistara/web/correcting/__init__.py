"""A person's work on the text: edits, replacing, undoing, what to correct next, and export."""
