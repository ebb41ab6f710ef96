"""What the residuals say about the tests' assumptions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit import residual_tests
from cpreport.fit.basis import Basis
from cpreport.fit.long_run import ar1_coefficient, autocovariances
from cpreport.fit.losses import Quantile
from cpreport.fit.splits import residuals_apart, split_gains
from cpreport.methods.breaks.by_scan import Dated
from cpreport.methods.breaks.dated import indexes
from cpreport.methods.breaks.measure import measured
from cpreport.methods.common.result import Change
from cpreport.methods.scan.views import View, seasons_of
from cpreport.methods.stable.seasons import Seasons
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue

_LAGS = 10
#: 5% points that allow for a fitted break, by the number of regressors: Zivot and Andrews (1992)
#: for none, and Gregory and Hansen (1996) for one to four. Each further one is given their last
#: step.
_UNIT_ROOT_POINTS = (-4.8, -4.95, -5.5, -6.0, -6.41)


@dataclass(frozen=True)
class Diagnostic:
    """``problem`` words what is wrong when it is ``flagged``.

    ``measured`` names every quantity that the ``rule`` uses, with its value.
    """

    key: str
    check: str
    statistic: float
    pvalue: float | None
    rule: str
    flagged: bool
    problem: str
    measured: str


@dataclass(frozen=True)
class Diagnostics:
    """A real change makes the residuals of one fit look autocorrelated. So the checks use those
    left after the breaks found or, in format 1, after the best single ``split``.
    ``autocorrelations`` has both kinds, from lag 1."""

    checks: tuple[Diagnostic, ...]
    split: Change | None
    autocorrelations: dict[str, Floats]
    _fitted: Floats
    _pooled: Floats
    _residuals: Floats

    def flags(self) -> dict[str, Diagnostic]:
        return {check.key: check for check in self.checks if check.flagged}

    def problems(self, keys: Sequence[str]) -> list[str]:
        flags = self.flags()
        return [flags[key].problem for key in keys if key in flags]


def diagnose_after(sample: Sample, views: list[View], found: list[Dated]) -> Diagnostics:
    """On the residuals left after the seasons and all the breaks that the scan found.

    With pooled rows, they are those of each period's level.
    """
    basis = Basis.of(sample.design)
    pooled = residuals = basis.project(sample.response)[1]
    seasons = Seasons((), seasons_of(sample, views), ())
    if not views[0].is_slope:
        seasons, terms, breaks = views[0].scan.model.seasons, views[0].terms, []
        for dated in (dated for dated in found if dated.view is views[0]):
            terms, breaks = dated.terms, indexes(dated.dater)
        residuals = measured(sample, breaks, terms, seasons.columns, "iid").residuals
    if residuals.std() <= 1e-8 * pooled.std():
        residuals = pooled
    left_out = Diagnostic(
        "seasons",
        "Seasons left out of the formula",
        float(seasons.columns.shape[1]),
        None,
        "any is found, at p < 0.001",
        bool(seasons.names),
        f"the formula leaves out a {listed(seasons.names) or 'seasonal'} cycle",
        f"cycles found: {listed(seasons.names) or 'none'}",
    )
    # Dummies cannot wander, so they do not move the critical value.
    regressors = sample.regressors
    count = sum(len(np.unique(regressors[:, j].astype(np.float32))) > 2 for j in sample.varying)
    point = round(_UNIT_ROOT_POINTS[min(count, 4)] - 0.41 * max(count - 4, 0), 2)
    return _diagnostics(sample, basis, pooled, residuals, None, point, [left_out])


def diagnose(sample: Sample) -> Diagnostics:
    """As format 1 has it."""
    n, p = sample.design.shape
    basis = Basis.of(sample.design)
    pooled = residuals = basis.project(sample.response)[1]
    shortest, split = max(int(0.15 * n), 2 * p + 1), None
    if n > 2 * shortest:
        gains = split_gains(basis.whitened, pooled)[shortest - 1 : n - shortest]
        index = shortest + first_maximum(gains)
        apart = residuals_apart(basis.whitened, pooled, [index])
        if apart.std() > 1e-8 * pooled.std():
            split, residuals = Change.at(index, sample.times), apart
    return _diagnostics(sample, basis, pooled, residuals, split, _UNIT_ROOT_POINTS[0], [])


def _diagnostics(
    sample: Sample,
    basis: Basis,
    pooled: Floats,
    residuals: Floats,
    split: Change | None,
    unit_root_point: float,
    further: list[Diagnostic],
) -> Diagnostics:
    lags = min(2 * _LAGS, sample.nobs // 4)
    acf = {"pooled": _acf(pooled, lags), "after_split": _acf(residuals, lags)}
    scaled = residuals / residuals.std()
    found = [
        _autocorrelation(sample.nobs, acf["after_split"]),
        _unit_root(scaled, unit_root_point),
        _variance_in_time(scaled),
        _normality(scaled),
        _ties(sample),
        *(_of_regressors(sample, basis, scaled) if sample.varying else []),
        *further,
    ]
    return Diagnostics(tuple(found), split, acf, sample.response - pooled, pooled, residuals)


def _acf(series: Floats, lags: int) -> Floats:
    gamma = autocovariances(series - series.mean())
    return gamma[1 : lags + 1] / gamma[0]


def _autocorrelation(n: int, acf: Floats) -> Diagnostic:
    lags = min(_LAGS, len(acf))
    statistic, of_all = residual_tests.ljung_box(acf[:lags], n)
    pvalue = min(2 * residual_tests.ljung_box(acf[:1], n)[1], 2 * of_all, 1.0)
    large = bool(np.abs(acf[:lags]).max() >= 0.1 or abs(acf[:lags].sum()) >= 0.05)
    return Diagnostic(
        "autocorrelation",
        f"Autocorrelation (Ljung–Box to lag {lags})",
        statistic,
        pvalue,
        "p < 0.05, and the largest reaches 0.1 or their sum 0.05, in size",
        pvalue < 0.05 and large,
        "the residuals are autocorrelated",
        f"p {format_pvalue(pvalue)}; largest autocorrelation "
        f"{acf[np.abs(acf[:lags]).argmax()]:.2f}; sum of all {acf[:lags].sum():.2f}",
    )


def _dickey_fuller(series: Floats) -> float:
    centred = (series - series.mean()) / series.std()
    return residual_tests.dickey_fuller(centred, min(4, len(series) // 10))


def _unit_root(residuals: Floats, point: float) -> Diagnostic:
    statistic, rho = _dickey_fuller(residuals), ar1_coefficient(residuals)
    return Diagnostic(
        "unit_root",
        "Wandering, or a unit root (Dickey–Fuller)",
        statistic,
        None,
        f"the statistic is above {point}, and the autocorrelation above 0.8",
        statistic > point and rho > 0.8,
        "the residuals wander as a random walk does",
        f"statistic {statistic:.2f}; lag-1 autocorrelation {rho:.2f}",
    )


def _breusch_pagan(
    key: str, check: str, problem: str, residuals: Floats, columns: Floats
) -> Diagnostic:
    if np.ptp(np.abs(residuals)) < 1e-9:
        return Diagnostic(key, check, 0.0, 1.0, "p < 0.01", False, problem, "p 1")
    statistic, pvalue = residual_tests.breusch_pagan(residuals, columns)
    measured = f"p {format_pvalue(pvalue)}"
    return Diagnostic(key, check, statistic, pvalue, "p < 0.01", pvalue < 0.01, problem, measured)


def _variance_in_time(residuals: Floats) -> Diagnostic:
    quarters = np.eye(4)[4 * np.arange(len(residuals)) // len(residuals), 1:]
    check = "Variance over time (Breusch–Pagan)"
    return _breusch_pagan(
        "variance_in_time", check, "the variance changes over time", residuals, quarters
    )


def _normality(residuals: Floats) -> Diagnostic:
    statistic, pvalue = residual_tests.jarque_bera(residuals)
    problem = "the residuals are not normal"
    return Diagnostic(
        "normality",
        "Normality (Jarque–Bera)",
        statistic,
        pvalue,
        "p < 0.01",
        pvalue < 0.01,
        problem,
        f"p {format_pvalue(pvalue)}",
    )


def _ties(sample: Sample) -> Diagnostic:
    zeros = int((Quantile(0.5).fit(sample.design, sample.response).residuals == 0).sum())
    share = max(zeros - len(sample.names), 0) / sample.nobs
    check, problem = "Repeated values", "many values are tied"
    measured = f"{share:.1%} of rows lie exactly on the median's fit"
    return Diagnostic("ties", check, share, None, "over 2%", share > 0.02, problem, measured)


def _of_regressors(sample: Sample, basis: Basis, residuals: Floats) -> list[Diagnostic]:
    columns = sample.regressors[:, sample.varying]
    columns = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    persistence = np.array([ar1_coefficient(column) for column in columns.T])
    drifting, measured = [], f"largest lag-1 autocorrelation {persistence.max():.2f}"
    for j, column, rho in zip(sample.varying, columns.T, persistence, strict=True):
        if rho > 0.9:
            statistic = None if np.diff(column).min() >= 0 else _dickey_fuller(column)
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
            "drift",
            "Drifting regressors",
            float(persistence.max()),
            None,
            "one is over 0.9, and never falls or has Dickey–Fuller above -2.86",
            bool(drifting),
            f"a regressor drifts ({listed(drifting, most=3)})",
            measured,
        ),
        Diagnostic(
            "leverage",
            "Leverage",
            leverage,
            None,
            "over 0.5",
            leverage > 0.5,
            "one row largely sets its own fit",
            f"largest weight of a row in its own fit {leverage:.2f}",
        ),
        Diagnostic(
            "collinearity",
            "Collinearity",
            inflation,
            None,
            "over 10",
            inflation > 10,
            "the regressors are nearly collinear, so single coefficients are unsteady",
            f"largest variance inflation {inflation:.1f}",
        ),
    ]
