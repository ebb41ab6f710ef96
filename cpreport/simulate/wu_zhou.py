"""The models of Wu and Zhou (2018), section 4."""

from functools import lru_cache

import numpy as np

from cpreport.support import checks
from cpreport.support.arrays import Floats

_LAGS = 100  # 0.75^100 is below rounding
_DEGREES = 12


def _frozen_ar(coefficients: Floats, shocks: Floats) -> Floats:
    """G(t, F_i) = Σ a(t)^j ε_{i−j}: at each time, an AR(1) with that time's coefficient."""
    n, values = len(coefficients), np.zeros(len(coefficients))
    for start in range(_LAGS + 1):
        values = coefficients * values + shocks[start : start + n]
    return values


def _coefficients(n: int, smooth: bool) -> Floats:
    t = np.arange(1, n + 1) / n
    wave = np.cos(2 * np.pi * t)
    return 0.75 * wave if smooth else np.where(t <= 0.8, 0.6 * wave, 0.5 - t)


@lru_cache
def _student_quantiles(tau: float) -> tuple[Floats, Floats]:
    """Of Σ a^j ε_j with t(12) shocks, on a grid of |a|, from the characteristic function."""
    from scipy import optimize, special

    grid, u = np.linspace(0, 0.6, 31), np.arange(0.01, 20, 0.02)

    def quantile(a: float) -> float:
        x = np.maximum(np.sqrt(_DEGREES) * np.outer(a ** np.arange(30), u), 1e-9)
        order = _DEGREES / 2
        transform = (
            special.kv(order, x) * x**order / (special.gamma(order) * 2 ** (order - 1))
        ).prod(0)
        return optimize.brentq(
            lambda c: 0.5 + 0.02 * np.sum(np.sin(u * c) * transform / u) / np.pi - tau, -30, 30
        )

    return grid, np.array([quantile(a) for a in grid])


def _normal_quantile(tau: float) -> float:
    from scipy.special import ndtri

    return float(ndtri(checks.number("tau", tau, 1e-4, 1 - 1e-4, "[]")))


def _noise(rng: np.random.Generator, n: int, tau: float, smooth: bool, student: bool) -> Floats:
    """Υ − c, whose ``tau`` quantile is zero at every time."""
    a, z = _coefficients(n, smooth), _normal_quantile(tau)
    if student:
        shocks = rng.standard_t(_DEGREES, n + _LAGS)
        return _frozen_ar(a, shocks) - np.interp(np.abs(a), *_student_quantiles(tau))
    return _frozen_ar(a, rng.standard_normal(n + _LAGS)) - z / np.sqrt(1 - a**2)


def heteroscedastic(
    rng: np.random.Generator, variant: str, *, n: int = 300, delta: float = 0.0, tau: float = 0.5
) -> dict[str, Floats]:
    """Models I, II, II′ and II*: eq. (25), with the slope's jump ``delta`` of eq. (26)."""
    x = 1 + rng.standard_t(5, n) / np.sqrt(5 / 3) if variant == "II*" else rng.chisquare(5, n) / 5
    noise = _noise(rng, n, tau, variant == "I", variant in ("II'", "II*"))
    slope = 1 + delta * (np.arange(1, n + 1) >= n // 2)
    return {"y": 1 + slope * x + (1 + 0.1 * x) * noise / 2, "x": x}


def dynamic(rng: np.random.Generator, *, n: int = 300, tau: float = 0.5) -> dict[str, Floats]:
    """Model III. The errors are centred at ``tau``, or that quantile would not be stable."""
    t = np.arange(1, n + 1) / n
    scale = np.where(t <= 0.5, 1 + (t - 1) ** 2 / 3, 1 + 0.5 * np.cos(2 * np.pi * t))
    errors = scale * (rng.standard_normal(n) - _normal_quantile(tau)) / 3
    damping, y, x = 1 + rng.chisquare(1, n), np.empty(n), np.empty(n)
    last = rng.standard_normal()
    for i in range(n):
        x[i] = last / damping[i]
        last = y[i] = 0.3 * x[i] + errors[i]
    return {"y": y, "x": x}


def nonstationary(rng: np.random.Generator, *, n: int = 300, tau: float = 0.5) -> dict[str, Floats]:
    """Model IV. Its scale reads √(1 + x1 + x2), which is often undefined, so both are squared."""
    t = np.arange(1, n + 1) / n
    eta, epsilon = rng.standard_normal((2, n + _LAGS))
    x1 = _frozen_ar(0.5 - 0.5 * t, (eta + epsilon) / np.sqrt(2))
    x2 = _frozen_ar(0.25 + 0.5 * t, epsilon)
    errors = np.sqrt(1 + x1**2 + x2**2) * _noise(rng, n, tau, False, False) / 4
    return {"y": 1 + x1 + x2 + errors, "x1": x1, "x2": x2}


def autoregression(rng: np.random.Generator, *, n: int = 300) -> dict[str, Floats]:
    """The stationary AR(0.5) of Tables 2 and 3."""
    y = _frozen_ar(np.full(n + 1, 0.5), rng.standard_normal(n + 1 + _LAGS))
    return {"y": y[1:], "x": y[:-1]}
