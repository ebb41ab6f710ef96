"""The monitor of any regression."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from made_up import autoregression
from pytest import approx
from watched import loans, months

import cpreport as cp

HISTORY = 60


def monitor_of(frame, formula="y ~ x", **options):
    return cp.Monitor.fit(formula, frame[:HISTORY], **{"horizon": 40, **options})


def test_an_alarm_says_when_since_when_what_and_how_much():
    frame = months(1, shift=3)
    alarm = monitor_of(frame).update(frame[HISTORY:]).alarm
    assert 21 <= alarm.index <= 26
    assert alarm.time == frame["month"][HISTORY + alarm.index - 1]
    assert alarm.since in set(frame["month"][79:82])
    assert alarm.moved == "level"
    assert alarm.size == approx(3, abs=1.2)
    assert alarm.statement.startswith(f"Most likely from {alarm.since} on, the level of y rose by")


def test_a_changed_slope_is_named():
    frame = months(2)
    frame.loc[70:, "y"] -= 2.5 * frame["x"][70:]
    alarm = monitor_of(frame).update(frame[HISTORY:]).alarm
    assert alarm.moved == "x"
    assert alarm.size == approx(-2.5, abs=1)


def test_false_alarms_are_rare_and_a_shift_is_caught_under_autocorrelation():
    alarms = {0: 0, 3: 0}
    for seed in range(25):
        y = autoregression(seed, 100, 0.5)
        for shift in alarms:
            monitor = cp.Monitor.fit(y[:HISTORY], horizon=40)
            alarms[shift] += bool(monitor.update(y[HISTORY:] + shift * (np.arange(40) > 15)).alarm)
    assert alarms[0] <= 4
    assert alarms[3] >= 22


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ x + lag(y)"])
@pytest.mark.parametrize("burst", [[30], [-12, 9], [15, 14, 16]])
def test_a_burst_is_listed_and_raises_no_alarm(formula, burst):
    frame = months(3)
    frame.loc[70 : 69 + len(burst), "y"] += burst
    step = monitor_of(frame, formula).update(frame[HISTORY:])
    assert step.alarm is None
    assert step.wild[: len(burst)] == tuple(map(str, frame["month"][70 : 70 + len(burst)]))


def test_a_jump_waits_three_rows_and_is_then_dated_at_its_first():
    frame = months(3, shift=15)
    monitor = monitor_of(frame)
    assert "burst or a jump" in monitor.update(frame[HISTORY:83]).warnings[0]
    alarm = monitor.update(frame[83:]).alarm
    assert alarm.index == 24
    assert alarm.since == frame["month"][80]


MODELS = {
    "lags": ("y ~ x + lag(y) + C(kind)", {}),
    "weights": ("y ~ x", {"weights": "w"}),
    "counts": ("n ~ x", {"family": "poisson", "offset": "log(w)"}),
    "event": ('kind == "a" ~ x', {"family": "binomial"}),
}


@pytest.mark.parametrize("model", MODELS)
def test_rows_alone_in_chunks_and_across_a_save_agree(tmp_path, model):
    frame, (formula, options) = months(4, shift=2.5).drop(index=[65, 66]), MODELS[model]
    frame.loc[72:73, "y"] += 20
    whole = monitor_of(frame, formula, **options)
    path = whole.update(frame[HISTORY:]).detector
    monitor, parts = monitor_of(frame, formula, **options), []
    for row in range(HISTORY, len(frame)):
        parts.append(monitor.update(frame[row : row + 1]).detector)
        if row % 5 == 1:
            monitor.save(tmp_path / "state.json")
            monitor = cp.Monitor.load(tmp_path / "state.json")
    assert np.concatenate(parts) == approx(path, rel=1e-9)
    assert str(monitor.alarm) == str(whole.alarm)
    assert monitor.wild_rows == whole.wild_rows
    assert cp.verify(monitor.write(tmp_path / "review", engine="pandoc").parent, strict=True)


def test_units_change_nothing():
    frame = months(5, shift=2)
    scaled = frame.assign(y=1e6 * frame["y"] + 3e9, x=frame["x"] / 1e4 + 7)
    steps = [monitor_of(each).update(each[HISTORY:]) for each in (frame, scaled)]
    assert steps[1].detector == approx(steps[0].detector, rel=1e-5)
    assert steps[1].alarm.size == approx(1e6 * steps[0].alarm.size, rel=1e-5)


def test_a_rate_is_given_as_a_ratio():
    frame = months(6)
    frame["n"] = np.random.default_rng(6).poisson(np.where(frame.index < 75, 20, 40))
    alarm = monitor_of(frame, "n ~ 1", family="poisson").update(frame[HISTORY:]).alarm
    assert "the rate of n rose by a factor of about" in alarm.statement
    assert np.exp(alarm.size) == approx(2, rel=0.25)


@pytest.mark.parametrize(
    ("change", "moved"), [({"odds": 1.0}, "level"), ({"slope": -0.7}, "score")]
)
def test_pooled_loans(change, moved):
    frame = loans(1, **change)
    options = {"family": "binomial", "same_time": "pool", "horizon": 18}
    monitor = cp.Monitor.fit("bad ~ score", frame[frame["month"] < "2003-01"], **options)
    step = monitor.update(frame.sample(frac=1, random_state=1))
    assert step.changed == ()  # the order within a period is no revision
    assert step.n_monitored == 18
    assert step.alarm.moved == moved
    assert step.alarm.size == approx(*change.values(), abs=0.4)
    assert monitor.update(frame.iloc[:-1]).changed == ("2004-06",)


@pytest.mark.parametrize("fit", [smf.ols, smf.quantreg, smf.rlm])
def test_a_fitted_model_takes_plain_rows(tmp_path, fit):
    frame = months(7, shift=4)
    monitor = cp.Monitor.fit(fit("y ~ x + C(kind)", frame[:HISTORY]).fit(), horizon=40)
    monitor.save(tmp_path / "state.json")
    monitor = cp.Monitor.load(tmp_path / "state.json")
    assert monitor.update(frame[HISTORY:]).alarm.index > 20
    assert cp.verify(monitor.write(tmp_path / "review", engine="pandoc").parent)


def test_a_history_that_changed_offers_its_latest_stretch(nile):
    monitor = cp.Monitor.fit("volume ~ 1", nile, time="year")
    assert monitor.stable_from == 1899
    assert "--from 1899" in monitor.warnings[0]
    assert cp.Monitor.fit("volume ~ 1", nile[28:], time="year").stable_from is None


def test_the_stated_shift_is_mostly_caught():
    frame, caught = months(8), 0
    size = monitor_of(frame).detectable["shift"]
    for seed in range(20):
        later = months(100 + seed, shift=size)[HISTORY:]
        caught += bool(monitor_of(frame).update(later).alarm)
    assert caught >= 11


def test_a_revision_is_reported_and_not_used():
    frame = months(9)
    monitor = monitor_of(frame)
    peak = monitor.update(frame[:80]).detector.max()
    frame.loc[70, "y"] += 50
    step = monitor.update(frame[:80])
    assert step.changed == ("2005-11",)
    assert monitor.to_frame()["peak"][0] == approx(peak)


def test_the_horizon_ends_and_a_renewal_keeps_the_spell(tmp_path):
    frame = months(10, n=140)
    monitor = monitor_of(frame)
    assert "Renew" in monitor.update(frame[HISTORY:110]).warnings[-1]
    monitor.renew(horizon=30).save(tmp_path / "state.json")
    monitor = cp.Monitor.load(tmp_path / "state.json")
    assert monitor.settings["n_history"] == 110
    assert [spell["n_monitored"] for spell in monitor.spells] == [40]
    fresh = cp.Monitor.fit("y ~ x", frame[:110], horizon=30)
    assert monitor.update(frame).detector == approx(fresh.update(frame).detector)


def test_after_an_alarm_the_new_history_starts_at_the_change(tmp_path):
    frame = months(1, shift=6, n=140)
    monitor = monitor_of(frame, "y ~ x + lag(x)")
    monitor.update(frame[:88])
    with pytest.raises(cp.InputError, match="until there are more"):
        monitor.renew()
    monitor.update(frame[:120])
    monitor.renew().update(frame)
    assert monitor.settings["n_history"] == 40
    assert monitor.spells[0]["alarm"]["since"] == "2006-09"
    monitor.save(tmp_path / "state.json")
    page = cp.Monitor.load(tmp_path / "state.json").write(tmp_path / "review", engine="pandoc")
    assert "earlier spells" in page.read_text()


def test_the_detector_stays_as_small_as_it_began(tmp_path):
    y, sizes = np.random.default_rng(1).normal(size=20_100), []
    monitor = cp.Monitor.fit(y[:100], horizon=10**6, level=0.1)
    for part in (y[100:1100], y[1100:]):
        monitor.update(part)
        monitor.save(tmp_path / "state.json")
        sizes.append((tmp_path / "state.json").stat().st_size)
    assert monitor.alarm is None
    assert sizes[1] < 1.2 * sizes[0]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (10, {}, "needs at least 12"),
        (60, {"level": 0.5}, "level"),
        (60, {"horizon": 0}, "horizon"),
        (60, {"family": "poisson"}, "cannot be negative"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.Monitor.fit("y ~ x", months(1)[:rows], **options)


def test_a_refused_row_leaves_the_monitor_as_it_was():
    frame = months(1)
    monitor = monitor_of(frame, "y ~ x + C(kind)")
    with pytest.raises(cp.InputError, match="never saw"):
        monitor.update(frame.assign(kind=frame["kind"].where(frame.index < 90, "z")))
    assert monitor.n_monitored == 0


def test_a_damaged_state_is_refused(tmp_path):
    monitor_of(months(1)).save(tmp_path / "state.json")
    stored = json.loads((tmp_path / "state.json").read_text())
    stored["detector"]["filters"][0]["starts"].pop()
    (tmp_path / "state.json").write_text(json.dumps(stored))
    with pytest.raises(cp.InputError, match="damaged"):
        cp.Monitor.load(tmp_path / "state.json")


def test_a_model_that_was_built_elsewhere():
    frame = months(11, shift=6).assign(predicted=lambda f: f["x"])
    step = monitor_of(frame, "y ~ 1", offset="predicted").update(frame)
    assert step.alarm.since == pd.Period("2006-09")


def test_a_pooled_model_without_regressors_survives_a_save(tmp_path):
    rows, options = loans(1, odds=1.0), {"family": "binomial", "same_time": "pool"}
    monitor = cp.Monitor.fit("bad ~ 1", rows[: 36 * 300], time="month", horizon=18, **options)
    monitor.save(tmp_path / "state.json")
    alarm = cp.Monitor.load(tmp_path / "state.json").update(rows[36 * 300 :]).alarm
    assert alarm.moved == "level"
