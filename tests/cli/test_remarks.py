"""What the commands say beside their results."""

import pytest

import cpreport as cp


@pytest.fixture
def rate(tmp_path):
    cp.load_example("us-macro").to_csv(tmp_path / "m.csv", index=False)
    return [tmp_path / "m.csv", "--formula", "realint ~ 1"]


def test_a_test_ends_with_its_verdict_and_offers_the_fitted_noise(cli, rate):
    lines = cli("test", "global-stability", *rate)[1].splitlines()
    assert lines[-2].startswith("Warning: Here the residuals are autocorrelated")
    assert "--noise fitted" in lines[-2]
    assert lines[-1].startswith("This test finds a change at the 5% level")
    assert "autocorrelated" in cli("test", "sup-f", *rate)[1]


def test_breaks_end_with_the_verdict(cli, rate, nile_csv):
    assert "find too many breaks" in cli("breaks", *rate)[1]
    last = cli("breaks", nile_csv, "--formula", "volume ~ 1")[1].splitlines()[-1]
    assert last.startswith("The search gives 1 break, after 1898. The verdict finds a change")


@pytest.mark.parametrize("command", [[], ["test"]])
def test_no_help_text_is_cut_off(cli, command):
    listing = cli(*command, "--help")[1].partition("Commands:")[2]
    assert listing and "..." not in listing


def test_an_equals_sign_suggests_a_tilde(cli, nile_csv):
    assert "Write 'volume ~ 1'" in cli("check", nile_csv, "--formula", "volume = 1")[2]


def test_a_report_and_its_check_show_their_stages_and_every_format_is_kept(cli, nile_csv, tmp_path):
    options = ["--formula", "volume ~ 1", "--r", "off", "--format", "pdf", "--format", "html"]
    assert "Rendering the PDF..." in cli("report", nile_csv, *options, "--out", tmp_path / "o")[2]
    assert (tmp_path / "o/report.html").exists()
    assert "Running the tests..." in cli("verify", tmp_path / "o")[2]
