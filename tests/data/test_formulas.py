import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from made_up import table
from pytest import approx

import cpreport as cp
from cpreport.data.inputs import as_sample


@pytest.fixture
def frame():
    return table(0, n=30).assign(
        g=list("uvw") * 10,
        k=[10, 2] * 15,
        **{"rain (mm)": np.arange(30.0) ** 2 + 1, "Air.Flow": np.sin(np.arange(30))},
    )


def test_terms_are_evaluated(frame):
    sample = as_sample(
        "diff(y) ~ a*b + log(`rain (mm)`) + lag(a, 2) + I(a^2 / 2) + exp(Air.Flow)", frame
    )
    f = frame
    expected = [
        f.a * 0 + 1,
        f.a,
        f.b,
        np.log(f["rain (mm)"]),
        f.a.shift(2),
        f.a**2 / 2,
        np.exp(f["Air.Flow"]),
        f.a * f.b,
    ]
    assert sample.design == approx(np.column_stack(expected)[2:])
    assert sample.response == approx(f.y.diff()[2:].to_numpy())
    assert sample.names[3] == "log(rain (mm))"
    assert sample.times[0] == 1902


def test_categories(frame):
    assert as_sample("y ~ g + C(k):a", frame).names == (
        "Intercept",
        "g[v]",
        "g[w]",
        "C(k)[2]:a",
        "C(k)[10]:a",
    )
    assert as_sample("y ~ 0 + g", frame).design[:3].tolist() == np.eye(3).tolist()


def test_every_form_of_arguments_gives_one_statistic(frame):
    design = sm.add_constant(frame[["a", "b"]])
    forms = [
        ("y ~ a + b", frame),
        ("Y ~ A + b", frame.to_dict("list")),
        (frame.y, design),
        (frame.y.to_numpy(), design.to_numpy()),
        (sm.OLS(frame.y, design).fit(),),
    ]
    statistics = [cp.gradient_cusum(*form, n_resamples=19).statistic for form in forms]
    assert statistics == approx([statistics[0]] * len(forms))


def test_a_series_brings_its_times(nile):
    assert cp.mean_shift(nile.set_index("year")["volume"]).change.last_before == 1898
    assert cp.mean_shift(list(nile["volume"])).change == cp.Change(28, 28, 29)
    monthly = pd.Series(
        nile["volume"].to_numpy(), pd.period_range("2000-01", periods=100, freq="M")
    )
    assert cp.mean_shift(monthly).change.to_dict()["first_after"] == "2002-05"


def test_weighted_and_misaligned_input_is_refused(frame):
    with pytest.raises(cp.InputError, match="is for an unweighted regression"):
        cp.marked_cusum(sm.WLS(frame.y, frame.a, weights=frame.k).fit())
    with pytest.raises(cp.InputError, match="Align"):
        as_sample(frame.y, frame[["a"]].iloc[::-1])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ aa", "Did you mean 'a'"),
        ("y", "needs one '~'"),
        ("y - a ~ b", "must be one series"),
        ("y + a ~ b", "must be one series"),
        ("y ~ a^2", "inside I()"),
        ("y ~ 0", "no terms"),
        ("y ~ lag(a, -1)", "order of lag"),
        ("y ~ a +", "Cannot read"),
        ("y ~ `a", "backtick"),
        ("y ~ open(a)", "not allowed"),
        ("y ~ I(a.real.conjugate())", "not allowed"),
        ("y ~ log(a)", "undefined in row"),
        ("y ~ a + b + I(a - 2*b)", r"'I\(a - 2 \* b\)' is collinear with 'a' and 'b'"),
        ("y ~ I(2*y + 1)", "fit is perfect"),
        ("I(0*y + 3) ~ a", "is 3 in every row"),
        ("y ~ (a+b+g+k+year)**19", "thousands of terms"),
        ("y ~ " + "I(" * 30 + "a" + ")" * 30, "20 nested brackets"),
        ("y ~ a" + " " * 5000, "4,000"),
        ("y ~ I(a * 9**9**9)", "infinite"),
        ("y ~ C(year)", "needs at least 33 rows"),
    ],
)
def test_refusals(frame, formula, message):
    with pytest.raises(cp.InputError, match=message):
        as_sample(formula, frame)
