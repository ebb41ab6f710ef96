"""The periodic review, the scheduled job and the portfolio."""

import html
import json
import shutil

import pandas as pd
import pytest
from folders import edit, edit_json, mend
from made_up import CLIPPED_TABLES, ROOT
from watched import loans, months

import cpreport as cp
from cpreport.record.verify.passages import passages

JOB = ["--method", "regression", "--formula", "y ~ x", "--horizon", 40]
PANDOC = ["--engine", "pandoc"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    frame, folder = months(1, shift=3), tmp_path_factory.mktemp("review")
    monitor = cp.Monitor.fit("y ~ x", frame[:60], horizon=40)
    monitor.update(frame)
    monitor.update(frame.assign(x=frame["x"].where(frame.index != 70, 0)))
    monitor.write(folder, formats="html,pdf,docx", engine="pandoc", title="<b>{{< env HOME >}}")
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "folder")


@pytest.mark.parametrize("form", ["html", "pdf", "docx"])
def test_every_format_has_every_part(original, form):
    name = f"report.{form}"
    text = " ".join(
        " ".join(p.text for p in passages(name, (original / name).read_bytes())).split()
    )
    text = html.unescape(text + (original / name).read_text()) if form == "html" else text
    parts = [
        "An alarm was raised",
        "The plan",
        "against expected",
        "came late: 2005-11",
        "Sign-off",
    ]
    assert [part for part in [*parts, "<b>{{< env HOME >}}"] if part not in text] == []


def test_a_review_verifies_strictly(cli, original):
    assert cli("verify", original, "--strict")[1].endswith("Verified.\n")


def test_the_page_clips_no_table(page, original):
    page.goto((original / "report.html").as_uri())
    page.set_viewport_size({"width": 1366, "height": 768})
    assert page.evaluate(CLIPPED_TABLES) == []


def test_an_alarm_that_was_edited_away_is_found(folder):
    edit_json(folder, "review.json", lambda stored: stored["results"].update(alarm=None))
    assert "alarm" in cp.verify(folder).differences[0]


def test_an_edited_page_is_found(folder):
    edit(folder, "report.html", "An alarm was raised", "No alarm was raised", mend_hash=True)
    assert "report.html" in cp.verify(folder).differences[0]


def test_edited_rows_are_found(folder):
    rows = pd.read_parquet(folder / "data/rows.parquet")
    rows.loc[80:, "y"] -= 3
    rows.to_parquet(folder / "data/rows.parquet", index=False)
    mend(folder, "data/rows.parquet")
    assert not cp.verify(folder)


def test_pooled_events_are_counted_against_the_expected(tmp_path):
    frame = loans(1)
    options = {"family": "binomial", "same_time": "pool", "horizon": 24}
    monitor = cp.Monitor.fit("bad ~ score", frame[frame["month"] < "2003-01"], **options)
    assert "New periods" in monitor.update(frame).summary()
    monitor.write(tmp_path, engine="pandoc")
    assert f"on {frame['month'].nunique()} periods from" in (tmp_path / "report.qmd").read_text()
    table = pd.read_csv(tmp_path / "tables/periods.csv").set_index("Span")
    assert table["Observed events"]["All since"] == frame["bad"][frame["month"] >= "2003-01"].sum()
    assert table["Ratio"]["The history"] == pytest.approx(1)
    assert cp.verify(tmp_path, strict=True)


def test_the_quantile_monitor_writes_a_review(tmp_path):
    rows = cp.simulate_data("ciuperca-growth", b2=2.0, rng=1)
    monitor = cp.QuantileMonitor.fit(rows.attrs["formula"], rows[:200], start={"b1": 1, "b2": 1})
    monitor.update(rows[200:])
    monitor.save(tmp_path / "state.json")
    page = cp.QuantileMonitor.load(tmp_path / "state.json").write(tmp_path / "out", engine="pandoc")
    assert "An alarm was raised" in page.read_text()
    assert cp.verify(tmp_path / "out", strict=True)


@pytest.mark.parametrize("kind", [cp.Monitor, cp.QuantileMonitor])
def test_without_its_record_a_monitor_asks_for_the_same_rows(tmp_path, kind):
    frame = months(2)
    monitor = kind.fit("y ~ x + C(kind)", frame[:60], horizon=40)
    monitor.update(frame[:90])
    monitor.save(tmp_path / "state.json")
    (tmp_path / "state.json.rows.parquet").unlink()
    monitor = kind.load(tmp_path / "state.json")
    with pytest.raises(cp.InputError, match="no record of its rows"):
        monitor.write(tmp_path / "out")
    with pytest.raises(cp.InputError, match="not the rows that it saw"):
        monitor.write(tmp_path / "out", data=frame.assign(y=frame["y"] + 5 * (frame.index > 70)))
    assert monitor.write(tmp_path / "out", data=frame, engine="pandoc").exists()


def test_a_file_in_the_way_of_the_record_is_kept(tmp_path):
    (tmp_path / "state.json.rows.parquet").write_text("mine")
    with pytest.raises(cp.InputError, match="in the way"):
        cp.Monitor.fit("y ~ x", months(1)).save(tmp_path / "state.json")
    assert (tmp_path / "state.json.rows.parquet").read_text() == "mine"


