"""The theory solver for real arithmetic and its methods."""
