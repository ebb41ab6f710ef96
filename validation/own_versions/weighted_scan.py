"""The break scan of models with weights, a family or pooled rows, against our R version."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from cpreport.validation.rows import Rows

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.scan import against_the_scan
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.working import Working

_ROWS, _DRAWS = 72, 19
Case = tuple[str, str, pd.DataFrame, Any]  # the last holds the options of the model


def _cases() -> Iterator[Case]:
    from scipy.signal import lfilter

    rng, t = np.random.default_rng(26), np.arange(_ROWS)
    x, shocks = rng.standard_normal((2, _ROWS))
    weights, cycle = rng.uniform(0.3, 3, _ROWS), np.sin(np.pi * t / 6)
    months = pd.period_range("2000-01", periods=_ROWS, freq="M")
    frame = pd.DataFrame({"month": months, "x": x, "d": t // 6 % 2, "w": weights})
    noise, weighted = shocks / np.sqrt(weights), {"weights": "w"}
    slow = lfilter([1], [1, -0.8], noise)
    yield "weights and a dummy", "y ~ x + d", frame.assign(y=x + noise), weighted
    yield "weights and a jump", "y ~ 1", frame.assign(y=slow + 25 * (t >= 40)), weighted
    yield "weights and a lag", "y ~ lag(y) + x", frame.assign(y=slow), weighted
    yield "weights and mostly zeros", "y ~ 1", frame.assign(y=np.round(slow / 2)), weighted
    rate = 3 + np.round(np.cumsum(shocks) / 2) / 4
    yield "weights and a policy rate", "y ~ 1", frame.assign(y=rate), weighted
    counts = frame.assign(y=rng.poisson(np.exp(3 + 0.3 * x + 0.6 * cycle)))
    yield "seasonal counts", "y ~ x", counts, {"family": "poisson"}
    rare = frame.assign(y=rng.poisson(weights))
    yield "rare counts", "y ~ 1", rare, {"family": "poisson", "offset": "log(w)"}
    score = rng.standard_normal(100 * _ROWS)
    loans = pd.DataFrame({"month": months.repeat(100), "x": score})
    loans["y"] = 1 * (rng.logistic(size=len(score)) < score - 2)
    yield "pooled loans", "y ~ x", loans, {"family": "binomial", "same_time": "pool"}


def weighted_scan_rows(r: RSession) -> Rows:
    for seed, (name, formula, frame, options) in enumerate(_cases()):
        sample = as_model(formula, frame, "month", options)
        assert isinstance(sample, Working)
        yield from against_the_scan(r, f"simulated, {name}", sample, {"n_resamples": _DRAWS}, seed)
