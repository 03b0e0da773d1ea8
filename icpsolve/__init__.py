"""An SMT solver for nonlinear arithmetic."""

__version__ = "0.1.0"
