"""Files whose times, names or codes invite a confident wrong reading."""

import numpy as np
import pandas as pd
import pytest
from by_flags import sample_by_flags
from made_up import case
from pytest import approx

import cpreport as cp
from cpreport.data.time.spacing import time_label
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.working import whole

REPORTING = ["--same-time", "pool", "--time", "Monthly Reporting Period"]


def span(sample):
    return sample.nobs, str(time_label(sample.times[0])), str(time_label(sample.times[-1]))


@pytest.mark.parametrize(
    ("name", "formula", "flags", "last_before"),
    [
        ("month_dot_year.csv", "y ~ 1", [], "2018-09"),
        ("day_first_digits.csv", "y ~ 1", [], "2020-12-25"),
        ("leading_zero.csv", "y ~ 1", ["--time-format", "%d%m%Y"], "2018-09-01"),
        ("stacked_header.csv", "CAPE ~ 1", ["--header", "3"], "2003-12"),
        ("fiscal_months.csv", "y ~ 1", ["--time", "Fiscal Year,Month"], "2018-09"),
        ("two_date_columns.csv", "Total ~ 1", [], "2015-12"),
    ],
)
def test_a_step_is_dated(cli, name, formula, flags, last_before):
    code, out, _ = cli("check", case(name), "--formula", formula, *flags)
    assert code == 3
    assert f"After {last_before}" in out


@pytest.mark.parametrize(
    ("name", "formula", "flags", "message"),
    [
        ("loan_tape.csv", "y ~ 1", REPORTING[:2], "Reporting Period' or 'Maturity Date'"),
        ("stacked_header.csv", "CAPE ~ 1", [], "--header 3"),
        ("code_200.csv", "co ~ 1", [], "--na=-200"),
        ("text_response.csv", "loan_status ~ dti", REPORTING[:2], 'loan_status == "Charged Off"'),
    ],
)
def test_a_doubt_is_refused(name, formula, flags, message):
    with pytest.raises(cp.InputError, match=message):
        sample_by_flags(case(name), formula, *flags)


@pytest.mark.parametrize(
    ("name", "formula", "flags"),
    [
        ("code_200.csv", "co ~ 1", ["--na=-200"]),
        ("irregular_trend.csv", "y ~ trend()", []),
        ("irregular_season.csv", "ndvi ~ season()", []),
        ("irregular_season.csv", "ndvi ~ season(23)", []),
    ],
)
def test_a_stable_series_shows_no_change(cli, name, formula, flags):
    assert cli("check", case(name), "--formula", formula, *flags)[0] == 0


@pytest.mark.parametrize(
    ("name", "formula", "flags", "spacing", "rows", "first"),
    [
        ("clock_change.csv", "MW ~ 1", [], "hourly", 96, "2021-11-04"),
        ("week_99.tsv", "`T,XX` ~ 1", [], "weekly", 104, "2018-01-01"),
        ("dotted_clock.csv", "y ~ 1", ["--time", "Date,Time"], "hourly", 72, "2021-03-13"),
        ("water_year_grid.csv", "value ~ 1", [], "monthly", 72, "2015-10"),
        ("no_header.txt", "column3 ~ 1", [], "monthly", 120, "1990-01"),
    ],
)
def test_awkward_times_are_read(name, formula, flags, spacing, rows, first):
    sample = sample_by_flags(case(name), formula, *flags)
    assert sample.record.spacing == spacing
    assert sample.nobs == rows
    assert span(sample)[1].startswith(first)
    assert not any("gap" in notice for notice in sample.record.notices)


def test_a_loan_tape_is_dated_by_its_reporting_period(cli):
    out = cli("check", case("loan_tape.csv"), "--formula", "y ~ 1", *REPORTING)[1]
    assert "After 2018-12, the level" in out
    assert "outlier" not in out  # the last month before the step is none


def test_an_unknown_week_is_listed():
    notices = sample_by_flags(case("week_99.tsv"), "`T,XX` ~ 1").record.notices
    assert any("unknown week" in notice for notice in notices)


def test_a_trend_on_uneven_dates_is_a_line_in_the_days():
    trend = sample_by_flags(case("irregular_trend.csv"), "y ~ trend()").design[:, 1]
    assert np.corrcoef(trend, pd.read_csv(case("irregular_trend.csv"))["days"])[0, 1] == approx(1)


def test_an_event_is_named_in_the_formula():
    flags = ["--family", "binomial", "--same-time", "pool"]
    sample = sample_by_flags(
        case("text_response.csv"), 'loan_status == "Charged Off" ~ dti', *flags
    )
    status = pd.read_csv(case("text_response.csv"))["loan_status"]
    assert whole(sample).response.sum() == (status == "Charged Off").sum()


