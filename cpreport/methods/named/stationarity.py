"""ADF and KPSS for each variable, and Engle–Granger for a regression in levels, by statsmodels."""

from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType, SimpleNamespace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cpreport.data.sample import Sample
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import by_time, observed, regression_of, whole
from cpreport.methods.common.result import text_table
from cpreport.support.arrays import Floats, plain
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue
from cpreport.support.threads import serial_blas

_LEVEL = 0.05
#: The choice of lags fits some 30 regressions for each variable, so a long sample is cut short.
_FEWEST_ROWS, _MOST_ROWS = 20, 5_000
#: MacKinnon's p-values reach to so many regressors.
_MOST_REGRESSORS = 5
#: The KPSS table ends at these p-values.
_KPSS_RANGE = (0.01, 0.1)
#: By whether ADF rejects a unit root, and whether KPSS rejects stationarity.
_READINGS = {
    (True, False): "stationary",
    (False, True): "not stationary",
    (True, True): "the tests disagree",
    (False, False): "too little evidence",
}


@dataclass(frozen=True, kw_only=True)
class UnitRoot:
    """Both tests of one variable. A KPSS p-value at an end of its table is a bound."""

    name: str
    adf: float
    adf_pvalue: float
    adf_lags: int
    kpss: float
    kpss_pvalue: float
    kpss_lags: int
    reading: str

    @property
    def kpss_pvalue_in_words(self) -> str:
        least, most = _KPSS_RANGE
        if self.kpss_pvalue <= least:
            return f"< {least:g}"
        return f"> {most:g}" if self.kpss_pvalue >= most else format_pvalue(self.kpss_pvalue)


@dataclass(frozen=True, kw_only=True)
class Cointegration:
    """The Engle–Granger test of the ``response`` on the ``regressors`` that may wander."""

    response: str
    regressors: tuple[str, ...]
    statistic: float
    pvalue: float
    lags: int

    @property
    def is_found(self) -> bool:
        return self.pvalue <= _LEVEL

    def __str__(self) -> str:
        found = "cointegration" if self.is_found else "no cointegration"
        return (
            f"The Engle–Granger test finds {found} between {self.response} and "
            f"{listed(self.regressors)} at 5% (statistic {self.statistic:.2f}, p-value "
            f"{format_pvalue(self.pvalue)})."
        )


@dataclass(frozen=True, kw_only=True)
class Stationarity:
    """The tests of a model's variables, on its last ``rows``, ``around`` a constant or a trend."""

    formula: str
    rows: int
    around: str
    variables: tuple[UnitRoot, ...]
    cointegration: Cointegration | None
    warnings: tuple[str, ...]

    def summary(self) -> str:
        rows = [("Formula", self.formula), ("Rows", f"{self.rows:,}"), ("Around", self.around)]
        rows += [
            (
                v.name,
                f"ADF {v.adf:.2f} (p-value {format_pvalue(v.adf_pvalue)}), KPSS {v.kpss:.2f} "
                f"(p-value {v.kpss_pvalue_in_words}): {v.reading}",
            )
            for v in self.variables
        ]
        if self.cointegration:
            rows.append(("Cointegration", str(self.cointegration)))
        rows.append(("Note", "A break can make a stationary variable fail both tests."))
        return text_table("Stationarity", rows + [("Warning", text) for text in self.warnings])

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([vars(variable) for variable in self.variables])

    def to_dict(self) -> dict[str, Any]:
        return plain(vars(self))


