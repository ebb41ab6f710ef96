"""Generalized linear models, by iteratively reweighted least squares."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cpreport.fit.basis import Basis
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError

Pointwise = Callable[[Floats], Floats]
_EDGE = 1e-15
_MOST_STEPS = 60
_MOST_NEWTON_STEPS = 40  # from where scoring ends, fewer than ten are usual
_MANY_ROWS = 100_000


def _special(name: str) -> Pointwise:
    def function(values: Floats) -> Floats:
        import scipy.special

        return getattr(scipy.special, name)(values)

    return function


@dataclass(frozen=True)
class Link:
    """η = ``of(μ)``, μ = ``mean(η)``, ``slope(η, μ)`` is dμ/dη, and ``bend(η, μ)`` is the
    derivative of the slope's logarithm."""

    of: Pointwise
    mean: Pointwise
    slope: Callable[[Floats, Floats], Floats]
    bend: Callable[[Floats, Floats], Floats]


LINKS = {
    "identity": Link(
        np.positive,
        np.positive,
        lambda eta, mu: np.ones_like(eta),
        lambda eta, mu: np.zeros_like(eta),
    ),
    "log": Link(np.log, np.exp, lambda eta, mu: mu, lambda eta, mu: np.ones_like(eta)),
    "inverse": Link(
        np.reciprocal, np.reciprocal, lambda eta, mu: -(mu**2), lambda eta, mu: -2 * mu
    ),
    "sqrt": Link(np.sqrt, np.square, lambda eta, mu: 2 * eta, lambda eta, mu: 1 / eta),
    "logit": Link(
        _special("logit"),
        _special("expit"),
        lambda eta, mu: mu * (1 - mu),
        lambda eta, mu: 1 - 2 * mu,
    ),
    "probit": Link(
        _special("ndtri"),
        _special("ndtr"),
        lambda eta, mu: np.exp(-(eta**2) / 2) / (2 * np.pi) ** 0.5,
        lambda eta, mu: -eta,
    ),
    "cloglog": Link(
        lambda mu: np.log(-np.log1p(-mu)),
        lambda eta: -np.expm1(-np.exp(eta)),
        lambda eta, mu: np.exp(eta - np.exp(eta)),
        lambda eta, mu: -np.expm1(eta),
    ),
}


@dataclass(frozen=True)
class Family:
    """``loss(y, μ)`` is half a row's deviance, but for terms in y alone. The first of ``links`` is
    the default, as in R. A mean lies strictly between the ``bounds``."""

    variance: Pointwise
    variance_slope: Pointwise
    loss: Callable[[Floats, Floats], Floats]
    links: tuple[str, ...]
    bounds: tuple[float, float]


FAMILIES = {
    "gaussian": Family(
        np.ones_like,
        np.zeros_like,
        lambda y, mu: (y - mu) ** 2 / 2,
        ("identity", "log"),
        (-np.inf, np.inf),
    ),
    "binomial": Family(
        lambda mu: mu * (1 - mu),
        lambda mu: 1 - 2 * mu,
        lambda y, mu: -y * np.log(mu) - (1 - y) * np.log1p(-mu),
        ("logit", "probit", "cloglog", "log"),
        (0, 1),
    ),
    "poisson": Family(
        np.positive,
        np.ones_like,
        lambda y, mu: mu - y * np.log(mu),
        ("log", "identity", "sqrt"),
        (0, np.inf),
    ),
    "gamma": Family(
        np.square,
        lambda mu: 2 * mu,
        lambda y, mu: y / mu + np.log(mu),
        ("inverse", "log", "identity"),
        (0, np.inf),
    ),
}


class NoEstimate(Exception):
    """The likelihood has no maximum. ``running`` is the coefficient that runs off, if one does."""

    def __init__(self, running: int | None) -> None:
        self.running = running


@dataclass(frozen=True)
class GlmFit:
    """At these coefficients the model is the regression of ``design @ coefficients + residuals``
    on the design, with these ``weights``."""

    coefficients: Floats
    means: Floats
    weights: Floats
    residuals: Floats


