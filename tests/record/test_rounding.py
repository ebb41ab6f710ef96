"""Another processor's rounding is no alteration, and nothing larger passes for it."""

import os
import subprocess
import sys

import pytest
from made_up import ROOT

from cpreport.limits.wald import SupF
from cpreport.record.verify.differences import data_differences, first_different_line


def test_a_folder_verifies_with_the_arithmetic_of_an_older_processor():
    """It has a small p-value of sup-F, and a backtest."""
    done = subprocess.run(
        [sys.executable, "-m", "cpreport", "verify", ROOT / "tests/fixtures/report-6"],
        env=os.environ | {"OPENBLAS_CORETYPE": "Sandybridge"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(("dimension", "x"), [(1, 38), (4, 45), (20, 80)])
def test_rounding_moves_a_tail_of_sup_f_by_less_than_is_allowed(dimension, x):
    tails = [SupF(dimension, 0.15).tail(x * (1 + k * 2e-16)) for k in range(20)]
    assert max(tails) - min(tails) < SupF.rounding / 2


def sup_f(**figures):
    return {"method": "sup_f", **figures}


@pytest.mark.parametrize(
    ("stored", "again", "differs"),
    [
        (sup_f(pvalue=2.0001e-8), sup_f(pvalue=2e-8), False),
        (sup_f(pvalue=2.01e-8), sup_f(pvalue=2e-8), True),
        (sup_f(pvalue=1e-12), sup_f(pvalue=1e-30), True),
        (sup_f(pvalue=0.0500001), sup_f(pvalue=0.05), True),
        (sup_f(statistic=2.0001e-8), sup_f(statistic=2e-8), True),
        ({"pvalue": 2.0001e-8}, {"pvalue": 2e-8}, True),
        (
            {"mean": 1e-13, "root_mean_square": 2.0},
            {"mean": -1e-14, "root_mean_square": 2.0},
            False,
        ),
        ({"mean": 1e-5, "root_mean_square": 2.0}, {"mean": -1e-14, "root_mean_square": 2.0}, True),
    ],
)
def test_only_those_results_have_fewer_digits(stored, again, differs):
    assert any(data_differences(stored, again)) == differs


@pytest.mark.parametrize(("test", "line"), [(b"sup-F", None), (b"OLS-CUSUM", 1)])
def test_in_a_table_only_the_row_of_sup_f_has_fewer_digits(test, line):
    assert first_different_line(test + b",44.2,2.0001e-08", test + b",44.2,2.0e-08") == line
