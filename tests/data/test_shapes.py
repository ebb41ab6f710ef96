import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from made_up import case
from pytest import approx

import cpreport as cp
from cpreport.data.read.options import ReadOptions
from cpreport.data.read.reader import read_bytes, read_file
from cpreport.data.table import find_column

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def read(text, **given):
    return read_bytes(text.encode(), "made up", ReadOptions(**given))


def days(cells):
    return "".join(f"2020-01-{day},{cells}\n" for day in range(13, 19))


def years(parts, extra=""):
    """Three years whose cells count up from 0.5."""
    rows = np.arange(3 * parts).reshape(3, parts) + 0.5
    return "".join(f"{1995 + k},{','.join(map(str, row))}{extra}\n" for k, row in enumerate(rows))


@pytest.mark.parametrize(
    ("name", "column", "rows", "place", "guess"),
    [
        ("code_rows.csv", "OUTP", 40, "line 4", "Codes under the header"),
        ("years_across.csv", "NOR", 40, "column 5", "Shape"),
        ("periods_across_flags.tsv", "NR,CC", 32, "column 2", "Shape"),
        ("grid.csv", "value", 300, "line 3", "Shape"),
        ("two_level_header.csv", "Gap US", 40, "line 3", "Names"),
        ("bundesbank_de.csv", "BBX01.AB0001", 40, "line 7", "Codes under the header"),
        ("station.txt", "tmax", 40, "line 7", "Remarks"),
        ("flagged_dates_newest_first.csv", "Spend", 48, "line 2", "Delimiter"),
        ("long_name.csv", "ABCDXYZ", 40, "line 2", "Delimiter"),
    ],
)
@pytest.mark.parametrize("asked", [False, True])
def test_the_cases(name, column, rows, place, guess, asked):
    table = read_file(case(name), ReadOptions(wanted=[column] * asked))
    assert (len(table.numbers(column)), table.place(0)) == (rows, place)
    assert guess in [each.what for each in table.guesses]


def test_code_rows_keep_the_dates():
    frame = cp.read_table(case("code_rows.csv"))
    plain = pd.read_csv(case("code_rows.csv"), skiprows=[1, 2]).dropna()
    assert frame["OUTP"].tolist() == plain["OUTP"].tolist()
    assert frame["sasdate"].tolist() == pd.to_datetime(plain["sasdate"], format="%m/%d/%Y").tolist()


@pytest.mark.parametrize(
    ("name", "spans", "counts"),
    [
        ("three_frequencies.csv", "9–45.*46–85.*86–157", [37, 40, 72]),
        ("two_blocks.csv", "--last-row 51", [48, 4]),
    ],
)
def test_each_block_can_be_chosen_as_the_refusal_says(name, spans, counts):
    with pytest.raises(cp.InputError, match=spans) as refusal:
        cp.read_table(case(name))
    offers = re.findall(
        r"(?:--header (\d+) )?--first-row (\d+) --last-row (\d+)", str(refusal.value)
    )
    frames = [
        cp.read_table(case(name), header=int(h) if h else None, first_row=int(a), last_row=int(b))
        for h, a, b in offers
    ]
    assert list(map(len, frames)) == counts


def test_a_later_block_has_its_own_names():
    text = "date,a,b\n" + days("1,2") + "\ndate,b,a\n" + days("3,4")
    assert set(read(text, first_row=10).numbers("a")) == {4}


def test_a_repeated_header_is_left_out_only_if_the_times_go_on():
    block = "date,a\n" + days("1")
    assert len(read(block + block.replace("2020", "2021")).frame) == 12
    with pytest.raises(cp.InputError, match="2 blocks"):
        read(block + block)


@pytest.mark.parametrize(
    ("text", "second", "count"),
    [
        (f"Title\nYear,{MONTHS},J-D,DJF\n" + years(12, ",9,9"), "1995-02", 36),
        ("Title\nyr," + ",".join(map(str, range(1, 13))) + "\n" + years(12), "1995-02", 36),
        ("Year," + ",".join(f"M{m:02}" for m in range(1, 14)) + "\n" + years(13), "1995-02", 36),
        ("Year,Q1,Q2,Q3,Q4,Annual\n" + years(4, ",9"), "1995Q2", 12),
        ((f"{MONTHS}\n" + years(12) + "1998,1\n").replace(",", "  "), "1995-02", 48),
        (
            "m,1995,1996,1997,1998,1999\n"
            + "".join(f"{m},{k + 0.5},1,2,3,4\n" for k, m in enumerate(MONTHS.split(","))),
            "1995-02",
            60,
        ),
    ],
)
def test_grids(text, second, count):
    frame = read(text).frame
    assert (list(frame), len(frame)) == (["time", "value"], count)
    assert frame.iloc[1].tolist() == [second, 1.5]


