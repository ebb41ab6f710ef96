"""Bai and Perron's table against mbreaks, strucchange, their own points and our R version."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Pair, Tolerance
from cpreport.data.sample import Sample
from cpreport.limits.several_breaks import Tabled, break_laws
from cpreport.methods.common.result import Result
from cpreport.methods.named.bai_perron import bai_perron

from .datasets import real, simulated
from .figures import published
from .named_tests import METHOD
from .other_code import Rows, compared
from .papers import Finding, finding

POINTS = "Bai and Perron, 5% points"
#: From ``simulated_points`` with 60,000 paths and another seed, where the two tables disagree.
_LONGER_RUNS = {"q = 2, WDmax": 13.065}
_ERRORS: dict[str, dict[str, Any]] = {
    "iid": {"covariance": "iid", "prewhiten": False},
    "HAC": {"covariance": "hac", "prewhiten": False},
    "prewhitened HAC": {"covariance": "hac", "prewhiten": True},
}


def _statistics(result: Result, prefix: str) -> list[float]:
    return [part.statistic for part in result.components if part.title.startswith(prefix)]


def _breaks(result: Result) -> list[int]:
    parts = [part for part in result.components if part.title.startswith("sup F")]
    return [index for part in parts for index in part.estimates["breaks"]]


def break_table_rows(r: RSession) -> Rows:
    for (name, sample), entry in product(real(r, "RealInt"), published()["mbreaks"]):
        case = f"{name}, {entry['errors']}, recorded from mbreaks 1.0.1, not a live run"
        result = bai_perron(sample, **_ERRORS[entry["errors"]])
        ours = {part.title: part.statistic for part in result.components}
        for title, value in entry["figures"].items():
            # Half a unit of the fifth decimal, rounded down to a whole number of digits.
            printed = Tolerance(math.floor(math.log10(value / 5e-6)), "printed to five decimals")
            solve = partial(_recorded, ours[title], value)
            yield from compared(r, METHOD, case, "mbreaks", title, printed, solve)
    cases = [simulated("AR(1)", 80, 1), simulated("Cauchy", 100, 3)]
    for name, sample in [*cases, *real(r, "Nile", "RealInt")]:
        peer, solve = "strucchange::breakpoints", partial(_breakpoints, r, sample)
        yield from compared(r, METHOD, name, peer, "breaks, sup F from the RSS", CLOSED_FORM, solve)


def _recorded(ours: float, theirs: float) -> list[Pair]:
    return [Pair(ours, theirs)]


def _breakpoints(r: RSession, sample: Sample) -> list[Pair]:
    (n, q), k = sample.design.shape, np.arange(1, 5)
    shape = {"shortest": 12, "most": len(k)}
    theirs = r.call(
        "peer_partitions", package="strucchange", X=sample.design, y=sample.response, **shape
    )
    ours, rss = bai_perron(sample, min_size=12, max_breaks=len(k)), theirs["rss"]
    return [
        Pair(_breaks(ours), theirs["breaks"]),
        Pair(_statistics(ours, "sup F"), (rss[0] / rss[1:] - 1) * (n - (k + 1) * q) / k),
    ]


def own_break_rows(r: RSession) -> Rows:
    cases = [(*simulated("AR(1)", 100, 2), 0, 5), *((*data, 0, 5) for data in real(r, "RealInt"))]
    cases += [(*simulated("AR(1)", 60, 2), 1, 2), (*simulated("dummy", 80, 3), 1, 2)]
    quantities = "breaks, sup F, F(l + 1 | l), UDmax"
    for (name, sample, fixed, most), errors in product(cases, _ERRORS):
        case = f"{name}, {errors}" + f", {fixed} fixed" * bool(fixed)
        solve = partial(_own, r, sample, fixed, most, _ERRORS[errors])
        yield from compared(r, METHOD, case, "bai_perron.R", quantities, CLOSED_FORM, solve)


def _own(r: RSession, sample: Sample, fixed: int, most: int, errors: dict[str, Any]) -> list[Pair]:
    """The last ``fixed`` columns keep their coefficients."""
    q = len(sample.names) - fixed
    theirs = r.call(
        "bai_perron_flat",
        y=sample.response,
        Z=sample.design[:, :q],
        W=sample.design[:, q:],
        shortest=15 * sample.nobs // 100,
        most=most,
        **errors,
    )
    ours = bai_perron(sample, max_breaks=most, fixed=list(sample.names[q:]) or None, **errors)
    return [
        Pair(_breaks(ours), theirs["breaks"]),
        Pair(_statistics(ours, "sup F"), theirs["sup_f"]),
        Pair(_statistics(ours, "F("), theirs["next_f"]),
        Pair(ours.statistic, theirs["udmax"]),
    ]


def published_points() -> Iterator[Finding]:
    criterion = "within three standard errors of two simulations of 10,000 paths"
    for entry in published()["bai-perron"]:
        laws = break_laws(entry["q"], 0.15, 5)
        tests = {f"sup F({k})": law for k, law in enumerate(laws.sup_f, 1)}
        tests |= {"UDmax": laws.udmax, "WDmax": laws.wdmax}
        tests |= {f"F({k + 1} | {k})": laws.one_more(k) for k in (1, 2)}
        values = [*entry["sup_f"], entry["udmax"], entry["wdmax"], *entry["next_f"]]
        for (title, law), value in zip(tests.items(), values, strict=True):
            head = (METHOD, POINTS, f"q = {entry['q']}, {title}")
            longer, cause = _LONGER_RUNS.get(head[2]), ""
            if longer and _near(law, longer):
                cause = f"Simulation error on both sides: 60,000 other paths give {longer}."
            ours = law.critical_value(0.05)
            yield finding(head, value, ours, _near(law, value), criterion, cause)


def _near(law: Tabled, point: float) -> bool:
    return abs(law.tail(point) - 0.05) <= 3 * math.sqrt(2) * law.tail_error(0.05)
