"""Dictionaries as stacks."""

from typing import Any


def truncate(table: dict[Any, Any], size: int) -> None:
    """Drop the newest entries until `size` are left."""
    for _ in range(len(table) - size):
        table.popitem()
