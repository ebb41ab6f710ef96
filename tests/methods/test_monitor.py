import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import regression, seeds, table
from pytest import approx
from scipy.linalg import fractional_matrix_power

import cpreport as cp
from cpreport.methods.monitor import ledger

GROWTH, START = "y ~ b1 - exp(-b2 * x)", {"b1": 1, "b2": 1}


def literal(gradient, residuals, m, tau, gamma, normalize):
    history = gradient[:m].T @ gradient[:m]
    path = []
    for k in range(1, len(residuals) - m + 1):
        new = gradient[m : m + k]
        j = history / m
        if normalize == "running":
            g = (new.T @ new + 2 * history / m) * k / (k + 2)
            j = (g + g @ np.linalg.solve(history, g)) / (k * (1 + k / m))
        total = new.T @ (tau - (residuals[m : m + k] < 0))
        s = fractional_matrix_power(tau * (1 - tau) * j, -0.5).real @ total
        path.append(abs(s).max() / (m**0.5 * (1 + k / m) * (k / (k + m)) ** gamma))
    return path


@given(
    seeds,
    st.integers(1, 5),
    st.sampled_from([0.3, 0.5]),
    st.sampled_from([0, 0.45]),
    st.sampled_from(["running", "history"]),
)
def test_detector_equals_the_literal_one(seed, p, tau, gamma, normalize):
    y, x = regression(seed, n=200, p=p)
    x[:, 1:] = 3 + np.round(4 * x[:, 1:])
    monitor = cp.QuantileMonitor.fit(y[:50], x[:50], tau=tau, gamma=gamma, normalize=normalize)
    residuals = y - x @ list(monitor.parameters.values())
    assert monitor.update(y[50:], x[50:]).detector == approx(
        literal(x, residuals, 50, tau, gamma, normalize), rel=1e-9, abs=1e-12
    )


def test_expression_and_function_agree_with_the_literal_form():
    frame = cp.simulate_data("ciuperca-growth", b2=2.0, rng=1)
    text = cp.QuantileMonitor.fit(GROWTH, frame[:200], start=START)
    function = cp.QuantileMonitor.fit(
        lambda d, b1, b2: b1 - np.exp(-b2 * d["x"]), frame[:200], start=START, response="y"
    )
    (b1, b2), x = text.parameters.values(), frame["x"].to_numpy()
    gradient = np.column_stack([np.ones(700), x * np.exp(-b2 * x)])
    expected = np.array(
        literal(gradient, frame["y"].to_numpy() - b1 + np.exp(-b2 * x), 200, 0.5, 0.45, "running")
    )
    step = text.update(frame[200:])
    assert step.detector == approx(expected, rel=1e-9)
    assert function.update(frame[200:]).detector == approx(expected, rel=1e-6)
    assert step.alarm.index == 1 + np.argmax(expected >= text.critical_value)
    assert step.alarm.time == 200 + step.alarm.index


def test_a_function_must_be_passed_again(tmp_path):
    def line(d, a):
        return a * d["x"]

    frame = cp.simulate_data("ciuperca-linear", rng=1)
    monitor = cp.QuantileMonitor.fit(
        line, frame[:200], start={"a": 0}, response="y", gradient=lambda d, a: d[["x"]]
    )
    monitor.save(tmp_path / "state.json")
    with pytest.raises(cp.InputError, match="function="):
        cp.QuantileMonitor.load(tmp_path / "state.json")
    loaded = cp.QuantileMonitor.load(tmp_path / "state.json", function=line)
    assert loaded.update(frame[200:]).detector == approx(monitor.update(frame[200:]).detector)


