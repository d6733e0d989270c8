"""The model's work, which takes time: reading, aligning and learning, as jobs that say what they are doing."""
