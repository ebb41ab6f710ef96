"""A Sample knows which of its columns are lags of the response."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from made_up import autoregression

from cpreport.methods.common.regression.inputs import as_model


@pytest.fixture
def frame():
    y = pd.Series(autoregression(0, 90, 0.8))
    events = 1.0 * (autoregression(2, 90, 0.5) > 1)
    return pd.DataFrame(
        {"t": range(90), "y": y, "x": autoregression(1, 90, 0.8), "made": y.shift(4), "e": events}
    )


def lags(formula, data=None, **model):
    sample = as_model(formula, data, "t", model)
    return {sample.names[j]: lag for j, lag in sample.lags.items()}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("y ~ x + lag(x)", {}),
        ("y ~ lag(y) + x + lag(y, 12)", {"lag(y)": 1, "lag(y, 12)": 12}),
        ("y ~ x + made", {"made": 4}),
        ("diff(y) ~ lag(y) + lag(diff(y))", {"lag(diff(y))": 1}),
        ("e ~ lag(e, 2) + x", {"lag(e, 2)": 2}),
    ],
)
def test_lags_are_known_by_their_values(frame, formula, expected):
    assert lags(formula, frame) == expected


def test_a_fitted_model_weights_and_gaps_hide_no_lag(frame):
    assert lags(smf.ols("y ~ x + made", frame).fit()) == {"made": 4}
    assert lags("y ~ lag(y)", frame, weights="1 + x * x") == {"lag(y)": 1}
    frame.loc[[40, 60], "x"] = np.nan
    assert lags("y ~ lag(y) + x", frame) == {"lag(y)": 1}


def test_other_events_are_no_lag_of_these(frame):
    frame["other"] = 1.0 * (frame["x"] > 1.5)
    assert lags("e ~ other", frame) == {}
