"""``python benchmarks/verdict_rates.py [rates ROWS | long | dates | counts | detectable |
families | everyday | glaring]``.

It measures the verdict on simulated data, and prints Markdown rows in per cent.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from counts import MODELS
from everyday import EVERYDAY, GLARING
from regressions import REGRESSIONS, Rng, arma

import cpreport as cp
from cpreport.support.tasks import Workers

Event = Callable[[Rng], bool]
_SEED, _RUNS_A_TASK = 2027, 25
_RHOS = (0, 0.5, 0.8)
_LONG = 60_000


def claims(name: str, n: int, change: str, rng: Rng) -> bool:
    return cp.verdict(*REGRESSIONS[name].draw(rng, n, change), time="month", rng=rng).changed


def claims_of_model(name: str, change: int, rng: Rng) -> bool:
    formula, frame, model = (MODELS | EVERYDAY)[name](rng, change)
    return cp.verdict(formula, frame, rng=rng, **model).changed


def finds_the_glaring(name: str, rng: Rng) -> bool:
    formula, frame, model = GLARING[name](rng)
    return cp.verdict(formula, frame, rng=rng, **model).changed


def finds_a_jump_in_a_long_walk(rng: Rng) -> bool:
    """The jump is of 12 usual steps, halfway."""
    y = arma([1])(rng, _LONG) + 12 * (np.arange(_LONG) >= _LONG // 2)
    return cp.verdict(y, rng=rng).changed


def covers(bend: bool, rho: float, size: float, rng: Rng) -> bool:
    """A step of ``size`` long-run standard deviations, or a bend that ends that many times ten
    away from the old line."""
    t, index = np.arange(200), int(rng.integers(60, 140))
    shape = 10 * np.maximum(t - index + 1, 0) / (200 - index) if bend else t >= index
    frame = pd.DataFrame({"t": t, "y": arma([rho])(rng, 200) + size / (1 - rho) * shape})
    formula, continuous = ("y ~ t", "t") if bend else ("y ~ 1", None)
    found = cp.find_breaks(
        formula, frame, n_breaks=1, criterion="sequential", continuous=continuous, rng=rng
    )
    low, high = found.changes[0].interval or (0, 0)
    return low <= index <= high


def counts_right(count: int, rng: Rng) -> bool:
    """Shifts of three standard deviations, up or down at random, under AR(1) noise with ρ = 0.5."""
    dates = 200 * np.arange(1, count + 1) // (count + 1) + rng.integers(-10, 11, count)
    sizes = 3 / np.sqrt(0.75) * rng.choice([-1, 1], count)
    y = arma([0.5])(rng, 200) + (np.arange(200)[:, None] >= dates) @ sizes
    return len(cp.verdict(y, rng=rng).changes) == count


def finds_the_stated_shift(name: str, place: str, rng: Rng) -> bool:
    """The shift that one stable sample's verdict states, planted in a fresh sample."""
    model, shift = REGRESSIONS[name], None
    while shift is None:
        shift = cp.verdict(*model.draw(rng, 100, "none"), rng=rng).detectable.get(place)
    formula, frame = model.draw(rng, 100, "none")
    frame["y"] += shift * (np.arange(100) >= (50 if place == "middle" else 90))
    return cp.verdict(formula, frame, rng=rng).changed


def _count(task: tuple[Event, int, int]) -> int:
    event, stream, first = task
    runs = range(first, first + _RUNS_A_TASK)
    return sum(event(np.random.default_rng([_SEED, stream, run])) for run in runs)


def print_table(rows: dict[str, Sequence[tuple[Event, int]]]) -> None:
    """Each cell is an event and its number of runs."""
    tasks = {
        f"{i} {j} {first}": (event, i, first)
        for i, cells in enumerate(rows.values())
        for j, (event, runs) in enumerate(cells)
        for first in range(0, runs, _RUNS_A_TASK)
    }
    hits = np.zeros((len(rows), max(map(len, rows.values()))))
    for key, count in Workers().run(_count, tasks):
        hits[*map(int, key.split()[:2])] += count
    for (name, cells), own in zip(rows.items(), hits, strict=True):
        rates = (f"{100 * hit / runs:.1f}" for hit, (_, runs) in zip(own, cells, strict=False))
        print(f"| {name} | {' | '.join(rates)} |", flush=True)


def table(kind: str = "rates", n: str = "100") -> dict[str, Sequence[tuple[Event, int]]]:
    if kind == "dates":
        return {
            f"{name} of {size:g}": [(partial(covers, bend, rho, size), 300) for rho in _RHOS]
            for name, bend, size in [("Step", False, 1), ("Step", False, 2), ("Bend", True, 0.5)]
        }
    if kind == "families":
        return {
            name: [(partial(claims_of_model, name, d), runs) for d, runs in [(0, 200), (1, 50)]]
            for name in MODELS
        }
    if kind == "everyday":
        return {
            name: [(partial(claims_of_model, name, d), runs) for d, runs in [(0, 200), (1, 50)]]
            for name in EVERYDAY
        }
    if kind == "glaring":
        return {name: [(partial(finds_the_glaring, name), 50)] for name in GLARING}
    if kind == "long":  # past the size at which the scan takes its short cuts
        stable = partial(claims, "Random walk", _LONG, "none")
        return {"Random walk": [(stable, 100), (finds_a_jump_in_a_long_walk, 25)]}
    if kind == "counts":
        return {"Right": [(partial(counts_right, count), 200) for count in range(4)]}
    if kind == "detectable":
        return {
            name: [(partial(finds_the_stated_shift, name, at), 50) for at in ("middle", "end")]
            for name in ("White noise", "AR(1), 0.5", "AR(1), 0.9", "Trend, AR 0.7")
        }
    runs = {"none": 200, "middle": 25, "late": 25, "passing": 25}
    return {
        name: [(partial(claims, name, int(n), change), count) for change, count in runs.items()]
        for name in REGRESSIONS
    }


if __name__ == "__main__":
    print_table(table(*sys.argv[1:]))
