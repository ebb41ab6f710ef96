"""Statistical formats, Arrow-backed frames and fitted models."""

import datetime
import os
import subprocess

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import statsmodels.formula.api as smf
from made_up import case

import cpreport as cp
from cpreport.data.inputs import as_sample
from cpreport.data.read import r_objects, sas_spss
from cpreport.data.read.options import ReadOptions

DAYS = ["2020-03-28", "2020-03-29", "2020-03-30"]
R_OBJECTS = """
library(zoo)
days <- c("2020-03-28", "2020-03-29", "2020-03-30")
framed <- function(t) { d <- data.frame(y = 1:3); d$time <- t; d }
local <- framed(as.POSIXct(days))
zoned <- framed(as.POSIXct(days, tz = "Asia/Tokyo"))
parts <- framed(as.POSIXlt(days))
zoned_parts <- framed(as.POSIXlt(days, tz = "Asia/Tokyo"))
noon <- framed(as.POSIXct(paste(days, "12:00")))
daily <- zoo(cbind(y = 1:3, x = 4:6), as.Date(days))
seconds <- structure(86400 * as.numeric(as.Date(days)), tzone = "UTC", tclass = "Date")
extensible <- structure(cbind(y = 1:3), index = seconds, class = c("xts", "zoo"))
monthly <- zooreg(1:3, as.yearmon("2020-11"), frequency = 12)
quarterly <- zoo(1:3, as.yearqtr(2020 + 0:2 / 4))
mixed <- data.frame(y = c(1L, NA, 3L), g = factor(c("b", NA, "a")), ok = c(TRUE, NA, FALSE))
mixed$m <- cbind(a = 1:3, b = 4:6); mixed$z <- scale(1:3); mixed$f <- list(sum, mean, 1)
helper <- function(x) x; fit <- lm(y ~ 1, freeny); bytes <- as.raw(1:3)
freeny <- freeny; Nile <- Nile
save.image("all.RData", compress = FALSE)
"""