@pytest.mark.parametrize("axis", ["year", "month", "zoned", "none"])
def test_rows_chunks_and_saved_states_give_the_same_bits(tmp_path, axis):
    frame = table(4, n=110, shift=4).assign(g=list("uv") * 55)
    if axis == "month":
        frame["year"] = pd.period_range("2001-01", periods=110, freq="M")
    if axis == "zoned":
        frame["year"] = pd.date_range("2021-03-26", periods=110, freq="h", tz="Europe/Berlin")
    frame.loc[70, "a"] = np.nan
    frame = frame.drop(index=[80])
    time = False if axis == "none" else "year"
    whole, single, saved = (
        cp.QuantileMonitor.fit("y ~ a + lag(a, 2) + g", frame[:50], time=time) for _ in range(3)
    )
    expected = whole.update(frame[50:]).detector
    assert len(expected) == (57 if axis == "none" else 55)
    assert (
        np.concatenate([single.update(frame[i : i + 1]).detector for i in range(50, 109)]).tolist()
        == expected.tolist()
    )
    parts = []
    for start in range(50, 109, 7):
        parts.append(saved.update(frame[start : start + 7]).detector)
        saved.save(tmp_path / "state.json")
        saved = cp.QuantileMonitor.load(tmp_path / "state.json")
    assert np.concatenate(parts).tolist() == expected.tolist()
    assert whole.alarm == single.alarm == saved.alarm is not None


def test_seen_rows_are_not_counted_and_a_changed_one_is_reported():
    frame = table(0)
    monitor = cp.QuantileMonitor.fit("y ~ a", frame[:40])
    monitor.update(frame[:60])
    frame.loc[[10, 50], "y"] += 0.01
    step = monitor.update(frame)
    assert (len(step.detector), step.n_seen_before, step.changed) == (20, 60, (1910, 1950))
    assert "1910 and 1950" in step.warnings[0]


def test_a_time_column_may_be_called_row(tmp_path):
    frame = table(0).assign(row=np.arange(1, 81))
    cp.QuantileMonitor.fit("y ~ a", frame[:40], time="row").save(tmp_path / "state.json")
    step = cp.QuantileMonitor.load(tmp_path / "state.json").update(frame[:60])
    assert (step.n_monitored, step.n_seen_before) == (20, 40)


def test_blank_rows_at_the_end_wait_for_their_values():
    frame = table(0)
    monitor = cp.QuantileMonitor.fit("y ~ a", frame[:40])
    assert len(monitor.update(frame.assign(y=frame["y"].where(frame.index < 70))).detector) == 30
    step = monitor.update(frame)
    assert (len(step.detector), step.changed) == (10, ())


def test_a_refused_update_changes_nothing():
    frame = table(0)
    monitor, twin = (cp.QuantileMonitor.fit("y ~ a", frame[:40]) for _ in range(2))
    with pytest.raises(cp.InputError, match="infinite in row 80"):
        monitor.update(frame.assign(a=frame["a"].where(frame.index < 79, np.inf)))
    assert monitor.update(frame.iloc[40].to_dict()).detector == twin.update(frame.iloc[40]).detector


def test_the_state_stops_growing(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "CAPACITY", 100)
    frame = table(0, n=1000)
    monitor = cp.QuantileMonitor.fit("y ~ lag(a)", frame[:50])
    for start in range(50, 1000, 50):
        monitor.update(frame[start : start + 50])
    monitor.save(tmp_path / "state.json")
    feed = json.loads((tmp_path / "state.json").read_text())["feed"]
    assert (len(feed["ledger"][0]), len(feed["recent_times"])) == (100, 1)
    assert "900 rows" in monitor.update(frame).warnings[0]


def test_a_closed_end_has_a_lower_boundary_and_stops():
    frame = table(0)
    monitor = cp.QuantileMonitor.fit("y ~ a", frame[:40], horizon=10, gamma=0.25)
    assert monitor.critical_value == approx(cp.monitor_critical_value(0.05, 0.25, 2) * 0.2**0.25)
    step = monitor.update(frame[40:])
    assert len(step.detector) == 10
    assert "30 rows went unwatched" in step.warnings[0]
    assert len(step.plot().lines[0].get_ydata()) == 10


