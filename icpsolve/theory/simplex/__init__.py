"""The exact simplex."""
