"""``python benchmarks/named_rates.py [tests | coverage]``.

It measures the named checks on simulated series, and prints Markdown rows in per cent: false alarms
at 5% and power, or the coverage of the intervention's interval without and with a slope.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from regressions import Rng, Series, arma
from verdict_rates import Event, print_table

import cpreport as cp
from cpreport.support.arrays import Floats

Test = Callable[[Floats], cp.Result]
Table = dict[str, Sequence[tuple[Event, int]]]
_RUNS, _POWER_RUNS, _BURN_IN = 500, 200, 300
_ROWS, _VARIANCE_ROWS = 100, 250


def student(rng: Rng, n: int) -> Floats:
    return rng.standard_t(3, n)


def garch(alpha: float, beta: float, rng: Rng, n: int) -> Floats:
    series, variance = rng.standard_normal(n + _BURN_IN), 1.0
    for t in range(len(series)):
        series[t] *= variance**0.5
        variance = 1 - alpha - beta + alpha * series[t] ** 2 + beta * variance
    return series[-n:]


def autoregression(rho: float, rng: Rng, n: int) -> Floats:
    return arma([rho])(rng, n)


def shifted(rho: float, size: float, last: int, rng: Rng) -> Floats:
    """The ``last`` rows are higher by ``size`` long-run standard deviations."""
    return autoregression(rho, rng, _ROWS) + size / (1 - rho) * (np.arange(_ROWS) >= _ROWS - last)


def sees_shift(test: Test, rho: float, size: float, last: int, rng: Rng) -> bool:
    return test(shifted(rho, size, last, rng)).pvalue <= 0.05


def sees_spread(robust: bool, noise: Series, factor: float, rng: Rng) -> bool:
    """The second half is multiplied by ``factor``."""
    y = noise(rng, _VARIANCE_ROWS)
    y[_VARIANCE_ROWS // 2 :] *= factor
    return cp.cusum_of_squares(y, robust=robust).pvalue <= 0.05


def halfway(y: Floats, slope: bool = True) -> cp.Result:
    frame = {"t": np.arange(len(y)), "y": y}
    return cp.intervention("y ~ 1", frame, time="t", first_after=len(y) // 2, slope=slope)


def covers(rho: float, slope: bool, rng: Rng) -> bool:
    level = halfway(shifted(rho, 1, _ROWS // 2, rng), slope).estimates["effects"]["level"]
    return bool(level["lower"] <= 1 / (1 - rho) <= level["upper"])


def tests() -> Table:
    middle, usual, persistent = (0.8, _ROWS // 2), (0, 0.5), (0, 0.5, 0.8)
    of_the_level: list[tuple[str, Test, Sequence[float], tuple[float, int]]] = [
        ("Recursive CUSUM", cp.recursive_cusum, usual, middle),
        ("OLS-MOSUM", cp.mosum, usual, middle),
        ("Nyblom–Hansen", cp.nyblom_hansen, usual, middle),
        ("UDmax, iid", cp.bai_perron, persistent, middle),
        ("UDmax, HAC", partial(cp.bai_perron, covariance="hac"), persistent, middle),
        ("End of sample, last 4", partial(cp.end_of_sample, last=4), usual, (1.5, 4)),
        ("End of sample, last 12", partial(cp.end_of_sample, last=12), usual, (1.5, 12)),
        ("Intervention", halfway, usual, middle),
    ]
    noises: dict[str, Series] = {
        "Normal": partial(autoregression, 0),
        "AR(1), 0.5": partial(autoregression, 0.5),
        "t(3)": student,
        "GARCH(0.1, 0.85)": partial(garch, 0.1, 0.85),
        "GARCH(0.08, 0.90)": partial(garch, 0.08, 0.9),
    }
    rows: Table = {}
    for name, test, rhos, (size, last) in of_the_level:
        for rho in rhos:
            rows[f"{name} | {f'AR(1), {rho}' if rho else 'Normal'}"] = [
                (partial(sees_shift, test, rho, 0, last), _RUNS),
                (partial(sees_shift, test, rho, size, last), _POWER_RUNS),
            ]
    for name, robust in [("CUSUM of squares", False), ("Robust variance test", True)]:
        for label, noise in noises.items():
            rows[f"{name} | {label}"] = [
                (partial(sees_spread, robust, noise, 1), _RUNS),
                (partial(sees_spread, robust, noise, 2), _POWER_RUNS),
            ]
    return rows


def coverage() -> Table:
    return {
        f"{rho}": [(partial(covers, rho, slope), _RUNS) for slope in (False, True)]
        for rho in (0, 0.5, 0.8)
    }


if __name__ == "__main__":
    for kind in sys.argv[1:] or ["tests", "coverage"]:
        print_table({"tests": tests, "coverage": coverage}[kind]())
