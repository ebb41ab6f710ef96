import json

import numpy as np
import pytest
from pytest import approx
from scipy import special

import cpreport as cp
from cpreport.limits import kiefer_generator
from cpreport.limits.kiefer import stored_table
from cpreport.limits.monitor import diffusion_tail, series_tail
from cpreport.limits.quadratic import CramerVonMises, KieferSquare, Watson

GAMMAS = [0, 0.15, 0.25, 0.35, 0.45, 0.49]


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        (0.01, [3.0226, 3.0781, 3.1376, 3.2392, 3.4890, 3.8778]),
        (0.05, [2.4932, 2.5572, 2.6252, 2.7410, 3.0232, 3.4573]),
        (0.10, [2.2313, 2.3003, 2.3734, 2.4972, 2.7978, 3.2565]),
    ],
)
def test_monitor_critical_values(level, expected):
    assert [cp.monitor_critical_value(level, gamma, 2) for gamma in GAMMAS] == approx(
        expected, abs=0.002
    )


@pytest.mark.parametrize("c", [0.5, 1, 2.5, 4, 5.5])
def test_the_diffusion_equation_gives_the_series_at_gamma_zero(c):
    assert diffusion_tail(c, 0) == approx(series_tail(c), rel=1e-3)


def test_gamma_may_come_close_to_one_half():
    values = [cp.monitor_critical_value(gamma=gamma) for gamma in (0.49, 0.499, 0.499999)]
    assert 3.4 < values[0] < values[1] < values[2] < 6


def test_watsons_points():
    assert [round(cp.critical_value("watson", a), 5) for a in (0.01, 0.05, 0.1)] == [
        0.26842,
        0.18688,
        0.15176,
    ]


@pytest.mark.parametrize("w", [0.004, 0.02, 1 / 12, 0.2, 1, 20])
def test_inversion_against_closed_forms(w):
    assert Watson(1).tail(w) == approx(special.kolmogorov(np.pi * w**0.5), rel=1e-10, abs=0)
    assert CramerVonMises(2).tail(4 * w) == approx(Watson(1).tail(w), rel=1e-10, abs=0)


@pytest.mark.parametrize("p", [4, 100])
def test_joint_watson_has_its_mean(p):
    x, step = np.linspace(0, p / 12 + 12 * (p / 360) ** 0.5, 201, retstep=True)
    assert np.trapezoid([Watson(p).tail(w) for w in x], dx=step) == approx(p / 12, rel=1e-6)


def test_kiefer_points():
    found = [cp.critical_value(f"marked-t{k}") for k in (1, 2, 3, 4)]
    assert found == approx(
        [1.46, 0.56, 0.76, 0.20], abs=0.015
    )  # grids of 64² and 256², extrapolated
    assert found[0] < cp.critical_value("kolmogorov", 0.025)  # Lévy's inequality


def test_simulated_t4_agrees_with_its_series():
    table = stored_table()
    rows = zip(
        table["levels"], table["critical_values"]["t4"], table["standard_errors"]["t4"], strict=True
    )
    for level, value, error in rows:
        low, high = (KieferSquare().tail(value + way * (4 * error + 2e-4)) for way in (1, -1))
        assert low < level < high


def test_a_small_run_of_the_generator_agrees_with_the_table():
    small, table = kiefer_generator.generate(paths=10_000, grid=64, seed=1), stored_table()
    row = table["levels"].index(0.05)
    for name, values in small["critical_values"].items():
        assert values[row] == approx(table["critical_values"][name][row], rel=0.04)


def test_past_the_reach_there_is_a_bound(cli):
    with pytest.warns(UserWarning, match="below 0.0001"):
        assert cp.limit_pvalue("marked-t1", 9) == 1e-4
    assert "< 0.0001" in cli("tables", "marked-t1", "--statistic", 9)[1]
    assert "> 2." in cli("tables", "marked-t1", "--level", 1e-6)[1]


def test_tables_in_each_format(cli):
    flags = [
        "tables",
        "monitor",
        "--gamma",
        0,
        "--dimension",
        2,
        "--ratio",
        2.5,
        "--level",
        0.05,
        "--format",
    ]
    assert json.loads(cli(*flags, "json")[1])[0]["critical_value"] == approx(
        2.4932 * (5 / 7) ** 0.5, abs=1e-4
    )
    assert cli(*flags, "csv")[1].startswith(
        "law,dimension,gamma,ratio,level,critical_value\nmonitor,2,"
    )
    assert r"monitor & 2 & 0 & 2.5 & 0.05 & 2.107" in cli(*flags, "latex")[1]
    assert len(cli("tables")[1].splitlines()) == 1 + 11 * 3
    assert cli("tables", "watson", "--gamma", 0.1)[0] == 2


@pytest.mark.parametrize("p", [1, 2, 7])
def test_f_laws_against_simulated_bridges(p):
    t = np.arange(1, 1001)[:, None] / 1000
    rng, f = np.random.default_rng(p), 0
    for _ in range(p):
        walk = np.cumsum(rng.normal(size=(1000, 4000)), axis=0) / 1000**0.5
        f += (walk - t * walk[-1])[149:850] ** 2 / (t * (1 - t))[149:850]
    forms = {
        "sup": f.max(axis=0),
        "average": f.mean(axis=0),
        "exponential": np.log(np.exp(f / 2).mean(0)),
    }
    for name, values in forms.items():
        rate = (values > cp.critical_value(f"{name}-f", 0.1, dimension=p)).mean()
        assert rate == approx(0.09 if name == "sup" else 0.1, abs=0.017)  # a grid misses some peaks
