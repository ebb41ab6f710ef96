"""What each version of ``results.json`` changed, so that an old one can be held against a new run.

A step changes the form or the words of results. A change of their values is a correction, and
belongs in ``corrections.py``.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cpreport.record.paths import without
from cpreport.record.wordings import Wording, later_forms


@dataclass(frozen=True)
class Step:
    """How one version differs from the one before. Paths are those of ``paths.py``.

    Attributes
    ----------
    added_fields, removed_fields
        Such as ``verdict.outcome`` or ``tests[*].result.noise``.
    added_entries
        New entries of lists, such as ``diagnostics.checks[key=feedback]``.
    wordings
        They reach every text of the results, and the rows of the table of tests.
    headlines
        New kinds of headline, each with the value of ``changed`` that it states. ``{subject}``
        stands for words such as "level of volume". A reworded headline is no new kind.
    named_checks
        The titles of checks that every folder from this version on holds. A check need not be
        listed: a folder of another release that lacks it then passes, with the check not checked.
    limits_work
        From this version on, a report on many rows leaves out some work.
    """

    version: int
    added_fields: tuple[str, ...] = ()
    removed_fields: tuple[str, ...] = ()
    added_entries: tuple[str, ...] = ()
    wordings: tuple[Wording, ...] = ()
    headlines: Mapping[str, bool | None] = field(default_factory=dict)
    named_checks: tuple[str, ...] = ()
    limits_work: bool = False


STEPS: tuple[Step, ...] = (
    Step(
        version=1,
        headlines={
            "No conclusion can be drawn: no test fits this data.": None,
            "No change was found in the {subject}.": False,
            "The {subject} changed.": True,
            "The {subject} changed, most likely between {before} and {after}.": True,
            "The {subject} changed, most likely {count} times: after {dates}.": True,
        },
    ),
    Step(
        version=2,
        added_fields=("verdict",),
        removed_fields=("provenance.created",),
        headlines={
            "The evidence of a change in the {subject} is borderline.": False,
            "No break stands out in the {subject}, but no stable {what} is shown either.": False,
            "The {subject} changed, and a gradual drift describes it better than a break.": True,
            "The {subject} bent.": True,
            "The {subject} bent, most likely between {before} and {after}.": True,
            "The {subject} bent, most likely {count} times: after {dates}.": True,
        },
    ),
    Step(
        version=3,
        added_fields=(
            "identity",
            "advice",
            "model",
            "named_checks",
            "events",
            "holdout",
            "excluded",
            "left_out",
        ),
        wordings=(
            Wording("It is not one of the declared tests", "It is not among the tests that decide"),
            Wording("context", "for information"),
            Wording("short of its share", "small p-value, but not small enough"),
        ),
        named_checks=(
            "Recursive CUSUM",
            "OLS-MOSUM",
            "Nyblom–Hansen",
            "Bai–Perron UDmax",
            "CUSUM of squares",
            "Robust variance test",
            "End-of-sample test",
        ),
        limits_work=True,
    ),
    Step(
        version=4,
        added_fields=("conclusion.outcome", "verdict.outcome", "verdict.curve"),
        headlines={
            "The {subject} is unsteady: no break is established, but one fit stays wrong for long "
            "stretches.": False,
            "The {subject} changed as it is stated, but a stable curve would explain that "
            "too.": True,
        },
    ),
    Step(
        version=5,
        added_fields=(
            "tests[*].fitted",
            "named_checks[*].fitted",
            "breaks.classical_fitted",
            "quantiles.fitted",
            "quantiles.sq_fitted",
            "quantiles.dates",
            "verdict.spread",
            "verdict.decide_by",
            "stationarity",
            "holdout.tallies",
            "segment_tallies",
        ),
        headlines={
            "The {subject} changed just after {date}.": True,
            "The {subject} changed, most likely just after {date} ({share} interval {span}).": True,
            "The {subject} changed, at an uncertain date.": True,
            "The {subject} changed, at an uncertain date: anywhere from {first} to {last}.": True,
            "The {subject} changed, most likely {count} times, at uncertain dates.": True,
            "The {subject} bent just after {date}.": True,
            "The {subject} bent, most likely just after {date} ({share} interval {span}).": True,
            "The {subject} bent, at an uncertain date.": True,
            "The {subject} bent, at an uncertain date: anywhere from {first} to {last}.": True,
            "The {subject} bent, most likely {count} times, at uncertain dates.": True,
        },
    ),
    Step(
        version=6,
        wordings=(
            Wording("small p-value, but not small enough", "rejects alone, but not at its weight"),
            Wording(
                "the variance changes over time",
                "the errors are larger in some stretches than in others",
            ),
            Wording(
                "a change in part of the distribution (quantiles {taus}; joint p-value {pvalue}).",
                "a change in the distribution (joint p-value {pvalue}). Its smallest p-values are "
                "at the quantiles {taus}, but others may have moved as much.",
            ),
            Wording(
                "fits changed, it was most likely after",
                "fits changed, it was most likely just after",
            ),
        ),
    ),
)


def _steps_after(version: int) -> list[Step]:
    return [step for step in STEPS if step.version > version]


def _steps_up_to(version: int) -> list[Step]:
    return [step for step in STEPS if step.version <= version]


def migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """Drop what later versions removed. The words and ``format_version`` stay as stored."""
    steps = _steps_after(stored["format_version"])
    return without(stored, [path for step in steps for path in step.removed_fields])


def as_of_version(new: dict[str, Any], version: int) -> dict[str, Any]:
    """Drop from new results what was added after that version."""
    steps = _steps_after(version)
    added = [path for step in steps for path in (*step.added_fields, *step.added_entries)]
    return without(new, added) | {"format_version": version}


def wordings_after(version: int) -> list[Wording]:
    return [wording for step in _steps_after(version) for wording in step.wordings]


def wordings_up_to(version: int) -> list[Wording]:
    return [wording for step in _steps_up_to(version) for wording in step.wordings]


def headlines_of(version: int) -> dict[str, bool | None]:
    """List the kinds of headline that a version has, with the ``changed`` that each states."""
    steps = _steps_up_to(version)
    return {words: changed for step in steps for words, changed in step.headlines.items()}


def named_checks_of(version: int) -> set[str]:
    """List the checks that a folder of that version is known to hold, under any of their titles."""
    titles: set[str] = set()
    for step in _steps_up_to(version):
        for title in step.named_checks:
            titles |= later_forms(title, wordings_after(step.version))
    return titles


def is_exhaustive(version: int) -> bool:
    """Tell whether reports of that version did all their work, however many rows they had."""
    return not any(step.limits_work for step in _steps_up_to(version))
