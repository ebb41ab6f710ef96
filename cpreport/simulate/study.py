"""Size and power studies. Each run has a seed of its own, so workers change no result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cpreport.methods.common.multipliers import seed_of
from cpreport.simulate.models import checked_model, simulate_data
from cpreport.simulate.trials import Replicate, Trial
from cpreport.support import checks
from cpreport.support.errors import InputError
from cpreport.support.failures import Failure, Unfinished, is_bad_input
from cpreport.support.parts import resumed
from cpreport.support.tasks import Workers, digest

_RUNS_A_TASK = 50


@dataclass(frozen=True)
class Scenario:
    """Trials that are applied to the same simulated tables."""

    model: str
    parameters: Mapping[str, Any]
    trials: tuple[Trial, ...]


@dataclass(frozen=True)
class Rate:
    """``refused`` counts the tables that the test could not serve; ``runs`` counts the others."""

    rate: float
    error: float
    runs: int
    refused: int
    median_stop: float | None
    median_stop_error: float | None


def run_scenarios(
    scenarios: Sequence[Scenario], runs: int, seed: int, store: Path, workers: Workers
) -> list[list[Rate]]:
    """A rate for each trial of each scenario. Finished tasks in ``store`` are not run again."""
    checks.whole("runs", runs, 1, 10**7)
    tasks: dict[str, tuple[Scenario, int, int, int]] = {}
    keys = []
    for scenario in scenarios:
        checked_model(scenario.model, dict(scenario.parameters))
        parts = [
            (scenario, seed_of(seed), first, min(first + _RUNS_A_TASK, runs))
            for first in range(0, runs, _RUNS_A_TASK)
        ]
        keys.append([digest([asdict(scenario), *part[1:]]) for part in parts])
        tasks.update(zip(keys[-1], parts, strict=True))
    done = resumed(_run_task, tasks, store, workers, "Simulating")
    if failed := [key for key, result in done.items() if isinstance(result, Failure)]:
        scenario, _, first, last = tasks[failed[0]]
        setting = [scenario.model, *(f"{k}={v}" for k, v in scenario.parameters.items())]
        raise Unfinished(
            f"{len(failed):,} of {len(tasks):,} tasks did not finish, so no rates were written. "
            f"The first is runs {first + 1} to {last} of {' '.join(setting)}. "
            f"{done[failed[0]].reason} Run the same command again to resume."
        )
    outcomes = [np.vstack([done[key] for key in own]) for own in keys]
    return [[_rate(column) for column in table.T] for table in outcomes]


def _run_task(task: tuple[Scenario, int, int, int]) -> list[list[int]]:
    scenario, seed, first, last = task
    parameters = dict(scenario.parameters)
    history = {**checked_model(scenario.model, parameters).defaults, **parameters}.get("history")
    identity = int(digest([scenario.model, parameters]), 16)
    rows, refusal = [], None
    for run in range(first, last):
        rng = np.random.default_rng([seed, identity, run])
        frame = simulate_data(scenario.model, rng=rng, **parameters)
        try:
            rows.append(
                Replicate(frame, history or len(frame) // 2, seed_of(rng)).outcomes(scenario.trials)
            )
        except InputError as error:
            if not is_bad_input(error):
                raise
            rows.append([-1] * len(scenario.trials))
            refusal = error
    if refusal and first == 0 and all(row[0] < 0 for row in rows):  # the options are at fault
        raise refusal
    return rows


def _rate(outcomes: np.ndarray) -> Rate:
    served = outcomes[outcomes >= 0]
    runs, rate = len(served), float((served > 0).mean())
    median = spread = None
    if served.max() > 1 and rate > 0.5 + runs**-0.5:
        # The order statistics at 1/2 ± 1/√runs lie two standard errors from the median.
        stops = np.where(served > 0, served, np.inf)
        shares = np.clip(0.5 + np.array([-1, 0, 1]) * runs**-0.5, 0, 1)
        low, middle, high = np.quantile(stops, shares, method="lower")
        median, spread = float(middle), float(high - low) / 4
    error = float(np.sqrt(rate * (1 - rate) / runs))
    return Rate(rate, error, runs, len(outcomes) - runs, median, spread)
