"""The Python API. Import its names from `icpsolve` itself."""
