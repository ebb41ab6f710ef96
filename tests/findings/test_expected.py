"""Observed against expected events, in a backtest and in segments."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from made_up import loans
from pytest import approx
from scipy import stats

import cpreport as cp
from cpreport.findings.expected import in_segments
from cpreport.findings.requested import backtest, held_out_facts
from cpreport.fit.auc import auc
from cpreport.methods.common.regression.inputs import as_model
from cpreport.report.audit_report import audit_source
from cpreport.wording.advice import AdviceFacts, advice_of

POOLED = {"family": "binomial", "same_time": "pool"}


def counts(values):
    frame = pd.DataFrame({"t": range(len(values)), "y": values})
    return as_model("y ~ 1", frame, "t", {"family": "poisson"})


def test_the_auc_is_mann_and_whitneys_with_delongs_error():
    rng = np.random.default_rng(0)
    bad = rng.random(200) < 0.3
    scores = np.round(rng.standard_normal(200) + bad, 1)
    wins = (np.sign(scores[bad][:, None] - scores[~bad]) + 1) / 2
    variance = sum(means.var(ddof=1) / len(means) for means in (wins.mean(0), wins.mean(1)))
    assert auc(scores, 1.0 * bad, 1.0 * ~bad) == approx((wins.mean(), variance**0.5))


def test_a_backtest_expects_what_the_earlier_fit_predicts():
    frame = loans()
    held = backtest(as_model("bad ~ score", frame, "month", POOLED), 10).tallies[1]
    earlier, later = frame[frame.month < 30], frame[frame.month >= 30]
    fit = sm.GLM.from_formula("bad ~ score", earlier, family=sm.families.Binomial()).fit()
    assert held.observed == later.bad.sum()
    assert held.expected == approx(fit.predict(later).sum())


def test_the_range_of_steady_counts_allows_for_the_estimated_mean():
    held = backtest(counts([99, 101] * 20), 20).tallies[1]
    assert (held.lower, held.upper) == approx(stats.norm(2000, 4000**0.5).interval(0.95), abs=2)
    assert held.auc is None


def test_overdispersion_widens_the_range():
    held = backtest(counts([70, 130] * 20), 20).tallies[1]
    assert 9 < held.dispersion < 12


def test_a_shared_shock_widens_the_range():
    calm, shaken = (
        backtest(as_model("bad ~ score", loans(shock=shock), "month", POOLED), 10).tallies[1]
        for shock in (0, 0.6)
    )
    assert shaken.dispersion > 2 * calm.dispersion


def test_segments_are_held_against_one_fit_and_their_break_is_no_overdispersion():
    sample = counts([99, 101] * 15 + [49, 51] * 15)
    first, second = in_segments(sample, cp.find_breaks(sample, n_breaks=1))
    assert (first.observed, second.observed) == (3000, 1500)
    assert first.expected == approx(2250)
    assert first.dispersion == 1


def test_a_count_outside_its_range_is_contrary_evidence():
    sample = counts([99, 101] * 20 + [80] * 4)
    held = held_out_facts(sample, backtest(sample, 4))
    advice = advice_of(AdviceFacts(changed=False, level=0.05, held_out=held))
    assert "320 events against 400 expected, below the 95% range of " in advice.contrary[0]
    assert "Look into the rows of the backtest" in advice.next_steps[-1]


def test_other_models_have_no_tally(nile):
    assert backtest(as_model("volume ~ 1", nile, None, {}), 10).tallies == ()


def test_a_report_on_defaults_gives_the_counts_and_a_fallen_auc(monkeypatch):
    monkeypatch.setattr("cpreport.report.exhibits.images", lambda *_: {"svg": b"<svg/>"})
    frame = loans(slope=0.2)
    frame["month"] = pd.Period("2020-01", "M") + frame.month.to_numpy()
    options = {"events": "2022-07", "holdout": 10, "quantiles": [], "r": "off"}
    found = cp.audit("bad ~ score", frame, **options, **POOLED)
    first_page = " ".join(found.to_dict()["advice"]["sizes"])
    assert "its AUC fell from 0.7" in first_page
    assert "end-of-sample test of the last 10 months" in first_page
    source = audit_source(found._findings, found._run.cover, ["html"])["report.qmd"].decode()
    for words in ("#tbl-holdout-events", "expected under one fit to all rows", "Odds ratio"):
        assert words in source
