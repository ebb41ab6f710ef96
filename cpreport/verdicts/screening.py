"""The decision on one series of many, and the adjustment across them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cpreport.data.account import account
from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.common.outcome import COUNTED, Outcome
from cpreport.methods.common.regression.working import observed, whole
from cpreport.methods.registry import MAIN, METHODS
from cpreport.plots.sketch import sketch_of
from cpreport.support.threads import serial_blas
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.rule import Rule

_MOST_DRAWS = 200_000


def draws_needed(series: int, at_floor: int, level: float) -> int:
    """Count draws enough that the series at the floor could all pass both adjustments.

    Among many series a p-value must be tiny to count, and a bootstrap's cannot fall below one over
    its draws. The more series lie at that floor, the less tiny it must be.
    """
    return min(math.ceil(2 * len(MAIN) * series / (level * at_floor)), _MOST_DRAWS)


def _at_floor(outcome: Outcome) -> bool:
    result = outcome.result
    if outcome.role != COUNTED or result is None or result.draws is None:
        return False
    return result.pvalue * len(result.draws) < 3


@serial_blas()
def screen(sample: Sample, plan: Plan, rule: Rule, draws: int = 0) -> dict[str, Any]:
    """Give the series' p-value, which is that of its verdict, as JSON data.

    With ``draws``, one test whose p-value lies near its floor is run again with that many.
    """
    screened = rule.screen(sample, plan, lambda outcomes: _refined(outcomes, sample, plan, draws))
    outcomes, dates, notes = screened.outcomes, screened.changes, screened.notes
    counted = [o for o in outcomes if o.role == COUNTED and o.result]
    counted.sort(key=lambda o: (o.adjusted_pvalue, o.result.pvalue if o.result else 1))
    return {
        "rows": whole(sample).nobs,
        "read": account(whole(sample).times, sample.record),
        "at_floor": any(map(_at_floor, outcomes)),
        "pvalue": counted[0].adjusted_pvalue if counted else None,
        "outcome": screened.outcome,
        "test": METHODS[counted[0].method].title if counted else "",
        "last_before": ", ".join(str(time_label(date.last_before)) for date in dates),
        "moved": " ".join(screened.moved),
        "sketch": sketch_of(observed(sample).response, [date.index for date in dates]),
        "note": " ".join([*sample.record.notices, *notes]),
    }


def _refined(outcomes: list[Outcome], sample: Sample, plan: Plan, draws: int) -> list[Outcome]:
    floored = next(filter(_at_floor, outcomes), None)
    if not floored or not floored.result or "n_resamples" not in floored.result.settings:
        return outcomes
    if draws <= floored.result.settings["n_resamples"].value:
        return outcomes
    method = METHODS[floored.method]
    finer = method.run(sample, plan.options_for(method, sample) | {"n_resamples": draws}, plan.seed)
    return [replace(o, result=finer) if o is floored else o for o in outcomes]


def benjamini_hochberg(pvalues: list[float]) -> list[float]:
    from scipy.stats import false_discovery_control

    exact = false_discovery_control(np.array(pvalues)) if pvalues else []
    return [float(f"{pvalue:.12g}") for pvalue in exact]  # 0.05000000000000001 must pass at 5%
