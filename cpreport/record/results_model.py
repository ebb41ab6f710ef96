"""The content of ``results.json``. The file and its JSON Schema both come from this model.

A field here is a stored format: add one with a new version and a migration, and never rename one.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from cpreport.data.time.spacing import time_label
from cpreport.support.arrays import plain

Number = float | None
Probability = Annotated[float, Field(ge=0, le=1)]
Time = Annotated[int | float | str, BeforeValidator(time_label)]
Plain = Annotated[Any, BeforeValidator(plain)]
OutcomeWord = Literal["changed", "borderline", "unsteady", "none"]
_AS_DATA = BeforeValidator(plain)


class _Part(BaseModel):
    model_config = ConfigDict(from_attributes=True, defer_build=True, protected_namespaces=())


class _Change(_Part):
    """index observations precede the change."""

    index: int
    last_before: Time
    first_after: Time
    interval: list[int] | None = None
    interval_times: list[Time] | None = None
    informative: bool | None = None


Change = Annotated[_Change, _AS_DATA]


class Setting(_Part):
    value: Plain
    source: Literal["given", "default", "data"]
    how: str


class Result(_Part):
    """One test, without its path."""

    method: str
    title: str
    formula: str
    null_hypothesis: str
    alternative: str
    statistic: Number
    pvalue: Probability
    pvalue_error: Number
    pvalue_is_bound: bool
    critical_values: Annotated[dict[str, Number], _AS_DATA]
    nobs: int
    change: Change | None
    settings: dict[str, Setting]
    warnings: list[str]
    estimates: Annotated[dict[str, Any], _AS_DATA]
    components: list["Result"]


class Provenance(_Part):
    created: str | None = Field(default=None, description="Version 1 alone.")
    platform: str
    versions: dict[str, str]


class Identity(_Part):
    model_id: str
    model_owner: str
    model_version: str


class Dropped(_Part):
    place: str
    time: int | float | str | None
    reason: str


class Gap(_Part):
    after: Time
    before: Time
    absent: int


class Guess(_Part):
    what: str
    value: str
    option: str


class Data(_Part):
    source: str
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    time: str
    first: Time
    last: Time
    rows_used: int
    rows_read: int
    rows_outside: int
    rows_dropped: int
    dropped: list[Dropped]
    spacing: str
    gap_count: int
    gaps: list[Gap]
    guesses: list[Guess]
    notices: list[str]


class Conclusion(_Part):
    """changed is null where no test could be counted, which needs a study of format 1."""

    changed: bool | None
    outcome: OutcomeWord | None = None
    level: Probability
    pvalue: Probability | None
    rejected_by: list[str]
    change: Change | None
    headline: str
    statements: list[str]


class Advice(_Part):
    sizes: list[str]
    contrary: list[str]
    next_steps: list[str]


class Diagnostic(_Part):
    key: str
    check: str
    statistic: Number
    pvalue: Number
    rule: str
    flagged: bool
    problem: str


class Diagnostics(_Part):
    checks: list[Diagnostic]
    split: Change | None
    autocorrelations: Annotated[dict[str, list[Number]], _AS_DATA]


class Outcome(_Part):
    method: str
    role: Literal["counted", "reported", "set aside", "context", "not run"]
    reason: str
    result: Result | None
    companions: list[Result]
    adjusted_pvalue: Probability | None
    assumes: list[str]
    fitted: Result | None = None


class Quantiles(_Part):
    unscaled: Result
    standardized: Result | None
    sq: list[Result]
    fitted: Result | None = None
    sq_fitted: Result | None = None
    dates: list[Change] = []


class Segment(_Part):
    start: int
    stop: int
    first: Time
    last: Time
    coefficients: dict[str, Number]
    standard_errors: dict[str, Number]


class Shift(_Part):
    change: int
    coefficient: str
    difference: Number
    standard_error: Number
    pvalue: Number


class Criterion(_Part):
    n_breaks: int
    rss: Number
    bic: Number
    lwz: Number
    breaks: list[int]


class Breaks(_Part):
    loss: str
    changes: list[Change]
    segments: list[Segment]
    shifts: list[Shift]
    criteria: list[Criterion]
    settings: dict[str, Setting]
    warnings: list[str]


class Dating(_Part):
    established: bool
    caution: str
    found: Breaks | None
    classical: list[Result]
    classical_fitted: list[Result] = []


class Variant(_Part):
    method: str
    setting: str
    value: Plain
    pvalue: Probability
    pvalue_is_bound: bool
    flips: bool
    flips_conclusion: bool
    tau: Probability | None
    factor: int | float | None


class FalseAlarms(_Part):
    method: str
    rate: Probability
    error: Number
    runs: int


class Calibration(_Part):
    block: int
    n_resamples: int
    rates: list[FalseAlarms]


class Tolerance(_Part):
    digits: int | float | None
    reason: str


class Comparison(_Part):
    method: str
    case: str
    quantity: str
    peer: str
    status: Literal["pass", "fail", "not run"]
    tolerance: Tolerance
    ours: Number
    theirs: Number
    digits: Number
    count: int
    note: str


class Crosscheck(_Part):
    counts: dict[str, int]
    versions: dict[str, str]
    comparisons: list[Comparison]


class Claim(_Part):
    test: str
    quantity: str
    value: int | float | str
    source: str
    note: str
    options: Annotated[dict[str, Any], _AS_DATA]


class Published(_Part):
    claim: Claim
    ours: Annotated[int | float | str | None, _AS_DATA]
    equal_as_printed: bool


class VerdictTest(_Part):
    method: str
    role: str
    reason: str
    share: Probability
    pvalue: Probability | None
    pvalue_error: Number
    adjusted_pvalue: Probability | None


class Verdict(_Part):
    """The break scan is the last of the tests."""

    formula: str
    model: str
    nobs: int
    seed: int
    changed: bool
    borderline: bool
    outcome: OutcomeWord | None = None
    pvalue: Probability
    level: Probability
    changes: list[Change]
    segments: list[Segment]
    best_description: str | None
    sharp_pvalue: Number
    curve: str | None = None
    detectable: dict[str, Number]
    spread: Result | None = None
    decide_by: list[str] = []
    wanders: bool
    seasons: list[str]
    outliers: list[Time]
    tests: list[VerdictTest]
    headline: str
    statements: list[str]
    warnings: list[str]


class Coefficient(_Part):
    name: str
    estimate: Number
    standard_error: Number
    pvalue: Number


class Variable(_Part):
    name: str
    mean: Number
    standard_deviation: Number
    minimum: Number
    maximum: Number
    dickey_fuller: Number
    behaviour: Literal["stationary", "may wander", "trend", "indicator"]


class Model(_Part):
    coefficients: list[Coefficient]
    r_squared: Number
    residual_deviation: Number
    variables: list[Variable]
    window: int | None


class NamedCheck(_Part):
    title: str
    result: Result | None
    reason: str
    fitted: Result | None = None


class UnitRoot(_Part):
    """A KPSS p-value of 0.01 or 0.1 is a bound."""

    name: str
    adf: Number
    adf_pvalue: Number
    adf_lags: int
    kpss: Number
    kpss_pvalue: Number
    kpss_lags: int
    reading: str


class Cointegration(_Part):
    response: str
    regressors: list[str]
    statistic: Number
    pvalue: Probability
    lags: int


class Stationarity(_Part):
    rows: int
    around: str
    variables: list[UnitRoot]
    cointegration: Cointegration | None


class Errors(_Part):
    first: Time
    last: Time
    count: int
    mean: Number
    root_mean_square: Number
    inside: Probability


class Tally(_Part):
    """Events in one stretch. lower and upper are the 95% range of observed, if the model holds."""

    first: Time
    last: Time
    observed: Number
    expected: Number
    lower: Number
    upper: Number
    dispersion: Number
    auc: Number
    auc_error: Number


class Backtest(_Part):
    fitted: Errors
    held_out: Errors
    margin: Number
    test: Result | None
    reason: str
    tallies: list[Tally] = []


class Exclusion(_Part):
    """The model with the periods put back."""

    periods: list[str]
    rows: int
    coefficients: list[Coefficient]
    changed: bool
    pvalue: Probability
    headline: str


class Results(_Part):
    """The results of a cpreport study. A number that JSON cannot hold is null.

    Version 2 added verdict, which is null for a study of format 1. Version 3 added what follows it.
    Version 4 added the outcome, which is null for a study of format 1 too, and verdict.curve.
    Version 5 added the results under the fitted noise, the quantiles' dates, stationarity, the
    verdict's spread and decide_by, and the tallies of observed and expected events.
    """

    format: Literal["cpreport-results"]
    format_version: Literal[1, 2, 3, 4, 5, 6]
    title: str
    formula: str
    seed: int
    provenance: Provenance
    data: Data
    conclusion: Conclusion
    diagnostics: Diagnostics
    tests: list[Outcome]
    quantiles: Quantiles | None
    breaks: Dating | None
    sensitivity: list[Variant]
    calibration: Calibration | None
    crosscheck: Crosscheck
    published: list[Published]
    verdict: Annotated[Verdict, _AS_DATA] | None = None
    identity: Identity | None = None
    advice: Advice | None = None
    model: Model | None = None
    named_checks: list[NamedCheck] = []
    stationarity: Stationarity | None = None
    events: list[Result] = []
    holdout: Backtest | None = None
    segment_tallies: list[Tally] = []
    excluded: Exclusion | None = None
    left_out: list[str] = []
