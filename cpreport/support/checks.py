"""Checks on options, and the limits on the size of input."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from cpreport.support.errors import InputError, quoted, suggestion

MAX_ROWS = 10_000_000
MAX_REGRESSORS = 100
MAX_DESIGN_CELLS = 50_000_000
MAX_FORMULA_LENGTH = 4_000
MAX_FORMULA_DEPTH = 20
MAX_FORMULA_OPERATORS = 300
MAX_RESAMPLES = 1_000_000
MAX_MAGNITUDE = 1e50  # fourth powers and their products stay far from overflow


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """``value``, if it is one of ``choices``."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} cannot be {quoted(value)}. {suggestion(str(value), choices)}")
    return value


def number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, ends: str = "()"
) -> float:
    """``value`` as a float, if it lies in the interval. ``ends`` tells which ends belong to it."""
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        if (low < x or (ends[0] == "[" and x == low)) and (
            x < high or (ends[1] == "]" and x == high)
        ):
            return x
    bounds = []
    if low > -math.inf:
        bounds.append(f"{'at least' if ends[0] == '[' else 'above'} {low:g}")
    if high < math.inf:
        bounds.append(f"{'at most' if ends[1] == ']' else 'below'} {high:g}")
    wanted = f"a number {' and '.join(bounds)}" if bounds else "a finite number"
    raise InputError(f"{name} is {quoted(value)}. Give {wanted}.")


def whole(name: str, value: object, low: int, high: int) -> int:
    """``value`` as an int, if it is a whole number from ``low`` to ``high``."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{name} is {quoted(value)}. Give a whole number from {low:,} to {high:,}.")


def flag(name: str, value: object) -> bool:
    """``value``, if it is true or false and not merely truthy."""
    if value not in (True, False):
        raise InputError(f"{name} is {quoted(value)}. Give true or false.")
    return bool(value)
