"""The methods that were corrected, so that ``verify`` does not call an older folder altered.

``docs/corrections.md`` lists the same table for users, and a test holds the two together.
"""

from collections.abc import Callable
from dataclasses import dataclass

from cpreport.data.sample import Sample
from cpreport.data.time.dates import YEAR_LAST
from cpreport.data.time.fiscal import FISCAL
from cpreport.data.time.spacing import IRREGULAR
from cpreport.methods.common.regression.working import regression_of
from cpreport.support.release import release_number


@dataclass(frozen=True)
class Facts:
    """What decides whether a correction applies. It comes from the study and its new run, and
    never from what the stored results claim."""

    study_format: int
    calibrates: bool
    excludes: bool
    sample: Sample
    has_axis_terms: bool = False  # trend() or season()
    has_weights: bool = False  # or trials
    is_in_row_order: bool = False  # because the study asks for it
    data_suffix: str = ""
    has_events: bool = False


@dataclass(frozen=True)
class Correction:
    """A change of method that gives other results for the same study.

    Attributes
    ----------
    release
        The first release that has it, such as ``"0.2.1"``.
    title
        Its heading in the manual.
    touches
        The results that may differ, as patterns of ``paths.py``. All others are still checked.
    applies, models
        The studies that it concerns, as a predicate and in words. A study of format 1 keeps its
        methods, so only a correction of the reader concerns it.
    wrong, run_again
        What was wrong, and what the owner of an older folder should do, in whole sentences.
    old_constants
        Figures that older documents print and ``results.json`` does not hold, if the correction
        changes them and keeps their sentence. The number of draws that R gets is one.
    """

    release: str
    title: str
    touches: tuple[str, ...]
    applies: Callable[[Facts], bool]
    models: str
    wrong: str
    run_again: str
    old_constants: tuple[float, ...] = ()


#: The scan dates the breaks that the diagnostics allow for. Those settle each test's role, and so
#: the number of its draws.
_RESTING_ON_THE_SCAN = (
    "conclusion",
    "verdict",
    "advice",
    "diagnostics",
    "breaks.found",
    "breaks.established",
    "sensitivity",
    "calibration",
    "excluded.changed",
    "excluded.pvalue",
    "excluded.headline",
    "tests[method=break_scan]",
    "tests[*].role",
    "tests[*].reason",
    "tests[*].assumes",
    "tests[*].adjusted_pvalue",
    "tests[*].companions",
    "tests[*].result.pvalue",
    "tests[*].result.pvalue_error",
    "tests[*].result.pvalue_is_bound",
    "tests[*].result.critical_values",
    "tests[*].result.settings",
    "tests[*].result.components",
    "crosscheck.comparisons[method=break_scan]",
)

_UNDER_THE_FITTED_NOISE = (
    "tests[*].fitted",
    "named_checks[*].fitted",
    "breaks.classical_fitted",
    "quantiles.fitted",
    "quantiles.sq_fitted",
    "tests[*].result.estimates.assumed_pvalue_is_bound",
    "tests[*].result.estimates.assumed_critical_values",
    *(
        f"named_checks[title={title}]"
        for title in ("Pettitt", "SNHT", "Buishand range", "Buishand U", "Mann–Kendall")
    ),
)

_RESTING_ON_THE_ROWS = (
    *(f"data.{name}" for name in ("time", "first", "last", "spacing", "gap_count", "gaps")),
    *(f"data.{name}" for name in ("rows_read", "rows_used", "rows_outside", "rows_dropped")),
    *(f"data.{name}" for name in ("dropped", "guesses", "notices")),
    *("conclusion", "verdict", "advice", "diagnostics", "tests", "quantiles", "breaks", "model"),
    *("sensitivity", "calibration", "crosscheck", "published", "named_checks", "stationarity"),
    *("events", "holdout", "excluded", "left_out"),
)


def _may_have_been_misread(facts: Facts) -> bool:
    record = facts.sample.record
    return (
        any(guess.what in (YEAR_LAST, FISCAL) for guess in record.guesses)
        or (facts.has_axis_terms and record.spacing == IRREGULAR)
        or facts.data_suffix in (".rds", ".rdata", ".rda", ".dta")
        or record.rows_dropped > len(record.dropped)
        or (facts.has_weights and record.rows_dropped > 0)
        or (facts.is_in_row_order and bool(record.notices))
    )


def _has_a_hard_link(facts: Facts) -> bool:
    regression = regression_of(facts.sample)
    glm = regression.glm if regression else None
    easy = [("gaussian", "identity"), ("binomial", "logit"), ("poisson", "log")]
    return glm is not None and (glm.family, glm.link) not in easy


