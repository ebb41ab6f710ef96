"""How a report explains the rule by which it concludes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cpreport.methods.common.result import Change
from cpreport.wording.names import last_times_before


@dataclass(frozen=True, kw_only=True)
class RuleWords:
    """The passages and the parts of the table of tests that depend on the rule.

    Attributes
    ----------
    reminder, small_print, introduction
        Markdown: for the first page's list, for its foot, and above the table of tests.
    no_doubts
        What the first page says where it lists no contrary evidence.
    why_residuals, which_residuals
        The words before and after "the checks in the table of diagnostics use".
    autocorrelation_caveat
        What else would explain the residuals' autocorrelation, wherever a report mentions it.
    residuals_label
        The same residuals in a figure.
    caption, shares, near_misses
        For the table of tests: each test's share of the level, if the rule has shares, and the
        reading of any test that counts and nearly finds a change.
    calibration
        Markdown on how the stable series of a calibration were made.
    """

    reminder: str = ""
    small_print: str = ""
    introduction: str
    no_doubts: str
    why_residuals: str = "A real change would itself make them look autocorrelated. So"
    which_residuals: str
    autocorrelation_caveat: str = ""
    residuals_label: str
    caption: str
    calibration: str
    shares: Mapping[str, float] | None = None
    near_misses: Mapping[str, str] = field(default_factory=dict)


def of_shared_level(
    level: float,
    shares: Mapping[str, float],
    borderline: list[str],
    outvoted: list[str],
    clearing: Sequence[Change],
) -> RuleWords:
    """Explain today's rule. The two lists name tests.

    ``clearing`` are any breaks that are not established, and would remove the autocorrelation.
    """
    caveat = ""
    if clearing:
        caveat = (
            f"Breaks after {last_times_before(clearing)}, which are not established, would remove "
            "the autocorrelation. So it may come from those, and not from the noise."
        )
    near_misses = dict.fromkeys(outvoted, "small p-value, but not small enough")
    return RuleWords(
        small_print="The break scan is the main test, beside up to five published ones "
        "(@sec-evidence). The p-value in the box allows for the several tests; one quoted for a "
        "single test does not.",
        introduction="The break scan looks for shifts, bends and drift at every date, and allows "
        "for autocorrelation. The other five tests come from published papers. Trying six tests "
        f"would raise false alarms, so they share the {100 * level:g}% level between them.",
        no_doubts="None of the tests that count points the other way.",
        which_residuals="the residuals left after any breaks and seasons that the break scan "
        "found.",
        autocorrelation_caveat=caveat,
        residuals_label="after any breaks",
        caption="The tests. Each one that counts has a share of the level, fixed in advance. Its "
        "adjusted p-value is its own divided by that share, and the smallest of these decides.",
        calibration="Stable series were simulated with one set of coefficients and the noise that "
        "was fitted to this data, after any breaks. The break scan's bootstrap uses the same model "
        "of the noise, so the true rates may be higher if that model is wrong.",
        shares=shares,
        near_misses=near_misses | dict.fromkeys(borderline, "borderline"),
    )
