import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars
import pytest
import xlwt
from made_up import HONG_KONG
from pytest import approx

import cpreport as cp
from cpreport.data.inputs import as_sample
from cpreport.data.read import options
from cpreport.study.file import study_of
from cpreport.study.sources import load_sample


def read(text, **given):
    return cp.read_table(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **given)


def sample_of(path, formula, **data):
    return load_sample(
        study_of({"formula": formula, "data": {"path": str(path), **data}}), path.parent
    )


def csv_of(frame, encoding="utf-8", before="", after="", **given):
    return (before + frame.to_csv(**{"index": False, **given}) + after).encode(encoding)


def written(method, **given):
    def save(frame):
        content = io.BytesIO()
        getattr(frame, method)(content, **given)
        return content.getvalue()

    return save


def xls(frame):
    book, content = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("About").write(0, 0, "Daily admissions")
    sheet, style = book.add_sheet("Data"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for i, row in enumerate([frame.columns, *frame.itertuples(index=False)], 2):
        for j, cell in enumerate(row, 1):
            sheet.write(i, j, cell, *[style] * isinstance(cell, pd.Timestamp))
    book.save(content)
    return content.getvalue()


def with_units(frame):
    lines = csv_of(frame).splitlines(keepends=True)
    return b"".join([lines[0], "day,µg/m3,µg/m3,µg/m3,[1/d]\n".encode(), *lines[1:]])


def dated(form):
    return lambda frame: csv_of(frame.assign(date=frame["date"].dt.strftime(form)))


SAVERS = {
    "tabs": lambda f: csv_of(f, sep="\t"),
    "spaces": lambda f: f.to_string(index=False).encode(),
    "gzip": lambda f: gzip.compress(csv_of(f)),
    "mark": lambda f: csv_of(f, "utf-8-sig", lineterminator="\r\n"),
    "utf-16": lambda f: csv_of(f, "utf-16", sep="\t"),
    "utf-16 without a mark": lambda f: csv_of(f, "utf-16-be"),
    "code page": lambda f: csv_of(f.assign(**{"Température": "été"}), "cp1252"),
    "decimal commas": lambda f: csv_of(f, sep=";", decimal=",", date_format="%d.%m.%Y"),
    "quoted decimal commas": lambda f: csv_of(f, decimal=","),
    "titles": lambda f: csv_of(
        f,
        before='Air, "health"\nExported,2024-01-01\n\n# a "note\n',
        after="\nTotal,1,2,3,4\nSource: us\n",
    ),
    "units": with_units,
    "empty rows and columns": lambda f: csv_of(
        f.reindex(range(-2, 370)).assign(**{"": None}).iloc[:, ::-1]
    ),
    "row names": lambda f: csv_of(
        f.set_axis(range(1, 366)), index=True, index_label=False, sep=" "
    ),
    "unnamed row names": lambda f: csv_of(f, index=True),
    "upper case": lambda f: csv_of(f.rename(columns=str.upper)),
    "newest first": lambda f: csv_of(f[::-1]),
    "xlsx": written("to_excel", index=False, startrow=3),
    "ods": written("to_excel", index=False, engine="odf"),
    "xls": xls,
    "parquet": written("to_parquet"),
    "stata": written("to_stata", write_index=False, convert_dates={"date": "td"}),
    "stata 118": written("to_stata", write_index=False, version=118),
    "spreadsheet days": lambda f: csv_of(
        f.assign(date=(f["date"] - pd.Timestamp("1899-12-30")).dt.days)
    ),
    **{
        form: dated(form)
        for form in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d %B %Y",
            "%b %d, %Y",
            "%d-%b-%y",
            "%Y%m%d",
            "%d%b%Y",
            "%Y-%m-%dT00:00:00+08:00",
        )
    },
}


@pytest.fixture
def hong_kong_table(hong_kong):
    return hong_kong[["date", "so2", "no2", "dust", "admissions"]].assign(
        date=pd.to_datetime(hong_kong["date"])
    )


def assert_hong_kong(*arguments):
    result = cp.gradient_cusum(*arguments, n_resamples=19)
    assert result.statistic == approx(10464.349, abs=5e-4)
    assert result.change.to_dict() == {
        "index": 152,
        "last_before": "1995-06-01",
        "first_after": "1995-06-02",
    }


@pytest.mark.parametrize("way", SAVERS)
def test_hong_kong_saved_another_way(hong_kong_table, tmp_path, way):
    (tmp_path / "data").write_bytes(SAVERS[way](hong_kong_table))
    assert_hong_kong(sample_of(tmp_path / "data", HONG_KONG))
    assert_hong_kong(HONG_KONG, cp.read_table(tmp_path / "data"))


def test_hong_kong_from_polars_and_standard_input(hong_kong_table, monkeypatch):
    assert_hong_kong(HONG_KONG, cp.read_table(polars.from_pandas(hong_kong_table)))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(csv_of(hong_kong_table))))
    assert_hong_kong(HONG_KONG, cp.read_table("-"))