#: Oldest first.
CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        release="0.2.1",
        title="The calibration",
        touches=("calibration",),
        applies=lambda facts: facts.study_format == 2 and facts.calibrates,
        models="Studies of format 2 that calibrate.",
        wrong="The stable series were made from blocks of a few residuals. Those lose any "
        "autocorrelation that lasts longer, so under persistent noise the rates came "
        "out too low.",
        run_again="Run the study again before you quote its rates of false alarms. Its "
        "conclusion does not depend on them.",
    ),
    Correction(
        release="0.2.1",
        title="False alarms of the break scan",
        touches=_RESTING_ON_THE_SCAN,
        applies=lambda facts: facts.study_format == 2,
        models="Studies of format 2. Every p-value of the scan may move a little, and those "
        "of such series move much.",
        wrong="The scan's stable series held lags of the response fixed, and had short "
        "memory, symmetric noise and even steps. A change was claimed for 15 to 46% "
        "of stable series with a lagged response, a predictor that the errors feed, "
        "skewed or mostly-zero values, repeated or interpolated values, or long "
        "memory, and for 12% of very long random walks. A curve or long memory was "
        "called a sharp change.",
        run_again="Run the study again if it claims a change, or if you quote its p-value, its "
        "intervals of dates or its detectable shift.",
    ),
    Correction(
        release="0.2.1",
        title="Changes that hid themselves",
        touches=_RESTING_ON_THE_SCAN,
        applies=lambda facts: facts.study_format == 2,
        models="Studies of format 2.",
        wrong="Many large steps, a step in a short series, a jump over several rows and a "
        "changed slope in pooled rows could pass for noise. Breaks less than 8% of "
        "the rows apart were merged, and a trend that bent under wandering noise was "
        "dated at a dip. A fit that stayed wrong for long stretches was reported as "
        "showing no change.",
        run_again="Run the study again if it claims no change, or if you quote its dates. The "
        "conclusion may now be that the relation is unsteady.",
    ),
    Correction(
        release="0.2.2",
        title="Ramps, the spread, and tests that were set aside",
        touches=_RESTING_ON_THE_SCAN,
        applies=lambda facts: facts.study_format == 2,
        models="Studies of format 2.",
        wrong="A steep ramp in a wandering series, and a huge jump in a GLM, could pass for noise. "
        "A change in the errors' spread went unmentioned. The gradient CUSUM was set aside beside "
        "a short cycle that the formula leaves out, where it holds its level. The calibration's "
        "stable series lacked such a cycle.",
        run_again="Run the study again if it claims no change, or if you need a test that it sets "
        "aside.",
    ),
    Correction(
        release="0.2.2",
        title="Files that were misread",
        touches=_RESTING_ON_THE_ROWS,
        applies=_may_have_been_misread,
        models="Studies of any format on dates in digits, fiscal years, uneven times with "
        "trend() or season(), R or Stata files, or rows that are left out or taken in "
        "their own order.",
        wrong="Some files were read into the wrong rows or order: dates in digits with the "
        "year last, a fiscal year beside a month, and some times and missing values of "
        "R and Stata. On uneven times, trend() and season() counted rows. Some notices "
        "miscounted the rows that were left out.",
        run_again="Run the study again, and compare the span and the rows in its section on the "
        "data.",
    ),
    Correction(
        release="0.2.2",
        title="Fits that did not converge",
        touches=("breaks", "events", "holdout", "excluded", "crosscheck"),
        applies=_has_a_hard_link,
        models="Studies with a Gamma family, or a link that is not the family's default.",
        wrong="A few fits to part of the rows stopped short, so that a segment, a known date "
        "or a backtest had no estimate, or a date stayed where the scores put it.",
        run_again="Run the study again if it says that a fit did not converge.",
    ),
    Correction(
        release="0.2.2",
        title="Known dates",
        touches=("events", "advice"),
        applies=lambda facts: facts.study_format == 2 and facts.has_events,
        models="Studies of format 2 that name events.",
        wrong="Only the level and a trend were tested at a known date, so a changed coefficient "
        "went unseen. Each of several dates was fitted as if the others had no effect. A change "
        "in the errors' spread could pass for an effect.",
        run_again="Run the study again before you quote a known date.",
    ),
    Correction(
        release="0.2.2",
        title="Effects where there are no data, and noise that was too quick",
        touches=_RESTING_ON_THE_SCAN,
        applies=lambda facts: facts.study_format == 2,
        models="Studies of format 2.",
        wrong="A change was given as that of the intercept, which is the fit where all "
        "regressors are zero. A date was stated more exactly than it was known. In an "
        "error-correction model, and in a rounded series, the noise could be fitted too "
        "quick, so that a change was claimed for up to 10% of stable series. Under "
        "weights, the other values of a mostly-zero series could all be left out as "
        "outliers.",
        run_again="Run the study again before you quote a size from its first page, or a narrow "
        "finding of a change in such a model.",
    ),
    Correction(
        release="0.3.0",
        title="Slopes named by chance, and tests that lost power or time",
        touches=(*_RESTING_ON_THE_SCAN, *_UNDER_THE_FITTED_NOISE, "tests[method=global_stability]"),
        applies=lambda facts: facts.study_format == 2,
        models="Studies of format 2.",
        wrong="Among many slopes, one that moved by chance could be named on the first page. A "
        "drift's date was given an interval, and a date that the data chose was offered for "
        "--event. Beside a change that the scan found, a faint sign of "
        "autocorrelation cost the other tests much of their power. Bootstraps drew on after their "
        "answer was clear, and global stability took minutes on a wide model, so some p-values "
        "now differ by their Monte Carlo error.",
        run_again="Run the study again before you quote a slope from its first page, or a test "
        "that found no change under the fitted noise.",
    ),
)


def corrections_since(claimed_release: object, facts: Facts) -> list[Correction]:
    """List the corrections that a folder lacks. A claim that names no release earns none."""
    written_by = release_number(claimed_release)
    if written_by is None:
        return []
    return [
        correction
        for correction in CORRECTIONS
        if written_by < (release_number(correction.release) or ()) and correction.applies(facts)
    ]
