"""A study's options for a named check are honoured or refused."""

import numpy as np
import pandas as pd
import pytest

import cpreport as cp
from cpreport.data.inputs import as_sample
from cpreport.findings.named_checks import run_forms
from cpreport.methods.registry import NAMED
from cpreport.verdicts.plan import Plan


@pytest.fixture
def sample(nile):
    return as_sample("volume ~ 1", nile, "year")


def forms(name, sample, options, **plan):
    return run_forms(NAMED[name], sample, Plan(tests={name: options}, **plan))


def test_an_option_reaches_the_check_and_its_words(sample):
    [check] = forms("end_of_sample", sample, {"last": 8})
    assert check.result.statistic == cp.end_of_sample(sample, last=8).statistic
    assert "four" not in check.detects


def test_an_option_of_one_form_goes_to_that_form_alone(sample):
    plain, robust = forms("cusum_of_squares", sample, {"persistence": 0.9})
    assert "persistence" not in plain.result.settings
    assert robust.result.settings["persistence"].value == 0.9


def test_false_leaves_out_every_form(sample):
    checks = forms("cusum_of_squares", sample, False)
    assert [check.result for check in checks] == [None, None]
    assert {check.reason for check in checks} == {"The study file leaves this test out."}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("mosum", {"windw": 0.2}, "Did you mean 'window'"),
        ("mosum", {"window": 500}, "In tests.mosum: window = 500"),
        ("mosum", {"window": "wide"}, "In tests.mosum: window"),
        ("recursive_cusum", {"window": 0.2}, "has no option 'window'"),
        ("cusum_of_squares", {"robust": True}, "Remove it from tests.cusum_of_squares"),
        ("bai_perron", {"prewhiten": True}, "prewhiten is for HAC errors"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(sample, name, options, message):
    with pytest.raises(cp.InputError, match=message):
        forms(name, sample, options)


def test_a_test_that_is_not_in_the_table_is_refused():
    with pytest.raises(cp.InputError, match="cannot be 'intervention'"):
        Plan(tests={"intervention": {"first_after": 1899}})


def test_data_that_a_check_cannot_serve_do_not_stop_the_report(nile):
    [check] = forms("mosum", as_sample("volume ~ 1", nile[:15], "year"), {"window": 0.3})
    assert check.result is None


def test_naming_a_check_lifts_its_limit_of_size():
    long = as_sample(np.random.default_rng(1).normal(size=2001), None, False)
    [unasked] = run_forms(NAMED["bai_perron"], long, Plan())
    [asked] = forms("bai_perron", long, True)
    assert "left out of a report of this size" in unasked.reason
    assert asked.result is not None


@pytest.mark.parametrize(("options", "expected"), [({}, "a"), ({"fixed": "b"}, "b")])
def test_a_check_takes_the_studys_fixed_terms_unless_it_has_its_own(options, expected):
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(60, 3)), columns=["y", "a", "b"])
    [check] = forms("bai_perron", as_sample("y ~ a + b", frame, False), options, fixed="a")
    assert check.result.settings["fixed"].value == expected


def test_the_captions_follow_the_options_and_the_folder_verifies(nile, tmp_path):
    tests = {"bai_perron": {"covariance": "hac"}, "mosum": False}
    cp.audit("volume ~ 1", nile, tests=tests, quantiles=[], r="off").write(tmp_path)
    source = (tmp_path / "report.qmd").read_text()
    assert "with their default settings" not in source
    assert "statistics for autocorrelated errors" in source
    assert cp.verify(tmp_path).passed
