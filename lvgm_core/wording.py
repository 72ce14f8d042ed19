"""Pieces of the sentences in notes and errors."""

from collections.abc import Sequence


def listing(names: Sequence[str], limit: int = 4) -> str:
    """Join names as a sentence would.

    >>> listing(["a", "b", "c", "d", "e"], limit=3)
    'a, b and 3 others'
    """
    if len(names) > limit:
        names = [*names[: limit - 1], f"{len(names) - limit + 1} others"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