@serial_blas()
def stationarity(
    formula: Any, data: Any = None, *, time: Any = None, **model: Unpack[ModelOptions]
) -> Stationarity:
    """Test the response and each regressor, but for dummies, trends and lags of the response.

    The tests allow for a linear trend if the formula has one. ADF's lags are chosen by Akaike's
    criterion, and those of KPSS by the rule of Hobijn, Franses and Ooms.
    """
    from statsmodels.tsa import stattools

    sample = as_model(formula, data, time, model)
    sample.require_rows(_FEWEST_ROWS, "A test of stationarity")
    series, has_trend = variables_of(sample)
    terms, variables = "ct" if has_trend else "c", []
    for name, values in series.items():
        adf = _silenced(stattools.adfuller)(values, regression=terms)
        kpss = _silenced(stattools.kpss)(values, regression=terms, nlags="auto")
        variables.append(
            UnitRoot(
                name=name,
                adf=float(adf[0]),
                adf_pvalue=float(adf[1]),
                adf_lags=int(adf[2]),
                kpss=float(kpss[0]),
                kpss_pvalue=float(kpss[1]),
                kpss_lags=int(kpss[2]),
                reading=_READINGS[bool(adf[1] <= _LEVEL), bool(kpss[1] <= _LEVEL)],
            )
        )
    levels = {v.name: series[v.name] for v in variables if v.adf_pvalue > _LEVEL}
    is_in_levels = sample.response_name in levels and not regression_of(sample) and not sample.lags
    return Stationarity(
        formula=sample.formula,
        rows=min(sample.nobs, _MOST_ROWS),
        around="a linear trend" if has_trend else "a constant",
        variables=tuple(variables),
        cointegration=_engle_granger(levels, terms) if is_in_levels else None,
        warnings=sample.record.notices,
    )


def variables_of(sample: Sample) -> tuple[dict[str, Floats], bool]:
    """Give the variables that are tested, each standardized, and say whether there is a trend."""
    shown, rows = observed(sample), whole(sample)
    columns = {shown.response_name: shown.response}
    columns |= {
        rows.names[j]: by_time(sample, rows.design[:, j])
        for j in rows.varying
        if j not in rows.lags
    }
    series, has_trend = {}, False
    for name, column in columns.items():
        values = column[-_MOST_ROWS:]
        if len(np.unique(values)) <= 2:
            continue
        values = (values - values.mean()) / values.std()
        if _is_a_line(values):
            has_trend = has_trend or name != shown.response_name
        elif not _follows_a_rule(values):
            series[name] = values
    return series, has_trend


def _is_a_line(values: Floats) -> bool:
    return bool(abs(np.corrcoef(values, np.arange(len(values)))[0, 1]) > 0.9999)


def _follows_a_rule(values: Floats) -> bool:
    """Say whether two lags predict it exactly, as they do a sine or the square of a trend."""
    lags = np.column_stack([np.ones(len(values) - 2), values[1:-1], values[:-2]])
    return bool((values[2:] - lags @ np.linalg.lstsq(lags, values[2:])[0]).std() < 1e-7)


def _engle_granger(levels: dict[str, Floats], terms: str) -> Cointegration | None:
    """Test the first of these variables on the others, if there are any and not too many."""
    from statsmodels.tsa import stattools, tsatools

    (response, y), *others = levels.items()
    if not 0 < len(others) <= _MOST_REGRESSORS:
        return None
    x = np.column_stack([values for _, values in others])
    # The test does not tell its lags, so they are chosen here as it would choose them.
    design = tsatools.add_trend(x, trend=terms)
    residuals = y - design @ np.linalg.lstsq(design, y)[0]
    lags = int(_silenced(stattools.adfuller)(residuals, regression="n")[2])
    statistic, pvalue, *_ = _silenced(stattools.coint)(y, x, terms, maxlag=lags, autolag=None)
    if not np.isfinite(statistic):  # the variables are all but collinear
        return None
    return Cointegration(
        response=response,
        regressors=tuple(name for name, _ in others),
        statistic=float(statistic),
        pvalue=float(pvalue),
        lags=lags,
    )


def _silenced(function: Any) -> Callable[..., Any]:
    """Copy a function of statsmodels so that it does not warn, as KPSS does outside its table.

    The warning filters are no remedy, since all the caller's threads share them.
    """
    names = function.__globals__ | {"warnings": SimpleNamespace(warn=lambda *_, **__: None)}
    copy = FunctionType(function.__code__, names, argdefs=function.__defaults__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
