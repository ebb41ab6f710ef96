"""The break scan against its R version, for weights, a family, a loss or pooled rows."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Case, Comparison, Pair
from cpreport.crosscheck.references import arguments_for, paired
from cpreport.methods.common.regression.working import Working
from cpreport.methods.common.result import Setting
from cpreport.methods.registry import BREAK_SCAN
from cpreport.methods.scan.scan import result_of
from cpreport.methods.scan.series import Series, series_of
from cpreport.methods.stable.prepare import MIN_SIZE


def against_the_scan(
    r: RSession, case: str, sample: Working, options: Mapping[str, Any], seed: int
) -> list[Comparison]:
    """Compare each series that is scanned: the level and, for pooled rows, each slope."""
    slopes = [slope.rows(0, sample.nobs) for slope in sample.slopes]
    every = series_of(
        replace(sample, slopes=tuple(slopes)),
        seed,
        fixed=options.get("fixed"),
        min_size=options.get("min_size", MIN_SIZE),
        wandering=options.get("wandering", False),
    )
    rows = []
    for series in every:
        tolerances = {"statistic": CLOSED_FORM}
        name = f"{case}, coefficient of {series.sample.names[0]}" if series.is_slope else case
        solve = partial(_solve, r, series, options, tolerances)
        rows += Case(BREAK_SCAN.name, name, f"{BREAK_SCAN.name}.R", tolerances).compare(r, solve)
    return rows


def _solve(
    r: RSession, series: Series, options: Mapping[str, Any], tolerances: dict[str, Any]
) -> dict[str, Pair]:
    series.scan.draw(options["n_resamples"])
    result = result_of(series.sample, series, {"seed": Setting(series.scan.seed, "given")})
    others = {name: value for name, value in options.items() if name != "fixed"}
    arguments = arguments_for(BREAK_SCAN, series.sample, others, result)
    arguments |= {"free": np.array(series.terms.free) + 1, "slow_level": not series.is_slope}
    pairs = paired(r, BREAK_SCAN, arguments, result)
    tolerances.update(dict.fromkeys(pairs, CLOSED_FORM))
    return pairs