def test_warnings_about_the_history():
    rng = np.random.default_rng(0)
    walk = np.cumsum(rng.normal(size=200))
    assert "autocorrelation" in cp.QuantileMonitor.fit(walk, time=False).warnings[0]
    assert "tie with" in cp.QuantileMonitor.fit(rng.poisson(3, 200)).warnings[-1]


@pytest.mark.parametrize(
    ("formula", "start", "message"),
    [
        ("y ~ b1 + __import__(x)", {"b1": 1}, "not allowed"),
        ("y ~ b1 * x", START, "all of b1 and b2"),
        ("y ~ b1 * b2 * x", START, "cannot tell the parameters"),
        ("y ~ log(b1) * x", {"b1": -1}, "undefined at the starting values"),
        ("y ~ x * 2", {"x": 1}, "both a parameter and a column"),
    ],
)
def test_bad_models(formula, start, message):
    with pytest.raises(cp.InputError, match=message):
        cp.QuantileMonitor.fit(formula, cp.simulate_data("ciuperca-linear", rng=0), start=start)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_killed_while_saving_it_resumes_from_the_last_whole_state(cli, nile, nile_csv, tmp_path):
    state = tmp_path / "state.json"
    nile[:25].to_csv(tmp_path / "history.csv", index=False)
    assert (
        cli("monitor", tmp_path / "history.csv", "--formula", "volume ~ 1", "--state", state)[0]
        == 0
    )
    before = state.read_bytes()
    dies = "import os; os.fsync = lambda _: os.kill(os.getpid(), 9)\n"
    dies += "from cpreport.cli.main import main; main()"
    assert (
        subprocess.run(
            [sys.executable, "-c", dies, "monitor", nile_csv, "--state", state], check=False
        ).returncode
        == -9
    )
    assert state.read_bytes() == before
    resumed = cli("monitor", nile_csv, "--state", state, "--json")
    replayed = cli("monitor", nile_csv, "--formula", "volume ~ 1", "--history-end", 1895, "--json")
    assert resumed[:2] == replayed[:2]
    assert resumed[0] == 3


def test_the_command_guards_its_state(cli, nile_csv, tmp_path):
    state = tmp_path / "state.json"
    job = ["monitor", nile_csv, "--state", state, "--formula", "volume ~ 1", "--history-end", 1895]
    assert cli(*job)[0] == 3
    code, out, _ = cli(*job, "--json")
    assert (code, json.loads(out)["detector"], json.loads(out)["n_monitored"]) == (3, [], 75)
    assert "fitted with tau '0.5'" in cli(*job, "--tau", 0.9)[2]
    state.write_text(state.read_text()[:200])
    assert "damaged" in cli(*job)[2]
    assert len(state.read_text()) == 200


def test_a_held_lock_is_respected(cli, nile_csv, tmp_path, monkeypatch):
    monkeypatch.setattr("cpreport.monitoring.base._LOCK_SECONDS", 0.1)
    hold = "import filelock, sys\nwith filelock.FileLock(sys.argv[1]): print(flush=True); input()"
    command = [sys.executable, "-c", hold, tmp_path / "s.json.lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        code, _, err = cli(
            "monitor", nile_csv, "--state", tmp_path / "s.json", "--formula", "volume ~ 1"
        )
        holder.communicate(b"\n")
    assert (code, "Another process" in err) == (2, True)


@pytest.mark.parametrize(("value", "warns"), [(1e5, False), (1e10, True), (9.97e36, True)])
def test_a_value_that_swamps_the_detector_draws_a_warning_from_then_on(value, warns):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 3)), columns=["x", "z", "y"])
    frame.loc[203, "x"] = value
    monitor = cp.QuantileMonitor.fit("y ~ x + z", frame[:200], time=False)
    for rows in (frame[200:250], frame[250:]):
        assert ("rounding spoils" in " ".join(monitor.update(rows).warnings)) == warns
