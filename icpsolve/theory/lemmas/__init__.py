"""Linear lemmas about products."""
