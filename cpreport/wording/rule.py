"""How a report explains the rule by which it concludes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cpreport.methods.common.result import Change
from cpreport.methods.registry import BREAK_SCAN
from cpreport.support.errors import counted, listed
from cpreport.wording.names import last_times_before


@dataclass(frozen=True, kw_only=True)
class RuleWords:
    """The passages and the parts of the table of tests that depend on the rule.

    Attributes
    ----------
    reminder, small_print, introduction
        Markdown: for the first page's list, for its foot, and above the table of tests.
    on_assumptions
        What becomes of a test whose assumptions fail.
    no_doubts
        What the first page says where it lists no contrary evidence.
    why_residuals, which_residuals
        The words before and after "the checks in the table of diagnostics use".
    autocorrelation_caveat
        What else would explain the residuals' autocorrelation, wherever a report mentions it.
    residuals_label
        The same residuals in a figure, unless they are those of one fit.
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
    on_assumptions: str = (
        "A test counts towards the conclusion only if its assumptions hold here, and is set aside "
        "otherwise."
    )
    why_residuals: str = "A real change would itself make them look autocorrelated. So"
    which_residuals: str
    autocorrelation_caveat: str = ""
    residuals_label: str
    caption: str
    calibration: str
    shares: Mapping[str, float] | None = None
    near_misses: Mapping[str, str] = field(default_factory=dict)


_UNDER_THE_FITTED_NOISE = (
    "Where a test's assumptions may fail, it also gets a p-value under the noise that was fitted "
    "to this data."
)


_LIMIT = "For some kinds of noise the rate reaches about 13 in 100 (@sec-tests)."


def _who_decides(shares: Mapping[str, float]) -> str:
    scan = "The break scan, cpreport's own unpublished test,"
    if len(shares) == 1:
        return f"{scan} decides alone here (@sec-evidence)."
    return (
        f"{scan} has {shares.get(BREAK_SCAN.name, 0):.0%} of the weight in the decision, and "
        f"{counted(len(shares) - 1, 'published test')} the rest (@sec-evidence). The p-value in "
        "the box allows for that."
    )


def of_shared_level(
    level: float,
    shares: Mapping[str, float],
    is_chosen: bool,
    borderline: list[str],
    outvoted: list[str],
    clearing: Sequence[Change],
    removed: Sequence[str],
) -> RuleWords:
    """Explain today's rule. The two lists name tests.

    ``clearing`` are any breaks that are not established, and would remove the autocorrelation.
    ``removed`` names what the diagnostics' residuals are free of: breaks, the steps that stand
    for a drift, or seasons.
    """
    caveat, after = "", f"after the {listed(removed)}"
    if clearing:
        caveat = (
            f"Breaks after {last_times_before(clearing)}, which are not established, would leave "
            "no autocorrelation that this check detects. So it may come from those, and not from "
            "the noise."
        )
    if "steps" in removed:
        which_residuals = (
            f"the residuals left {after} that were fitted. The steps only approximate the drift, "
            "and may hide some autocorrelation or wandering."
        )
    elif removed:
        which_residuals = f"the residuals left {after} that the break scan found."
    else:
        which_residuals = "those same residuals."
    near_misses = dict.fromkeys(outvoted, "rejects alone, but not at its weight")
    words = RuleWords(
        small_print=f"{_LIMIT} {_who_decides(shares)}",
        introduction="The break scan looks for shifts, bends and drift at about 50 dates across "
        "the span, and allows for autocorrelation. The other five tests come from papers. Trying "
        "several "
        f"would raise false alarms, so each has a weight, and together they raise about "
        f"{100 * level:g}%. One whose assumptions fail has no weight, and is read alone, under the "
        "fitted noise.",
        no_doubts="No test in this report that asks the same question points the other way.",
        why_residuals=RuleWords.why_residuals
        if {"breaks", "steps"} & set(removed)
        else "No break in their level is established, so",
        which_residuals=which_residuals,
        autocorrelation_caveat=caveat,
        residuals_label=after if removed else "",
        caption="The tests. Each one that counts has a weight, by a rule that was fixed in "
        "advance. Its adjusted "
        "p-value is its own one divided by that weight, and the smallest of these decides. "
        "The break scan is unpublished, and has one p-value alone.",
        calibration="Stable series were simulated with one set of coefficients and the noise that "
        "was fitted to this data, after any breaks. The break scan's bootstrap uses the same model "
        "of the noise, so the true rates may be higher if that model is wrong.",
        shares=shares,
        near_misses=near_misses | dict.fromkeys(borderline, "borderline"),
        on_assumptions=_UNDER_THE_FITTED_NOISE,
    )
    if not is_chosen:
        return words
    return replace(
        words,
        small_print="The study names the tests that decide (@sec-evidence). The p-value in the box "
        "allows for their number.",
        caption="The tests. An adjusted p-value allows for the number that decide, and the "
        "smallest of them is the verdict's.",
        introduction="The study names the tests that decide, and they have equal weights. "
        "The others are reported beside them. The break scan gives the dates.",
    )
