"""The spread, stationarity and the quantiles' common date, against our own R versions."""

from functools import partial

import numpy as np
from cpreport.validation.datasets import everyday, real, simulated
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Pair
from cpreport.data.examples import load_example
from cpreport.data.inputs import as_sample
from cpreport.data.sample import Sample
from cpreport.fit.losses import Quantile
from cpreport.methods.breaks.find import find_breaks
from cpreport.methods.named.residual_series import residuals_of
from cpreport.methods.named.spread import spread_test
from cpreport.methods.named.stationarity import stationarity, variables_of

_TAUS = (0.25, 0.5, 0.75)


def spread_rows(r: RSession) -> Rows:
    cases = [simulated("AR(1)", 80, 1), simulated("Cauchy", 121, 3), everyday("mostly zero", 120)]
    for name, sample in [*cases, *real(r, "Nile", "durab")]:
        solve = partial(_spread, r, sample)
        yield from compared(r, "spread", name, "spread.R", "statistics", CLOSED_FORM, solve)


def _spread(r: RSession, sample: Sample) -> list[Pair]:
    residuals = residuals_of(sample)
    ours = spread_test(residuals, sample.times, sample.formula, 0.05).estimates["statistics"]
    return [Pair(ours, r.call("spread", residuals=residuals)["single"])]


def stationarity_rows(r: RSession) -> Rows:
    macro = load_example("us-macro")
    for formula, quantities in [
        ("infl ~ unemp", "ADF, KPSS"),
        ("log(realcons) ~ log(realdpi)", "ADF, KPSS, Engle–Granger"),
    ]:
        solve = partial(_stationarity, r, as_sample(formula, macro, "quarter"))
        case = f"US macro, {formula}"
        yield from compared(
            r, "stationarity", case, "stationarity.R", quantities, CLOSED_FORM, solve
        )


def _stationarity(r: RSession, sample: Sample) -> list[Pair]:
    """R is given the lags that statsmodels chose."""
    ours, (y, *x) = stationarity(sample), variables_of(sample)[0].values()
    theirs = r.call(
        "stationarity",
        y=y,
        X=np.column_stack(x),
        adf_lags=np.array([v.adf_lags for v in ours.variables]),
        kpss_lags=np.array([v.kpss_lags for v in ours.variables]),
        cointegration_lags=ours.cointegration and ours.cointegration.lags,
    )
    pairs = [
        Pair([getattr(v, key) for v in ours.variables], theirs[key]) for key in ("adf", "kpss")
    ]
    if ours.cointegration:
        pairs.append(Pair(ours.cointegration.statistic, theirs["engle_granger"]))
    return pairs


def quantile_date_rows(r: RSession) -> Rows:
    for name, sample in real(r, "Nile", "RealInt", "PhillipsCurve"):
        case, solve = f"{name}, three quartiles", partial(_common_date, r, sample)
        yield from compared(r, "find_breaks", case, "quantile_dates.R", "date", CLOSED_FORM, solve)


def _common_date(r: RSession, sample: Sample) -> list[Pair]:
    """R fits every date."""
    shortest = 15 * sample.nobs // 100
    losses = [Quantile(tau) for tau in _TAUS]
    ours = find_breaks(sample, loss=losses, n_breaks=1, min_size=shortest, n_resamples=19, rng=1)
    arguments = {"y": sample.response, "X": sample.design, "taus": np.array(_TAUS)}
    theirs = r.call("quantile_dates", package="quantreg", shortest=shortest, **arguments)
    return [Pair(ours.changes[0].index, theirs["index"])]
