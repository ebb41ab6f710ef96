"""Every reading option works for every source, or is refused by name."""

import io
import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from made_up import case
from pytest import approx

import cpreport as cp
from cpreport.data.frames import as_table
from cpreport.data.inputs import as_sample
from cpreport.data.read.options import ReadOptions
from cpreport.data.read.reader import read_bytes, read_file
from cpreport.study.file import study_of
from cpreport.study.sources import load_sample

STACKED = pd.DataFrame(
    {
        "id": [1.0, 2.0] * 6,
        "year": np.repeat(np.arange(2000, 2006), 2),
        "y": np.float32([0, 1, 2, 3, -99.99, 5, 6, 7, 8, 9, 10, 11]),
    }
)


def write_rds(path):
    import rdata

    rdata.write_rds(path, STACKED.astype(float).set_axis(pd.RangeIndex(1, 13)))


# For each format: its writer, the rows above the data, and an option that it has no use for.
FORMATS = {
    "csv": (lambda path: STACKED.astype(float).to_csv(path, index=False), 1, "sheet"),
    "xlsx": (lambda path: STACKED.to_excel(path, index=False), 1, "delimiter"),
    "parquet": (STACKED.to_parquet, 0, "encoding"),
    "dta": (lambda path: STACKED.to_stata(path, write_index=False), 0, "header"),
    "rds": (write_rds, 0, "delimiter"),
    "xpt": (lambda path: pyreadstat.write_xport(STACKED, path), 0, "decimal"),
    "zsav": (lambda path: pyreadstat.write_sav(STACKED, path, compress=True), 0, "sheet"),
}
USELESS = {"sheet": "a", "delimiter": ";", "encoding": "cp1252", "header": 1, "decimal": ","}


def sample_of(path, formula, **data):
    study = study_of({"formula": formula, "data": {"path": str(path), **data}})
    return load_sample(study, path.parent)


@pytest.mark.parametrize("form", FORMATS)
def test_options_in_every_format(tmp_path, form):
    write, above, useless = FORMATS[form]
    path = tmp_path / f"t.{form}"
    write(path)
    options = ReadOptions(first_row=2 + above, last_row=10 + above, na=["-99.99"], where=["id=1"])
    table = read_file(path, options)
    np.testing.assert_array_equal(table.numbers("y"), [2, np.nan, 6, 8])
    assert list(table.places - above) == [3, 5, 7, 9]
    assert "4 of 9 rows, those with id=1" in [guess.value for guess in table.guesses]
    with pytest.raises(cp.InputError, match=f"--{useless} does not apply"):
        cp.read_table(path, **{useless: USELESS[useless]})


def test_options_on_a_frame():
    frame = cp.read_table(STACKED, first_row=2, last_row=10, na=-99.99, where={"id": 1})
    np.testing.assert_array_equal(frame["y"], [2, np.nan, 6, 8])
    assert STACKED["y"].notna().all()
    panel = cp.read_table(STACKED.set_index(["id", "year"]), where="id=2")
    assert list(as_sample("y ~ 1", panel).times) == list(range(2000, 2006))
    with pytest.raises(cp.InputError, match="--header does not apply"):
        cp.read_table(STACKED, header=1)
    with pytest.raises(cp.InputError, match="has 12 rows"):
        cp.read_table(STACKED, first_row=13)


def test_marks_in_columns_of_text_and_of_large_numbers():
    given = pd.DataFrame({"a": ["1.5", "gone", "-9.0"], "b": [99999998, 99999999, 10**8]})
    frame = cp.read_table(given, na=["Gone", -9, 99999999])
    np.testing.assert_array_equal(frame, [[1.5, 99999998], [np.nan, np.nan], [np.nan, 10**8]])


KEYS = b'key,code,y\n"a=b, c",1.1,1\nd,1.10,2\nd,1.1,secret\nD,3,4\n"a=b, c",3.0,5\n'


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("key=a=b, c", [1, 5]),
        ({"KEY": "D"}, [4]),
        ({"code": 3}, [4, 5]),
        (["key=d", "code=1.10"], [2]),
        ({"key": ["D", "A=B, C"]}, [1, 4, 5]),
    ],
)
def test_where(where, kept):
    assert cp.read_table(io.BytesIO(KEYS), where=where)["y"].tolist() == kept


@pytest.mark.parametrize(
    ("where", "said"),
    [
        (["key"], "COLUMN=VALUE"),
        (["id=1"], "'key', 'code' and 'y'"),
        (["key=e"], "'a=b, c', 'd' and 'D'"),
        (["key=d", "code=3"], "No row with key=d .* '1.10' and '1.1'"),
    ],
)
def test_where_is_refused_with_what_is_known(where, said):
    with pytest.raises(cp.InputError, match=said):
        read_bytes(KEYS, "t", ReadOptions(where=where))


