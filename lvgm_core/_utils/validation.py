"""Checks of parameters, each failing with one sentence that quotes what was given."""

from collections.abc import Collection
from math import isinf, isnan
from numbers import Integral, Real
from typing import Any


def check_number(
    name: str, value: Any, *, zero: bool = True, infinite: bool = False, most: float | None = None
) -> None:
    """Require a number that is not negative, with or without zero and infinity."""
    valid = isinstance(value, Real) and not isinstance(value, bool)
    if valid:
        number = float(value)
        valid = not isnan(number) and (number >= 0 if zero else number > 0)
        valid = valid and (infinite or not isinf(number)) and (most is None or number <= most)
    if not valid:
        wanted = "a number of 0 or more" if zero else "a number above 0"
        limit = " or inf" if infinite else "" if most is None else f", up to {most:g}"
        raise ValueError(f"{name} must be {wanted}{limit}, but got {value!r}.")


def check_count(name: str, value: Any, least: int = 0, most: int | None = None) -> None:
    """Require a whole number within limits."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        limits = f"of {least} or more" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {limits}, but got {value!r}.")


def check_choice(name: str, value: Any, choices: Collection[str | None]) -> None:
    """Require one of a few words."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        options = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {options}, but got {value!r}.")


def check_result(value: Any, kinds: type | tuple[type, ...], source: str) -> None:
    """Require what the named function returns."""
    if not isinstance(value, kinds):
        raise ValueError(f"Expected the result of {source}, but got {type(value).__name__}.")


def check_n_jobs(value: Any) -> None:
    """Require a number of workers as scikit-learn counts them."""
    if value is not None and (not isinstance(value, Integral) or value == 0):
        raise ValueError(f"n_jobs must be a count of threads, or -1 for all, but got {value!r}.")
