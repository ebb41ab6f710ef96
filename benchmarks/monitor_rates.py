"""``python benchmarks/monitor_rates.py [RUNS [MODEL ...]]`` measures ``cp.Monitor`` at 5%.

The data are simulated. A change starts after the first fifth of the horizon. Power and the median
delay are from a fifth as many runs as the false alarms.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from regressions import REGRESSIONS, Rng
from scipy.signal import lfilter

import cpreport as cp

_SEED = 2030
#: It takes a generator and marks on the changed periods, and gives formula, table and options.
Draw = Callable[[Rng, np.ndarray], tuple[str, pd.DataFrame, dict[str, Any]]]


def _shocks(rng: Rng, n: int, rho: float, deviation: float) -> np.ndarray:
    noise = lfilter([1], [1, -rho], rng.standard_normal(n + 100))[100:]
    return np.asarray(noise * deviation * (1 - rho**2) ** 0.5)


def counts(mean: float, rho: float, deviation: float, factor: float) -> Draw:
    def draw(rng: Rng, changed: np.ndarray) -> tuple[str, pd.DataFrame, dict[str, Any]]:
        rates = mean * np.exp(_shocks(rng, len(changed), rho, deviation)) * factor**changed
        frame = pd.DataFrame({"t": np.arange(len(changed)), "y": rng.poisson(rates)})
        return "y ~ 1", frame, {"family": "poisson"}

    return draw


def loans(rho: float, odds: float = 1.0, slope: float = 0.0) -> Draw:
    """Draw 400 loans a month, whose shared shock has a standard deviation of 0.15 in log odds."""

    def draw(rng: Rng, changed: np.ndarray) -> tuple[str, pd.DataFrame, dict[str, Any]]:
        t = np.arange(len(changed)).repeat(400)
        score = rng.standard_normal(len(t))
        linear = score - 2.5 + _shocks(rng, len(changed), rho, 0.15)[t]
        linear += changed[t] * (np.log(odds) + slope * score)
        frame = pd.DataFrame({"t": t, "x": score, "y": 1 * (rng.logistic(size=len(t)) < linear)})
        return "y ~ x", frame, {"family": "binomial", "same_time": "pool"}

    return draw


def regression(name: str) -> Draw:
    """The level shifts by one and a half of the noise's long-run standard deviations."""

    def draw(rng: Rng, changed: np.ndarray) -> tuple[str, pd.DataFrame, dict[str, Any]]:
        formula, frame = REGRESSIONS[name].draw(rng, len(changed), "none")
        frame["y"] += 1.5 * REGRESSIONS[name].scale * changed
        return formula, frame.assign(t=np.arange(len(frame))), {}

    return draw


_OTHER_NOISES = ("AR(2), slow (0.3, 0.35)", "Student's t(3), AR 0.7", "Lognormal, AR 0.3")
#: Each model with the lengths of its history and its horizon.
MODELS: dict[str, tuple[Draw, int, int]] = {
    "Counts, mean 20, AR(0.7) log rate; up 80%": (counts(20, 0.7, 0.25, 1.8), 80, 60),
    "Counts, mean 2, AR(0.5) log rate; doubled": (counts(2, 0.5, 0.3, 2), 80, 60),
    "Pooled loans, independent shocks; odds up 35%": (loans(0, odds=1.35), 48, 36),
    "Pooled loans, AR(0.5) shocks; odds up 50%": (loans(0.5, odds=1.5), 48, 36),
    "Pooled loans, AR(0.8) shocks; a slope down 0.25": (loans(0.8, slope=-0.25), 48, 36),
    **{name: (regression(name), 80, 60) for name in _OTHER_NOISES},
    "AR(1), 0.5, for 5,000 rows": (regression("AR(1), 0.5"), 100, 5_000),
}


def delay(model: str, run: int, changes: bool) -> float:
    """Count the periods from the change, or from the history's end, to the alarm."""
    draw, history, horizon = MODELS[model]
    before = horizon // 5 if changes else 0
    changed = changes & (np.arange(history + horizon) >= history + before)
    formula, frame, options = draw(np.random.default_rng([run, _SEED]), changed)
    past = frame["t"] < history
    monitor = cp.Monitor.fit(formula, frame[past], time="t", horizon=horizon, **options)
    alarm = monitor.update(frame[~past]).alarm
    return alarm.index - before if alarm else np.inf


def print_rates(runs: int, models: list[str]) -> None:
    print("| Model; change | History | Horizon | False alarms | Power | Delay |")
    for model in models:
        alarms = np.isfinite([delay(model, run, changes=False) for run in range(runs)])
        delays = np.array([delay(model, run, changes=True) for run in range(runs // 5)])
        delays = delays[delays > 0]
        rates = f"{100 * alarms.mean():.1f} | {100 * np.isfinite(delays).mean():.0f}"
        lengths = " | ".join(f"{length:,}" for length in MODELS[model][1:])
        print(f"| {model} | {lengths} | {rates} | {np.median(delays):.0f} |", flush=True)


if __name__ == "__main__":
    print_rates(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:] or list(MODELS))
