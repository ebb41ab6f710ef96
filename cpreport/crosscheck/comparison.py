"""One of our numbers beside R's, and the tolerances that judge the pair."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.support.errors import InputError

MOST_DIGITS = 15.0


@dataclass(frozen=True)
class Tolerance:
    """The digits that must agree, and why no more can be asked."""

    digits: float
    reason: str


CLOSED_FORM = Tolerance(9, "closed form: only rounding differs")
ITERATIVE = Tolerance(6, "iterative: each solver stops by its own rule")


@dataclass(frozen=True)
class Comparison:
    """For a vector, ``ours`` and ``theirs`` are the elements that agree least."""

    method: str
    case: str
    quantity: str
    peer: str  # the R code, with versions
    status: str  # "pass", "fail" or "not run"
    tolerance: Tolerance
    ours: float | None = None
    theirs: float | None = None
    digits: float | None = None
    count: int = 0
    note: str = ""

    # Stored results hold ``peer`` alone, in the form that ``Case.compare`` gives it.
    @property
    def code(self) -> str:
        """The R code without its versions: ``package::function``, or the name of our script."""
        return self.peer.partition(" (")[0]

    @property
    def is_own_version(self) -> bool:
        return self.code.endswith(".R")

    @property
    def package(self) -> str:
        """The R package that holds the code. Our own versions have none."""
        return "" if self.is_own_version else self.code.partition("::")[0]


def agreement(ours: Any, theirs: Any) -> tuple[float, float, float]:
    """The log relative error of the worst element, and that element on each side.

    An element under a thousandth of the largest is judged against that thousandth.
    """
    a, b = (np.asarray(side, dtype=float).ravel() for side in (ours, theirs))
    if a.shape != b.shape or not (np.isfinite(a).all() and np.isfinite(b).all()):
        return 0.0, float(np.append(a, np.nan)[0]), float(np.append(b, np.nan)[0])
    if not len(a):
        return MOST_DIGITS, np.nan, np.nan
    errors = np.abs(a - b) / (np.maximum(np.abs(b), 1e-3 * np.abs(b).max()) if b.any() else 1)
    worst = int(np.argmax(errors))
    digits = -np.log10(max(errors[worst], 10**-MOST_DIGITS))
    return max(float(digits), 0.0), float(a[worst]), float(b[worst])


@dataclass(frozen=True)
class Pair:
    """Two values of one quantity."""

    ours: Any
    theirs: Any
    note: str = ""


@dataclass(frozen=True)
class Case:
    """One problem that both sides solve. ``peer`` is ``package::function``, or our own script."""

    method: str
    name: str
    peer: str
    tolerances: Mapping[str, Tolerance]

    def compare(self, r: RSession, solve: Callable[[], Mapping[str, Pair]]) -> list[Comparison]:
        """A row for each quantity that ``solve`` returns; for every quantity if R cannot run."""
        package = self.peer.partition("::")[0]
        known = [f"{name} {r.versions[name]}" for name in (package, "R") if name in r.versions]
        peer = f"{self.peer} ({', '.join(known)})" if known else self.peer
        head = (self.method, self.name)
        try:
            if r.problem:
                raise NotRun(r.problem)
            pairs = solve()
        except (NotRun, InputError) as reason:
            return [
                Comparison(*head, quantity, peer, "not run", tolerance, note=str(reason))
                for quantity, tolerance in self.tolerances.items()
            ]
        rows = []
        for quantity, pair in pairs.items():
            tolerance = self.tolerances[quantity]
            digits, ours, theirs = agreement(pair.ours, pair.theirs)
            status = "pass" if digits >= tolerance.digits else "fail"
            values = (ours, theirs, digits, int(np.size(pair.ours)), pair.note)
            rows.append(
                Comparison(self.method, self.name, quantity, peer, status, tolerance, *values)
            )
        return rows


def tally(rows: Iterable[Comparison]) -> dict[str, int]:
    statuses = [row.status for row in rows]
    return {status: statuses.count(status) for status in ("pass", "fail", "not run")}
