"""Prints a line of numbers for each case, as a user of the Python package would get them."""

import sys
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.formula.api import quantreg

import cpreport as cp

data = pd.read_csv(sys.argv[1], parse_dates=["date"])


def show(name: str, found: Any) -> None:
    if isinstance(found, cp.Result):
        found = [found.statistic, found.pvalue, found.nobs]
    print(name, *(repr(float(number)) for number in found))


DRAWS = {"rng": 1, "n_resamples": 199}
OPTIONS: dict[str, dict[str, Any]] = {
    "break_scan": DRAWS,
    "gradient_cusum": DRAWS,
    "marked_cusum": DRAWS,
    "global_stability": DRAWS,
    "ols_cusum": {},
    "sup_f": {},
    "chow_test": {"last_before": "2006-06-01"},
    "sq_test": {"tau": 0.25},
    "recursive_cusum": {},
    "cusum_of_squares": {},
    "mosum": {"window": 0.2},
    "nyblom_hansen": {},
    "bai_perron": {},
    "end_of_sample": {"last": 4},
    "intervention": {"first_after": "2006-07-01"},
}
for name, options in OPTIONS.items():
    show(name, getattr(cp, name)("y ~ x", data, **options))
show("mean_shift", cp.mean_shift("y ~ 1", data))
show("rolling", cp.rolling_coefficients("y ~ x", data, window=30).to_frame()["upper"])

verdict = cp.verdict("y ~ x + C(group)", data, fixed="C(group)")
show("verdict", [verdict.pvalue, *(change.index for change in verdict.changes)])
breaks = cp.find_breaks("y ~ x", data, rng=1)
show("find_breaks", [*breaks.changes[0].interval, *breaks.segments[1].coefficients.values()])

history, later = data[:60], data[60:]
for name, formula, start in [
    ("monitor", "y ~ x + I(x**2) + C(group)", None),
    ("nonlinear", "y ~ a + b * tanh(x)", {"a": 1, "b": 1}),
]:
    monitor = cp.QuantileMonitor.fit(formula, history, tau=0.4, start=start)
    show(name, monitor.update(later).detector)


def watch(name: str, formula: Any, rows: Any, **options: Any) -> cp.Monitor:
    """``rows`` are the history, unless the model is a fitted one."""
    monitor = cp.Monitor.fit(formula, rows, horizon=20, level=0.2, **options)
    show(name, [monitor.critical_value, *monitor.update(more[70:90]).detector])
    return monitor


more = data.assign(n=20, up=data.good > 10, pair=(data.t + 1) // 2)
stable = more[:40]
watch("watch_terms", "y ~ log(w) + x + C(group)", stable, rng=2)
watch("watch_lags", "y ~ lag(y)", stable)
watch("watch_weights", "y ~ x", stable, weights="1 / w", offset="0.01 * t + 0.1 * w")
watch("watch_counts", "count ~ x", stable, family="poisson", offset="log(w)")
watch("watch_trials", "good ~ x", stable, family="binomial", trials="n")
watch("watch_pooled", "up ~ x", stable, family="binomial", same_time="pool", time="pair")
watch("watch_quantile", quantreg("y ~ x", stable).fit(q=0.4), None)
renewed = watch("watch_plain", "y ~ x", stable)
assert renewed.alarm
show("watch_size", [renewed.alarm.size])
show("watch_renewed", renewed.renew(history_start="2001-01", horizon=5).update(more[90:]).detector)

holes = data.assign(x=np.where(data.t.isin([5, 50]), np.nan, data.x))
show("terms", cp.sup_f("y ~ x + I(x**2) + C(group)", data))
show("lags", cp.sup_f("y ~ lag(y)", data))
show("weighted", cp.sup_f("y ~ x", holes[holes.t > 2], weights="w", offset="0.01 * t"))
show("poisson", cp.ols_cusum("count ~ x", data, family="poisson", offset="log(w)"))
shares = {"family": "binomial", "link": "probit", "trials": np.full(len(data), 20)}
show("binomial", cp.ols_cusum("good ~ x", data, weights="w", **shares))
show("events", cp.ols_cusum("up ~ x", data.assign(up=data.good > 10), family="binomial"))
show("gamma", cp.ols_cusum("w ~ x", data, family="gamma"))
show("quantile", cp.gradient_cusum("y ~ x", data, loss=cp.Quantile(0.25), **DRAWS))
