"""The start of a regression's monitor: its history fitted and tested, and its boundary set."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cpreport.data.rows import Rows, Selection
from cpreport.data.sample import Sample
from cpreport.data.table import Table
from cpreport.data.time.spacing import instants, time_label
from cpreport.methods.common.regression.inputs import sample_of_rows
from cpreport.methods.common.regression.working import whole
from cpreport.methods.monitor import derived
from cpreport.methods.monitor.feed import Feed
from cpreport.methods.monitor.regression.detector import Detector
from cpreport.methods.monitor.regression.series import FittedModel
from cpreport.methods.monitor.regression.state import Plan, Start, State
from cpreport.monitoring.journal import Journal, owner_of
from cpreport.monitoring.rerun import Rerun, without_row_labels
from cpreport.support.errors import InputError, NotApplicable, counted
from cpreport.support.threads import serial_blas
from cpreport.verdicts import plan as verdict_plans
from cpreport.verdicts.verdict import reach_verdict
from cpreport.wording import monitoring as words
from cpreport.wording.sizes import ratio_of

#: A history needs so many periods, and two more for each coefficient.
_FEWEST = 12
#: The level was measured on histories of 40 rows. Below this many, the monitor warns.
_SHORT = 30
#: A wild row comes back through at most so many lags of the response.
_LONGEST_ECHO = 4
#: If odds or a rate must grow by more than this factor, no shift would surely be caught.
_LARGEST_RATIO = 1_000


@serial_blas()
def started(
    plan: Plan, table: Table, selection: Selection, notices: tuple[str, ...] = ()
) -> tuple[State, Journal]:
    """Give the state and the journal after the rows of ``selection``."""
    model, specification = plan.model(), plan.specification
    selection = replace(selection, pool=specification.pools)
    rows = Rows(without_row_labels(table), model.formula, selection)
    _require_periods(rows.of_used(rows.times).nunique(), _FEWEST)
    sample = sample_of_rows(rows, specification)
    _require_periods(sample.nobs, _FEWEST + 2 * len(sample.varying))
    plan = replace(plan, horizon=plan.horizon or sample.nobs)
    feed, fitted = Feed.of(model, rows, selection), FittedModel.of(sample)
    periods = fitted.periods(rows, specification)
    responses = {name for name, _ in model.formula.response.node.reads()}
    echo = max(back for name, back in model.reads if name in responses)
    detector = Detector.fit(
        periods,
        feed.steps_to(periods.times, None),
        horizon=plan.horizon or sample.nobs,
        level=plan.level,
        seed=plan.seed,
        is_discrete=sample.discrete and not specification.loss,
        echo=min(echo, _LONGEST_ECHO),
    )
    if catch := detector.catch:
        size = fitted.exact_shift(catch.size, specification)
        is_beyond_reach = bool(ratio_of(sample)) and not abs(size) < math.log(_LARGEST_RATIO)
        detector.catch = None if is_beyond_reach else replace(catch, size=size)
    headline, pvalue, stable_from, cautions = _tested(sample, plan.seed)
    if sample.nobs < _SHORT:
        cautions.append(words.short_history(sample.nobs))
    start = Start(
        count=sample.nobs,
        first=Rerun.first_of(rows),
        span=(time_label(sample.times[0]), time_label(sample.times[-1])),
        headline=headline,
        pvalue=pvalue,
        stable_from=stable_from,
        warnings=(*rows.record.notices, *notices, *cautions),
        constants=tuple(derived.constants_of(model, np.mean(whole(sample).design ** 2, axis=0))),
    )
    journal = Journal(owner_of(plan, fitted.coefficients))
    journal.add(*feed.commit(rows))
    state = State(
        plan=plan,
        feed=feed,
        fitted=fitted,
        detector=detector,
        start=start,
        latest=instants(sample.times[-1:])[0].item(),
        journal=journal.owner,
    )
    return state, journal


def _require_periods(count: int, needed: int) -> None:
    if count < needed:
        raise InputError(
            f"The history has {counted(count, 'complete time')}, and the monitor needs at least "
            f"{needed}. Give a longer one."
        )


def _tested(sample: Sample, seed: int) -> tuple[str, float | None, Any, list[str]]:
    """Give the verdict's headline and p-value, the latest stable stretch's start, and cautions."""
    try:
        verdict = reach_verdict(sample, verdict_plans.Plan(seed=seed))
    except NotApplicable as refusal:
        headline = f"The history could not be tested. {refusal.first_sentence}"
        return headline, None, None, [headline]
    if verdict.changed and verdict.changes:
        last = verdict.changes[-1]
        caution = words.history_changed(time_label(last.first_after), sample.nobs - last.index)
        return verdict.headline, verdict.pvalue, last.first_after, [caution]
    cautions = [words.HISTORY_IN_DOUBT] if verdict.outcome != "none" else []
    return verdict.headline, verdict.pvalue, None, cautions


def effect_of(state: State) -> words.Effect:
    specification = state.plan.specification
    return words.Effect(
        response=state.feed.model.formula.response.label,
        family=specification.family_name,
        link=specification.link_name,
        has_regressors=len(state.fitted.names) > 1,
    )