def test_an_event_survives_the_report_folder(tmp_path):
    frame = pd.read_csv(case("text_response.csv"))
    options = {"family": "binomial", "same_time": "pool", "r": "off"}
    cp.audit('loan_status == "Charged Off" ~ dti', frame, **options).write(tmp_path / "out")
    assert cp.verify(tmp_path / "out").passed


def test_serial_dates_under_the_heading_month_are_the_time():
    months = pd.date_range("2018-01", periods=30, freq="MS")
    frame = pd.DataFrame({"month": (months - pd.Timestamp("1899-12-30")).days, "y": range(30)})
    sample = as_model("y ~ 1", frame[::-1].reset_index(drop=True), None, {})
    assert span(sample) == (30, "2018-01-01", "2020-06-01")


def test_row_order_warns_of_dates_that_run_backwards():
    sample = sample_by_flags(case("two_date_columns.csv"), "Total ~ 1", "--time", "none")
    assert any("backwards" in notice for notice in sample.record.notices)


def test_a_fiscal_year_in_no_order_needs_its_first_month(tmp_path):
    frame = pd.read_csv(case("fiscal_months.csv"), dtype=str)
    frame["Fiscal Year"] = frame["Fiscal Year"].replace("2021", "2021 (to date)")
    frame.sort_values(["Fiscal Year", "Month"]).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(cp.InputError, match="fiscal:10"):
        sample_by_flags(tmp_path / "a.csv", "y ~ 1")
    sample = sample_by_flags(tmp_path / "a.csv", "y ~ 1", "--time-format", "fiscal:10")
    assert sample.response == approx(frame["y"].astype(float))


def test_a_name_that_is_joined_from_the_header_finds_it_below_long_notes(tmp_path):
    notes = "notes, with, many, more, commas, than, the, table\n" + "a remark\n" * 6
    header = "Yr,Mn,gas,gas\n,,,filled\n,,[ppm],[ppm]\n"
    rows = "".join(f"{2000 + k // 12},{k % 12 + 1},{k}.5,{k}.25\n" for k in range(36))
    (tmp_path / "a.csv").write_text(notes + header + rows)
    assert sample_by_flags(tmp_path / "a.csv", "`gas filled [ppm]` ~ 1").response[0] == 0.25


def with_values(values, rows, code):
    values = np.array(values, dtype=float)
    values[rows] = code
    return pd.DataFrame({"y": values})


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (np.random.default_rng(1).normal(5, 2, 200), -200),
        (np.random.default_rng(1).gamma(2, 3, 200).round(2), -0.99),
        (np.random.default_rng(1).integers(0, 150, 200), -1),
        (np.random.default_rng(1).normal(1013, 8, 200).round(1), 0),
    ],
)
def test_a_code_is_known_by_its_evidence(values, code):
    with pytest.raises(cp.InputError, match=f"--na={code};"):
        as_model("y ~ 1", with_values(values, slice(5, None, 12), code), None, {})


@pytest.mark.parametrize(
    "values",
    [
        np.repeat([*np.arange(3, -0.01, -0.25), -0.1, -0.1, -0.1], 8),  # a policy rate
        np.maximum(np.random.default_rng(2).normal(9, 4, 400).round(), -1),  # whole degrees
        np.random.default_rng(1).gamma(1, 5, 300).round(1) * (np.arange(300) % 3 > 0),  # rain
    ],
)
def test_a_real_floor_is_no_code(values):
    assert as_model("y ~ 1", pd.DataFrame({"y": values}), None, {}).nobs == len(values)


def test_a_repeated_flag_says_which_value_stands(cli, nile_csv):
    flags = ["--formula", "volume ~ 1", "--window", "0.3", "--window", "0.2"]
    assert "--window was given 2 times" in cli("test", "mosum", nile_csv, *flags)[2]


def test_many_dropped_rows_are_counted(cli, tmp_path):
    values = np.random.default_rng(1).normal(size=1300)
    values[:1200] = np.nan
    pd.DataFrame({"t": range(1300), "y": values}).to_csv(tmp_path / "a.csv", index=False)
    err = cli("test", "ols-cusum", tmp_path / "a.csv", "--formula", "y ~ 1", "--time", "t")[2]
    assert "1,200 dropped (line 2, line 3, line 4 and 1197 more)" in err


def test_a_zero_weight_is_no_missing_value(nile):
    nile["w"] = 1.0 * (nile["year"] != 1900)
    [notice, *_] = as_model("volume ~ 1", nile, "year", {"weights": "w"}).record.notices
    assert "weight" in notice
    assert "missing" not in notice


def test_a_time_that_comes_twice_is_one_column_of_the_table():
    frame = cp.read_table(case("two_date_columns.csv"))
    assert list(frame.columns) == ["Date", "Total", "Office"]
    assert span(as_model("Total ~ 1", frame, None, {})) == (72, "2012-01", "2017-12")
