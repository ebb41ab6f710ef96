"""Bai and Perron's (1998) table of tests for several breaks."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_at, time_label
from cpreport.fit.partial_change import PartialChange
from cpreport.fit.partition import rough_seconds
from cpreport.limits.law import Law
from cpreport.limits.several_breaks import break_laws
from cpreport.methods.common.min_size import shortest_segment
from cpreport.methods.common.recipe import (
    Recipe,
    one_by_one,
)
from cpreport.methods.common.regression.inputs import as_score_test
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.common.terms import Terms
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.named.cautions import cautions
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError
from cpreport.support.progress import announce_cost
from cpreport.support.threads import serial_blas

_HAC = (
    "With HAC errors these tests reject stable series far more often than their level says, above "
    "all in short or persistent ones. Let the verdict decide (cp.verdict, cpreport check)."
)


@serial_blas()
def bai_perron(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    max_breaks: int | None = None,
    min_size: float = 0.15,
    covariance: str = "iid",
    prewhiten: bool | None = None,
    fixed: Any = None,
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test for up to ``max_breaks`` breaks at unknown dates. The statistic is UDmax.

    ``components`` hold WDmax, each sup F(k) with its dates in ``estimates``, and each F(l + 1 | l).
    As in mbreaks, no statistic is divided by the number of regressors.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    max_breaks
        Five, or as many as ``min_size`` allows.
    min_size
        The shortest segment: a share of the rows, or a number.
    covariance
        ``"iid"`` for independent errors with one variance, or ``"hac"``, which allows for
        autocorrelation but rejects stable series far too often.
    prewhiten
        With ``"hac"``: fit a VAR(1) to the scores first. It does so by default.
    fixed
        Terms whose coefficients may not change.
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Bai, J. and Perron, P. (1998). Estimating and testing linear models with multiple structural
    changes. Econometrica 66, 47-78.

    Examples
    --------
    >>> import cpreport as cp
    >>> table = cp.bai_perron("volume ~ 1", cp.load_example("nile")).to_frame().set_index("test")
    >>> table.loc[["sup F(1)", "F(2 | 1)"], "statistic"].round(2).tolist()
    [75.93, 2.94]
    """
    choice = NoiseChoice.of(noise, n_resamples, rng)
    hac = checks.one_of("covariance", covariance, ("iid", "hac")) == "hac"
    if prewhiten is not None and checks.flag("prewhiten", prewhiten) and not hac:
        raise InputError("prewhiten is for HAC errors. Add covariance='hac', or leave it out.")
    sample = as_score_test("Bai and Perron's table", formula, data, time, model)
    n, shortest = sample.nobs, shortest_segment(sample, min_size)
    free = list(Terms.of(sample, fixed).free)
    if hac:
        sample.require_rows(2 * (2 * len(free) + 3), "Bai and Perron's table with HAC errors")
        if min_size >= 1:
            checks.whole("min_size, with HAC errors,", shortest, 2 * len(free) + 3, n // 2)
        shortest = max(shortest, 2 * len(free) + 3)
    trim = float(min_size) if min_size < 1 and shortest <= min_size * n + 1e-9 else shortest / n
    room = max(min(n // shortest, int(1 / trim + 1e-9)) - 1, 1)
    most = min(room, 5) if max_breaks is None else checks.whole("max_breaks", max_breaks, 1, room)
    announce_cost(rough_seconds(n, len(free), most), "The search for breaks", "sup_f is quick.")

    changing, held = sample.design[:, free], np.delete(sample.design, free, axis=1)
    whitens = hac and prewhiten is not False
    whole = PartialChange(changing, held, sample.response, shortest, hac, whitens)
    partitions, laws = whole.best_partitions(most), break_laws(len(free), trim, most)
    sup_f = np.array([whole.f_statistic(breaks) for breaks in partitions])

    def part(title: str, value: float, law: Law, breaks: list[int], fewer: int = 0) -> Result:
        return _result(sample, whole, title, value, law, breaks, fewer)

    strongest, weighted = int(np.argmax(sup_f)), laws.weights * sup_f
    parts = [part("WDmax", weighted.max(), laws.wdmax, partitions[int(np.argmax(weighted))])]
    for k, breaks in enumerate(partitions):
        parts.append(part(f"sup F({k + 1})", sup_f[k], laws.sup_f[k], breaks))
    for count, breaks in enumerate(partitions[:-1], 1):
        value, added = _one_more(whole, breaks)
        parts.append(part(f"F({count + 1} | {count})", value, laws.one_more(count), added, count))

    settings = options_of(bai_perron, min_size=min_size, covariance=covariance)
    settings["max_breaks"] = Setting(most, "default" if max_breaks is None else "given")
    if hac:
        settings["prewhiten"] = Setting(whitens, "default" if prewhiten is None else "given")
    if fixed:
        settings["fixed"] = Setting(fixed, "given")
    assumed = ("stationary",) if hac else ("independent", "one variance")
    statistics = one_by_one(
        _table, like=whole, free=free, weights=laws.weights, observed=partitions[:-1]
    )
    recipe = Recipe(
        sample=sample,
        statistics=statistics,
        seconds=(2e-3 + 1e-5 * n * len(free) + rough_seconds(n, len(free), most))
        * (30 if held.size else 1),
    )
    published = _result(
        *(sample, whole, "Bai–Perron UDmax", sup_f[strongest], laws.udmax, partitions[strongest]),
        fewer=0,
        settings=settings,
        warnings=(*cautions(sample, assumed), *([_HAC] if hac else [])),
        components=tuple(parts),
        _recipe=recipe,
    )
    return choice.applied_to(published)


def _table(
    sample: Sample, like: PartialChange, free: list[int], weights: Floats, observed: list[list[int]]
) -> list[float]:
    """Give the table's statistics for a stable sample.

    F(l + 1 | l) takes l breaks as real, so its segments are those that were ``observed``.
    """
    held = np.delete(sample.design, free, axis=1)
    whole = replace(like, changing=sample.design[:, free], held=held, response=sample.response)
    sup_f = np.array([whole.f_statistic(breaks) for breaks in whole.best_partitions(len(weights))])
    further = [_one_more(whole, breaks)[0] for breaks in observed]
    return [sup_f.max(), (weights * sup_f).max(), *sup_f, *further]


def _one_more(whole: PartialChange, breaks: list[int]) -> tuple[float, list[int]]:
    """The largest F for one break within a segment, and that break. Zero if none has room."""
    found: list[tuple[float, list[int]]] = [(0.0, [])]
    for start, stop in pairwise([0, *breaks, len(whole.response)]):
        if stop - start >= 2 * whole.shortest:
            segment = whole.rows(start, stop)
            split = segment.best_split()
            found.append((segment.f_statistic([split]), [start + split]))
    return max(found)


def _result(
    sample: Sample,
    whole: PartialChange,
    title: str,
    statistic: float,
    law: Law,
    breaks: list[int],
    fewer: int,
    **further: Any,
) -> Result:
    path = whole.f_path
    return Result(
        method="bai_perron",
        title=title,
        formula=sample.formula,
        null_hypothesis=f"The number of breaks is {fewer}.",
        alternative="There are more.",
        **by_law(statistic, law),
        nobs=sample.nobs,
        change=Change.at(breaks[0], sample.times) if len(breaks) == 1 else None,
        process=path,
        times=sample.times[whole.shortest - 1 : whole.shortest - 1 + len(path)],
        estimates={
            "breaks": breaks,
            "last_before": [time_label(time_at(sample.times, k - 1)) for k in breaks],
        },
        **{"settings": {}, **further},
        _display=Display("F for one break, errors independent", bounded=False),
    )
