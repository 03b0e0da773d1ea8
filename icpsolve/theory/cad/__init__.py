"""Cylindrical algebraic coverings."""
