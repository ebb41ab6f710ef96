"""How the p-values move with the settings that were chosen or assumed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.losses import ZERO_RULES
from cpreport.methods.common.entry import Method
from cpreport.methods.common.outcome import COUNTED, SET_ASIDE, Outcome, QuantileOutcome
from cpreport.methods.common.result import Result
from cpreport.methods.registry import GRADIENT_CUSUM, METHODS
from cpreport.support.errors import InputError
from cpreport.verdicts.assumptions import with_assumptions
from cpreport.verdicts.battery import quantile_options
from cpreport.verdicts.budget import Budget
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan

_FACTORS = (0.5, 0.75, 1.5, 2)
_ROWS_FOR_EVERY_QUANTILE = 5_000


@dataclass(frozen=True)
class Variant:
    """One test with one setting changed. ``flips`` compares its own decision at the level."""

    method: str
    setting: str
    value: Any
    pvalue: float
    pvalue_is_bound: bool
    flips: bool
    flips_conclusion: bool = False
    tau: float | None = None
    factor: float | None = None


def _tuned(result: Result, method: Method) -> dict[str, Any]:
    """The settings that are held at their values while another one moves."""
    return {name: result.settings[name].value for name in method.scaled if name in result.settings}


def _variants(
    method: Method,
    sample: Sample,
    options: dict[str, Any],
    base: Result,
    factors: tuple[float, ...],
    seed: int,
) -> Iterator[tuple[str, Any, float | None, Result]]:
    tuned = _tuned(base, method)
    changes: list[tuple[str, Any, float | None]] = []
    for name, value in tuned.items():
        for factor in factors:
            scaled = (
                max(round(factor * value), 1)
                if name == "block"
                else np.multiply(factor, value).tolist()
            )
            changes.append((name, scaled, factor))
    alternatives = {**method.alternatives, "zero_residuals": ZERO_RULES}
    for name, values in alternatives.items():
        if name in base.settings:
            changes += [
                (name, value, None) for value in values if value != base.settings[name].value
            ]
    for name, value, scale in changes:
        with suppress(InputError):  # a neighbour may lie out of range
            yield name, value, scale, method.run(sample, options | tuned | {name: value}, seed)


def of_main_tests(
    sample: Sample,
    plan: Plan,
    outcomes: Sequence[Outcome],
    diagnostics: Diagnostics,
    changed: Callable[[Sequence[Outcome]], bool],
) -> list[Variant]:
    """``changed`` is the rule that concludes."""
    rows, budget = [], Budget.of(sample, plan)
    roles = (COUNTED, SET_ASIDE) if budget.exhaustive else (COUNTED,)
    for outcome in outcomes if budget.varies_settings else ():
        method, base = METHODS[outcome.method], outcome.result
        if base is None or outcome.role not in roles:
            continue
        others = [other for other in outcomes if other is not outcome]
        for name, value, factor, result in _variants(
            method, sample, plan.options_for(method, sample), base, _FACTORS, plan.seed
        ):
            # A setting can change what the test assumes, and so whether it counts.
            judged = with_assumptions(Outcome(method.name, COUNTED, result=result), diagnostics)
            flips = (result.pvalue <= plan.level) != (base.pvalue <= plan.level)
            if outcome.role == SET_ASIDE and not outcome.assumes:  # for no diagnostic's sake
                judged = outcome
            if method.name in plan.decide_by:
                judged = Outcome(method.name, COUNTED, result=result)
            overall = changed([*others, judged]) != changed(outcomes)
            rows.append(
                Variant(
                    method.name,
                    name,
                    value,
                    result.pvalue,
                    result.pvalue_is_bound,
                    flips,
                    overall,
                    None,
                    factor,
                )
            )
    return rows


def of_quantiles(sample: Sample, plan: Plan, found: QuantileOutcome | None) -> list[Variant]:
    if found is None or not Budget.of(sample, plan).exhaustive:
        return []
    singles = list(zip(plan.quantiles, found.unscaled.components or [found.unscaled], strict=True))
    if sample.nobs > _ROWS_FOR_EVERY_QUANTILE:
        singles = [min(singles, key=lambda pair: abs(pair[0] - 0.5))]
    rows = []
    for tau, base in singles:
        options = quantile_options(plan) | {"tau": tau}
        for name, value, factor, result in _variants(
            GRADIENT_CUSUM, sample, options, base, (0.5, 2), plan.seed
        ):
            flips = (result.pvalue <= plan.level) != (base.pvalue <= plan.level)
            rows.append(
                Variant(
                    GRADIENT_CUSUM.name,
                    name,
                    value,
                    result.pvalue,
                    False,
                    flips,
                    False,
                    tau,
                    factor,
                )
            )
    return rows