def test_where_picks_one_series_of_a_panel():
    sample = sample_of(case("panel.csv"), "y ~ 1", where={"id": "B"})
    expected = cp.read_table(case("panel.csv")).query("id == 'B'")
    assert list(sample.times) == expected["year"].tolist()
    assert list(sample.response) == expected["y"].tolist()
    assert "--where" in [guess.option for guess in sample.record.guesses]


def test_a_code_is_refused_and_each_remedy_works():
    path = case("sentinel.csv")
    with pytest.raises(cp.InputError, match="--na=-99.99") as refusal:
        sample_of(path, "Beta ~ 1")
    assert re.search(r"--not-na=-99.99.* na=\[-99.99\] or not_na=\[-99.99\]", str(refusal.value))
    sample = sample_of(path, "Beta ~ 1", na=["-99.99"])
    assert (len(sample.response), str(sample.times[-1])[4]) == (95, "-")
    found = cp.mean_shift("Beta ~ 1", cp.read_table(path, na=[-99.99]))
    assert found.pvalue == approx(0.667, abs=5e-4)
    assert sample_of(path, "Beta ~ 1", not_na=[-99.99]).response.min() == -99.99
    frame = cp.read_table(path, not_na=[-99.99])
    for arguments in [("Beta ~ 1", frame), (frame["Beta"],)]:
        assert as_sample(*arguments).response.min() == -99.99


def with_value(value):
    y = np.random.default_rng(0).normal(5, 1, 40)
    y[3] = value
    return pd.DataFrame({"year": np.arange(1980, 2020), "y": y, "x": np.arange(40.0) % 7})


@pytest.mark.parametrize("kind", [float, np.float32])
@pytest.mark.parametrize("code", [9999, -999.9, 1e20])
def test_codes_in_either_precision(code, kind):
    frame = with_value(code).astype({"y": kind})
    with pytest.raises(cp.InputError, match="row 4") as refusal:
        as_sample("y ~ 1", frame)
    named = re.search(r"--na=([^;]+);", str(refusal.value))[1]
    assert len(as_sample("y ~ 1", cp.read_table(frame, na=named)).response) == 39
    assert len(as_sample("y ~ 1", cp.read_table(frame, not_na=float(named))).response) == 40


def test_what_is_no_code_or_not_in_use_passes(tmp_path):
    for value in (100, 1000, -10):
        as_sample("y ~ 1", with_value(value))
    as_sample("x ~ 1", with_value(9999))
    with_value(9999).to_csv(tmp_path / "t.csv", index=False)
    assert len(sample_of(tmp_path / "t.csv", "y ~ 1", **{"from": 1984}).response) == 36


def test_settings_travel_with_the_frame(monkeypatch):
    frame = cp.read_table(with_value(9999), calendar="observed", not_na=9999)
    assert as_table(frame).frame.attrs == {"calendar": "observed", "not_na": [9999]}

    class Reached(Exception):
        pass

    def stop(study, *_):
        raise Reached(study.data.calendar, study.data.not_na)

    monkeypatch.setattr("cpreport.study.run.StudyRun.of", stop)
    with pytest.raises(Reached) as reached:
        cp.audit("y ~ 1", frame)
    assert reached.value.args == ("observed", [9999])
    for wrong in [{"calendar": "lunar"}, {"not_na": ["none"]}]:
        with pytest.raises(cp.InputError, match=next(iter(wrong))):
            cp.read_table(frame, **wrong)


@pytest.mark.parametrize(
    ("name", "response"),
    [
        ("year_period_newest_first.csv", "Value"),
        ("year_week.csv", "CASES"),
        ("year_dot_month.csv", "P"),
        ("split_year.csv", "y"),
        ("fiscal_year_newest_first.csv", "y"),
        ("quarter_as_month.csv", "y"),
    ],
)
def test_read_table_hands_over_the_times_of_the_command_line(name, response):
    expected = sample_of(case(name), f"{response} ~ 1")
    sample = as_sample(f"{response} ~ 1", cp.read_table(case(name)))
    assert list(sample.times) == list(expected.times)
    assert list(sample.response) == list(expected.response)


def test_read_table_parses_an_index():
    frame = pd.DataFrame({"y": [1.0, 2, 4]}, ["01/02/2020", "02/02/2020", "03/02/2020"])
    assert list(cp.read_table(frame, dayfirst=False).index.month) == [1, 2, 3]
