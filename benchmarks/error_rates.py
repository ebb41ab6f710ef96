"""``python benchmarks/error_rates.py`` measures false alarms, power and coverage.

All data is simulated. It prints Markdown rows, and takes about twenty minutes on two cores.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import cpreport as cp
from cpreport.support.tasks import Workers

Event = Callable[[np.random.Generator], bool]
_RUNS_A_TASK = 50


def rejects(test: Any, model: str, rng: np.random.Generator, **parameters: Any) -> bool:
    frame = cp.simulate_data(model, rng=rng, **parameters)
    return bool(test(frame.attrs["formula"], frame, rng=rng).pvalue <= 0.05)


def counts_reject(rng: np.random.Generator, delta: int) -> bool:
    y = rng.poisson(3 + delta * (np.arange(200) >= 100))
    return cp.gradient_cusum(y, loss=cp.Quantile(0.5), rng=rng).pvalue <= 0.05


def covers(rng: np.random.Generator, delta: float, rho: float, **options: Any) -> bool:
    y = cp.simulate_data("linear", n=200, regressors=0, rho=rho, delta=delta, rng=rng)["y"]
    interval = cp.find_breaks(y, n_breaks=1, rng=rng, **options).changes[0].interval
    return interval is not None and interval[0] <= 100 <= interval[1]


def seasonal_rejects(rng: np.random.Generator, delta: float, **options: Any) -> bool:
    """Global stability on twenty years of months, whose level shifts halfway."""
    rows = np.arange(240)
    months = pd.period_range("2001-01", periods=len(rows), freq="M")
    frame = pd.DataFrame({"y": rng.standard_normal(len(rows)) + delta * (rows >= 120)}, months)
    found = cp.global_stability("y ~ season()", frame, n_resamples=199, rng=rng, **options)
    return found.pvalue <= 0.05


def _size_and_power(event: Callable[..., bool], delta: float) -> list[tuple[Event, int]]:
    return [(partial(event, delta=0), 1000), (partial(event, delta=delta), 300)]


def _coverage(**options: Any) -> list[tuple[Event, int]]:
    return [
        (partial(covers, delta=d, rho=rho, **options), 1000)
        for d, rho in [(1, 0), (2, 0), (1, 0.5)]
    ]


def _marked(number: int, delta: float, **parameters: Any) -> list[tuple[Event, int]]:
    return _size_and_power(
        partial(rejects, cp.marked_cusum, f"mohr-neumeyer-{number}", **parameters), delta
    )


ROWS: dict[str, list[tuple[Event, int]]] = {
    "coverage, least squares": _coverage(),
    "coverage, least squares, hac": _coverage(covariance="hac"),
    "coverage, median": _coverage(loss=cp.Quantile(0.5)),
    "median of counts": _size_and_power(counts_reject, 1),
    "seasons, all windows": _size_and_power(seasonal_rejects, 0.5),
    "seasons, 1,000 windows": _size_and_power(partial(seasonal_rejects, max_windows=1000), 0.5),
    "marked, model 1": _marked(1, 4),
    "marked, model 2": _marked(2, 1.8),
    "marked, model 2 with ARCH": _marked(2, 1.8, arch=0.1),
    "marked, model 3": _marked(3, 1.3),
    "global stability": _size_and_power(
        partial(rejects, cp.global_stability, "linear", regressors=3), 1
    ),
}


def _count(task: tuple[Event, int]) -> int:
    event, first = task
    return sum(event(np.random.default_rng([1, run])) for run in range(first, first + _RUNS_A_TASK))


def main(prefixes: tuple[str, ...]) -> None:
    for name, cells in ROWS.items():
        if name.startswith(prefixes):
            tasks = {
                f"{k} {first}": (event, first)
                for k, (event, runs) in enumerate(cells)
                for first in range(0, runs, _RUNS_A_TASK)
            }
            hits = np.zeros(len(cells))
            for key, count in Workers().run(_count, tasks):
                hits[int(key.split()[0])] += count
            rates = [(hit / runs, runs) for hit, (_, runs) in zip(hits, cells, strict=True)]
            shown = (f"{100 * r:.1f} ± {100 * (r * (1 - r) / n) ** 0.5:.1f}" for r, n in rates)
            print(f"| {name} | {' | '.join(shown)} |", flush=True)


if __name__ == "__main__":
    main(tuple(sys.argv[1:]) or ("",))
