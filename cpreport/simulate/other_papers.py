"""The models of Mohr and Neumeyer, Barbe and Bertail, Juhl and Xiao, and Ciuperca."""

import math

import numpy as np

from cpreport.support import checks
from cpreport.support.arrays import Floats

Columns = dict[str, Floats]
_BURN_IN = 200


def ar1(rng: np.random.Generator, n: int, rho: float) -> Floats:
    """Stationary from its first value, with standard normal shocks."""
    from scipy.signal import lfilter

    shocks = rng.standard_normal(n)
    shocks[0] /= math.sqrt(1 - checks.number("rho", rho, -1, 1) ** 2)
    return lfilter([1], [1, -rho], shocks)


def _second_half(n: int) -> Floats:
    return 1.0 * (np.arange(n) >= n // 2)


def mohr_neumeyer_1(rng: np.random.Generator, *, n: int = 100, delta: float = 0.0) -> Columns:
    x = ar1(rng, n, 0.4)
    mean = (0.5 + delta * _second_half(n) * np.exp(-0.8 * x**2)) * x
    return {"y": mean + np.sqrt(1 + 0.5 * x**2) * rng.standard_normal(n), "x": x}


def _ar_arch(rng: np.random.Generator, n: int, *coefficients: Floats | float) -> Columns:
    """y = a y₋₁ + b y₋₂ + √(1 + c y₋₁² + d y₋₂²) ε, each coefficient given for every row."""
    table = np.column_stack([np.broadcast_to(value, n) for value in coefficients])
    rows = np.vstack([np.tile(table[0], (_BURN_IN, 1)), table]).tolist()
    y = [0.0, 0.0]
    for (a, b, c, d), shock in zip(rows, rng.standard_normal(len(rows)).tolist(), strict=True):
        scale = math.sqrt(1 + c * y[-1] * y[-1] + d * y[-2] * y[-2])
        y.append(a * y[-1] + b * y[-2] + scale * shock)
    series = np.array(y)
    return {"y": series[-n:], "x": series[-n - 1 : -1], "x2": series[-n - 2 : -2]}


def mohr_neumeyer_2(
    rng: np.random.Generator, *, n: int = 100, delta: float = 0.0, arch: float = 0.0
) -> Columns:
    """The paper's two cases have ``arch`` 0 and 0.1."""
    checks.number("arch", arch, 0, 1, "[]")
    return _ar_arch(rng, n, -0.9 + delta * _second_half(n), 0, arch, 0)


def mohr_neumeyer_3(
    rng: np.random.Generator, *, n: int = 100, delta: float = 0.0, t0: float = 0.5
) -> Columns:
    """The variance changes after the share ``t0`` of the rows."""
    arch = np.where(np.arange(n) < math.floor(n * t0), 0.1, 0.8)
    return _ar_arch(rng, n, 0.9 - delta * _second_half(n), 0, arch, 0)


def mohr_neumeyer_4(
    rng: np.random.Generator, *, n: int = 100, delta: float = 0.0, arch_order: int = 0
) -> Columns:
    arch = [(0.0, 0.0), (0.4, 0.0), (0.2, 0.2)][checks.whole("arch_order", arch_order, 0, 2)]
    return _ar_arch(rng, n, 0.9 - delta * _second_half(n), -0.4, *arch)


def barbe_bertail(
    rng: np.random.Generator, number: int, *, n: int | None = None, sigma: float | None = None
) -> Columns:
    """Simulations 1 to 12; the odd ones have 50 rows and the even ones 100.

    The paper states neither the outliers of 7 and 8 nor the second slope of 9 and 10. Here they
    are 5σ, and 1.5 as in simulation 3.
    """
    n, kind = n or (50 if number % 2 else 100), (number + 1) // 2
    sigma = checks.number("sigma", (0.1 if kind in (2, 3, 5) else 1) if sigma is None else sigma, 0)
    x = np.arange(1, n + 1) + rng.random(n) if kind == 6 else 2 * rng.random(n) + rng.random(n)
    errors = sigma * rng.standard_normal(n)
    y = 1 + (x**3 if kind == 6 else x) + errors
    if kind == 4:
        y[7:9] += 5 * sigma
    if kind in (2, 3, 5):
        k = max(n // (10 if number == 9 else 20), 1) if kind == 5 else n // 2
        y[k:] = y[k - 1] + (1.1 if kind == 3 else 1.5) * (x[k:] - x[k - 1]) + errors[k:]
    return {"y": y, "x": x}


def juhl_xiao(
    rng: np.random.Generator, *, n: int = 200, rho: float = 0.0, delta: float = 0.0
) -> Columns:
    """AR(1) noise about a mean that shifts by ``delta`` halfway."""
    return {"y": 1 + delta * _second_half(n) + ar1(rng, n, rho)}


def ciuperca(
    rng: np.random.Generator,
    growth: bool,
    *,
    n: int = 700,
    history: int = 200,
    change_after: int = 5,
    b1: float = 1.0,
    b2: float = 1.0,
    errors: str = "normal",
) -> Columns:
    """(1, 1) becomes (``b1``, ``b2``) after ``change_after`` monitored rows."""
    checks.one_of("errors", errors, ("normal", "cauchy", "cauchy2"))
    checks.whole("history", history, 1, n - 1)
    x = rng.standard_normal(n)
    noise = rng.standard_normal(n) if errors == "normal" else rng.standard_cauchy(n)
    changed = np.arange(n) >= history + change_after
    first, second = np.where(changed, b1, 1), np.where(changed, b2, 1)
    mean = first - np.exp(-second * x) if growth else first + second * x
    return {"y": mean + (2 if errors == "cauchy2" else 1) * noise, "x": x}


def linear(
    rng: np.random.Generator,
    *,
    n: int = 100,
    regressors: int = 1,
    rho: float = 0.0,
    delta: float = 0.0,
) -> Columns:
    """Of no paper: normal regressors, AR(1) errors of variance 1, a shift ``delta`` halfway."""
    x = rng.standard_normal((checks.whole("regressors", regressors, 0, 50), n))
    noise = ar1(rng, n, rho) * math.sqrt(1 - rho**2)
    y = 1 + x.sum(axis=0) + noise + delta * _second_half(n)
    return {"y": y, **{f"x{j}": column for j, column in enumerate(x, 1)}}
