"""The third kind of evidence: the papers' examples and tables of critical values, computed anew."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from cpreport.validation import datasets
from cpreport.validation.published.size_and_power import EXPLAINED, NOT_REPRODUCED, REPRODUCED
from cpreport.validation.published.size_cells import GAMMAS, MONITOR_LEVELS
from cpreport.validation.shipped import published

from cpreport.crosscheck.bridge import NotRun
from cpreport.data.examples import load_example
from cpreport.data.formula.parse import parse_formula
from cpreport.data.rows import Rows, Selection
from cpreport.data.sample import Sample
from cpreport.data.table import Table
from cpreport.findings.published import equal_as_printed
from cpreport.fit.losses import Quantile
from cpreport.limits.catalogue import critical_value
from cpreport.limits.monitor import WeightedWiener
from cpreport.limits.monitor_grid import simulated_suprema
from cpreport.methods.gradient.cusum import gradient_cusum
from cpreport.methods.gradient.sq import sq_test
from cpreport.methods.mean_shift import mean_shift
from cpreport.support.arrays import row_norms
from cpreport.support.errors import InputError

_AS_PRINTED = "equal to the printed digits"
_RESAMPLED = "within 5%, for the paper's 2,000 draws and its unknown signs of zero residuals"
_GRID_RUNS, _GRID_STEPS = 20_000, 5000
_UNKNOWN_GRID = (
    f"Below the limit law, and not what {_GRID_STEPS:,} steps give. The paper's grid is not stated."
)
#: Figures that were looked into and stay unexplained. Any other miss fails the suite.
_KNOWN_MISSES = {
    ("Wu and Zhou, Hong Kong", "SQ"): "No cause is known. Our R version gives our value too.",
    ("Barbe and Bertail, Table 1", "30% point"): "The law is exact; the print is off by 0.001.",
    ("Ciuperca, Table 1", "γ = 0.49, 10%"): _UNKNOWN_GRID,
    ("Ciuperca, Table 1", "γ = 0.49, 25%"): _UNKNOWN_GRID,
}


@dataclass(frozen=True)
class Finding:
    """``failed`` marks a miss that is not among the known ones."""

    method: str
    source: str
    quantity: str
    published: float | None
    ours: float | None
    status: str
    criterion: str = ""
    cause: str = ""
    failed: bool = False


def finding(
    head: tuple[str, str, str],
    value: float,
    ours: float,
    near: bool,
    criterion: str,
    cause: str = "",
) -> Finding:
    """``cause`` must have been shown by a computation, and explains a figure that is not near."""
    if near or cause:
        return Finding(
            *head, value, ours, REPRODUCED if near else EXPLAINED, criterion, "" if near else cause
        )
    known = [
        text
        for (source, end), text in _KNOWN_MISSES.items()
        if source == head[1] and head[2].endswith(end)
    ]
    return Finding(*head, value, ours, NOT_REPRODUCED, criterion, "".join(known), failed=not known)


def _exact(head: tuple[str, str, str], value: float, ours: float, cause: str = "") -> Finding:
    return finding(head, value, ours, equal_as_printed(ours, value), _AS_PRINTED, cause)


def _resampled(head: tuple[str, str, str], value: float, ours: float) -> Finding:
    return finding(head, value, ours, abs(ours / value - 1) <= 0.05, _RESAMPLED)


def hong_kong() -> Iterator[Finding]:
    head, table = ("gradient_cusum", "Wu and Zhou, Hong Kong"), published()["hong-kong"]
    try:
        frame = Table.of_frame(load_example("hong-kong"))
    except InputError as error:
        yield Finding(*head, "all", None, None, "not run", cause=str(error))
        return
    formula = parse_formula("admissions ~ so2 + no2 + dust")
    sample, mean = Rows(frame, formula, Selection("date", 1995)).sample(), table["least_squares"]
    result = gradient_cusum(sample, block=mean["block"], n_resamples=19_999, rng=1)
    yield _exact((*head, "least squares, statistic"), mean["statistic"], result.statistic)
    for level in (10, 5):
        ours = result.critical_values[level / 100]
        yield _resampled((*head, f"least squares, {level}% point"), mean[f"critical_{level}"], ours)
    for i, tau in enumerate(table["tau"]):
        tuning: dict[str, Any] = {key: table[key][i] for key in ("block", "bandwidth")}
        result = gradient_cusum(sample, loss=Quantile(tau), n_resamples=19_999, rng=1, **tuning)
        value = table["statistic"][i]
        signs = any(equal_as_printed(t, value) for t in sign_patterns(sample, tau))
        cause = (
            "One of the 16 sign patterns of the four zero residuals gives it. We use rank scores."
        )
        yield _exact((*head, f"τ = {tau}, statistic"), value, result.statistic, cause * signs)
        for level in (10, 5):
            value, ours = table[f"critical_{level}"][i], result.critical_values[level / 100]
            yield _resampled((*head, f"τ = {tau}, {level}% point"), value, ours)
        ours = sq_test(sample, tau=tau, zero_residuals="negative").statistic
        yield _exact((*head, f"τ = {tau}, SQ"), table["sq"][i], ours)


def sign_patterns(sample: Sample, tau: float) -> Iterator[float]:
    """The statistic under each way in which rounding may sign the zero residuals."""
    residuals = Quantile(tau).fit(sample.design, sample.response).residuals
    scores, zero = tau - (residuals < 0), residuals == 0
    for signs in product([tau, tau - 1], repeat=int(zero.sum())):
        scores[zero] = signs
        yield float(
            row_norms(np.cumsum(scores[:, None] * sample.design, 0)).max() / sample.nobs**0.5
        )


def michigan() -> Iterator[Finding]:
    head, table = ("mean_shift", "Juhl and Xiao, Michigan"), published()["michigan"]
    try:
        sample = datasets.michigan()
    except NotRun as reason:
        yield Finding(*head, "all", None, None, "not run", cause=str(reason))
        return
    for variance, name in product(("classic", "smoothed"), ("cusum", "qs")):
        value = table[variance][name]
        ours, other = (
            mean_shift(sample, statistic=name, variance=variance, smoothing=c).statistic
            for c in (2, 1.5)
        )
        cause = (
            f"c = 1.5 gives {other:.4f}; the paper advises c = 2 and does not say which it used."
        )
        yield _exact(
            (*head, f"{name.upper()}, {variance}"), value, ours, cause * (abs(other - value) < 0.01)
        )


def watson() -> Iterator[Finding]:
    table = published()["watson"]
    for level, value in zip(table["level"], table["value"], strict=True):
        head = ("global_stability", "Barbe and Bertail, Table 1", f"{level:.0%} point")
        ours = critical_value("watson", level)
        yield _exact(head, value, ours)


@cache
def _grid_suprema() -> np.ndarray:
    return simulated_suprema(_GRID_RUNS, 2, _GRID_STEPS, GAMMAS, seed=1)


def ciuperca() -> Iterator[Finding]:
    criterion = "within three standard errors of the paper's 50,000 paths"
    for number, ratio in [(1, None), (2, 2.5)]:
        table = published()[f"ciuperca-{number}"]
        for gamma, *values in table["rows"]:
            law = WeightedWiener(2, gamma, ratio)
            grid = law.shrinkage * _grid_suprema()[:, GAMMAS.index(gamma)]
            for level, value in zip(MONITOR_LEVELS, values, strict=True):
                spread = 3 * np.sqrt(level * (1 - level) / table["runs"])
                on_grid = abs((grid > value).mean() - level) <= spread * np.sqrt(
                    1 + table["runs"] / len(grid)
                )
                cause = ""
                if on_grid:
                    cause = f"Grids fall short of the limit; {_GRID_STEPS:,} steps give this."
                elif (number, gamma) == (1, 0.15) and level in (0.05, 0.1):
                    cause = "A misprint: it exceeds the value for γ = 0.25, which cannot be."
                head = (
                    "quantile_monitor",
                    f"Ciuperca, Table {number}",
                    f"γ = {gamma}, {100 * level:g}%",
                )
                near = abs(law.tail(value) - level) <= spread
                yield finding(head, value, law.critical_value(level), near, criterion, cause)
