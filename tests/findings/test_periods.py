"""The word for a number of times."""

import numpy as np
import pandas as pd
import pytest

from cpreport.wording.periods import count_of_times

MONTHS = pd.period_range("2001-01", periods=30, freq="M")


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (MONTHS, "14 months"),
        (MONTHS.repeat(3), "14 months"),
        (pd.period_range("2001Q1", periods=30, freq="Q"), "14 quarters"),
        (pd.date_range("2001-01-01", periods=30), "14 days"),
        (pd.Index(range(1871, 1900), name="year"), "14 years"),
        (pd.Index(np.round(1990 + np.arange(30) / 12, 3)), "14 months"),
        (pd.Index(range(1900, 2000, 5)), "14 periods"),
        (pd.Index(range(30), name="t"), "14 periods"),
        (pd.RangeIndex(1, 30, name="row"), "14 rows"),
    ],
)
def test_times_are_counted_in_their_own_word(times, words):
    assert count_of_times(times, 14) == words


def test_one_time_is_singular():
    assert count_of_times(MONTHS, 1) == "1 month"
