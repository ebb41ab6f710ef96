import json
import tracemalloc
from itertools import combinations, pairwise

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from made_up import regression, seeds, table
from pytest import approx

import cpreport as cp


def test_nile(nile):
    found = cp.find_breaks("volume ~ 1", nile)
    [change] = found.changes
    assert (change, change.interval, change.informative) == (
        cp.Change(28, 1898, 1899),
        (25, 32),
        True,
    )
    assert found.shifts[0].difference == approx(-247.7778, abs=1e-4)
    assert round(cp.ols_cusum("volume ~ 1", nile).statistic, 4) == 2.9518
    assert round(cp.sup_f("volume ~ 1", nile).statistic, 2) == 75.93
    assert "take the dates as known" in found.summary()
    assert len(found.plot().patches) == 1


@given(seeds, st.booleans())
def test_the_partition_is_the_best_of_all(seed, dummy):
    y, x = regression(seed, n=26, p=3)
    x[:, 1] = np.arange(26) % 17 > 11 if dummy else x[:, 1]  # constant within some segments
    cost = {
        (i, j): np.sum((y[i:j] - x[i:j] @ np.linalg.lstsq(x[i:j], y[i:j])[0]) ** 2)
        for i, j in combinations(range(27), 2)
        if j - i >= 5
    }
    for row in cp.find_breaks(y, x, min_size=5).criteria[:4]:
        totals = {
            b: sum(cost.get(e, np.inf) for e in pairwise([0, *b, 26]))
            for b in combinations(range(5, 22), row.n_breaks)
        }
        assert (row.rss, totals[row.breaks]) == approx((min(totals.values()),) * 2, rel=1e-9)


def test_memory_does_not_grow_as_n_squared():
    y, x = regression(0, n=6000)
    cp.find_breaks(y[:100], x[:100])
    tracemalloc.start()
    cp.find_breaks(y, x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000**2 / 4  # a thirty-second of an n × n table


@pytest.mark.parametrize(("covariance", "kind"), [("iid", "nonrobust"), ("robust", "HC0")])
def test_segment_errors_are_statsmodels(covariance, kind):
    frame = table(0, shift=4)
    segment = cp.find_breaks("y ~ a + b", frame, n_breaks=1, covariance=covariance).segments[1]
    rows = frame[segment.start :]
    fit = sm.OLS(rows["y"], sm.add_constant(rows[["a", "b"]])).fit(cov_type=kind)
    assert list(segment.coefficients.values()) == approx(fit.params.to_numpy())
    assert list(segment.standard_errors.values()) == approx(fit.bse.to_numpy())


def test_a_needless_break_is_uninformative():
    found = cp.find_breaks(np.tile([1.0, -1, 0.5, -0.5], 15), time=False, n_breaks=1)
    assert (found.changes[0].informative, found.changes[0].interval) == (False, (1, 59))
    assert "uninformative" in found.warnings[0]


def test_a_step_without_noise():
    found = cp.find_breaks(np.repeat([1.0, 3], 30))
    assert [change.index for change in found.changes] == [30]
    assert np.ptp(found.changes[0].interval) <= 2


@pytest.mark.parametrize("loss", [cp.Quantile(0.5), cp.Huber()], ids=str)
def test_robust_losses_see_through_outliers(loss):
    rng = np.random.default_rng(0)
    y = np.repeat([0, 4, 9], 120) + rng.standard_cauchy(360)
    changes = cp.find_breaks(y, loss=loss, n_resamples=199, rng=1).changes
    assert [change.index for change in changes] == approx([120, 240], abs=4)
    assert cp.find_breaks(rng.standard_cauchy(360), loss=loss, n_resamples=199, rng=1).changes == ()


@pytest.mark.parametrize(
    ("loss", "runs"), [(cp.LeastSquares(), 400), (cp.Quantile(0.5), 60)], ids=str
)
def test_intervals_cover(loss, runs):
    rng, hits = np.random.default_rng(0), []
    for _ in range(runs):
        y = rng.normal(size=200) + (np.arange(200) >= 100)
        low, high = (
            cp.find_breaks(y, n_breaks=1, loss=loss, n_resamples=199, rng=rng).changes[0].interval
        )
        hits.append(low <= 100 <= high)
    assert np.mean(hits) >= 0.95 - 3.5 * (0.05 * 0.95 / runs) ** 0.5


def test_chow_against_the_regression_with_interactions():
    frame = table(1, shift=0.5)
    x = sm.add_constant(frame[["a"]]).to_numpy()
    wide = sm.OLS(frame["y"], np.hstack([x, x * (frame[["year"]] > 1929).to_numpy()])).fit()
    f, pvalue, _ = wide.compare_f_test(sm.OLS(frame["y"], x).fit())
    result = cp.chow_test("y ~ a", frame, last_before=1929)
    assert (result.statistic, result.pvalue) == approx((f, pvalue))


def test_commands(cli, nile_csv, tmp_path):
    flags = [nile_csv, "--formula", "volume ~ 1"]
    out = cli("breaks", *flags, "--json", "--plot", tmp_path / "b.png")[1]
    assert json.loads(out)["changes"][0]["interval_times"] == [1895, 1902]
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")
    assert "between 1898 and 1899" in cli("breaks", *flags, "--loss", "quantile", "--tau", 0.5)[1]
    assert "75.9298" in cli("test", "chow", *flags, "--last-before", 1898)[1]
    assert "from 0 to 5" in cli("breaks", *flags, "--n-breaks", 9)[2]


def test_dates_are_findings_only_where_the_tests_found_a_change(tmp_path):
    frame = cp.simulate_data("linear", n=200, regressors=0, rho=0.75, rng=0)
    assert cp.audit("y ~ 1", frame, r="off", quantiles=[]).breaks.changes == ()
    audit = cp.audit("y ~ 1", frame, r="off", quantiles=[], breaks={"criterion": "bic"})
    source = audit.write(tmp_path, formats=[]).read_text()
    assert (audit.changed, audit.change, bool(audit.breaks.changes)) == (False, None, True)
    for words in ("No date here is a finding", "find too many breaks", "Candidate breaks"):
        assert words in source