@pytest.fixture(scope="module")
def r_object(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    saved_in = os.environ | {"TZ": "Europe/Berlin"}
    subprocess.run(["Rscript", "-e", R_OBJECTS], cwd=folder, env=saved_in, check=True)
    content = (folder / "all.RData").read_bytes()
    return lambda name: r_objects._read(content, ReadOptions(sheet=name))


def test_a_zoo_keeps_its_dates():
    change = cp.mean_shift("value ~ 1", cp.read_table(case("zoo_dates.rds"))).change
    assert [str(t)[:10] for t in (change.last_before, change.first_after)] == [
        "2020-06-15",
        "2020-06-22",
    ]


@pytest.mark.r
@pytest.mark.parametrize(
    "name", ["local", "zoned", "parts", "zoned_parts", "noon", "daily", "extensible"]
)
def test_r_dates_are_not_shifted(r_object, name):
    frame = r_object(name).frame
    assert frame["time"].dt.strftime("%F").tolist() == DAYS
    assert frame["y"].tolist() == [1, 2, 3]


@pytest.mark.r
def test_r_series(r_object):
    assert r_object("monthly").frame["time"].astype(str).tolist()[1:] == ["2020-12", "2021-01"]
    assert str(r_object("quarterly").frame["time"][2]) == "2020Q3"
    assert list(r_object("Nile").frame) == ["time", "Nile"]
    sample = as_sample("y ~ `price.index`", r_object("freeny"))
    assert (str(sample.times[0]), sample.response[0]) == ("1962Q2", 8.79236)


@pytest.mark.r
def test_odd_columns_do_not_spoil_an_r_frame(r_object):
    table = r_object("mixed")
    assert list(table.frame) == ["y", "g", "ok", "m.a", "m.b", "z"]
    assert table.frame.iloc[0].tolist() == [1, "b", True, 1, 4, -1]
    assert table.frame.iloc[1, :3].isna().all()
    assert [guess.value for guess in table.guesses] == ["f"]


def test_value_labels_leave_a_stata_column_numeric(tmp_path):
    labels = {"count": {0: "none"}, "area": {1: "North", 2: "South"}}
    frame = pd.DataFrame({"count": [0, 3, 7, 2], "area": [2, 2, 2, 1]})
    frame.to_stata(tmp_path / "t", write_index=False, value_labels=labels)
    assert cp.read_table(tmp_path / "t", where="area=South")["count"].tolist() == [0, 3, 7]


@pytest.mark.parametrize("version", [108, 110])
def test_a_stata_file_that_r_wrote(version):
    frame = cp.read_table(case(f"written_by_r_{version}.dta"), where="area=Süd", time=False)
    assert frame["date"].dt.strftime("%F").tolist() == ["2020-03-29", "2020-03-31"]
    assert frame["y"].fillna(-1).tolist() == [-1, 4]


def test_text_that_r_wrote_to_a_stata_file_is_utf8():
    assert cp.read_table(case("written_by_r_110.dta"))["town"].iloc[0] == "Köln"


def test_spss_dates_labels_and_missing_values(tmp_path):
    seconds = (datetime.date(2020, 1, 1) - datetime.date(1582, 10, 14)).days * 86400.0
    pyreadstat.write_sav(
        pd.DataFrame({"month": [seconds, np.nan], "y": [1.0, 98], "note": ["é", ""]}),
        tmp_path / "t",
        variable_format={"month": "MOYR8"},
        variable_value_labels={"y": {1: "low"}},
        missing_ranges={"y": [98]},
    )
    frame = sas_spss._read((tmp_path / "t").read_bytes(), ReadOptions()).frame
    assert frame.iloc[0].tolist() == [pd.Timestamp("2020-01-01"), 1, "é"]
    assert frame.iloc[1].isna().all()


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_with_two_data_sets(monkeypatch, tmp_path, version):
    def written(name, frame):
        how = {"variable_format": {"d": "MONYY7."}, "file_format_version": version}
        pyreadstat.write_xport(frame, tmp_path / "t", table_name=name, **how)
        return (tmp_path / "t").read_bytes()

    first = written("A", pd.DataFrame({"d": [0.0, 31], "y": [1.0, 2]}))
    both = first + written("B", pd.DataFrame({"d": [366.0], "x": [3.0]}))[240:]
    assert sas_spss._read(both, ReadOptions(wanted=["y"])).frame["y"].tolist() == [1, 2]
    assert str(sas_spss._read(both, ReadOptions(sheet="B")).frame["d"][0].date()) == "1961-01-01"
    with pytest.raises(cp.InputError, match="'A' and 'B' with --sheet"):
        sas_spss._read(both, ReadOptions())
    monkeypatch.setattr("cpreport.data.read.options.MAX_COLUMNS", 1)
    with pytest.raises(cp.InputError, match="The limits are"):
        sas_spss._read(first, ReadOptions())


def test_a_damaged_sas_file(tmp_path):
    (tmp_path / "t").write_bytes(sas_spss._SAS + bytes(100))
    with pytest.raises(cp.InputError, match="SAS file cannot be read"):
        cp.read_table(tmp_path / "t")


@pytest.fixture
def dated():
    return pd.read_csv(case("dated_xy.csv"), parse_dates=["date"])


@pytest.mark.parametrize("kind", [pa.date32(), pa.timestamp("ms"), pa.timestamp("s", "UTC")])
def test_arrow_backed_dates(dated, kind):
    arrow = dated.convert_dtypes(dtype_backend="pyarrow")
    arrow["date"] = pd.arrays.ArrowExtensionArray(pa.array(dated["date"]).cast(kind))
    indexed = arrow.set_index("date")
    for arguments in [("y ~ x", arrow), ("y ~ x", indexed), (indexed["y"],)]:
        assert list(as_sample(*arguments).times.date) == sorted(dated["date"].dt.date)


def test_an_unused_binary_column(dated, tmp_path):
    dated["key"] = [bytes([255, row]) for row in range(len(dated))]
    dated.to_parquet(tmp_path / "t")
    for frame in (dated, cp.read_table(tmp_path / "t")):
        assert len(as_sample("y ~ x", frame).times) == len(dated)


def test_a_fitted_model_keeps_its_dates(dated):
    found = cp.find_breaks(smf.ols("y ~ x", dated).fit(), rng=1)
    assert str(found.changes[0].last_before)[:7] == "2011-03"


@pytest.mark.parametrize("labels", [None, "same"])
def test_a_fitted_model_that_dropped_rows(dated, labels):
    dated.loc[[2, 9], "x"] = np.nan
    dated = dated.set_axis([labels] * len(dated)) if labels else dated
    yearly = dated.drop(columns="date").assign(year=2020 - np.arange(len(dated)))
    for frame, time in [(dated, None), (yearly, "year")]:
        sample = as_sample(smf.ols("y ~ x + np.abs(x)", frame).fit(), time=time)
        expected = as_sample("y ~ x + abs(x)", frame, time)
        assert list(sample.times) == list(expected.times)
        np.testing.assert_array_equal(sample.design, expected.design)
        assert sample.names == ("Intercept", "x", "np.abs(x)")