@pytest.mark.r
def test_files_that_r_writes(hong_kong_table, tmp_path):
    hong_kong_table.to_csv(tmp_path / "hk.csv", index=False)
    script = """hk <- read.csv('hk.csv'); hk$date <- as.Date(hk$date); saveRDS(hk, 'hk.rds')
        hk$date <- as.POSIXct(format(hk$date), tz = 'Asia/Hong_Kong'); note <- 'text'
        save(note, Nile, hk, file = 'all.RData', compress = 'xz'); saveRDS(Seatbelts, 'belts.rds')
        saveRDS(presidents, 'quarters.rds'); saveRDS(1:2e9, 'vast.rds')"""
    subprocess.run(["Rscript", "-e", script.replace("\n", ";")], cwd=tmp_path, check=True)
    assert_hong_kong(sample_of(tmp_path / "hk.rds", HONG_KONG))
    assert_hong_kong(sample_of(tmp_path / "all.RData", HONG_KONG))
    assert (
        cp.mean_shift(
            "Nile ~ 1", cp.read_table(tmp_path / "all.RData", sheet="Nile")
        ).change.last_before
        == 1898
    )
    belts, quarters = (cp.read_table(tmp_path / f"{name}.rds") for name in ("belts", "quarters"))
    assert (str(belts["time"][1]), belts["drivers"][1]) == ("1969-02", 1508)
    assert (str(quarters["time"][0]), quarters["value"].isna().sum()) == ("1945Q1", 6)
    for name, message in [("all.RData", "--sheet"), ("vast.rds", "The limits are")]:
        with pytest.raises(cp.InputError, match=message):
            cp.read_table(tmp_path / name)


def test_the_publishers_files(shared_data):
    files = shared_data / "files"
    michigan = sample_of(files / "michigan_dayfirst.csv", "MICH ~ 1")
    assert (michigan.nobs, michigan.record.spacing) == (563, "monthly")
    assert round(cp.mean_shift(michigan.rows(0, 321)).statistic, 6) == 1.396745
    fred = sample_of(files / "fred_DGS10_dot_missing.csv", "DGS10 ~ 1").record
    assert (len(fred.dropped), fred.gap_count, fred.spacing) == (6, 0, "business days")
    peaks = cp.read_table(files / "usgs_peaks_rdb.txt")
    assert (len(peaks), peaks["peak_va"][0], peaks["peak_dt"][0]) == (
        20,
        3640,
        pd.Timestamp("2000-03-22"),
    )
    nile = sample_of(files / "r_writecsv_Nile.csv", "`Nile Height` ~ 1")
    assert (nile.nobs, nile.times.name, cp.mean_shift(nile).change.last_before) == (
        100,
        "Year",
        1898,
    )
    prices = sample_of(files / "destatis_61111-0002_de.csv", "Verbraucherpreisindex ~ 1")
    assert (prices.nobs, prices.response[0], prices.response[-1], str(prices.times[2])) == (
        406,
        60.5,
        120.2,
        "1991-03",
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t,y\n1,NA\n2,.\n3,#N/A\n4,\n5,2.5\n", [np.nan] * 4 + [2.5]),
        ('t,y\n1,"1,120"\n2,963\n3,840\n', [1120, 963, 840]),
        ("t;y\n1;1.120\n2;963\n3;840\n", [1120, 963, 840]),
        ("t;y\n1;1 120,5\n2;−3,25\n3;1\u00a0000\n", [1120.5, -3.25, 1000]),
        ("t,y\n1,1.120\n2,2.375\n3,3\n", [1.12, 2.375, 3]),
        ("t;x;y\n1;0,5;1,120\n2;1,5;2,375\n", [1.12, 2.375]),
        ("y\n1,5\n2,25\n\n3,5\n", [1.5, 2.25, np.nan, 3.5]),
        ("t,y\n1,5.2%\n2,-1%\n", [5.2, -1]),
        ("sep=;\nt;y\n1;2\n2;3\n", [2, 3]),
        ("# t,y\n1,2\n2,3\n", [2, 3]),
        ("# note\n#\nid\ty\tcode\n5s\t8s\t33s\nA\t3640\t2,5,8\nA\t3800\t5\n", [3640, 3800]),
        ('"","y"\n"1",4\n"2",5\n', [4, 5]),
        ('t,y,note\n1,4,"two\n# lines"\n2,5\n3,6\n', [4, 5, 6]),
        (
            "Tabelle\n;;y;\n;;2020=100;2020=100\n1991;Dezember;60,5;e\n1992;Januar;60,8;e\n"
            ";Februar;...;\n___\n© Amt, 2024\n",
            [60.5, 60.8, np.nan],
        ),
    ],
)
def test_small_files_with_quirks(text, expected):
    assert read(text)["y"].tolist() == approx(expected, nan_ok=True)


