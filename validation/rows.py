"""Rows of comparisons, for the evidence that comes from R."""

from collections.abc import Callable, Iterator

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import Case, Comparison, Pair, Tolerance

Rows = Iterator[Comparison]


def compared(
    r: RSession,
    method: str,
    case: str,
    peer: str,
    quantities: str,
    tolerance: Tolerance,
    solve: Callable[[], list[Pair]],
) -> list[Comparison]:
    """``solve`` gives a pair for each of the comma-separated ``quantities``."""
    names = quantities.split(", ")
    found = Case(method, case, peer, dict.fromkeys(names, tolerance))
    return found.compare(r, lambda: dict(zip(names, solve(), strict=True)))
