"""What every layer runs on: flat vectors, limits and the count of work."""
