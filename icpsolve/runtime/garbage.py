"""How often a process that is ours alone looks for garbage cycles."""

from __future__ import annotations

import gc

# Terms and clauses are many and free of cycles, so young collections can be rare. Each query leaves cycles of old
# objects, so full ones cannot; Python itself spaces those out as the heap grows.
FOR_QUERIES = (20_000, 2, 2)
FOR_PAVINGS = (200_000, 50, 100)  # boxes are many, and free of cycles


def start_collecting(thresholds: tuple[int, int, int]) -> None:
    """What is alive now, mostly modules, is never looked at again."""
    gc.freeze()
    gc.set_threshold(*thresholds)
    gc.enable()
