import io

import numpy as np
import pandas as pd
import pytest
from made_up import case, table

import cpreport as cp
from cpreport.data.formula.parse import parse_formula
from cpreport.data.frames import as_table
from cpreport.data.inputs import as_sample
from cpreport.data.read.options import ReadOptions
from cpreport.data.read.reader import read_file
from cpreport.data.rows import Rows, Selection
from cpreport.data.time.spacing import time_label
from cpreport.study.sources import stored


def sample(source, formula="y ~ 1", **selection):
    read = read_file(case(source)) if isinstance(source, str) else as_table(source)
    return Rows(read, parse_formula(formula), Selection(**selection)).sample()


def with_y(**columns):
    frame = pd.DataFrame(columns)
    return frame.assign(y=np.random.default_rng(0).normal(size=len(frame)))


def ends(found):
    return time_label(found.times[0]), time_label(found.times[-1])


@pytest.mark.parametrize(
    ("name", "response", "rows", "span"),
    [
        ("flagged_dates_newest_first.csv", "Spend", 48, ("2015-01", "2018-12")),
        ("year_period_newest_first.csv", "Value", 48, ("2015-01", "2018-12")),
        ("fiscal_year_newest_first.csv", "y", 25, (2000, 2024)),
        ("m13.tsv", "value", 36, ("2001-01", "2003-12")),
        ("year_week.csv", "CASES", 50, ("2020-09-07", "2021-08-16")),
        ("quarter_colon.csv", "y", 40, ("1990Q1", "1999Q4")),
        ("quarter_as_month.csv", "y", 40, ("1990Q1", "1999Q4")),
        ("year_dot_month.csv", "diff(P)", 59, ("1950-02", "1954-12")),
        ("split_year.csv", "y", 35, (1985, 2019)),
        ("split_year_dash.csv", "y", 12, (2000, 2011)),
        ("station.txt", "tmax", 40, ("2001-01", "2004-04")),
    ],
)
def test_cases_from_a_file_a_frame_and_a_stored_copy(name, response, rows, span):
    formula = f"{response} ~ trend()"
    copy, time = stored(read_file(case(name)), parse_formula(formula), None)
    first = sample(name, formula)
    for found in (
        first,
        sample(cp.read_table(case(name)), formula),
        sample(copy, formula, time=time),
    ):
        assert (found.nobs, ends(found), found.record.gap_count) == (rows, span, 0)
        assert np.array_equal(found.response, first.response)


def test_an_unnamed_column_of_months():
    found = sample(cp.read_table(case("sentinel.csv"), na="-99.99"), "Beta ~ 1")
    assert (found.nobs, found.record.spacing) == (95, "monthly")


def test_annual_rows_are_listed():
    record = sample("m13.tsv", "value ~ 1", missing="error").record
    assert [row.place for row in record.dropped] == ["line 14", "line 27", "line 40"]
    assert record.notices[0].startswith("3 rows for a whole year left out")


YEARS, QUARTERS = np.repeat([2001, 2002, 2003], 4), np.tile([1, 2, 3, 4], 3)
MMWR = [(2014, week) for week in range(45, 54)] + [(2015, 1), (2015, 2)]


@pytest.mark.parametrize(
    ("columns", "span"),
    [
        ({"w": [f"2020-W{w:02}" for w in range(5, 15)]}, ("2020-01-27", "2020-03-30")),
        (
            dict(zip(["Year", "Week"], zip(*MMWR, strict=True), strict=True)),
            ("2014-11-02", "2015-01-11"),
        ),
        ({"yearweek": [100 * y + w for y, w in MMWR]}, ("2014-11-02", "2015-01-11")),
        ({"Year": YEARS, "Period": [f"Q0{q}" for q in QUARTERS]}, ("2001Q1", "2003Q4")),
        ({"obs": YEARS + QUARTERS / 10}, ("2001Q1", "2003Q4")),
        ({"yr": YEARS, "mo": QUARTERS * 3}, ("2001-03", "2003-12")),
        ({"time": YEARS + (QUARTERS - 1) / 4}, (2001.0, 2003.75)),
        ({"Year": ["2001", "2002", "2003", "2004", "2005 (p)", "2006*"]}, (2001, 2006)),
        ({"Season": [f"{y}-{y + 1}" for y in range(1995, 2005)]}, (1995, 2004)),
        ({"FY": [f"FY{y}" for y in YEARS], "quarter": QUARTERS}, ("2001Q1", "2003Q4")),
        ({"FY": [f"FY{y}" for y in YEARS], "year": YEARS, "mon": QUARTERS}, ("2001-01", "2003-04")),
        (
            {"w": ["2020-W05", "2020-W06"], "end": ["2020-02-02", "2020-02-09"]},
            ("2020-02-02", "2020-02-09"),
        ),
        (
            {
                "fiscal year": np.repeat([2001, 2002], 12),
                "month": [*range(7, 13), *range(1, 7)] * 2,
            },
            ("2000-07", "2002-06"),
        ),
        ({"geo": [*"AAAAAABBBBBB"], "TIME_PERIOD": [*range(2001, 2007)] * 2}, "--where geo=A"),
        ({"Unnamed: 0": range(1990, 2000)}, (1990, 1999)),
        ({"when": ["?", "?", *(f"2020-01-{d}" for d in range(10, 30))]}, "not a time"),
        ({"date": [f"the {d}th of May" for d in range(4, 20)]}, "--time none"),
        ({"date": [f"{y}-0{q}" for y, q in zip(YEARS, QUARTERS, strict=True)]}, "format quarters"),
        ({"year": YEARS}, "stands in both"),
        ({"year": pd.Series(YEARS).where(QUARTERS == 1)}, "empty in most rows"),
        ({"month": [*range(200101, 200114), *range(200201, 200214)]}, "--time-format months"),
        ({"id": [*"AAAAAABBBBBB"], "time": [*range(6)] * 2}, "--where id=A"),
    ],
)
def test_forms_are_read_in_either_order_or_refused(columns, span):
    frame = with_y(**columns)
    if isinstance(span, str):
        with pytest.raises(cp.InputError, match=span):
            sample(frame)
        assert not sample(frame, time="none").record.notices
    else:
        assert ends(sample(frame)) == ends(sample(frame[::-1])) == span


