"""The detector of the regression monitor, against our own R version."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import ITERATIVE, Pair
from cpreport.data.examples import load_example
from cpreport.fit.basis import Basis
from cpreport.methods.stable.outliers import lone_outliers
from cpreport.monitoring.regression import Monitor

_HISTORY, _ROWS = 60, 90
Case = tuple[str, str, pd.DataFrame, dict[str, Any]]


def _cases() -> Iterator[Case]:
    from scipy.signal import lfilter

    rng, t = np.random.default_rng(25), np.arange(_ROWS)
    x, shocks = rng.standard_normal((2, _ROWS))
    frame = pd.DataFrame({"t": t, "x": x, "w": rng.uniform(0.5, 2, _ROWS), "y": x + shocks})
    slow = frame.assign(y=x + lfilter([1, 0.4], [1, -0.7], shocks))
    bursts = np.isin(t, [20, 66, 67, 75]) * 12.0
    yield "white noise", "y ~ 1", frame, {}
    yield "ARMA noise and a jump", "y ~ x", slow.assign(y=slow["y"] + 9 * (t >= 75)), {}
    yield "bursts and gaps", "y ~ x", slow.assign(y=slow["y"] + bursts).drop([30, 31, 70]), {}
    yield "a slope, with weights", "y ~ x", frame.assign(y=shocks + x * (t >= 70)), {"weights": "w"}
    yield "rare counts", "y ~ x", frame.assign(y=rng.poisson(1 + (t >= 72))), {"family": "poisson"}
    nile = load_example("nile").rename(columns={"volume": "y"})
    yield "Nile, from 1896", "y ~ 1", nile.assign(t=nile["year"] - 1896 + _HISTORY)[:55], {}


def monitor_rows(r: RSession) -> Rows:
    for name, formula, frame, options in _cases():
        solve = partial(_detector, r, formula, frame, options)
        code, quantities = "regression_monitor.R", "detector, wild rows"
        yield from compared(r, "regression_monitor", name, code, quantities, ITERATIVE, solve)


def _detector(
    r: RSession, formula: str, frame: pd.DataFrame, options: dict[str, Any]
) -> list[Pair]:
    """R is given the working regression, and the history's outliers as the scan finds them."""
    m = int((frame["t"] < _HISTORY).sum())
    monitor = Monitor.fit(formula, frame[:m], time="t", horizon=len(frame) - m, **options)
    step = monitor.update(frame[m:])
    design = frame.assign(Intercept=1.0)[list(monitor.parameters)].to_numpy()
    y = frame["y"].to_numpy(float)
    root = np.sqrt(frame["w"].to_numpy()) if "weights" in options else np.ones(len(frame))
    is_discrete = "family" in options
    if is_discrete:
        means = np.exp(design @ list(monitor.parameters.values()))
        y, root = y / means - 1, np.sqrt(means)
    basis = Basis.of((root[:, None] * design)[:m]).whitened / m**0.5
    outliers = np.flatnonzero(lone_outliers(basis, (root * y)[:m]) & (not is_discrete))
    theirs = r.call(
        "regression_monitor",
        y=y,
        X=design,
        m=m,
        steps=np.diff(frame["t"], prepend=frame["t"].iloc[0] - 1).astype(float),
        left_out=outliers + 1.0,
        echo=0,
        discrete=is_discrete,
        root=root,
    )
    is_wild = np.isin(np.arange(1, len(frame) - m + 1), theirs["wild"])
    return [
        Pair(step.detector, np.log1p(theirs["evidence"])),
        Pair(1.0 + frame["t"][m:].isin(monitor.wild_rows).to_numpy(), 1.0 + is_wild),
    ]
