import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import seeds, table
from pytest import approx
from scipy.signal import lfilter

import cpreport as cp


def both(formula, data, **options):
    results = [cp.mean_shift(formula, data, statistic=s, **options) for s in ("cusum", "qs")]
    return [round(result.statistic, 6) for result in results]


def test_nile(nile):
    assert both("volume ~ 1", nile, variance="classic") == [1.613616, 0.747452]
    assert both("volume ~ 1", nile) == [1.939127, 1.079433]
    assert cp.mean_shift("volume ~ 1", nile, time="year").change == cp.Change(28, 1898, 1899)


def test_michigan(michigan):
    assert both("MICH ~ 1", michigan, variance="classic") == [0.913346, 0.362435]
    assert both("MICH ~ 1", michigan) == [1.396745, 0.847607]
    assert both("MICH ~ 1", michigan, smoothing=1.5) == [1.558718, 1.055591]
    assert "more often than its level" in cp.mean_shift("MICH ~ 1", michigan).warnings[0]


@given(
    seeds,
    st.sampled_from(["smoothed", "classic", "iid"]),
    st.sampled_from(["quadratic-spectral", "bartlett"]),
    st.sampled_from([1e-9, -2.0, 1e9]),
)
def test_level_and_scale_do_not_matter(seed, variance, window, scale):
    y = np.random.default_rng(seed).normal(size=70)
    one, other = (
        cp.mean_shift(z, variance=variance, window=window) for z in (y, scale * (y + 1e4))
    )
    assert other.pvalue == approx(one.pvalue, rel=1e-8)


def test_a_large_shift_hides_from_the_classic_variance_alone():
    noise = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(40, 200)))
    series = noise + 8 * (np.arange(200) >= 100)
    power = {
        variance: np.mean([cp.mean_shift(y, variance=variance).pvalue <= 0.05 for y in series])
        for variance in ("classic", "smoothed")
    }
    assert power == {"classic": 0, "smoothed": 1}


def test_regressors_are_refused():
    with pytest.raises(cp.InputError, match="gradient_cusum"):
        cp.mean_shift("y ~ a", table(0))
