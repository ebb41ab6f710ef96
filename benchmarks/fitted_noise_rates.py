"""``python benchmarks/fitted_noise_rates.py [RUNS [TEST ...]]``.

It measures each test as published and with ``noise="fitted"`` on simulated regressions of 100 rows.
A cell holds, in per cent, the false alarms as published, and then the false alarms and the power
under the fitted noise. On white noise the published form's power follows in brackets.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from regressions import REGRESSIONS, Rng

import cpreport as cp
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.registry import METHODS
from cpreport.support.sharing import sharing
from cpreport.support.tasks import Workers

#: It takes a model's name, a generator and a kind of change, and gives a formula and a table.
Draw = Callable[[str, Rng, str], tuple[str, pd.DataFrame]]
MODELS = ("White noise", "AR(1), 0.5", "AR(1), 0.9", "Persistent regressors, AR 0.6")
_SEED, _RUNS_A_TASK, _DRAWS = 2028, 10, 99

#: Each test with its options, and the change against which its power is measured.
TESTS: dict[str, tuple[str, dict[str, Any], str]] = {
    "Gradient CUSUM": ("gradient_cusum", {"standardize": True}, "middle"),
    "Marked CUSUM": ("marked_cusum", {}, "middle"),
    "Global stability": ("global_stability", {}, "middle"),
    "Mean shift": ("mean_shift", {}, "middle"),
    "Quantile monitor": ("quantile_monitor", {}, "middle"),
    "SQ": ("sq_test", {}, "middle"),
    "OLS-CUSUM": ("ols_cusum", {}, "middle"),
    "sup-F": ("sup_f", {}, "middle"),
    "Chow": ("chow_test", {"last_before": "1994-02"}, "middle"),
    "Recursive CUSUM": ("recursive_cusum", {}, "middle"),
    "OLS-MOSUM": ("mosum", {}, "middle"),
    "Nyblom–Hansen": ("nyblom_hansen", {}, "middle"),
    "Bai–Perron UDmax": ("bai_perron", {}, "middle"),
    "End-of-sample": ("end_of_sample", {}, "last rows"),
    "CUSUM of squares": ("cusum_of_squares", {}, "spread"),
    "Robust variance": ("cusum_of_squares", {"robust": True}, "spread"),
    "Pettitt": ("pettitt", {}, "middle"),
    "SNHT": ("snht", {}, "middle"),
    "Buishand range": ("buishand", {}, "middle"),
    "Buishand U": ("buishand", {"statistic": "u"}, "middle"),
    "Mann–Kendall": ("mann_kendall", {}, "middle"),
}


def draw_regression(model: str, rng: Rng, change: str) -> tuple[str, pd.DataFrame]:
    return REGRESSIONS[model].draw(rng, 100, change)


def _sample(draw: Draw, model: str, rng: Rng, change: str) -> Any:
    """Two changes are made here: the errors double halfway, or the last four rise by 2.5 sd."""
    formula, frame = draw(model, rng, "middle" if change == "middle" else "none")
    frame["month"] = pd.period_range("1990-01", periods=len(frame), freq="M")
    sample = as_model(formula, frame, "month", {})
    errors = sample.response - sample.design @ np.linalg.lstsq(sample.design, sample.response)[0]
    later = frame.index[-sample.nobs :]
    if change == "spread":
        frame.loc[later[50:], "y"] += errors[50:]
    elif change == "last rows":
        frame.loc[later[-4:], "y"] += 2.5 * errors.std()
    return as_model(formula, frame, "month", {})


def _rejections(task: tuple[Draw, str, str, Sequence[str], int, int]) -> dict[str, list[Any]]:
    """For each test and run: whether it rejects as published, and under the fitted noise."""
    draw, model, change, titles, seed, first = task
    found: dict[str, list[Any]] = {title: [] for title in titles}
    for run in range(first, first + _RUNS_A_TASK):
        sample = _sample(draw, model, np.random.default_rng([run, seed]), change)
        with sharing():
            for title in titles:
                name, options, _ = TESTS[title]
                with suppress(cp.InputError):  # it does not serve this model
                    options = options | {"noise": "fitted", "n_resamples": _DRAWS}
                    result = METHODS[name].run(sample, options, run)
                    found[title].append([result.estimates["assumed_pvalue"], result.pvalue])
    return found


def print_rates(
    runs: int,
    titles: Sequence[str],
    models: Sequence[str] = MODELS,
    draw: Draw = draw_regression,
    seed: int = _SEED,
) -> None:
    """Power is measured on a fifth as many runs as false alarms. The first model is white noise."""
    tasks = {}
    for model in models:
        for change in ["none", *dict.fromkeys(TESTS[title][2] for title in titles)]:
            served = [title for title in titles if change in ("none", TESTS[title][2])]
            count = runs if change == "none" or model == models[0] else runs // 5
            for first in range(0, count, _RUNS_A_TASK):
                tasks[f"{model}|{change}|{first}"] = (draw, model, change, served, seed, first)
    pvalues: dict[tuple[str, str, bool], list[Any]] = {}
    for key, found in Workers().run(_rejections, tasks):
        model, change, _ = key.split("|")
        for title, pairs in found.items():
            pvalues.setdefault((title, model, change != "none"), []).extend(pairs)

    def cell(title: str, model: str) -> str:
        if not pvalues[title, model, False]:
            return ""
        alarms, power = (
            100 * np.mean(np.array(pvalues[title, model, changes]) <= 0.05, axis=0)
            for changes in (False, True)
        )
        published = f" ({power[0]:.0f})" if model == models[0] else ""
        return f"{alarms[0]:.0f}, {alarms[1]:.1f}, {power[1]:.0f}{published}"

    for title in titles:
        print(f"| {title} | {' | '.join(cell(title, model) for model in models)} |", flush=True)


if __name__ == "__main__":
    print_rates(int(sys.argv[1]) if sys.argv[1:] else 300, sys.argv[2:] or list(TESTS))
