"""Rationals, intervals, polynomials and algebraic numbers."""
