import numpy as np
import pytest
from made_up import case
from pytest import approx

import cpreport as cp
from cpreport.data.read.options import ReadOptions
from cpreport.data.read.reader import read_bytes, read_file


def read(cells, **given):
    text = "t;y\n" + "".join(f"{t};{cell}\n" for t, cell in enumerate(cells.split("|"), 1))
    return read_bytes(text.encode(), "made up", ReadOptions(**given))


@pytest.mark.parametrize(
    ("name", "column", "row", "value"),
    [
        ("flagged_last_rows.csv", "value", 38, 12.9),
        ("accounting.csv", "pnl", 3, -3602),
        ("suffix_k.csv", "Vol.", 0, 64890),
        ("station.txt", "tmax", 20, 14.0),
    ],
)
def test_the_cases(name, column, row, value):
    values = read_file(case(name)).numbers(column)
    assert (len(values), values[row]) == (40, value)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1.5|2.5 p|3.5*|4.5(R)|5.5e|6.5 b|7.5 ep", np.arange(1.5, 8)),
        ("1,5 p|2,5 p|-3,5 e", [1.5, 2.5, -3.5]),
        ("1|:|: c|***|ND|---|2", [1, *[np.nan] * 5, 2]),
        ("$1,200.50|($3.25)|$(4.00)", [1200.5, -3.25, -4]),
        ("1.200,50|3,25-|4", [1200.5, -3.25, 4]),
        ("950|1.2K|3.45M|1.1B", [950, 1200, 3.45e6, 1.1e9]),
        ("950 K|1,2 M|3 M", [950e3, 1.2e6, 3e6]),
        ("950.5M|1.2B|1.3B", [950.5e6, 1.2e9, 1.3e9]),
        ("１２．５|－３|４", [12.5, -3, 4]),
    ],
)
def test_forms(cells, expected):
    table = read(cells)
    assert table.numbers("y") == approx(expected, nan_ok=True)
    assert {guess.what for guess in table.guesses} - {"Delimiter", "Decimal commas"}


@pytest.mark.parametrize(
    ("cells", "odd"),
    [
        ("4|5 M|6|7", "5 M"),
        ("11.5|12 B|13.5|12", "12 B"),
        ("280.5|281.5K|282|283", "281.5K"),
        ("-1.5|(2.5)|3|4", "(2.5)"),
        ("100.5|(1)|101.5|99", "(1)"),
        ("1.5|-|2|3", "-"),
        ("1.5|<0.5|2|3", "<0.5"),
    ],
)
def test_a_form_without_evidence_is_refused_and_the_remedy_works(cells, odd):
    with pytest.raises(cp.InputError, match="--na"):
        read(cells).numbers("y")
    assert np.isnan(read(cells, na=[odd]).numbers("y")).tolist() == [False, True, False, False]


@pytest.mark.parametrize("cells", ["SD|ND|MN", "3M|6M|12M", "5 M|6 M|7 M", "1.2 b|1.3 b|1.4 b"])
def test_words_stay_words(cells):
    assert read(cells).column("y").tolist() == cells.split("|")
