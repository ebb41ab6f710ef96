"""Bai and Perron's table against mbreaks and strucchange."""

import math
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from cpreport.validation.datasets import real, simulated
from cpreport.validation.peers.named_tests import METHOD
from cpreport.validation.rows import Rows, compared
from cpreport.validation.shipped import published

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Pair, Tolerance
from cpreport.data.sample import Sample
from cpreport.methods.common.result import Result
from cpreport.methods.named.bai_perron import bai_perron

ERRORS: dict[str, dict[str, Any]] = {
    "iid": {"covariance": "iid", "prewhiten": False},
    "HAC": {"covariance": "hac", "prewhiten": False},
    "prewhitened HAC": {"covariance": "hac", "prewhiten": True},
}


def statistics_of(result: Result, prefix: str) -> list[float]:
    return [part.statistic for part in result.components if part.title.startswith(prefix)]


def breaks_of(result: Result) -> list[int]:
    parts = [part for part in result.components if part.title.startswith("sup F")]
    return [index for part in parts for index in part.estimates["breaks"]]


def break_table_rows(r: RSession) -> Rows:
    for (name, sample), entry in product(real(r, "RealInt"), published()["mbreaks"]):
        case = f"{name}, {entry['errors']}, recorded from mbreaks 1.0.1, not a live run"
        result = bai_perron(sample, **ERRORS[entry["errors"]])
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
        Pair(breaks_of(ours), theirs["breaks"]),
        Pair(statistics_of(ours, "sup F"), (rss[0] / rss[1:] - 1) * (n - (k + 1) * q) / k),
    ]