@dataclass(frozen=True)
class Glm:
    """A binomial response is the share of successes, with the trials in the ``weights``."""

    family: str
    link: str
    response: Floats
    weights: Floats
    offset: Floats

    def rows(self, part: slice) -> "Glm":
        return Glm(
            self.family, self.link, self.response[part], self.weights[part], self.offset[part]
        )

    def means(self, linear: Floats) -> Floats:
        """nan where the link leads outside the family's range."""
        low, high = FAMILIES[self.family].bounds
        with np.errstate(all="ignore"):
            mu = LINKS[self.link].mean(linear + self.offset)
        floor = low + _EDGE if high == 1 else np.nextafter(low, 1)
        return np.where((low <= mu) & (mu <= high), np.clip(mu, floor, high - _EDGE), np.nan)

    def at(self, design: Floats, coefficients: Floats) -> GlmFit:
        """Give the working regression at coefficients that were fitted elsewhere."""
        linear = design @ coefficients
        mu = self.means(linear)
        return GlmFit(coefficients, mu, *self._working(linear, mu))

    def losses(self, means: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.weights * FAMILIES[self.family].loss(self.response, means)

    def fit(self, design: Floats) -> GlmFit:
        """The design has full rank. A step that does not lower the deviance is halved.

        Fisher scoring converges only linearly where the link is not canonical, and may creep or
        swing for hundreds of steps. Newton's method finishes such a fit.
        """
        basis = Basis.of(design)
        z = np.asfortranarray(basis.whitened)
        start = self._start(z)
        b: Floats = np.zeros(z.shape[1])
        step: Floats = np.zeros(z.shape[1])
        linear, lowest = start, np.inf
        mu = self.means(linear)
        for count in range(_MOST_STEPS + _MOST_NEWTON_STEPS):
            if count == _MOST_STEPS and self._runs_off(mu):
                break
            weights, residuals = self._working(linear, mu)
            weighted = z * weights[:, None]
            pull = weighted.T @ (residuals if np.isfinite(lowest) else linear + residuals)
            try:
                information: Floats = weighted.T @ z
                if count >= _MOST_STEPS:
                    information = self._curvature(z, linear, mu, information)
                step = np.linalg.solve(information, pull)
            except np.linalg.LinAlgError:
                break
            size = 1.0 if self.link not in ("identity", "inverse", "sqrt") else np.abs(linear).max()
            if np.isfinite(lowest) and np.abs(step).max() <= 1e-10 * size:
                if self._on_the_edge(mu) and np.linalg.cond(weighted.T @ z) > 1e9:
                    break
                return GlmFit(basis.inverse_root @ b, mu, weights, residuals)
            origin = b if np.isfinite(lowest) else z.T @ start / len(z)
            target, length = b + step, 1.0
            while True:
                b = origin + length * (target - origin)
                linear = z @ b
                mu = self.means(linear)
                loss = float(self.losses(mu).sum())
                if loss <= lowest + 1e-12 * abs(loss):
                    break
                if (length := length / 2) < 1e-9:
                    raise NoEstimate(None)
            lowest = loss
        moves = np.abs(basis.inverse_root @ step) * design.std(axis=0)
        raise NoEstimate(int(moves.argmax()) if self._runs_off(mu) else None)

    def _start(self, design: Floats) -> Floats:
        """The linear predictor of the overall mean or, for very many rows, of a fit to some."""
        if len(design) > _MANY_ROWS:
            some = slice(0, None, 23)
            with suppress(NoEstimate, InputError):
                start = design @ self.rows(some).fit(design[some]).coefficients
                if np.isfinite(self.means(start)).all():
                    return start
        level = np.array([np.average(self.response, weights=self.weights)])
        with np.errstate(all="ignore"):
            start = LINKS[self.link].of(level) - self.offset
        if not np.isfinite(start).all():
            raise NoEstimate(0)
        return start

    def _working(self, linear: Floats, mu: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            slope = LINKS[self.link].slope(linear + self.offset, mu)
            slope = np.where(np.abs(slope) > 1e-150, slope, 1e-150)
            weights = self.weights * slope**2 / FAMILIES[self.family].variance(mu)
        return weights, (self.response - mu) / slope

    def _curvature(self, design: Floats, linear: Floats, mu: Floats, expected: Floats) -> Floats:
        """The observed information, or the ``expected`` one where the deviance is not convex."""
        family, link, eta = FAMILIES[self.family], LINKS[self.link], linear + self.offset
        weights, residuals = self._working(linear, mu)
        with np.errstate(all="ignore"):
            growth = link.slope(eta, mu) * family.variance_slope(mu) / family.variance(mu)
            weights = weights * (1 - residuals * (link.bend(eta, mu) - growth))
            observed = (design.T * weights) @ design
        is_convex = np.isfinite(observed).all() and np.linalg.eigvalsh(observed)[0] > 0
        return observed if is_convex else expected

    def _runs_off(self, mu: Floats) -> bool:
        """Whether a mean is at an edge of its range that no finite coefficients reach."""
        if self.link in ("identity", "sqrt"):
            return False
        if (self.family, self.link) == ("binomial", "log"):
            return bool(mu.min() < 1e-9)
        return self._on_the_edge(mu)

    def _on_the_edge(self, mu: Floats) -> bool:
        variance = FAMILIES[self.family].variance(mu)
        return bool(variance.min() < 1e-9 * max(variance.max(), self.family == "binomial"))
