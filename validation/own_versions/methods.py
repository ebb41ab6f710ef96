"""The second kind of evidence: our own R version of each method, given the same multipliers."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from cpreport.validation.datasets import Named, everyday, monthly, real, simulated
from cpreport.validation.own_versions import named
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import ITERATIVE, Pair
from cpreport.crosscheck.references import against_reference
from cpreport.methods.common.entry import Method
from cpreport.methods.marked.functionals import STATISTICS
from cpreport.methods.registry import METHODS
from cpreport.monitoring.quantile import QuantileMonitor
from cpreport.simulate.models import simulate_data
from cpreport.support.errors import NotApplicable
from cpreport.support.numbers import format_setting

Cases = Iterator[tuple[Named, dict[str, Any]]]
_DRAWS = 99
_SCAN_DRAWS = 39  # the R version is slow
_EVERYDAY = {
    "lagged response": 70,
    "two lags and a jump": 80,
    "a lag and an outlier": 70,
    "fed predictor": 70,
    "mostly zero": 120,
    "sticky": 100,
    "interpolated": 121,
    "nearly repeated": 120,
    "uneven times": 80,
    "long memory": 150,
    "short regimes": 110,
    "spread jump": 100,
    "ramp": 100,
    "jump in a noisy walk": 90,
}


def _gradient(r: RSession) -> Cases:
    losses: list[dict[str, Any]] = [
        {},
        {"loss": "quantile", "tau": 0.3},
        {"loss": "expectile", "tau": 0.8},
        {"loss": "huber"},
        {"loss": "lq", "q": 1.5},
    ]
    for data, loss in product([simulated("AR(1)", 150, 3), *real(r, "engel")], losses):
        yield data, loss
    for loss in losses:
        yield simulated("Cauchy", 90, 2), {**loss, "standardize": True}
    for rule, kind in product(("rank", "negative", "positive"), ("normal", "tied")):
        yield simulated(kind, 101, 2), {"loss": "quantile", "tau": 0.5, "zero_residuals": rule}
    yield simulated("AR(1)", 2500, 4), {}
    yield simulated("normal", 100, 1), {"loss": "quantile", "tau": 0.5}
    yield simulated("AR(1)", 150, 3), {"loss": "quantile", "tau": [0.25, 0.5, 0.75]}


def _sq(r: RSession) -> Cases:
    for data, tau in product([simulated("Cauchy", 90, 2), simulated("tied", 101, 3)], (0.5, 0.8)):
        yield data, {"tau": tau}


def _marked(r: RSession) -> Cases:
    designs = [simulated("normal", 36, 2), simulated("tied", 120, 2), simulated("normal", 80, 3)]
    for data, name in product(designs, STATISTICS):
        yield data, {"statistic": name}
    heavy = simulated("Cauchy", 150, 2)
    yield heavy, {"kernel_order": 2, "multipliers": "mammen"}
    yield heavy, {"trim": 0.05, "multipliers": "rademacher", "statistic": "t3"}
    yield heavy, {"center": True, "statistic": "t2"}
    yield heavy, {"inference": "asymptotic"}
    for data in real(r, "engel", "mcycle"):
        yield data, {}


def _stability(r: RSession) -> Cases:
    designs = [simulated("AR(1)", 60, 1), simulated("Cauchy", 70, 2), simulated("dummy", 90, 4)]
    for data, covariance in product(
        [*designs, *real(r, "PhillipsCurve")], ("robust", "trimmed", "hac")
    ):
        yield data, {"covariance": covariance}


def _mean_shift(r: RSession) -> Cases:
    forms: list[dict[str, Any]] = [{}, {"variance": "classic"}, {"variance": "iid"}]
    forms.append({"window": "bartlett", "smoothing": 1.0})
    for data, form, name in product(
        [simulated("AR(1)", 300, 1), *real(r, "Nile")], forms, ("cusum", "qs")
    ):
        yield data, {**form, "statistic": name}


def _monitor(r: RSession) -> Cases:
    designs = [
        simulated("normal", 200, 1),
        simulated("Cauchy", 400, 2),
        simulated("normal", 300, 4),
    ]
    forms: list[dict[str, Any]] = [{}, {"normalize": "history"}, {"tau": 0.8, "gamma": 0.0}]
    yield from product([*designs, *real(r, "durab")], forms)


def _scan(r: RSession) -> Cases:
    dummies = simulated("dummy", 90, 3)
    cases: list[tuple[Named, dict[str, Any]]] = [
        (simulated("AR(1)", 80, 1), {}),
        (simulated("normal", 70, 3), {"min_size": 0.2}),
        (dummies, {}),
        (dummies, {"wandering": True}),
        (dummies, {"fixed": dummies[1].names[-1]}),
        (simulated("Cauchy", 90, 2), {"min_size": 12}),
        (monthly("omitted seasons", 96), {}),
        (monthly("seasonal autoregression", 144), {}),
        (monthly("jump", 100), {}),
        (simulated("AR(1)", 180, 2), {}),
        *((everyday(kind, n), {}) for kind, n in _EVERYDAY.items()),
        *((data, {}) for data in real(r, "Nile", "RealInt")),
    ]
    for data, options in cases:
        yield data, options | {"n_resamples": _SCAN_DRAWS}


def _homogeneity(r: RSession, *forms: dict[str, Any]) -> Cases:
    """The textbook forms. ``fitted_noise.py`` has these tests under the fitted noise."""
    datasets = [simulated("AR(1)", 120, 2), simulated("tied", 101, 1), everyday("uneven times", 80)]
    for data, form in product([*datasets, *real(r, "Nile")], forms or [{}]):
        yield data, form | {"noise": "assumed"}


def _mann_kendall(r: RSession) -> Cases:
    yield from _homogeneity(r, {}, {"period": 4})
    yield monthly("omitted seasons", 96), {"seasonal": True, "noise": "assumed"}


_CASES: dict[str, Callable[[RSession], Cases]] = {
    "gradient_cusum": _gradient,
    "sq_test": _sq,
    "marked_cusum": _marked,
    "global_stability": _stability,
    "mean_shift": _mean_shift,
    "quantile_monitor": _monitor,
    "break_scan": _scan,
    "pettitt": _homogeneity,
    "snht": _homogeneity,
    "buishand": lambda r: _homogeneity(r, {"statistic": "range"}, {"statistic": "u"}),
    "mann_kendall": _mann_kendall,
}


def without_own_cases() -> list[str]:
    """These tests have an R version, and get the default cases."""
    return [
        name
        for name, method in METHODS.items()
        if method.r_version and name not in _CASES and name not in named.COVERED
    ]


def _default_cases(r: RSession, method: Method) -> Cases:
    """Each form of the test meets each of a few data sets that it serves."""
    datasets = [
        simulated("normal", 100, 1),
        simulated("AR(1)", 120, 2),
        simulated("Cauchy", 121, 3),
        simulated("dummy", 90, 3),
        *real(r, "Nile", "PhillipsCurve"),
    ]
    for (label, sample), form in product(datasets, method.forms):
        try:
            method.run(sample, form.options, seed=1)
        except NotApplicable:
            continue
        yield (label, sample), dict(form.options)


def reference_rows(r: RSession, name: str) -> Rows:
    method = METHODS[name]
    cases = _CASES[name](r) if name in _CASES else _default_cases(r, method)
    for seed, ((label, sample), options) in enumerate(cases):
        case = label + "".join(f", {key} {format_setting(value)}" for key, value in options.items())
        draws = {"n_resamples": _DRAWS} if method.random else {}
        yield from against_reference(r, method, case, sample, draws | options, seed)


def growth_rows(r: RSession) -> Rows:
    quantities = "loss, coefficients, detector, stopping time"
    for seed, (errors, normalize) in enumerate(
        product(("normal", "cauchy"), ("running", "history"))
    ):
        case = f"simulated growth model, {errors}, normalize {normalize}"
        solve = partial(_growth, r, errors, normalize, seed)
        yield from compared(
            r, "quantile_monitor", case, "quantile_monitor.R", quantities, ITERATIVE, solve
        )


def _growth(r: RSession, errors: str, normalize: str, seed: int) -> list[Pair]:
    frame = simulate_data("ciuperca-growth", errors=errors, b2=2.0, rng=seed)
    start = {"b1": 1, "b2": 1}
    monitor = QuantileMonitor.fit(
        frame.attrs["formula"], frame[:200], start=start, normalize=normalize
    )
    (b1, b2), step = monitor.parameters.values(), monitor.update(frame[200:])
    theirs = r.call(
        "quantile_monitor",
        package="quantreg",
        y=frame["y"],
        X=frame[["x"]],
        history=200,
        normalize=normalize,
        model="growth",
        start=[1, 1],
        critical_value=monitor.critical_value,
    )
    loss = (frame["y"] - b1 + np.exp(-b2 * frame["x"]))[:200].abs().sum() / 2
    ours = [loss, [b1, b2], step.detector, step.alarm.index if step.alarm else 0]
    return [
        Pair(a, theirs[key])
        for a, key in zip(ours, ("loss", "coefficients", "detector", "stop"), strict=True)
    ]
