"""A statistic held against its null distribution."""

import math
from typing import TypedDict

import numpy as np

from cpreport.limits.law import Law
from cpreport.support.arrays import Floats

LEVELS = (0.10, 0.05, 0.01)


class Significance(TypedDict):
    """The fields of a Result that the null distribution settles."""

    statistic: float
    pvalue: float
    pvalue_error: float | None
    pvalue_is_bound: bool
    critical_values: dict[float, float]
    draws: Floats | None


def by_law(statistic: float, law: Law, scale: float = 1.0) -> Significance:
    """``statistic / scale`` follows ``law``."""
    tail = law.tail(statistic / scale)
    return Significance(
        statistic=float(statistic),
        pvalue=max(tail, law.reach),
        pvalue_error=law.tail_error(tail) if tail > law.reach else None,
        pvalue_is_bound=tail <= law.reach,
        critical_values={level: scale * law.critical_value(level) for level in LEVELS},
        draws=None,
    )


def by_resampling(statistic: float, draws: Floats) -> Significance:
    """p = (1 + count)/(B + 1). The statistic passes a critical value just when p ≤ its level."""
    count = len(draws)
    pvalue = (1 + int((draws >= statistic).sum())) / (count + 1)
    ordered = np.append(np.sort(draws), np.inf)
    return Significance(
        statistic=float(statistic),
        pvalue=pvalue,
        pvalue_error=math.sqrt(pvalue * (1 - pvalue) / count),
        pvalue_is_bound=False,
        critical_values={
            level: float(ordered[count - math.floor(level * (count + 1) + 1e-9)])
            for level in LEVELS
        },
        draws=draws,
    )
