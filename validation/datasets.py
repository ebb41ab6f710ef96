"""The data of the suite: simulated designs, and real sets from R's packages or the user."""

import os
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.data.formula.parse import parse_formula
from cpreport.data.inputs import as_sample
from cpreport.data.read.reader import read_file
from cpreport.data.rows import Rows, Selection
from cpreport.data.sample import Sample
from cpreport.fit.fractional import Fractional
from cpreport.simulate.other_papers import ar1

KINDS = ("normal", "Cauchy", "tied")
REAL = {
    "Nile": ("datasets", "y ~ 1"),
    "stackloss": ("datasets", "stack.loss ~ ."),
    "engel": ("quantreg", "foodexp ~ income"),
    "barro": ("quantreg", "y.net ~ lgdp2 + mse2 + Iy2"),
    "Boston": ("MASS", "medv ~ lstat + rm + chas"),
    "mcycle": ("MASS", "accel ~ times"),
    "RealInt": ("strucchange", "y ~ 1"),
    "durab": ("strucchange", "y ~ lag"),
    "PhillipsCurve": ("strucchange", "dw ~ dp1 + du + u1"),
    "Investment": ("sandwich", "RealInv ~ RealGNP + RealInt"),
}
Named = tuple[str, Sample]
_MICHIGAN = "michigan_inflation.csv"


def simulated(kind: str, n: int, p: int, scale: float = 1) -> Named:
    """A regression whose seed follows from its description, so that none is picked."""
    name = f"simulated, {kind}, n = {n}, p = {p}" + (f", scale {scale:g}" if scale != 1 else "")
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    x = np.column_stack([np.ones(n), 1 + rng.standard_normal((n, p - 1))])
    noise = rng.standard_cauchy(n) if kind == "Cauchy" else ar1(rng, n, 0.6 * (kind == "AR(1)"))
    if kind.endswith("dummy"):
        x[:, -1] = rng.random(n) < 0.3 if kind == "dummy" else np.arange(n) % p == 0
        noise += 1.5 * (np.arange(n) >= n // 3) - 2.5 * x[:, -1] * (np.arange(n) >= 2 * n // 3)
    y = x.sum(axis=1) + noise
    if kind == "tied":
        x, y = np.round(2 * x) / 2, np.round(y)
    return name, as_sample(scale * y, x)


def monthly(kind: str, n: int) -> Named:
    """A lone series with dates: "omitted seasons", a "seasonal autoregression", or a "jump"."""
    name = f"simulated, monthly, {kind}, n = {n}"
    rng, t = np.random.default_rng(zlib.crc32(name.encode())), np.arange(n)
    if kind == "omitted seasons":
        y = ar1(rng, n, 0.3) + 2 * np.sin(2 * np.pi * t / 12) + 3 * (t % 12 == 11)
    elif kind == "seasonal autoregression":
        y = np.column_stack([ar1(rng, n // 12, 0.6) for _ in range(12)]).ravel()
    else:
        y = ar1(rng, n, 0.9) + 15 * (t >= 3 * n // 5)
    frame = pd.DataFrame({"month": pd.period_range("2000-01", periods=n, freq="M"), "y": y})
    return name, as_sample("y ~ 1", frame, "month")


def everyday(kind: str, n: int) -> Named:
    """Simulate a sample that needs a part of the stable model which ARMA(1, 1) noise does not."""
    name = f"simulated, {kind}, n = {n}"
    rng, t = np.random.default_rng(zlib.crc32(name.encode())), np.arange(n)
    formula, times, shocks = "y ~ 1", t, rng.standard_normal(n)
    x, y = np.cumsum(shocks), ar1(rng, n, 0.6)
    if kind == "lagged response":
        formula, y = "y ~ lag(y)", ar1(rng, n, 0.95)
    elif kind == "two lags and a jump":
        formula, y = "y ~ lag(y) + lag(y, 2) + x", ar1(rng, n, 0.95) + 25 * (t >= n // 2)
    elif kind == "a lag and an outlier":
        formula, y = "y ~ lag(y)", y + 12 * (t == n // 3)
    elif kind == "fed predictor":
        formula, y = "y ~ lag(x)", 0.4 * rng.standard_normal(n) - shocks
    elif kind == "mostly zero":
        y = (y > 0.6) * rng.gamma(0.7, 8, n)
    elif kind == "sticky":
        y = np.round(0.5 * x) / 4
    elif kind == "interpolated":
        y = np.interp(t / 4, t, y)
    elif kind == "nearly repeated":
        y = np.repeat(y, 3)[:n] + 0.02 * shocks
    elif kind == "uneven times":
        times = np.cumsum(np.ceil(rng.lognormal(0.7, 1, n))).astype(int)
        y = ar1(rng, times[-1] + 1, 0.9)[times]
    elif kind == "long memory":
        y = Fractional.of(0.4, n).colour(shocks[:, None])[:, 0]
    elif kind == "short regimes":
        y = shocks + 10 * (np.searchsorted([20, 26, 60, 67, 90], t, side="right") % 2)
    elif kind == "ramp":
        y = x + 4 * np.clip(t - n // 2, 0, 8)
    elif kind == "jump in a noisy walk":  # partly undone in the next row
        y = x + 40 * (t >= n // 2) + 12 * (t == n // 2)
    else:  # a jump that is spread over three rows
        y = x + 24 * np.clip((t - n // 2) / 3, 0, 1)
    return name, as_sample(formula, pd.DataFrame({"t": times, "x": x, "y": y}), "t")


def real(r: RSession, *names: str) -> Iterator[Named]:
    """Those that R can supply. The simulated cases beside them report a missing R or package."""
    for name in names:
        home, formula = REAL[name]
        with suppress(NotRun):
            package = "R" if home == "datasets" else home
            found = r.call("peer_data", package=package, home=home, name=name, formula=formula)
            yield f"{home}::{name}", as_sample(found["y"], found["X"])


def michigan() -> Sample:
    """Inflation expectations over Juhl and Xiao's span, from the folder CPREPORT_DATA names."""
    path = Path(os.environ.get("CPREPORT_DATA", "")) / _MICHIGAN
    if not path.is_file():
        raise NotRun(
            "The series is copyrighted and is not shipped. Save FRED's series MICH as "
            f"{_MICHIGAN} in a folder that CPREPORT_DATA names."
        )
    span = Selection(None, 1978, "2004-09")
    return Rows(read_file(path), parse_formula("MICH ~ 1"), span).sample()