def test_the_formats_that_refusals_offer():
    frame = with_y(month=[*range(200101, 200114), *range(200201, 200214)])
    assert sample(frame, time_format="months").nobs == 24
    frame = with_y(date=YEARS * 100 + QUARTERS)
    assert sample(frame, time_format="quarters").record.spacing == "quarterly"
    assert ends(sample("split_year_dash.csv", start="2002-03", end="2009-10")) == (2002, 2009)
    assert sample("fiscal_year_newest_first.csv", start="FY07").times[0] == 2007


def test_a_panel_names_its_series():
    frame = pd.read_csv(case("panel.csv"))
    for source in ("panel.csv", frame.set_index(["id", "year"])):
        with pytest.raises(cp.InputError, match=r"'id'.*--where id=A.*batch --by id"):
            sample(source)


def test_blocks_of_frequencies_are_named():
    with pytest.raises(cp.InputError, match=r"9–45.*46–85.*86–157.*--first-row 86 --last-row 157"):
        sample("three_frequencies.csv", "AB12 ~ 1")
    block = read_file(case("three_frequencies.csv"), ReadOptions(first_row=86, last_row=157))
    assert sample(block, f"`{block.frame.columns[1]}` ~ 1").record.spacing == "monthly"


def test_a_time_column_that_comes_twice():
    lines = "".join(f"{2020 - k}-01-01,{k % 3},{2020 - k}-01-01\n" for k in range(9))
    frame = pd.read_csv(io.StringIO(lines), header=None).set_axis(["date", "y", "date"], axis=1)
    assert ends(sample(frame)) == ("2012-01-01", "2020-01-01")
    frame.iloc[0, 2] = "2030-01-01"
    with pytest.raises(cp.InputError, match="their times differ"):
        sample(frame)


@pytest.mark.parametrize("name", ["year", "time", "period"])
def test_a_regressor_is_no_time_for_its_name(name):
    frame = table(0).drop(columns="year").assign(id=range(80))
    frame[name] = np.random.default_rng(0).integers(2000, 2010, 80)
    found = as_sample(f"y ~ a + {name}", frame)
    assert np.array_equal(found.response, frame["y"])
    assert "rows are taken in order" in found.record.notices[0]


def test_an_index_of_years_and_times_by_index():
    frame = pd.read_csv(case("big_step.csv"))
    series = pd.Series(frame["y"].to_numpy(), frame["year"].to_numpy())
    for found in (as_sample(series[::-1]), as_sample("y ~ 1", frame[["y"]][::-1], frame["year"])):
        assert ends(found) == (1980, 2019)
        assert np.array_equal(found.response, frame["y"])


def test_arrays_take_a_series_of_times_by_position():
    frame = table(0)[::-1]
    found = as_sample(frame["y"].to_numpy(), time=frame["year"])
    assert np.array_equal(found.response, table(0)["y"])


def test_the_observed_calendar_keeps_the_return_after_a_holiday():
    formula = "diff(log(Close)) ~ 1"
    assert "--calendar observed" in sample("holidays.csv", formula).record.notices[0]
    found = sample("holidays.csv", formula, calendar="observed")
    assert (found.nobs, found.record.spacing, found.record.notices) == (57, "as observed", ())
    assert ends(found) == ("2022-01-04", "2022-03-25")


def test_trend_and_season():
    frame = with_y(month=pd.period_range("2001-03", periods=40, freq="M")).drop(index=2)
    found = sample(frame, "y ~ trend() + season() + I(trend()**2)")
    assert found.names[:3] == ("Intercept", "trend()", "season()[Feb]")
    assert found.design[:3, 1].tolist() == [1, 2, 4]
    assert np.array_equal(found.design[:, 2], found.times.month == 2)
    assert sample(table(0), "y ~ season(3)").names[1:] == ("season(3)[2]", "season(3)[3]")
    with pytest.raises(cp.InputError, match=r"as in season\(12\)"):
        sample(table(0), "y ~ season()")
    with pytest.raises(cp.InputError, match="does not take trend"):
        cp.QuantileMonitor.fit("y ~ trend()", table(0))


def test_the_monitor_keeps_the_form_and_the_calendar():
    frame = with_y(obs=[f"{1950 + k // 4}:0{k % 4 + 1}" for k in range(124)])
    history = as_table(frame[:120])
    history.frame.attrs["calendar"] = "observed"
    monitor = cp.QuantileMonitor.fit("y ~ lag(y)", history)
    intake = monitor._state.feed.take(as_table(frame[122:123]))
    assert (intake.rows.count, str(intake.rows.times[-1])) == (1, "1980Q3")
