"""The results elsewhere in a report that point the other way than its headline."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass

from cpreport.methods.common.result import Result
from cpreport.methods.fitted_noise.pvalues import as_published
from cpreport.methods.named.stationarity import Cointegration
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue
from cpreport.wording.names import pvalue_of


@dataclass(frozen=True)
class OtherResult:
    """One result, under the fitted noise if it has that form.

    Attributes
    ----------
    subject
        What it tests, if that is not the coefficients over the whole span.
    is_sound
        Whether its assumptions hold.
    is_named_already
        Whether another sentence on page one gives its reading.
    is_a_group
        Whether it stands for several results, as the one with the least p-value.
    """

    title: str
    result: Result
    _: KW_ONLY
    subject: str = ""
    is_sound: bool = True
    is_named_already: bool = False
    is_a_group: bool = False

    @property
    def name(self) -> str:
        return f"{self.title} on {self.subject}" if self.subject else self.title

    def __str__(self) -> str:
        return (
            f"{self.name} ({'least ' if self.is_a_group else ''}p-value {pvalue_of(self.result)})"
        )


def for_a_change(results: Sequence[OtherResult], level: float) -> Iterator[str]:
    """Name what rejects, in a report that claims no change."""
    rejecting = [r for r in results if r.result.pvalue <= level and not r.is_named_already]
    if sound := [str(each) for each in rejecting if each.is_sound]:
        yield (
            "Of the further checks, which do not decide, these point to a change: "
            f"{_all_of(sound)}. Some may do so by chance."
        )
    if unsound := [str(each) for each in rejecting if not each.is_sound]:
        yield (
            "These further checks point to a change, but their assumptions are in doubt here: "
            f"{_all_of(unsound)}."
        )
    yield from _short_under_the_fitted_noise(results, level)


def _short_under_the_fitted_noise(results: Sequence[OtherResult], level: float) -> Iterator[str]:
    cleared = [r for r in results if as_published(r.result).pvalue <= level < r.result.pvalue]
    if cleared:
        narrowly = (
            ", at least one only just" if min(r.result.pvalue for r in cleared) <= 2 * level else ""
        )
        yield (
            "These point to a change as published, but fall short under the fitted "
            f"noise{narrowly}: {_all_of([each.name for each in cleared])}."
        )


def against_a_change(results: Sequence[OtherResult], level: float) -> Iterator[str]:
    """Name what finds nothing, in a report that claims a change."""
    asked = [each for each in results if not (each.subject or each.is_named_already)]
    quiet = [each for each in asked if each.result.pvalue > level]
    if always := [each.name for each in quiet if as_published(each.result).pvalue > level]:
        yield (
            "Of the further checks that ask the same question, these find no change: "
            f"{_all_of(always)}."
        )
    yield from _short_under_the_fitted_noise(quiet, level)


def with_other_settings(tests: Sequence[str], changed: bool) -> Iterator[str]:
    if tests:
        yield (
            f"Under at least one other setting that was tried, {_all_of(tests)} would find "
            f"{'no' if changed else 'a'} change if taken alone."
        )


def on_a_spurious_regression(found: Cointegration, breaks_would_hide_it: bool) -> str:
    variables = listed([found.response, *found.regressors])
    text = (
        f"The regression may be spurious: {variables} trend or wander, and the Engle–Granger test "
        f"finds no cointegration (p-value {format_pvalue(found.pvalue)}). If so, there is no "
        "relationship that could change or hold, and this verdict and the coefficients mean little."
    )
    return (
        f"{text} But a real change can also hide cointegration." if breaks_would_hide_it else text
    )


def _all_of(names: Sequence[str]) -> str:
    return listed(names, most=len(names))
