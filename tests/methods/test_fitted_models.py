import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from made_up import ROOT, case
from pytest import approx
from scipy.special import expit

import cpreport as cp

QUICK = {"n_resamples": 199, "rng": 1}
LINKS = sm.families.links
POOLED = {"time": "month", "family": "binomial", "same_time": "pool"}


def counts(shift=0.0, n=120):
    rng = np.random.default_rng(0)
    x, people = rng.normal(size=n), rng.integers(50, 150, n)
    cases = rng.binomial(people, expit(-2 + 0.4 * x + shift * (np.arange(n) >= 70)))
    return pd.DataFrame({"year": 1900 + np.arange(n), "cases": cases, "x": x, "people": people})


def loans(shift=0.0, slope=0.0):
    rng = np.random.default_rng(1)
    month, (a, b) = rng.integers(48, size=30_000), rng.normal(size=(2, 30_000))
    linear = -2 + a - b / 2 + rng.normal(0, 0.15, 48)[month] + (month >= 30) * (shift + slope * b)
    times = pd.period_range("2015-01", periods=48, freq="M")[month]
    return pd.DataFrame(
        {"month": times, "a": a, "b": b, "bad": 1 * (rng.random(30_000) < expit(linear))}
    )


def coefficients(result):
    return list(result.estimates["coefficients"].values())


def test_a_fitted_quantile_is_tested_under_its_own_loss():
    frame = cp.read_table(case("upper_tail.csv"))
    fit, loss = smf.quantreg("y ~ x", frame).fit(q=0.9), cp.Quantile(0.9)
    result = cp.gradient_cusum(fit, rng=1)
    assert result.pvalue == cp.gradient_cusum("y ~ x", frame, loss=loss, rng=1).pvalue < 0.01
    assert cp.gradient_cusum(fit, loss=cp.LeastSquares(), rng=1).pvalue > 0.3
    assert cp.sq_test(fit).settings["tau"].value == 0.9
    assert cp.QuantileMonitor.fit(fit).settings["tau"] == 0.9
    assert cp.find_breaks(fit, **QUICK).loss == "quantile 0.9"
    assert cp.verdict(fit).changed


def fits(frame):
    """Each is made when its test runs."""
    frame = frame.assign(high=1 * (frame["cases"] > 10), rest=frame["people"] - frame["cases"])
    people, glm = frame["people"], lambda formula, **given: smf.glm(formula, frame, **given)
    return {
        "wls": lambda: smf.wls("cases ~ x", frame, weights=1 / people).fit(),
        "rlm": lambda: smf.rlm("cases ~ x", frame).fit(tol=1e-13, conv="coefs", maxiter=500),
        "logit": lambda: smf.logit("high ~ x", frame).fit(disp=0),
        "probit": lambda: smf.probit("high ~ x", frame).fit(disp=0),
        "poisson": lambda: smf.poisson("cases ~ x", frame, exposure=people).fit(disp=0),
        "trials": lambda: glm(
            "cases + rest ~ x", family=sm.families.Binomial(LINKS.CLogLog())
        ).fit(),
        "offset": lambda: glm(
            "cases ~ x", family=sm.families.Poisson(), offset=np.log(people)
        ).fit(),
        "gamma": lambda: glm(
            "people ~ x", family=sm.families.Gamma(LINKS.Log()), var_weights=people
        ).fit(),
    }


@pytest.mark.parametrize("kind", fits(counts()))
def test_a_model_is_tested_as_it_was_fitted(kind):
    fit = fits(counts())[kind]()
    assert coefficients(cp.gradient_cusum(fit, **QUICK)) == approx(list(fit.params), rel=1e-5)


def test_what_cannot_be_honoured_is_refused_by_name():
    frame = counts()
    refused = {
        "TukeyBiweight": smf.rlm("cases ~ x", frame, M=sm.robust.norms.TukeyBiweight()).fit(),
        "InverseGaussian": smf.glm("people ~ x", frame, family=sm.families.InverseGaussian()).fit(),
        "GLS": smf.gls("cases ~ x", frame).fit(),
        "penalized": smf.ols("cases ~ x", frame).fit_regularized(alpha=0.1),
    }
    for words, fit in refused.items():
        with pytest.raises(cp.InputError, match=words):
            cp.gradient_cusum(fit, **QUICK)
    poisson = fits(frame)["poisson"]()
    with pytest.raises(cp.InputError, match="Leave out family"):
        cp.verdict(poisson, family="gamma")
    for test in (cp.marked_cusum, cp.mean_shift, cp.sq_test, cp.QuantileMonitor.fit):
        with pytest.raises(cp.InputError, match="unweighted"):
            test(poisson)


@pytest.mark.parametrize(
    ("formula", "model", "words"),
    [
        ("cases ~ x", {"family": "binomial"}, "successes with their number of trials"),
        ("x ~ 1", {"family": "poisson"}, "cannot be negative"),
        ("cases ~ x", {"weights": "x"}, "must not be negative"),
        ("cases ~ x", {"family": "poisson", "link": "logit"}, "link of the poisson family"),
        ("cases ~ x", {"family": "poisson", "trials": "people"}, "trials is for"),
        ("cases ~ x", {"weights": [1, 2]}, "one value for each"),
        ("above ~ x", {"family": "binomial"}, "separation: 'x'"),
        ("none_above ~ x + above", {"family": "poisson"}, "separation: 'above'"),
    ],
)
def test_bad_models(formula, model, words):
    frame = counts().assign(above=lambda f: 1 * (f["x"] > 0.5))
    frame["none_above"] = frame["cases"] * (1 - frame["above"])
    with pytest.raises(cp.InputError, match=words):
        cp.gradient_cusum(formula, frame, **model, **QUICK)


