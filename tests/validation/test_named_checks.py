import pytest
from cpreport.validation.own_versions import named
from cpreport.validation.peers import named_breaks, named_fits, named_tests
from cpreport.validation.published import break_points

from cpreport.fit import gls, partial_change, segments
from cpreport.limits.recursive import SquaresBoundary
from cpreport.limits.several_breaks import Tabled
from cpreport.limits.simulated import MovingSum
from cpreport.methods.named import end_of_sample, fluctuation, variance

SLIP = 1 + 1e-5


def spoil(monkeypatch, owner, name, factor):
    sound = getattr(owner, name)

    def spoiled(*arguments):
        found = sound(*arguments)
        return (found[0], found[1] * factor) if isinstance(found, tuple) else found * factor

    monkeypatch.setattr(owner, name, spoiled)


@pytest.mark.parametrize(
    ("rows", "owner", "name", "factor", "peer"),
    [
        (named_tests.fluctuation_rows, fluctuation, "recursive_residuals", SLIP, "recresid"),
        (named_tests.fluctuation_rows, fluctuation, "span", SLIP, "sctest"),
        (named_tests.fluctuation_rows, SquaresBoundary, "critical_value", 1.0001, "RecursiveLS"),
        (named_tests.fluctuation_rows, MovingSum, "critical_value", 1.05, "boundary"),
        (named.own_test_rows, end_of_sample, "_earlier", SLIP, "end_of_sample.R"),
        (named.own_test_rows, variance, "self_normalized_path", SLIP, "cusum_of_squares.R"),
        (named_breaks.break_table_rows, partial_change, "long_run_covariance", SLIP, "mbreaks"),
        (named.own_break_rows, partial_change, "andrews_bandwidth", SLIP, "bai_perron.R"),
        (named_fits.intervention_rows, gls, "_noise", SLIP, "gls"),
        (named_fits.rolling_rows, segments, "andrews_bandwidth", SLIP, "kernHAC"),
    ],
)
def test_a_planted_error_fails_against_its_peer(r, monkeypatch, rows, owner, name, factor, peer):
    spoil(monkeypatch, owner, name, factor)
    first = next(row for row in rows(r) if row.status == "fail")
    assert first.peer.partition(" (")[0].endswith(peer)


def test_bai_and_perrons_points_are_met():
    found = list(break_points.published_points())
    assert len(found) == 27
    assert not any(row.failed for row in found)


def test_points_that_are_a_tenth_too_low_are_not_explained(monkeypatch):
    sound = Tabled.tail
    monkeypatch.setattr(Tabled, "tail", lambda law, x: sound(law, x / 0.9))
    assert all(row.failed for row in break_points.published_points())


def test_without_r_only_the_published_points_run(cli, tmp_path):
    code, _, err = cli("validate", "--method", "named-checks", "--r", "off", "--out", tmp_path)
    assert code == 0, err
    assert "Other people's R code: 0 pass, 0 fail" in err
    assert "Our own R versions: 0 pass, 0 fail" in err
    assert "0 not reproduced, 0 not run" in err