def test_a_table_stays_as_it_is_for_a_formula_or_a_header_that_says_so():
    for given in ({"wanted": ["Jan"]}, {"header": 2}):
        assert read_file(case("grid.csv"), ReadOptions(**given)).frame.shape == (25, 13)
    assert "2015" in read("date,2015,2016,2017,2018,2019\n" + days("1,2,3,4,5")).frame


def test_any_label_names_a_series():
    table = read_file(case("years_across.csv"), ReadOptions(header=5, wanted=["Northland"]))
    assert table.numbers("Northland")[:2] == approx([10.5, 10.3])


def test_blocks_with_times_across():
    text = "id,1990,1991,1992,1993,1994\na,1,2,3,4,5\n\nid,2000,2001,2002,2003,2004\na,6,7,8,9,0\n"
    with pytest.raises(cp.InputError, match="--last-row 2, or --first-row 4"):
        read(text)
    assert read(text, last_row=2).frame.iloc[0].tolist() == [1990, 1]
    assert read(text, first_row=4).frame.iloc[0].tolist() == [2000, 6]


def test_times_across_a_workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [["Output"], ["Area", *range(1990, 1996)], ["North", 1, 2, ":", 4, 5, "6.5 p"]]:
        book.active.append(row)
    book.save(content)
    table = read_bytes(content.getvalue(), "made up")
    assert table.frame["time"].tolist() == list(range(1990, 1996))
    assert table.numbers("North") == approx([1, 2, np.nan, 4, 5, 6.5], nan_ok=True)


@pytest.mark.parametrize(
    ("top", "names"),
    [
        (
            "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n",
            ["Date", "Close A", "Close B", "Open A", "Open B"],
        ),
        (
            "Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,\n",
            ["Date", "A Open", "A Close", "B Open", "B Close"],
        ),
        ("Price,a,b,c,d\nTicker,A,A,A,A\nDate,,,,\n", ["Price", *"abcd"]),
        ("Date,a,,b,\n,x,y,x,y\n", ["Date", "a x", "a y", "b x", "b y"]),
        ("Date,a,b,c,d\nTransform:,5,5,2,1\n", ["Date", *"abcd"]),
        ("Date,1Y,2Y,3M,M1\n", ["Date", "1Y", "2Y", "3M", "M1"]),
        ("# Made up\n# Date,a,b,c,d\n#\n", ["Date", *"abcd"]),
        ("% Made up\n%\n% Date,a,b,c,d\n", ["Date", *"abcd"]),
    ],
)
def test_headers(top, names):
    frame = read(top + days("1.5,2,3,4")).frame
    assert (list(frame), len(frame)) == (names, 6)


@pytest.mark.parametrize("last", ["4 p", "4.5*", "<4", "---", "(4)"])
def test_a_row_of_data_is_no_footer(last):
    assert len(read(f"id,y\na,1\nb,2\nc,3\nd,{last}\nSource: us\n").frame) == 4


def test_a_multiple_after_the_last_cell_is_no_remark():
    with pytest.raises(cp.InputError, match="has 3 cells"):
        read(("date,y\n" + days("5") + "2020-01-19,5,million\n").replace(",", " "))


def test_naming_the_index_does_not_make_it_the_header():
    text = "Price,Close,Close\nTicker,A,B\nDate,,\n" + days("1,2")
    names = ["Date", "Close A", "Close B"]
    assert list(read(text, wanted=names).frame) == names


@pytest.mark.parametrize("names", ["mar10,may20", "2.5um,10.0um", "decile10,decile20"])
def test_names_that_look_like_values(names):
    assert list(read(names + "\n" + "1.5,2.5\n" * 9).frame) == names.split(",")


def test_part_of_a_name_is_offered_whole():
    with pytest.raises(cp.InputError, match="`Mkt-RF`.*backticks"):
        find_column("Mkt", ["Mkt-RF", "SMB"])


def test_a_name_with_a_hyphen_is_offered_backticks(cli):
    flags = ["--formula", "Mkt-RF ~ 1", "--last-row", 51]
    code, _, err = cli("test", "mean-shift", case("two_blocks.csv"), *flags)
    assert (code, "`backticks`" in err) == (2, True)
