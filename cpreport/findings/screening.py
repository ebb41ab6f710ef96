"""The decision on one series of many, and the adjustment across them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.spacing import time_label
from cpreport.findings.battery import COUNTED, SET_ASIDE, Outcome
from cpreport.findings.conclusion import with_adjustment
from cpreport.findings.examine import weigh
from cpreport.findings.plan import Plan
from cpreport.methods.registry import MAIN
from cpreport.support.errors import listed

_MOST_DRAWS = 200_000


def draws_needed(series: int, at_floor: int, level: float) -> int:
    """Enough that the series at the floor could all pass both adjustments.

    Among many series a p-value must be tiny to count, and a bootstrap's cannot fall below one over
    its draws. The more series lie at that floor, the less tiny it must be.
    """
    return min(math.ceil(2 * len(MAIN) * series / (level * at_floor)), _MOST_DRAWS)


def _at_floor(outcome: Outcome) -> bool:
    result = outcome.result
    if outcome.role != COUNTED or result is None or result.draws is None:
        return False
    return result.pvalue * len(result.draws) < 3


def screen(sample: Sample, plan: Plan, draws: int = 0) -> dict[str, Any]:
    """The series' p-value, which is Holm's smallest over its tests, as JSON data.

    With ``draws``, the first test whose p-value lies near its floor is run again with that many.
    """
    outcomes, _ = weigh(sample, plan, companions=False)
    floored = next((k for k, outcome in enumerate(outcomes) if _at_floor(outcome)), None)
    if floored is not None:
        method, result = MAIN[outcomes[floored].method], outcomes[floored].result
        if result and draws > result.settings["n_resamples"].value:
            finer = method.run(sample, plan.options(method) | {"n_resamples": draws}, plan.seed)
            outcomes[floored] = replace(outcomes[floored], result=finer)
    counted = [o for o in with_adjustment(outcomes) if o.role == COUNTED and o.result]
    counted.sort(key=lambda outcome: outcome.result.pvalue if outcome.result else 1)
    dates = [o.result.change for o in counted if o.result and o.result.change]
    aside = listed(MAIN[o.method].title for o in outcomes if o.role == SET_ASIDE)
    return {
        "rows": sample.nobs,
        "at_floor": floored is not None,
        "pvalue": counted[0].adjusted_pvalue if counted else None,
        "test": MAIN[counted[0].method].title if counted else "",
        "last_before": str(time_label(dates[0].last_before)) if dates else "",
        "note": " ".join([*sample.record.notices, *[f"Set aside: {aside}."] * bool(aside)]),
    }


def benjamini_hochberg(pvalues: list[float]) -> list[float]:
    from scipy.stats import false_discovery_control

    return false_discovery_control(np.array(pvalues)).tolist() if pvalues else []
