"""What the first page adds to the conclusion: sizes, contrary evidence, and what to do next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cpreport.data.time.spacing import time_label
from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import predicted
from cpreport.methods.common.regression.working import observed, regression_of, whole
from cpreport.methods.common.result import Result
from cpreport.methods.registry import GRADIENT_CUSUM
from cpreport.support.errors import counted, listed
from cpreport.support.numbers import format_pvalue, format_size
from cpreport.verdicts.battery import COUNTED
from cpreport.verdicts.conclusion import name_of, sentence
from cpreport.verdicts.wording import is_gradual, sizes

_MOST_DATES = 3


@dataclass(frozen=True)
class Advice:
    sizes: tuple[str, ...]
    contrary: tuple[str, ...]
    next_steps: tuple[str, ...]


def advise(findings: Findings) -> Advice:
    against = _against_a_change if findings.conclusion.changed else _for_a_change
    return Advice(
        (*_sizes(findings), *_candidate_sizes(findings), *_asked_for(findings)),
        (
            *_other_form(findings),
            *against(findings),
            *_with_periods_back(findings),
            *_published(findings),
        ),
        tuple(_next_steps(findings)),
    )


def _p(result: Result) -> str:
    return format_pvalue(result.pvalue, result.pvalue_is_bound)


def _sizes(findings: Findings) -> Iterator[str]:
    """What the change of coefficients comes to in the response."""
    sample, found, regression = (
        findings.sample,
        findings.breaks.found,
        regression_of(findings.sample),
    )
    is_plain = not whole(sample).varying and not (regression and regression.glm)
    if not findings.conclusion.changed or found is None or is_plain:
        return
    pairs = zip(found.changes[:_MOST_DATES], found.segments, found.segments[1:], strict=False)
    for k, (change, before, after) in enumerate(pairs):
        if not any(shift.change == k and shift.pvalue <= 0.05 for shift in found.shifts):
            continue
        old, new = (np.array(list(s.coefficients.values())) for s in (before, after))
        if not np.isfinite([old, new]).all():
            continue
        paths = [predicted(sample, b)[after.start : after.stop] for b in (old, new)]
        was, now, gap = paths[0].mean(), paths[1].mean(), np.abs(paths[1] - paths[0]).mean()
        if np.isfinite(gap):
            typical = f" At a typical time the two differ by {format_size(gap, digits=2)}."
            yield (
                f"From {after}, the fit for {observed(sample).response_name} averages "
                f"{format_size(now, was)}, where the coefficients from before "
                f"{time_label(change.first_after)} would give {format_size(was, now)}."
                + (typical if gap > 2 * abs(now - was) else "")
            )


def _candidate_sizes(findings: Findings) -> Iterator[str]:
    verdict = findings.verdict
    if verdict and verdict.borderline:
        for text in sizes(findings.sample, verdict._decision, verdict.breaks):
            yield f"If the change is real: {text[0].lower()}{text[1:]}"


def _asked_for(findings: Findings) -> Iterator[str]:
    regression, level = regression_of(findings.sample), findings.conclusion.level
    link = regression.glm.link if regression and regression.glm else "identity"
    scale = "" if link == "identity" else f" on the {link} scale"
    if back := findings.excluded:
        yield (
            f"The study leaves out {listed(back.periods)}. With those rows the p-value would be "
            f"{format_pvalue(back.pvalue)}."
        )
    for event in findings.events:
        step = event.estimates["effects"]["level"]
        size, low, high = (format_size(step[key]) for key in ("estimate", "lower", "upper"))
        yield (
            f"At {event.settings['first_after'].value}, a date that the study names, the level "
            f"moved by {size}{scale} (95% interval {low} to {high})."
        )
    if held := findings.holdout:
        outcome = "was not run"
        if held.test:
            sign = "a sign" if held.test.pvalue <= level else "no sign"
            outcome = f"finds {sign} of other coefficients there (p-value {_p(held.test)})"
            if set(held.test.warnings) - set(findings.sample.record.notices):
                outcome += ", but its assumptions fail here"
        errors = [format_size(part.root_mean_square) for part in (held.held_out, held.fitted)]
        yield (
            f"A backtest predicts the rows from {time_label(held.held_out.first)} on from those "
            f"before, with a typical error of {errors[0]}, against {errors[1]} earlier. The "
            f"end-of-sample test {outcome}."
        )


def _other_form(findings: Findings) -> Iterator[str]:
    """A report standardizes the gradient CUSUM, and the single command does not."""
    level = findings.conclusion.level
    [outcome] = [test for test in findings.tests if test.method == GRADIENT_CUSUM.name]
    ours = outcome.result
    for other in outcome.companions:
        if ours and (other.pvalue <= level) != (ours.pvalue <= level):
            scaled, unscaled = (
                (ours, other) if ours.settings["standardize"].value else (other, ours)
            )
            yield (
                f"The gradient CUSUM test has two forms, which disagree here. With the regressors "
                f"put on a common scale its p-value is {_p(scaled)}; in their own units, as in the "
                f"paper and in the command cpreport test, it is {_p(unscaled)}. This report uses "
                f"the "
                f"{'first, as the second depends on the units' if scaled is ours else 'second'}."
            )


def _against_a_change(findings: Findings) -> Iterator[str]:
    level = findings.conclusion.level
    quiet = [
        f"{name_of(test.method)} (p-value {_p(test.result)})"
        for test in findings.in_report_order()
        if test.role == COUNTED and test.result and test.result.pvalue > level
    ]
    if quiet and findings.verdict:  # the rule of format 1 says this itself
        verb = "finds" if len(quiet) == 1 else "find"
        yield f"{sentence(listed(quiet))} {verb} no change. The tests look for different kinds."


def _for_a_change(findings: Findings) -> Iterator[str]:
    level = findings.conclusion.level
    rejecting = [c for c in findings.named_checks if c.result and c.result.pvalue <= level]
    if findings.holdout:  # it has an end-of-sample test of its own
        rejecting = [c for c in rejecting if c.result and c.result.method != "end_of_sample"]
    sound = [f"{c.title} (p-value {_p(c.result)})" for c in rejecting if c.result and not c.reason]
    if sound:
        yield (
            f"Of the further checks, which do not decide, these point to a change: {listed(sound)}."
        )
    if unsound := [check.title for check in rejecting if check.reason]:
        yield (
            "These further checks point to a change, but their assumptions fail on this data: "
            f"{listed(unsound)}."
        )


def _with_periods_back(findings: Findings) -> Iterator[str]:
    back = findings.excluded
    if back and back.changed != bool(findings.conclusion.changed):
        yield (
            f"The conclusion depends on leaving out {listed(back.periods)}. With those rows, "
            f"{'a' if back.changed else 'no'} change is found (p-value "
            f"{format_pvalue(back.pvalue)})."
        )


def _published(findings: Findings) -> Iterator[str]:
    if differing := sum(not row.equal_as_printed for row in findings.published):
        yield (
            f"Of {counted(len(findings.published), 'published figure')} that the study lists, this "
            f"run does not give {differing} to the printed digits."
        )


def _next_steps(findings: Findings) -> Iterator[str]:
    conclusion, verdict, found = findings.conclusion, findings.verdict, findings.breaks.found
    wanders = "unit_root" in findings.diagnostics.flags()
    held = findings.holdout.test if findings.holdout else None
    if wanders:
        yield (
            "Do not rely on this model as it stands. State it in changes from one time to the "
            "next, or add what is missing from it, and test that."
        )
    if conclusion.changed:
        yield "Do not use one fit to all rows as if the relationship had held throughout."
        if verdict and is_gradual(verdict._decision):
            yield (
                "Look for a slow influence that the model lacks. Add it, or a trend, and test that "
                "model again."
            )
        elif found and found.changes:
            last = found.segments[-1]
            few = last.stop - last.start < 10 * len(last.coefficients)
            yield (
                f"Look for what happened around {listed(_dates(findings), most=4)}, in the world "
                "or in how the data were collected."
            )
            yield (
                f"Add the change to the model, or fit it on the rows from {time_label(last.first)} "
                f"on{', though they are few' if few else ''}. Then test that model again."
            )
    elif conclusion.changed is None:
        yield "No test fits this data under the earlier rule. Run it with format_version = 2."
    elif verdict and verdict.borderline:
        yield "Treat stability as unproven. If the model stays in use, watch its errors closely."
        if dates := _dates(findings):
            yield f"Ask whether anything is known to have happened around {listed(dates, most=4)}."
    elif not wanders:
        yield from _after_no_change(findings)
    if "seasons" in findings.diagnostics.flags():
        yield "Add the seasonal cycle to the formula, so that the other tests can count too."
    if held and held.pvalue <= conclusion.level:
        yield "Look into the rows of the backtest before the model is used to predict."


def _after_no_change(findings: Findings) -> Iterator[str]:
    verdict = findings.verdict
    if "autocorrelation" in findings.diagnostics.flags():
        yield (
            "The errors are autocorrelated, which makes real changes harder to see. Add the "
            "response's previous value, or a missing regressor, and test that model too."
        )
    if verdict and any(verdict.detectable.values()):
        yield (
            "Judge whether a shift smaller than the one stated above would matter. If it would, "
            "this sample cannot vouch for the model."
        )
    yield "Test again at the next review, when there are more rows."


def _dates(findings: Findings) -> list[str]:
    found = findings.breaks.found
    return [str(time_label(change.first_after)) for change in (found.changes if found else ())]