def test_a_job_that_died_before_its_state_was_saved_loses_nothing(cli, tmp_path):
    frame, state, data = months(1, shift=6), tmp_path / "state.json", tmp_path / "data.csv"
    frame[:60].to_csv(data, index=False)
    code, _, err = cli("monitor", data, *JOB, "--state", state)
    assert code == 0
    assert "would be caught four times in five" in err
    before = state.read_bytes()
    frame[60:].to_csv(data, index=False)
    first = cli("monitor", data, "--state", state, "--json")
    state.write_bytes(before)  # the record of the rows is now ahead of the state
    again = cli("monitor", data, "--state", state, "--json", "--out", tmp_path / "out", *PANDOC)
    assert again[:2] == first[:2]
    assert again[0] == 3
    assert json.loads(again[1])["alarm"]["since"] == "2006-09"


def test_a_job_is_renewed(cli, tmp_path):
    months(1, shift=3, n=120).to_csv(tmp_path / "data.csv", index=False)
    job = ["monitor", tmp_path / "data.csv", "--state", tmp_path / "state.json"]
    assert cli(*job, *JOB, "--history-end", "2004-12")[0] == 3
    assert cli(*job, "--renew", "--horizon", 12)[0] == 0
    assert cp.Monitor.load(tmp_path / "state.json").settings["horizon"] == 12


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "regression", "--tau", 0.3], "--tau is for --method quantile"),
        (["--family", "poisson"], "--family is for --method regression"),
        (["--renew"], "--renew is for --method regression"),
        (["--title", "A"], "Add --out"),
        (["--history-start", 1900], "is for --renew"),
    ],
)
def test_an_option_is_honoured_or_refused(cli, nile_csv, flags, message):
    code, _, err = cli(
        "monitor", nile_csv, "--formula", "volume ~ 1", "--history-end", 1895, *flags
    )
    assert code == 2
    assert message in err


def test_a_portfolio_lists_its_alarms_first(cli, tmp_path):
    parts = {"calm": months(2), "short": months(3)[55:], "=moved": months(1, shift=3)}
    table = pd.concat(parts, names=["unit"]).reset_index(level=0)
    table.to_csv(tmp_path / "data.csv", index=False)
    job = ["monitor", tmp_path / "data.csv", "--by", "unit", "--state", tmp_path / "states"]
    code, _, err = cli(*job, *JOB, "--history-end", "2004-12", "--out", tmp_path / "out", *PANDOC)
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert code == 3
    assert summary["Series"].tolist() == ["'=moved", "short", "calm"]
    assert summary["Status"].tolist() == ["alarm", "not watched", "horizon ended"]
    assert "9.8% for independent series" in err
    assert len(list((tmp_path / "out/reviews").iterdir())) == 2

    table[table["unit"] == "calm"].to_csv(tmp_path / "data.csv", index=False)
    code, out, _ = cli(*job)
    assert code == 3  # an alarm stays, though its series has left the table
    assert "no rows of it" in out


def test_the_stored_monitor_and_review_open(tmp_path):
    stored = shutil.copytree(ROOT / "tests/fixtures/regression-monitor-1", tmp_path / "stored")
    monitor = cp.Monitor.load(stored / "state.json")
    assert monitor.update(months(1, shift=6)).alarm.since == pd.Period("2006-09")
    assert monitor.write(tmp_path / "out", engine="pandoc").exists()
    assert cp.verify(stored / "review")


def test_a_stored_portfolio_goes_on(cli, tmp_path):
    states = shutil.copytree(ROOT / "tests/fixtures/portfolio-1", tmp_path / "states")
    months(1, shift=6).assign(unit="moved").to_csv(tmp_path / "data.csv", index=False)
    code, out, _ = cli("monitor", tmp_path / "data.csv", "--by", "unit", "--state", states)
    assert code == 3
    assert "calm" in out  # the folder remembers a series that has left the table


def test_a_stored_index_of_a_portfolio_is_written_over_in_its_format(cli, tmp_path):
    stored = ROOT / "tests/fixtures/portfolio-1-index"
    states = shutil.copytree(ROOT / "tests/fixtures/portfolio-1", tmp_path / "states")
    out = shutil.copytree(stored, tmp_path / "out")
    months(1, shift=6).assign(unit="moved").to_csv(tmp_path / "data.csv", index=False)
    job = ["--by", "unit", "--state", states, "--out", out, *PANDOC]
    assert cli("monitor", tmp_path / "data.csv", *job)[0] == 3
    old, new = (json.loads((folder / "portfolio.json").read_text()) for folder in (stored, out))
    assert (old["format"], old["format_version"]) == (new["format"], new["format_version"])
    for before, after in zip(old["series"], new["series"], strict=True):
        assert before.keys() == after.keys()
        assert (after["key"], after["alarm"]) == (before["key"], before["alarm"])
        assert after["closeness"] == pytest.approx(before["closeness"])
