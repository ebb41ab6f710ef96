"""Whoever follows a refusal's advice gets the true series, or another refusal."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from by_flags import sample_by_flags
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from made_up import seeds

import cpreport as cp
from cpreport.methods.common.regression.working import whole

ROWS = 60
_VALUE = r"""(?:'[^']*'|[\w%:=,.-]*[\w%])"""
OFFERS = re.compile(
    rf"--time none|--time (?:'[^']*'|\w+,[\w,]*\w)|--na={_VALUE}|--(?:day|month)first"
    rf"|--header \d+|--where {_VALUE}|--time-format (?:'[^']*'|%\S*\w|fiscal:\d+|number|months)"
)


def months(rng):
    return pd.date_range(
        f"{rng.integers(1995, 2016)}-{rng.integers(1, 13)}", periods=ROWS, freq="MS"
    )


def days(rng):
    return pd.date_range(pd.Timestamp("2015") + pd.Timedelta(days=rng.integers(2000)), periods=ROWS)


def written(times, layout, name="date"):
    return lambda rng: {name: times(rng).strftime(layout)}


def fiscal(rng):
    times = months(rng)
    return {"Fiscal Year": times.year + (times.month >= 10), "Month": times.strftime("%b")}


def with_a_maturity(rng):
    times = months(rng)
    due = times + pd.to_timedelta(rng.integers(3000, 9000, ROWS), "D")
    return {"Maturity Date": due.strftime("%Y-%m-%d"), "Reporting Period": times.strftime("%m%Y")}


def with_a_clock(layout):
    def columns(rng):
        times = days(rng)[0].replace(day=14) + pd.to_timedelta(np.arange(ROWS), "h")
        return {"Date": times.strftime("%d/%m/%Y"), "Time": times.strftime(layout)}

    return columns


def over_summer_time(rng):
    times = pd.date_range("2021-10-29 20:00", periods=ROWS, freq="h", tz="Europe/Berlin")
    return {"time": times.strftime("%Y-%m-%d %H:%M")}


def with_a_typo(rng):
    cells = list(days(rng).strftime("%Y-%m-%d"))
    cells[rng.integers(5, ROWS - 5)] += "x7"
    return {"date": cells}


def year_and_part(rng):
    times = months(rng)
    return {"year": times.year, "per": times.month}


TIMES = {
    "month.year": written(months, "%m.%Y"),
    "monthyear": written(months, "%m%Y", "period"),
    "short monthyear": written(months, "%m%y"),
    "daymonthyear": written(days, "%d%m%Y"),
    "monthdayyear": written(days, "%m%d%Y"),
    "short daymonthyear": written(days, "%d%m%y"),
    "worded": written(days, "day %j of %Y"),
    "fiscal": fiscal,
    "maturity": with_a_maturity,
    "clock": with_a_clock("%H:%M"),
    "dotted clock": with_a_clock("%H.%M.%S"),
    "summer time": over_summer_time,
    "typo": with_a_typo,
    "year and part": year_and_part,
}
#: Only the user knows which of these alternatives holds, and here they do not.
UNTRUE = {"--time-format fiscal:1", "--time-format number", "--time 'Maturity Date'"}


def readings(path, flags=(), depth=0):
    """The series that each chain of remedies ends in."""
    try:
        yield flags, whole(sample_by_flags(path, "y ~ 1", *flags)).response
    except cp.InputError as refusal:
        message = str(refusal)
        offers = set(OFFERS.findall(message))
        if choice := re.match(r"The time could be (.*?)(?:\. Name|, which)", message):
            offers |= {f"--time {name}" for name in re.findall(r"'[^']*'", choice[1])}
        for offer in sorted(offers - UNTRUE) if depth < 3 else ():
            yield from readings(path, (*flags, *shlex.split(offer)), depth + 1)


@pytest.mark.parametrize("kind", TIMES)
@settings(max_examples=6, phases=[Phase.generate])
@given(seeds, st.booleans(), st.sampled_from([None, -200, -0.99]))
def test_no_remedy_gives_another_series(tmp_path_factory, kind, seed, newest_first, code):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(TIMES[kind](rng) | {"y": rng.uniform(20, 30, ROWS).round(3)})
    if code:
        frame.loc[[7, 19, 44], "y"] = code
    truth = frame["y"][frame["y"] > 0].tolist()
    path = tmp_path_factory.mktemp("remedies") / "made_up.csv"
    frame[:: -1 if newest_first else 1].to_csv(path, index=False)
    found = list(readings(path))
    for flags, series in found:
        assert series.tolist() == truth, flags
    assert found or (newest_first and kind in ("worded", "typo")), "no remedy leads anywhere"
