"""These functions give some tests' R versions what they need beyond the data and the options.

The entries name them as text, so that the command line starts without NumPy.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import spacing_of
from cpreport.methods.common.result import Result
from cpreport.methods.common.terms import Terms
from cpreport.methods.named.mann_kendall import real_times, seasons_of_rows
from cpreport.methods.stable.prepare import MIN_SIZE, uneven_times
from cpreport.methods.stable.seasons import periods_of


def marked_cusum(sample: Sample, options: Mapping[str, Any], result: Result) -> dict[str, Any]:
    """A kernel fit has no intercept."""
    return {"X": sample.design[:, sample.varying], "center": result.settings["center"].value}


def quantile_monitor(sample: Sample, options: Mapping[str, Any], result: Result) -> dict[str, Any]:
    """R knows no times, and takes the history as a number of rows."""
    return {"history": result.estimates["history_rows"]}


def break_scan(sample: Sample, options: Mapping[str, Any], result: Result) -> dict[str, Any]:
    """R takes the calendar as steps and periods, and counts the free columns from 1."""
    spacing = spacing_of(sample.times)
    min_size = options.get("min_size", MIN_SIZE)
    free = Terms.of(sample, options.get("fixed")).free
    return {
        "steps": spacing.steps,
        "periods": list(periods_of(spacing)),
        "free": np.array(free) + 1,
        "root": sample.root,
        "discrete": sample.discrete,
        "times": uneven_times(sample),
        "lags": np.array([sample.lags.get(j, 0) for j in range(len(sample.names))]),
        "min_size": None if min_size is MIN_SIZE else min_size,
    }


def mann_kendall(sample: Sample, options: Mapping[str, Any], result: Result) -> dict[str, Any]:
    """R takes the times as numbers, and a season for each row."""
    seasons = seasons_of_rows(sample, options.get("seasonal", False), options.get("period"))
    return {"times": real_times(sample)[0], "seasons": seasons}