def test_every_guess_has_an_option():
    text = "x|x\nt|průtok\n0|0\n1|1.120\n2|-999\n3|2.375\n4|9\n".encode("cp1250")
    given = {
        "encoding": "cp1250",
        "delimiter": "|",
        "header": 2,
        "first_row": 4,
        "last_row": 6,
        "decimal": ",",
    }
    frame = read(text, **given, na="-999", time="t")
    assert frame["průtok"].tolist() == approx([1120, np.nan, 2375], nan_ok=True)
    assert frame.attrs["guesses"] == []
    guesses = read("Title\nyear;é\n(a);(m)\n1990;1,5\n1991;2\nEnd\n".encode("cp1252")).attrs[
        "guesses"
    ]
    assert [guess["what"] for guess in guesses] == [
        "Encoding",
        "Delimiter",
        "Header",
        "Units",
        "Footer",
        "Decimal commas",
        "Time column",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,y\n1,2\n2,abc\n3,4\n4,5\n", "line 3 holds 'abc'"),
        ("t,y\n1,abc\n2,2\n3,4\n4,5\n", "line 2 holds 'abc'"),
        ("t,y\n1,1\n2,2\n3,4\n4,abc\n", "line 5 holds 'abc'"),
        ('t,y\n1,1.231\n2,"1,234"\n3,1.5\n', "line 3 holds '1,234'"),
        ("t;y\n1;1,5\n2;2.5\n3;3,5\n", "line 3 holds '2.5'"),
        ("t;y\n1;1.120\n2;2.375\n", "--decimal"),
        ("t,y\n1,2\n2,3,5\n3,4\n", "Line 3 has 3 cells"),
        ("t,y\n1871,2,5\n1872,3,5\n", "Line 2 has 3 cells"),
        ("t,x,y\n" + "1,2,3\n" * 20 + "4,5\n", "Line 22 has 2 cells"),
        ('t,y\n1,"2\n2,3\n', "Line 2 cannot be read"),
        ("t,y\n1,inf\n2,3\n", "infinite in line 2"),
        ("date,y\n2020-01-01,1\n2020-01-02,2\n2020-01-02,3\n", "both line 3 and line 4"),
        ("date,y\n2020-01-01,1\n2020-02-30,2\n2020-03-01,3\n", "'2020-02-30' in line 3"),
        ("t,y,y\n1,2,3\n", "fits several columns"),
        ("t,y\n1,2\n2,3\n", "needs at least 4 rows"),
        ("t,y\n", "no rows of data"),
        ("", "holds no table"),
        ("PK\x03\x04 broken", "workbook"),
        ("PAR1\0 broken", "Parquet file cannot be read"),
    ],
)
def test_refusals(cli, tmp_path, text, message):
    (tmp_path / "d.csv").write_text(text)
    code, out, err = cli("test", "mean-shift", tmp_path / "d.csv", "--formula", "y ~ 1")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_stray_text_in_a_regressor_never_becomes_a_category():
    frame = read("y,x\n" + "".join(f"{i % 7},{i % 3}\n" for i in range(30)) + "1,two\n2,1\n")
    with pytest.raises(cp.InputError, match="row 31 holds 'two'"):
        as_sample("y ~ x", frame)


def test_input_past_the_limits(tmp_path):
    stream = io.BytesIO()
    with gzip.open(stream, "wb", 1) as packed:
        for _ in range(options.MAX_BYTES // 2**20 + 1):
            packed.write(b"1\n" * 2**19)
    with pytest.raises(cp.InputError, match="Unpacked, the file is larger"):
        read(stream.getvalue())
    with pytest.raises(cp.InputError, match="10,000,000 rows"):
        read(b"y\n" + b"1\n" * 10_000_001)
    with pytest.raises(cp.InputError, match="5,000 columns"):
        read(b"a," * 6000 + b"\n" + b"1," * 6000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("sheet.xml", bytes(options.MAX_BYTES + 1))
    with pytest.raises(cp.InputError, match="Unpacked, the workbook"):
        cp.read_table(tmp_path / "big.xlsx")


@pytest.mark.skipif(sys.platform != "linux", reason="the memory limit is Linux's")
def test_a_vast_sparse_sheet_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(cp.InputError, match="too large for memory"):
        cp.read_table(tmp_path / "sparse.xlsx")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("sed = 2", "Unknown key 'sed' in 's.toml'. Did you mean 'seed'?"),
        ("[data]\nform = 1995", "Unknown key 'data.form'"),
        ("[tests.mean_shift]\nsmooth = 1", "Did you mean 'smoothing'?"),
        ("[tests.meanshift]", "Did you mean 'mean_shift'?"),
        ("level = 0.5", "level cannot be"),
        ("seed = 'a'", "'seed' in 's.toml' is 'a'"),
        ("format_version = 99", "Upgrade cpreport"),
        ("= 1", "not TOML"),
    ],
)
def test_bad_study_files(cli, tmp_path, entry, message):
    (tmp_path / "s.toml").write_text(f'formula = "y ~ 1"\n{entry}\n')
    code, _, err = cli("report", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert (code, message in err, (tmp_path / "out").exists()) == (2, True, False)
