"""A fitted model is tested on its own rows, dates and coefficients, or it is refused."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from pytest import approx

import cpreport as cp
from cpreport.data.inputs import as_sample
from cpreport.fit.glm import Glm
from cpreport.methods.common.regression.inputs import as_model

pytestmark = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.ModelWarning", "ignore:The inplace keyword"
)

ENTRY_POINTS = [cp.verdict, cp.sup_f, cp.find_breaks, cp.audit, cp.QuantileMonitor.fit]
YEARS = list(range(1901, 2021))


def table():
    rng = np.random.default_rng(0)
    x, z, noise = rng.uniform(1, 3, 120), rng.normal(size=120), rng.normal(size=120)
    y = 10 + x + noise + 3 * (np.arange(120) >= 90)
    columns = {"year": YEARS, "y": y, "x": x, "z": z, "g": np.resize(["a", "b", "c"], 120)}
    return pd.DataFrame(columns | {"k": rng.poisson(2 * x)})


def times(fit, data=None, time=None):
    return list(as_model(fit, data, time, {}).times)


FITS = {
    "formula": lambda t: smf.ols("y ~ x", t).fit(),
    "terms": lambda t: smf.ols("np.log(y) ~ I(x**2) * C(g) + center(z)", t).fit(),
    "series": lambda t: sm.OLS(t["y"], sm.add_constant(t["x"]), missing="drop").fit(),
    "arrays": lambda t: sm.OLS(t["y"].values, sm.add_constant(t["x"].values), "drop").fit(),
    "trials": lambda t: smf.glm("k + y ~ x", t, family=sm.families.Binomial()).fit(),
}


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_a_longer_table_is_refused_everywhere(entry):
    with pytest.raises(cp.InputError, match="120 rows, and the model was fitted on 80"):
        entry(smf.ols("y ~ x", table()[:80]).fit(), table())


@pytest.mark.parametrize("kind", FITS)
@pytest.mark.parametrize(
    "other",
    [lambda t: t[:80], lambda t: pd.concat([t, t]), lambda t: t.assign(y=t["y"] + 1), lambda t: 3],
)
def test_another_table_is_refused(kind, other):
    with pytest.raises(cp.InputError, match="table"):
        times(FITS[kind](table()), other(table()))


@pytest.mark.parametrize("kind", FITS)
@pytest.mark.parametrize(
    "copy", [lambda t: t, lambda t: t.set_index("year"), lambda t: t[::-1].reset_index(drop=True)]
)
def test_the_own_table_supplies_the_time(kind, copy):
    assert times(FITS[kind](table().drop(columns="year")), copy(table())) == YEARS


@pytest.mark.parametrize("kind", FITS)
@pytest.mark.parametrize("prepared", [lambda t: t, lambda t: t.dropna(ignore_index=True)])
def test_the_own_table_may_hold_incomplete_rows(kind, prepared):
    frame = table()
    frame.loc[4, "x"] = np.nan
    assert times(FITS[kind](prepared(frame)), frame) == YEARS[:4] + YEARS[5:]


def test_a_row_lost_to_a_term_of_the_user_is_incomplete():
    assert times(smf.ols("y ~ x.shift(1)", table()).fit(), table()) == YEARS[1:]


def test_a_gap_in_an_unused_column_excuses_no_row():
    with pytest.raises(cp.InputError, match="untested"):
        times(smf.ols("y ~ x", table()[:80]).fit(), table().assign(note=np.nan))


@pytest.mark.parametrize("index", [range(120), [0] * 120])
@pytest.mark.parametrize("ignore_index", [False, True])
def test_a_frame_sorted_after_the_fit_keeps_its_dates(index, ignore_index):
    frame = table().set_axis(index)
    fit = smf.ols("y ~ x", frame).fit()
    frame.sort_values("z", inplace=True, ignore_index=ignore_index)
    sample = as_sample(fit)
    assert dict(zip(sample.times, sample.response, strict=True)) == dict(
        zip(YEARS, table()["y"], strict=True)
    )


def test_a_rewritten_column_leaves_the_dates():
    frame = table()
    fit = smf.ols("y ~ x", frame).fit()
    frame["y"] = 0.0
    assert times(fit) == YEARS


def fit_with_lost_rows():
    frame = table()
    fit = smf.ols("k ~ 1", frame).fit()
    frame.sort_values("z", inplace=True, ignore_index=True)
    return fit


@pytest.mark.parametrize("time", [None, "year"])
@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_dates_that_cannot_be_matched_are_refused(entry, time):
    with pytest.raises(cp.InputError, match="changed since"):
        entry(fit_with_lost_rows(), time=time)


def test_a_frame_cut_after_the_fit_is_refused():
    frame = table()
    fit = smf.ols("y ~ x", frame).fit()
    frame.drop(index=range(10), inplace=True)
    with pytest.raises(cp.InputError, match="changed since"):
        times(fit)


@pytest.mark.parametrize(("data", "time", "first"), [(table(), None, 1901), (None, False, 1)])
def test_the_remedies_for_a_changed_frame_work(data, time, first):
    assert times(fit_with_lost_rows(), data, time)[0] == first


def test_a_fit_on_a_polars_frame_keeps_its_dates():
    pytest.importorskip("statsmodels", minversion="0.15")
    frame = table()
    frame.loc[0, "x"] = np.nan
    assert (
        times(smf.ols("y ~ x", pytest.importorskip("polars").from_pandas(frame)).fit()) == YEARS[1:]
    )


def poisson(frame):
    return smf.glm("k ~ x + z", frame, family=sm.families.Poisson())


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_a_refitted_lasso_is_refused_everywhere(entry):
    with pytest.raises(cp.InputError, match="penalized"):
        entry(smf.ols("y ~ x + z", table()).fit_regularized(alpha=0.5, refit=True))


@pytest.mark.parametrize(
    "make",
    [
        lambda t: smf.ols("y ~ x", t).fit_regularized(alpha=0.001, L1_wt=0),
        lambda t: poisson(t).fit_regularized(alpha=0.3, refit=True),
        lambda t: poisson(t).fit(maxiter=1),
        lambda t: smf.poisson("k ~ x + z", t).fit_regularized(alpha=10, disp=0),
        lambda t: smf.quantreg("y ~ x", t).fit(q=0.9, max_iter=1),
    ],
)
def test_coefficients_that_are_not_reproduced_are_refused(make):
    with pytest.raises(cp.InputError, match="not the best fit"):
        times(make(table()))


@pytest.mark.parametrize(
    "make",
    [
        lambda t: smf.ols("y ~ x", t).fit_regularized(alpha=1e-4, refit=True),
        lambda t: smf.ols("y ~ year + I(year**2)", t).fit(),
        lambda t: smf.ols("I(y + 1e9) ~ I(x * 1e8) + I(z / 1e4)", t).fit(),
        lambda t: smf.ols("y ~ x + I(x + z / 1e6)", t).fit(),
        lambda t: smf.quantreg("k ~ g", t).fit(),
        lambda t: smf.quantreg("I(y / 1e7) ~ x", t).fit(q=0.9),
        lambda t: smf.quantreg("y ~ year + I(x * 1e4) + I(z / 1e3)", t).fit(),
        lambda t: smf.rlm("y ~ x", t).fit(),
        lambda t: poisson(t).fit(maxiter=3),
        lambda t: smf.poisson("k ~ x + z", t).fit(method="nm", maxiter=999, disp=0),
    ],
)
def test_sound_fits_are_accepted(make):
    assert times(make(table()), time="year") == YEARS


def test_collinearity_is_still_refused_by_name():
    with pytest.raises(cp.InputError, match="collinear with 'x'"):
        times(smf.ols("y ~ x + I(2 * x)", table()).fit())


@pytest.mark.parametrize("entry", [cp.sup_f, cp.QuantileMonitor.fit])
def test_an_unused_cov_type_gets_a_notice(entry):
    found = entry(smf.ols("y ~ x", table()).fit(cov_type="HC3"))
    assert any("cov_type 'HC3' is not used" in text for text in found.warnings)


def test_an_audit_warns_of_an_unused_cov_type():
    fit = smf.ols("y ~ 1", table()[:40]).fit(cov_type="HC3")
    with pytest.warns(UserWarning, match="cov_type"):
        cp.audit(fit, r="off", quantiles=[])


@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ x", "np.log(y) ~ I(x**2) + C(g) * z", "y ~ g"])
def test_a_monitor_of_a_fit_takes_plain_rows(formula, tmp_path):
    old, new = table()[:80], table()[80:]
    cp.QuantileMonitor.fit(smf.ols(formula, old).fit(), tau=0.43).save(tmp_path / "state.json")
    step = cp.QuantileMonitor.load(tmp_path / "state.json").update(new)
    expected = cp.QuantileMonitor.fit(formula, old, tau=0.43).update(new)
    assert step.detector == approx(expected.detector)


@pytest.mark.parametrize(
    "given",
    [
        lambda new: (new,),
        lambda new: (new.assign(const=1),),
        lambda new: (new["y"], new[["x"]]),
        lambda new: (new["y"], sm.add_constant(new["x"])),
        lambda new: (new.iloc[0],),
    ],
)
def test_new_rows_need_no_constant(given):
    old, new = table()[:80], table()[80:]
    step = cp.QuantileMonitor.fit(FITS["series"](old)).update(*given(new))
    expected = cp.QuantileMonitor.fit("y ~ x", old).update(new)
    assert step.detector[0] == approx(expected.detector[0])


@pytest.mark.parametrize(
    ("formula", "words"), [("y ~ g", "never saw"), ("y ~ center(x)", "cannot make that term")]
)
def test_a_term_that_cannot_be_made_is_refused(formula, words):
    monitor = cp.QuantileMonitor.fit(smf.ols(formula, table()[:80]).fit())
    with pytest.raises(cp.InputError, match=words):
        monitor.update(table()[80:].assign(g="d"))


def test_a_fitted_model_takes_no_starting_values():
    with pytest.raises(cp.InputError, match="Leave start out"):
        cp.QuantileMonitor.fit(FITS["formula"](table()), start={"b": 1})


@pytest.mark.parametrize(
    ("family", "link", "seed"),
    [("gamma", "identity", 11), ("poisson", "identity", 35), ("binomial", "log", 124)],
)
def test_a_fit_on_which_scoring_creeps_converges(family, link, seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([40, 80, 150])
    x = rng.uniform(size=n)
    design = np.column_stack([np.ones(n), x, rng.normal(size=n)])
    if family == "gamma":
        shape = rng.choice([0.5, 1, 3])
        y = rng.gamma(shape, (0.3 + 3 * x) / shape)
    elif family == "poisson":
        y = 1.0 * rng.poisson(1 + 5 * x)
    else:
        y = 1.0 * (rng.uniform(size=n) < np.exp(-1.8 + 1.4 * x))
    fit = Glm(family, link, y, np.ones(n), np.zeros(n)).fit(design)
    assert design.T @ (fit.weights * fit.residuals) == approx(0, abs=1e-6)


@pytest.mark.parametrize("family", ["negative-binomial", "Negative Binomial", "negbin", "nb2"])
def test_the_negative_binomial_family_points_to_poisson(family):
    with pytest.raises(cp.InputError, match="allows for overdispersion"):
        cp.verdict("k ~ x", table(), family=family)


@pytest.mark.parametrize(
    "make",
    [
        lambda t: smf.negativebinomial("k ~ 1", t).fit(disp=0),
        lambda t: smf.glm("k ~ x", t, family=sm.families.NegativeBinomial(alpha=1)).fit(),
    ],
)
def test_a_fitted_negative_binomial_points_to_poisson(make):
    with pytest.raises(cp.InputError, match="allows for overdispersion"):
        cp.verdict(make(table()))
