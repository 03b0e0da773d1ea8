"""Model finders: incomplete methods that can only answer sat."""
