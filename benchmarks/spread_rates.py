"""``python benchmarks/spread_rates.py [RUNS]`` measures the verdict's test of the errors' spread.

The regressions are simulated, with 100 rows. Power is against errors that grow halfway.
"""

import sys
from collections.abc import Sequence

import numpy as np
from fitted_noise_rates import Draw, draw_regression

import cpreport as cp
from cpreport.methods.common.regression.inputs import as_model

MODELS = ("White noise", "AR(1), 0.9", "Stochastic volatility, AR 0.3", "Student's t(3), AR 0.7")
_SEED = 2029


def rejects(draw: Draw, model: str, factor: float, seed: list[int]) -> bool:
    formula, frame = draw(model, np.random.default_rng(seed), "none")
    frame["row"] = np.arange(len(frame))
    sample = as_model(formula, frame, "row", {})
    errors = sample.response - sample.design @ np.linalg.lstsq(sample.design, sample.response)[0]
    frame.loc[frame.index[-50:], "y"] += (factor - 1) * errors[-50:]
    spread = cp.verdict(formula, frame, time="row").spread
    return spread is not None and spread.pvalue <= 0.05


def print_rates(
    runs: int, models: Sequence[str] = MODELS, draw: Draw = draw_regression, seed: int = _SEED
) -> None:
    print("| Noise | False alarms | Twofold | Fivefold |")
    for model in models:
        rates = [
            100 * np.mean([rejects(draw, model, factor, [run, seed]) for run in range(count)])
            for factor, count in [(1, runs), (2, runs // 6), (5, runs // 6)]
        ]
        print(f"| {model} | {rates[0]:.1f} | {rates[1]:.0f} | {rates[2]:.0f} |", flush=True)


if __name__ == "__main__":
    print_rates(int(sys.argv[1]) if sys.argv[1:] else 300)
