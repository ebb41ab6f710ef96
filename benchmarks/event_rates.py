"""``python benchmarks/event_rates.py [events | backtests]``.

It prints Markdown rows in per cent. ``events`` gives the false alarms and the power of a report's
test of a known date. ``backtests`` gives how often a backtest's count leaves its range, and how
often its AUC is said to have fallen.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from regressions import Rng, arma
from verdict_rates import print_table

from cpreport.data.sample import Sample
from cpreport.findings.events import in_one_fit, known_dates
from cpreport.findings.requested import backtest
from cpreport.methods.common.regression.inputs import as_model
from cpreport.support.arrays import Floats

#: A model takes the step in its level, and the share of its slope that is left, from the date on.
Model = Callable[[float, float, Rng], Sample]
_RUNS, _POWER_RUNS = 300, 100
_ROWS, _MONTHS, _LOANS = 100, 48, 150


def _after(n: int) -> Floats:
    return 1.0 * (np.arange(n) >= 3 * n // 4)


def level_alone(step: float, share: float, rng: Rng) -> Sample:
    y = rng.standard_normal(_ROWS) + step * _after(_ROWS)
    return as_model("y ~ 1", pd.DataFrame({"t": range(_ROWS), "y": y}), "t", {})


def regression(rho: float, spread: float, step: float, share: float, rng: Rng) -> Sample:
    """``spread`` multiplies the errors from the date on."""
    x, z, errors = (arma([each])(rng, _ROWS) for each in (0.5, 0.5, rho))
    after = _after(_ROWS)
    y = x * (1 + (share - 1) * after) + z + step * after + errors * spread**after
    frame = pd.DataFrame({"t": range(_ROWS), "y": y, "x": x, "z": z})
    return as_model("y ~ x + z", frame, "t", {})


def loans(
    rho: float, wobble: float, step: float, share: float, rng: Rng, formula: str = "y ~ score"
) -> Sample:
    """``wobble`` is the standard deviation of a monthly shock to the slope."""
    month = np.repeat(np.arange(_MONTHS), _LOANS)
    score, after = rng.standard_normal(len(month)), _after(_MONTHS)
    level = -2.5 + step * after + 0.15 * (1 - rho**2) ** 0.5 * arma([rho])(rng, _MONTHS)
    slope = 1 + (share - 1) * after + wobble * rng.standard_normal(_MONTHS)
    y = 1 * (rng.logistic(size=len(month)) < level[month] - slope[month] * score)
    other = 0.8 * score + 0.6 * rng.standard_normal(len(month))
    frame = pd.DataFrame({"t": month, "y": y, "score": score, "other": other})
    return as_model(formula, frame, "t", {"family": "binomial", "same_time": "pool"})


def counts(deviation: float, rho: float, step: float, share: float, rng: Rng) -> Sample:
    noise = deviation * (1 - rho**2) ** 0.5 * arma([rho])(rng, _ROWS)
    y = rng.poisson(20 * np.exp(noise + step * _after(_ROWS)))
    return as_model("y ~ 1", pd.DataFrame({"t": range(_ROWS), "y": y}), "t", {"family": "poisson"})


def event_rejects(model: Model, step: float, share: float, rng: Rng) -> bool:
    sample = model(step, share, rng)
    [event] = in_one_fit(sample, known_dates(sample, [3 * sample.nobs // 4]))
    return event.pvalue <= 0.05


def leaves_its_range(model: Model, step: float, rng: Rng) -> bool:
    sample = model(step, 1.0, rng)
    return backtest(sample, sample.nobs // 4).tallies[1].is_outside


def auc_falls(model: Model, share: float, rng: Rng) -> bool:
    sample = model(0.0, share, rng)
    return backtest(sample, sample.nobs // 4).auc_fell


#: Each model, the size of its step, and whether it has a slope.
_EVENTS: dict[str, tuple[Model, float, bool]] = {
    "A mean, white noise": (level_alone, 1.5, False),
    "Two regressors, white noise": (partial(regression, 0.0, 1.0), 1.5, True),
    "Two regressors, AR(0.5) errors": (partial(regression, 0.5, 1.0), 1.5, True),
    "Two regressors; the errors' spread doubles": (partial(regression, 0.0, 2.0), 1.5, True),
    "Loans, a monthly shock": (partial(loans, 0.0, 0.0), 0.7, True),
    "Loans, an AR(0.5) shock, and one to the slope": (partial(loans, 0.5, 0.2), 0.7, True),
    "Loans, a monthly shock, two regressors": (
        partial(loans, 0.0, 0.0, formula="y ~ score + other"),
        0.7,
        True,
    ),
}
_BACKTESTS: dict[str, tuple[Model, float, bool]] = {
    "Poisson counts": (partial(counts, 0.0, 0.0), 0.4, False),
    "Overdispersed counts": (partial(counts, 0.3, 0.0), 0.4, False),
    "Overdispersed counts, AR(0.5)": (partial(counts, 0.3, 0.5), 0.4, False),
    "Loans, a monthly shock": (partial(loans, 0.0, 0.0), 0.4, True),
    "Loans, an AR(0.5) shock": (partial(loans, 0.5, 0.0), 0.4, True),
}


def events() -> None:
    rows = {}
    for name, (model, step, has_a_slope) in _EVENTS.items():
        rejects = partial(event_rejects, model)
        rows[name] = [(partial(rejects, 0, 1), _RUNS), (partial(rejects, step, 1), _POWER_RUNS)]
        if has_a_slope:
            rows[name].append((partial(rejects, 0, 0.5), _POWER_RUNS))
    print_table(dict(rows))


def backtests() -> None:
    rows = {}
    for name, (model, step, has_a_slope) in _BACKTESTS.items():
        leaves, falls = partial(leaves_its_range, model), partial(auc_falls, model)
        rows[name] = [(partial(leaves, 0), _RUNS), (partial(leaves, step), _POWER_RUNS)]
        if has_a_slope:
            rows[name] += [(partial(falls, 1), _RUNS), (partial(falls, 0.5), _POWER_RUNS)]
    print_table(dict(rows))


if __name__ == "__main__":
    {"events": events, "backtests": backtests}[sys.argv[1] if sys.argv[1:] else "events"]()