def test_equal_weights_change_nothing():
    frame = counts()
    for test in (cp.sup_f, cp.ols_cusum, lambda *a, **k: cp.break_scan(*a, **k, **QUICK)):
        weighted = test("cases ~ x", frame, weights=np.full(120, 7.0))
        assert weighted.statistic == approx(test("cases ~ x", frame).statistic)


def test_a_row_of_zero_weight_is_dropped_and_listed():
    frame = counts().assign(w=lambda f: 1.0 * (f["year"] != 1950))
    result = cp.sup_f("cases ~ x", frame, weights="w")
    assert result.nobs == 119
    assert "with a weight of zero" in result.warnings[0]


def test_segments_are_real_refits():
    frame = counts(0.6)
    found = cp.verdict("cases ~ x", frame, family="poisson", offset="log(people)")
    change = found.changes[0]
    assert "drift" not in found.headline
    assert change.interval[0] <= 70 <= change.interval[1]
    for segment in found.breaks.segments:
        part = frame[segment.start : segment.stop]
        fit = smf.glm(
            "cases ~ x", part, family=sm.families.Poisson(), exposure=part["people"]
        ).fit()
        assert list(segment.coefficients.values()) == approx(list(fit.params))
    assert "changed by a factor of 1." in found.summary()


def test_overdispersion_is_no_change():
    rng = np.random.default_rng(2)
    series = (rng.negative_binomial(1, 0.05, 100) for _ in range(40))
    pvalues = [cp.break_scan(y, family="poisson", n_resamples=59, rng=1).pvalue for y in series]
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.125


def test_repeated_times_are_refused_without_pooling():
    with pytest.raises(cp.InputError, match="same-time pool"):
        cp.verdict("bad ~ a + b", loans(), time="month", family="binomial")
    with pytest.raises(cp.InputError, match="lag"):
        cp.verdict("bad ~ lag(a)", loans(), **POOLED)


@pytest.mark.parametrize("test", [cp.gradient_cusum, cp.break_scan])
def test_the_order_within_a_time_changes_nothing(test):
    frame = loans()
    one, other = (test("bad ~ a + b", rows, **POOLED, **QUICK) for rows in (frame, frame[::-1]))
    assert (one.statistic, one.pvalue) == approx((other.statistic, other.pvalue))
    assert (len(one.process), one.pvalue > 0.05) == (48, True)


def test_with_one_row_at_each_time_pooling_gives_the_same_gradient_test():
    model = {"family": "binomial", "trials": "people", "standardize": True, **QUICK}
    one, other = (
        cp.gradient_cusum("cases ~ x", counts(), **model, same_time=s) for s in (None, "pool")
    )
    assert one.draws == approx(other.draws)
    assert one.statistic == approx(other.statistic)


@pytest.mark.parametrize(
    ("change", "moved"), [({"shift": 0.8}, "Intercept"), ({"slope": 0.5}, "b")]
)
def test_a_break_in_pooled_loans_falls_between_months(change, moved):
    frame = loans(**change)
    found = cp.verdict("bad ~ a + b", frame, **POOLED)
    assert [str(change.last_before) for change in found.changes] == ["2017-06"]
    assert min(found.breaks.shifts, key=lambda shift: shift.pvalue).coefficient == moved
    late = smf.logit("bad ~ a + b", frame[frame["month"] > "2017-06"]).fit(disp=0)
    assert list(found.breaks.segments[1].coefficients.values()) == approx(list(late.params))
    assert cp.find_breaks("bad ~ a + b", frame, **POOLED, rng=1).changes == found.changes


def test_a_pooled_report_from_the_command_line_verifies(cli, tmp_path):
    loans(shift=0.8).to_csv(tmp_path / "loans.csv", index=False)
    flags = ["--formula", "bad ~ a + b", "--family", "binomial", "--same-time", "pool"]
    code, _, err = cli(
        "report", tmp_path / "loans.csv", *flags, "--r", "off", "--out", tmp_path / "o"
    )
    assert (code, "30,000 of 30,000 rows used" in err) == (0, True), err
    page = (tmp_path / "o/report.html").read_text()
    for words in ("Odds ratio", "The data, with the fit between breaks", "and not for this model"):
        assert words in page
    assert cli("verify", tmp_path / "o", "--strict")[0] == 0


@pytest.mark.parametrize("kind", ["offset", "rlm"])
def test_the_report_of_a_fitted_model_verifies(cli, tmp_path, kind):
    fit = fits(counts(0.6))[kind]()
    audit = cp.audit(fit, r="off", quantiles=[])
    assert audit.verdict.pvalue == approx(cp.verdict(fit).pvalue)
    audit.write(tmp_path, engine="pandoc")
    assert cli("verify", tmp_path, "--strict")[0] == 0


@pytest.mark.r
@pytest.mark.data
def test_the_worked_poisson_study(cli, tmp_path):
    assert cli("report", ROOT / "reports/hong-kong-poisson.toml", "--out", tmp_path)[0] == 0
    found = json.loads((tmp_path / "results.json").read_text())
    assert found["verdict"]["model"] == "poisson family, log link"
    assert {row["status"] for row in found["crosscheck"]["comparisons"]} == {"pass"}
    shifts = found["breaks"]["found"]["shifts"]
    assert not [shift for shift in shifts if shift["coefficient"].startswith("season")]


def test_very_many_rows_are_fitted_alike():
    frame = pd.concat([loans()] * 4)
    many, few = (cp.gradient_cusum("bad ~ a + b", f, **POOLED, **QUICK) for f in (frame, loans()))
    assert coefficients(many) == approx(coefficients(few), rel=1e-8)
    assert many.statistic == approx(4 * few.statistic, rel=1e-7)
