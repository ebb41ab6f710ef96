"""A report's test of its known dates, and what the first page says of it."""

import numpy as np
import pandas as pd
import pytest
from made_up import autoregression, loans

import cpreport as cp
from cpreport.findings.events import each_alone, in_one_fit, known_dates
from cpreport.methods.common.regression.inputs import as_model
from cpreport.wording.advice import AdviceFacts, advice_of
from cpreport.wording.requested import on_an_event

T = np.arange(96)


def sample_of(formula, shift=0.0):
    x, z, noise = (autoregression(seed, 96, 0.3) for seed in (1, 2, 3))
    months = pd.period_range("2001-01", periods=96, freq="M")
    frame = pd.DataFrame({"month": months, "x": x, "z": z, "early": 1.0 * (T < 10)})
    return as_model(formula, frame.assign(y=x + z + 0.3 * noise + shift), "month", {})


def at(sample, *dates, fixed=None):
    return in_one_fit(sample, known_dates(sample, dates), fixed)


def test_a_halved_slope_in_loans_is_found_and_named():
    model = {"family": "binomial", "same_time": "pool"}
    [event] = at(as_model("bad ~ score", loans(), "month", model), 30)
    sentence = on_an_event(event, 0.05, "logit")
    assert "a change is found" in sentence
    assert "for the level, the trend and 1 coefficient together" in sentence
    assert "he odds ratio of score went from 0." in sentence


def test_several_events_go_into_one_fit_and_a_repeated_one_counts_once():
    sample = sample_of("y ~ x + z", 5.0 * (T >= 60))
    quiet, step = at(sample, "2006-01", "2003-01", "2006-01")
    assert abs(quiet.estimates["effects"]["level"]["estimate"]) < 0.5
    assert "the level at average regressors moved by " in on_an_event(step, 0.05, "identity")


@pytest.mark.parametrize(
    ("formula", "date", "fixed", "tested"),
    [
        ("y ~ x + z + trend() + season() + early", "2005-01", None, ["x", "z"]),
        ("y ~ x + z", "2005-01", ["z"], ["x"]),
        ("y ~ x + z", "2008-10", None, None),
    ],
)
def test_coefficients_are_tested_where_they_can_be(formula, date, fixed, tested):
    [event] = at(sample_of(formula), date, fixed=fixed)
    assert getattr(event.settings.get("coefficients"), "value", None) == tested


def test_a_study_of_format_1_keeps_the_plain_intervention():
    sample = sample_of("y ~ x + z")
    first, _ = each_alone(sample, known_dates(sample, ["2005-01", "2007-01"]))
    assert first.to_dict() == cp.intervention(sample, first_after="2005-01").to_dict()


def test_an_event_that_is_found_speaks_against_a_conclusion_of_no_change():
    events = at(sample_of("y ~ x + z", 5.0 * (T >= 60)), "2006-01")
    stable, changed = (
        advice_of(AdviceFacts(changed=each, level=0.05, events=events)) for each in (False, True)
    )
    assert stable.contrary == changed.sizes != ()
    assert not stable.sizes


def test_a_link_without_a_ratio_names_its_scale():
    [event] = at(sample_of("y ~ 1"), "2005-01")
    assert " on the probit scale (95% interval " in on_an_event(event, 1e-9, "probit")
