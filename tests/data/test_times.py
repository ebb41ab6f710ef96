import numpy as np
import pandas as pd
import pytest
from made_up import table

import cpreport as cp
from cpreport.data.formula.parse import parse_formula
from cpreport.data.frames import as_table
from cpreport.data.inputs import as_sample
from cpreport.data.rows import Rows, Selection
from cpreport.data.time.axis import within
from cpreport.data.time.spacing import time_label


def times(*cells, **given):
    return pd.Index(cp.read_table(pd.DataFrame({"date": cells}), time="date", **given)["date"])


@pytest.mark.parametrize(
    ("cells", "second"),
    [
        (["1995Q1", "1995-Q2"], "1995Q2"),
        (["Q1 1995", "Q2 1995"], "1995Q2"),
        (["1995-01", "1995-02"], "1995-02"),
        (["1995M01", "1995m2"], "1995-02"),
        (["Jan 1995", "March 1995"], "1995-03"),
        (["Jan-95", "Feb-95"], "1995-02"),
        ([199501, 199502], "1995-02"),
        (["1. März 1995", "2. März 1995"], "1995-03-02"),
        (["12/01/1995", "13/01/1995"], "1995-01-13"),
        (["01/12/1995", "01/13/1995"], "1995-01-13"),
        (["1/13/1995 12:30 AM", "1/13/1995 1:30 PM"], "1995-01-13 13:30:00"),
        (["2021-10-31T02:30+02:00", "2021-10-31T02:00+01:00"], "2021-10-31 01:00:00+00:00"),
        (["2021-10-31T00:00+02:00", "2021-11-01T00:00+01:00"], "2021-11-01"),
        ([34700, 34701.5], "1995-01-02 12:00:00"),
        (["1600-01-01", "1600-01-02"], "1600-01-02"),
        ([1871, 1872], 1872),
    ],
)
def test_forms(cells, second):
    assert time_label(times(*cells)[1]) == second


def test_day_and_month_by_spacing_or_by_asking():
    cells = [f"01/{month:02}/{year}" for year in (1995, 1996) for month in range(1, 13)]
    assert time_label(times(*cells)[1]) == "1995-02-01"
    with pytest.raises(cp.InputError, match="--dayfirst or --monthfirst"):
        times(*cells[:12])
    assert time_label(times(*cells[:12], dayfirst=False)[1]) == "1995-01-02"
    with pytest.raises(cp.InputError, match="century"):
        times("Jan-49", "Jan-50")


@pytest.mark.parametrize(
    ("axis", "count"),
    [
        (pd.date_range("1994-01-01", "1996-12-31"), 365),
        (pd.date_range("1994-12-01", "1996-02-01", freq="h", tz="Asia/Tokyo"), 8760),
        (pd.period_range("1990Q1", "1999Q4", freq="Q"), 4),
        (pd.Index(np.arange(1990, 2000, 1 / 12).round(3)), 12),
        (pd.Index(range(1990, 2000)), 1),
    ],
)
def test_a_year_means_the_whole_year(axis, count):
    assert (
        within(axis, "1995", 1995).sum() == within(axis, "1995-01-01", "1995-12-31").sum() == count
    )


@pytest.mark.parametrize("way", ["blank", "reversed", "shuffled"])
def test_nile_still_changes_in_1899(nile, way):
    frame = {
        "blank": nile.assign(volume=nile["volume"].mask(nile.index.isin([2, 3, 7, 11, 15]))),
        "reversed": nile[::-1],
        "shuffled": nile.sample(frac=1, random_state=0),
    }[way]
    result = cp.mean_shift("volume ~ 1", frame)
    assert (result.change.last_before, result.change.first_after) == (1898, 1899)
    assert ("5 rows dropped" if way == "blank" else "sorted by year") in result.warnings[0]


def test_a_lag_spans_neither_a_dropped_row_nor_a_gap():
    frame = table(0, n=30).drop(index=20)
    frame.loc[10, "y"] = np.nan
    record = as_sample("y ~ lag(y)", frame).record
    assert [(row.time, row.reason) for row in record.dropped] == [
        (1900, "lag 1 lies before the first row"),
        (1910, "y is missing"),
        (1911, "y is missing at lag 1"),
        (1921, "lag 1 would span a gap"),
    ]
    assert (record.gaps[0].after, record.gaps[0].absent) == (1919, 1)
    with pytest.raises(cp.InputError, match="In row 11, y is missing"):
        Rows(as_table(frame), parse_formula("y ~ lag(y)"), Selection(missing="error"))


def test_the_time_column_is_found_only_where_it_is_plain():
    frame = table(0, n=24).assign(year=np.repeat([1995, 1996], 12), month=[*range(1, 13)] * 2)
    assert str(as_sample("y ~ a", frame).times[13]) == "1996-02"
    days = pd.date_range("2020-01-01", periods=24)
    with pytest.raises(cp.InputError, match="could be 'sent' and 'paid'"):
        as_sample("y ~ a", frame.assign(sent=days, paid=days))
    assert as_sample("y ~ a", frame[["y", "a"]].assign(time=frame["b"] ** 2)).times.name == "row"


def test_an_infinite_time_is_refused():
    with pytest.raises(cp.InputError, match="holds 'inf' in row 1"):
        times(np.inf)
