"""Integrated squares of Gaussian processes: weighted sums of χ² variables.

The tail is the inverse Laplace transform of the moment generating function, integrated along a
hyperbola through the saddle point. That keeps the relative error small far into the tail.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cpreport.limits.law import Law
from cpreport.support.arrays import Floats

_TERMS = 400
_STEP = 0.08
_NODES = np.arange(0, 11, _STEP)


class ChiSquareSum(Law):
    """Σ λ_k χ²_k with independent terms."""

    @abstractmethod
    def spectrum(self) -> tuple[Floats, int, float, float]:
        """The leading weights, each term's degrees of freedom, and Σλ and Σλ² over all terms."""

    def tail(self, x: float) -> float:
        from scipy.optimize import minimize_scalar

        if x <= 0:
            return 1.0
        weights, freedom = _terms(self)
        upper = x > weights @ freedom
        pole = 0.5 / weights.max()

        def exponent(s: float) -> float:
            return float(-0.5 * np.log1p(-2 * s * weights) @ freedom - s * x)

        bounds = (0, pole) if upper else (-1e5 * pole, 0)
        saddle = minimize_scalar(lambda s: exponent(s) - np.log(abs(s)), bounds=bounds).x
        if exponent(saddle) < (-700 if upper else -40):  # Chernoff's bound
            return 0.0 if upper else 1.0
        curvature = 2 * (weights / (1 - 2 * saddle * weights)) ** 2 @ freedom + saddle**-2
        width = curvature**-0.5
        path = saddle + width * (1j * np.sinh(_NODES) + 0.4 * (np.cosh(_NODES) - 1))
        velocity = width * (1j * np.cosh(_NODES) + 0.4 * np.sinh(_NODES))
        # Nodes where e^(−sx) alone has fallen by e^(−300) add nothing. Real logarithms are quick.
        kept = (path.real - saddle) * x < 300
        path, velocity = path[kept], velocity[kept]
        real, imaginary = 1 - 2 * np.outer(path.real, weights), -2 * np.outer(path.imag, weights)
        size, angle = (
            np.log(real**2 + imaginary**2) @ freedom,
            np.arctan2(imaginary, real) @ freedom,
        )
        integrand = (np.exp(-size / 4 - 0.5j * angle - path * x) * velocity / path).imag
        integral = float(integrand.sum() - integrand[0] / 2) * _STEP / np.pi
        return integral if upper else 1 + integral


@lru_cache(maxsize=64)
def _terms(law: ChiSquareSum) -> tuple[Floats, Floats]:
    """The leading terms, and one more with the mean and variance of all the rest."""
    weights, freedom, total, total_squares = law.spectrum()
    rest, rest_squares = total - weights.sum(), total_squares - weights @ weights
    counts = np.append(np.ones(len(weights)), rest**2 / rest_squares)
    return np.append(weights, rest_squares / rest), freedom * counts


def _bridge_weights() -> Floats:
    return 1 / (np.pi * np.arange(1.0, _TERMS + 1)) ** 2


@dataclass(frozen=True)
class CramerVonMises(ChiSquareSum):
    """∫ |B(t)|² dt for a bridge of ``dimension`` coordinates."""

    dimension: int = 1

    def spectrum(self) -> tuple[Floats, int, float, float]:
        return _bridge_weights(), self.dimension, 1 / 6, 1 / 90


@dataclass(frozen=True)
class Watson(ChiSquareSum):
    """The sum of ``dimension`` independent Watson variables: Σ χ²(2p)/(2πr)²."""

    dimension: int = 1

    def spectrum(self) -> tuple[Floats, int, float, float]:
        return _bridge_weights() / 4, 2 * self.dimension, 1 / 24, 1 / 1440


@dataclass(frozen=True)
class KieferSquare(ChiSquareSum):
    """∫∫ K(s, t)² ds dt. Each weight is one of a bridge times one of a Brownian motion."""

    def spectrum(self) -> tuple[Floats, int, float, float]:
        products = np.outer(np.arange(1.0, _TERMS), np.arange(1.0, _TERMS, 2))
        return 4 / (np.pi**2 * products[products < _TERMS]) ** 2, 1, 1 / 12, 1 / 540
