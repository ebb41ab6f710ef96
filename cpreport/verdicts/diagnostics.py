"""What the residuals say about the tests' assumptions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit import residual_tests
from cpreport.fit.basis import Basis
from cpreport.fit.long_run import ar1_coefficient
from cpreport.fit.losses import Quantile
from cpreport.methods.breaks.measure import measured
from cpreport.methods.common import residual_checks as checks
from cpreport.methods.common.result import Change
from cpreport.methods.dating.by_scan import SeriesBreaks
from cpreport.methods.registry import (
    GLOBAL_STABILITY,
    GRADIENT_CUSUM,
    MAIN,
    MARKED_CUSUM,
    MEAN_SHIFT,
)
from cpreport.methods.scan.series import Series
from cpreport.methods.stable.seasons import Seasons
from cpreport.support.arrays import Floats, is_a_dummy
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue

#: In a verdict, the papers' tests do not allow for seasons left out. And at its small share of
#: the level, the mean shift test's excess of rejections under autocorrelation would count.
_ALSO_ASSUMED: dict[str, tuple[str, ...]] = dict.fromkeys(MAIN, ("seasons",)) | {
    MEAN_SHIFT.name: ("autocorrelation", "seasons")
}
#: The gradient CUSUM keeps its small share of the level beside a cycle that fits so many times. It
#: was measured to fail where the cycle fits twice.
_SHORT_CYCLES = 8


@dataclass(frozen=True, kw_only=True)
class Diagnostic:
    """One check. Its ``problem`` words what is wrong when it is ``flagged``.

    ``measured`` names every quantity that the ``rule`` uses, with its value. If the rule
    ``is_partly_met``, the check has the word ``if_partly_met`` in place of "not flagged".
    """

    key: str
    check: str
    statistic: float
    pvalue: float | None
    rule: str
    flagged: bool
    problem: str
    measured: str
    is_partly_met: bool = False
    if_partly_met: str = ""

    @property
    def otherwise(self) -> str:
        """Give its word when it is not flagged."""
        return self.if_partly_met if self.is_partly_met else "not flagged"


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """The checks, made on the ``residuals`` that any breaks leave.

    A real change would make those of one fit look autocorrelated.

    Attributes
    ----------
    split
        The single break that was taken out, where the scan's breaks were not.
    autocorrelations
        From lag 1: of the ``pooled`` residuals, which one fit leaves, and of the others.
    also_assumed
        For each test, the keys of the checks that it must pass beyond those of its entry.
    """

    checks: tuple[Diagnostic, ...]
    split: Change | None
    autocorrelations: dict[str, Floats]
    fitted: Floats
    pooled: Floats
    residuals: Floats
    also_assumed: Mapping[str, Sequence[str]]

    def flags(self) -> dict[str, Diagnostic]:
        return {check.key: check for check in self.checks if check.flagged}

    def without_blaming_the_noise(self) -> "Diagnostics":
        """Reword the checks that breaks, which are not established, would clear."""
        problem = "the errors swing slowly, from breaks or from slow noise"
        reworded = [
            replace(check, problem=problem)
            if check.key in ("autocorrelation", "unit_root")
            else check
            for check in self.checks
        ]
        return replace(self, checks=tuple(reworded))

    @property
    def problems(self) -> dict[str, str]:
        return {key: check.problem for key, check in self.flags().items()}


def diagnose_after_the_scan(
    sample: Sample, series: list[Series], dated: list[SeriesBreaks]
) -> Diagnostics:
    """Check the residuals left after the seasons and all the breaks that the scan found.

    With pooled rows, they are those of each period's level.
    """
    basis, level = Basis.of(sample.design), series[0]
    pooled = residuals = basis.project(sample.response)[1]
    seasons = Seasons(names=(), columns=np.zeros((sample.nobs, 0)), lags=())
    if not level.is_slope:
        seasons, terms, breaks = level.scan.prepared.seasons, level.terms, []
        for each in dated:
            if each.series is level:
                terms, breaks = each.terms, each.fit.sample_breaks
        left = measured(sample, breaks, terms, seasons.columns, "iid").residuals
        if left.std() > 1e-8 * pooled.std():  # an exact fit leaves nothing to check
            residuals = left
    # Dummies cannot wander, so they do not move the critical value.
    regressors = sample.regressors
    count = sum(not is_a_dummy(regressors[:, j]) for j in sample.varying)
    further, also_assumed = [_seasons_left_out(seasons)], dict(_ALSO_ASSUMED)
    if _SHORT_CYCLES * seasons.longest <= sample.nobs:
        del also_assumed[GRADIENT_CUSUM.name]
    if fed := level.scan.prepared.fed:
        # Its bootstrap holds them fixed, and it then rejects even at its small share of the level.
        further.append(_fed_regressors([sample.names[j] for j in fed.feedback.places]))
        also_assumed[GLOBAL_STABILITY.name] += ("feedback",)
        # So does this one's. Beside a lag that wanders, it rejects seven times too often.
        also_assumed[MARKED_CUSUM.name] += ("drift",)
    return _diagnostics(
        sample,
        basis,
        pooled,
        residuals,
        unit_root_point=checks.unit_root_point(count),
        further=further,
        also_assumed=also_assumed,
    )


def diagnose_after_a_split(sample: Sample) -> Diagnostics:
    """Check the residuals left after the best single break, which needs no scan."""
    (n, p), basis = sample.design.shape, Basis.of(sample.design)
    pooled = basis.project(sample.response)[1]
    split = checks.best_split(basis, pooled, shortest=max(int(0.15 * n), 2 * p + 1))
    return _diagnostics(
        sample,
        basis,
        pooled,
        split.residuals if split else pooled,
        unit_root_point=checks.unit_root_point(),
        split=Change.at(split.index, sample.times) if split else None,
    )


def _diagnostics(
    sample: Sample,
    basis: Basis,
    pooled: Floats,
    residuals: Floats,
    *,
    unit_root_point: float,
    split: Change | None = None,
    further: Sequence[Diagnostic] = (),
    also_assumed: Mapping[str, Sequence[str]] | None = None,
) -> Diagnostics:
    lags = min(2 * checks.LAGS, sample.nobs // 4)
    acf, scaled = checks.autocorrelations(residuals, lags), residuals / residuals.std()
    return Diagnostics(
        checks=(
            _autocorrelation(sample.nobs, acf),
            _unit_root(scaled, unit_root_point),
            _variance_in_time(scaled),
            _normality(scaled),
            _ties(sample),
            *(_of_regressors(sample, basis, scaled) if sample.varying else []),
            *further,
        ),
        split=split,
        autocorrelations={"pooled": checks.autocorrelations(pooled, lags), "after_split": acf},
        fitted=sample.response - pooled,
        pooled=pooled,
        residuals=residuals,
        also_assumed=also_assumed or {},
    )


def _seasons_left_out(seasons: Seasons) -> Diagnostic:
    return Diagnostic(
        key="seasons",
        check="Seasons left out of the formula",
        statistic=float(seasons.columns.shape[1]),
        pvalue=None,
        rule="any is found, at p < 0.001",
        flagged=bool(seasons.names),
        problem=f"the formula leaves out a {listed(seasons.names) or 'seasonal'} cycle",
        measured=f"cycles found: {listed(seasons.names) or 'none'}",
    )


def _fed_regressors(names: list[str]) -> Diagnostic:
    return Diagnostic(
        key="feedback",
        check="Regressors that earlier errors feed",
        statistic=float(len(names)),
        pvalue=None,
        rule="any is a lag of the response, or follows its errors at t > 3.3",
        flagged=True,
        problem=f"earlier errors feed a regressor ({listed(names, most=3)})",
        measured=f"found: {listed(names, most=3)}",
    )


def _autocorrelation(n: int, acf: Floats) -> Diagnostic:
    lags = min(checks.LAGS, len(acf))
    statistic, pvalue = checks.serial_test(acf[:lags], n)
    return Diagnostic(
        key="autocorrelation",
        check=f"Autocorrelation (Ljung–Box to lag {lags})",
        statistic=statistic,
        pvalue=pvalue,
        rule="p < 0.05, and the largest reaches 0.1 or their sum 0.05, in size",
        flagged=checks.is_autocorrelated(acf[:lags], n),
        problem="the residuals are autocorrelated",
        is_partly_met=pvalue < checks.SERIAL_LEVEL,
        if_partly_met="significant, but small",
        measured=f"p {format_pvalue(pvalue)}; largest autocorrelation "
        f"{acf[np.abs(acf[:lags]).argmax()]:.2f}; sum of all {acf[:lags].sum():.2f}",
    )


def _unit_root(residuals: Floats, point: float) -> Diagnostic:
    statistic, rho = checks.dickey_fuller(residuals), ar1_coefficient(residuals)
    return Diagnostic(
        key="unit_root",
        check="Wandering, or a unit root (Dickey–Fuller)",
        statistic=statistic,
        pvalue=None,
        rule=f"the statistic is above {point}, and the autocorrelation above "
        f"{checks.WANDERING_RHO}",
        flagged=statistic > point and rho > checks.WANDERING_RHO,
        problem="the residuals wander as a random walk does",
        is_partly_met=statistic > point,
        if_partly_met="not ruled out, but autocorrelation is low",
        measured=f"statistic {statistic:.2f}; autocorrelation by regression on lag 1, {rho:.2f}",
    )


def _breusch_pagan(
    key: str, check: str, problem: str, residuals: Floats, columns: Floats
) -> Diagnostic:
    if checks.has_one_size(residuals):
        return Diagnostic(
            key=key,
            check=check,
            statistic=0.0,
            pvalue=1.0,
            rule="p < 0.01",
            flagged=False,
            problem=problem,
            measured="p 1",
        )
    statistic, pvalue = residual_tests.breusch_pagan(residuals, columns)
    measured = f"p {format_pvalue(pvalue)}"
    return Diagnostic(
        key=key,
        check=check,
        statistic=statistic,
        pvalue=pvalue,
        rule="p < 0.01",
        flagged=pvalue < checks.OTHER_LEVEL,
        problem=problem,
        measured=measured,
    )


def _variance_in_time(residuals: Floats) -> Diagnostic:
    quarters = checks.quarters(len(residuals))
    check = "Variance over time (Breusch–Pagan)"
    problem = "the errors are larger in some stretches than in others"
    return _breusch_pagan("variance_in_time", check, problem, residuals, quarters)


def _normality(residuals: Floats) -> Diagnostic:
    statistic, pvalue = residual_tests.jarque_bera(residuals)
    problem = "the residuals are not normal"
    return Diagnostic(
        key="normality",
        check="Normality (Jarque–Bera)",
        statistic=statistic,
        pvalue=pvalue,
        rule="p < 0.01",
        flagged=pvalue < checks.OTHER_LEVEL,
        problem=problem,
        measured=f"p {format_pvalue(pvalue)}",
    )


def _ties(sample: Sample) -> Diagnostic:
    zeros = int((Quantile(0.5).fit(sample.design, sample.response).residuals == 0).sum())
    share = max(zeros - len(sample.names), 0) / sample.nobs
    check, problem = "Repeated values", "many values are tied"
    measured = f"{share:.1%} of rows lie exactly on the median's fit, besides those that fix it"
    return Diagnostic(
        key="ties",
        check=check,
        statistic=share,
        pvalue=None,
        rule="over 2%",
        flagged=share > 0.02,
        problem=problem,
        measured=measured,
    )


def _of_regressors(sample: Sample, basis: Basis, residuals: Floats) -> list[Diagnostic]:
    columns = sample.regressors[:, sample.varying]
    columns = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    persistence = np.array([ar1_coefficient(column) for column in columns.T])
    drifting, measured = [], f"largest lag-1 autocorrelation {persistence.max():.2f}"
    for j, column, rho in zip(sample.varying, columns.T, persistence, strict=True):
        if rho > 0.9:
            statistic = None if np.diff(column).min() >= 0 else checks.dickey_fuller(column)
            if statistic is None or not statistic < -2.86:
                drifting.append(sample.names[j])
            shown = "never falls" if statistic is None else f"has Dickey–Fuller {statistic:.2f}"
            measured += f"; {sample.names[j]} {shown}"
    leverage = float((basis.whitened**2).sum(axis=1).max() / sample.nobs)
    inflation = float(np.diag(np.linalg.pinv(columns.T @ columns / sample.nobs)).max())
    return [
        _breusch_pagan(
            "heteroscedasticity",
            "Variance that depends on the regressors (Breusch–Pagan)",
            "the variance depends on the regressors",
            residuals,
            columns,
        ),
        Diagnostic(
            key="drift",
            check="Drifting regressors",
            statistic=float(persistence.max()),
            pvalue=None,
            rule="one is over 0.9, and never falls or has Dickey–Fuller above -2.86",
            flagged=bool(drifting),
            problem=f"a regressor drifts ({listed(drifting, most=3)})",
            measured=measured,
        ),
        Diagnostic(
            key="leverage",
            check="Leverage",
            statistic=leverage,
            pvalue=None,
            rule="over 0.5",
            flagged=leverage > 0.5,
            problem="one row largely sets its own fit",
            measured=f"largest weight of a row in its own fit {leverage:.2f}",
        ),
        Diagnostic(
            key="collinearity",
            check="Collinearity",
            statistic=inflation,
            pvalue=None,
            rule="over 10",
            flagged=inflation > 10,
            problem="the regressors are nearly collinear, so single coefficients are unsteady",
            measured=f"largest variance inflation {inflation:.1f}",
        ),
    ]
