"""Each test's false-alarm rate on stable series that resemble this one."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.common.multipliers import seed_of
from cpreport.methods.common.outcome import CONTEXT, COUNTED, Outcome
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.fitted_noise.pvalues import FITTED
from cpreport.methods.registry import METHODS
from cpreport.support.errors import InputError
from cpreport.support.progress import track
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.rule import Judgement

CONCLUSION = "conclusion"
_DRAWS = 199


@dataclass(frozen=True)
class FalseAlarms:
    method: str
    rate: float
    error: float
    runs: int


@dataclass(frozen=True)
class Calibration:
    block: int
    n_resamples: int
    rates: tuple[FalseAlarms, ...]


def calibrate(
    sample: Sample,
    plan: Plan,
    judged: Judgement,
    changed: Callable[[Sequence[Outcome]], bool],
) -> Calibration:
    """Run the tests on stable samples. ``changed`` is the rule that concludes."""
    regression = regression_of(sample)
    if regression and (regression.pooled or regression.loss):
        raise InputError("calibrate is not for pooled rows or a fitted loss. Leave it out.")
    rng = np.random.default_rng([plan.seed, sample.nobs])
    samples = judged.stable_samples(rng)
    tested = [o for o in judged.outcomes if o.result and o.role != CONTEXT]
    alarms: dict[str, list[bool]] = {name: [] for name in [*(o.method for o in tested), CONCLUSION]}
    for _ in track(range(plan.calibration_runs), plan.calibration_runs, "Calibrating"):
        stable, again = next(samples), []
        for outcome in tested:
            method = METHODS[outcome.method]
            options = plan.options_for(method, sample)
            if method.random or options.get("noise") == FITTED:
                options["n_resamples"] = _DRAWS
            with suppress(InputError):
                result = method.run(stable, options, seed_of(rng))
                alarms[method.name].append(result.pvalue <= plan.level)
                again.append(replace(outcome, result=result))
        if any(outcome.role == COUNTED for outcome in again):
            alarms[CONCLUSION].append(changed(again))
    shares = {name: float(np.mean(raised)) for name, raised in alarms.items() if raised}
    rates = [
        FalseAlarms(
            name, share, math.sqrt(share * (1 - share) / len(alarms[name])), len(alarms[name])
        )
        for name, share in shares.items()
    ]
    return Calibration(judged.block, _DRAWS, tuple(rates))
