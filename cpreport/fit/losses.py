"""The losses of an M-estimator. Each knows its derivative ψ and how to be minimized."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpreport.fit.basis import Basis, robust_spread
from cpreport.fit.newton import solve_scores
from cpreport.fit.quantile import fit_quantile
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, quoted
from cpreport.support.sharing import shelf

ZERO_RULES = ("rank", "negative", "positive")


@dataclass(frozen=True)
class Fit:
    """``scores`` holds ψ at each residual. ``loss`` has any data-driven constant filled in."""

    coefficients: Floats
    residuals: Floats
    scores: Floats
    basis: Basis
    loss: "Loss"

    def mean_slope(self) -> float:
        """Estimate the mean of ψ′. Scores divided by it are in the response's units."""
        width = (robust_spread(self.residuals) or 1) * len(self.residuals) ** -0.2
        return float(self.loss.curvature(self.residuals, width).mean())


class Loss(ABC):
    """A convex function of the residual."""

    @abstractmethod
    def score(self, residuals: Floats) -> Floats:
        """ψ, the derivative of the loss."""

    @abstractmethod
    def value(self, residuals: Floats) -> Floats:
        """ρ, the loss of each residual."""

    def _slope(self, residuals: Floats) -> Floats:
        """ψ′, which guides Newton's method."""
        return np.ones_like(residuals)

    def curvature(self, residuals: Floats, bandwidth: float) -> Floats:
        """Each row's weight in Λ: Wu and Zhou (2018), eq. (22)."""
        rise = self.score(residuals + bandwidth) - self.score(residuals - bandwidth)
        return rise / (2 * bandwidth)

    def fit(self, design: Floats, response: Floats) -> Fit:
        """Minimize the summed loss of ``response − design @ coefficients``."""
        # The arrays stay on the shelf with their fit, so that no others take their ids.
        key, cells = (self, id(design), id(response)), design.size + 2 * len(response)
        kept = shelf("fits").get(
            key, cells, lambda: (self._fit(design, response), design, response)
        )
        return kept[0]

    def _fit(self, design: Floats, response: Floats) -> Fit:
        basis = Basis.of(design)
        start, residuals = basis.project(response)
        step, residuals, scores, loss = self._refine(basis.whitened, residuals, response)
        return Fit(basis.inverse_root @ (start + step), residuals, scores, basis, loss)

    def _refine(
        self, design: Floats, residuals: Floats, response: Floats
    ) -> tuple[Floats, Floats, Floats, "Loss"]:
        """From the least-squares residuals: the step, and the final residuals, scores and loss."""
        step = solve_scores(design, residuals, self.score, self._slope)
        residuals = residuals - design @ step
        return step, residuals, self.score(residuals), self


@dataclass(frozen=True)
class LeastSquares(Loss):
    """The mean regression, with ψ(e) = e."""

    def __str__(self) -> str:
        return "least squares"

    def score(self, residuals: Floats) -> Floats:
        return residuals

    def value(self, residuals: Floats) -> Floats:
        return residuals**2 / 2

    def _refine(
        self, design: Floats, residuals: Floats, response: Floats
    ) -> tuple[Floats, Floats, Floats, Loss]:
        return np.zeros(design.shape[1]), residuals, residuals, self


@dataclass(frozen=True)
class Quantile(Loss):
    """The regression of the ``tau`` quantile, with ψ(e) = τ − 1(e ≤ 0). Fits are exact."""

    tau: float = 0.5

    def __post_init__(self) -> None:
        checks.number("tau", self.tau, 0, 1)

    def __str__(self) -> str:
        return f"quantile {self.tau:g}"

    def score(self, residuals: Floats) -> Floats:
        return self.tau - (residuals <= 0).astype(float)

    def value(self, residuals: Floats) -> Floats:
        return residuals * self.score(residuals)

    def curvature(self, residuals: Floats, bandwidth: float) -> Floats:
        """Eq. (23), with the normal density as the kernel."""
        return np.exp(-0.5 * (residuals / bandwidth) ** 2) / (np.sqrt(2 * np.pi) * bandwidth)

    def _refine(
        self, design: Floats, residuals: Floats, response: Floats
    ) -> tuple[Floats, Floats, Floats, Loss]:
        noise = np.abs(response)
        noise += noise.mean()
        noise *= 32 * np.finfo(float).eps
        return *fit_quantile(design, residuals, self.tau, noise), self


@dataclass(frozen=True)
class Expectile(Loss):
    """Asymmetric least squares, with ``ψ(e) = 2 |τ − 1(e ≤ 0)| e``.

    τ is ``tau``, between 0 and 1. At 0.5 it is least squares.
    """

    tau: float = 0.5

    def __post_init__(self) -> None:
        checks.number("tau", self.tau, 0, 1)

    def __str__(self) -> str:
        return f"expectile {self.tau:g}"

    def _slope(self, residuals: Floats) -> Floats:
        return 2 * np.where(residuals > 0, self.tau, 1 - self.tau)

    def score(self, residuals: Floats) -> Floats:
        return self._slope(residuals) * residuals

    def value(self, residuals: Floats) -> Floats:
        return self.score(residuals) * residuals / 2


@dataclass(frozen=True)
class Huber(Loss):
    """Huber's loss, with ψ(e) = e clipped at ± ``threshold``, in the response's units.

    Left unset, the threshold is ``1.345 median|e| / 0.6745`` of the fit's own residuals.
    """

    threshold: float | None = None

    def __post_init__(self) -> None:
        if self.threshold is not None:
            checks.number("threshold", self.threshold, 0)

    def __str__(self) -> str:
        return "Huber" if self.threshold is None else f"Huber {self.threshold:.6g}"

    def score(self, residuals: Floats) -> Floats:
        assert self.threshold is not None
        return np.clip(residuals, -self.threshold, self.threshold)

    def value(self, residuals: Floats) -> Floats:
        clipped = self.score(residuals)
        return clipped * (residuals - clipped / 2)

    def _slope(self, residuals: Floats) -> Floats:
        return (self.score(residuals) == residuals).astype(float)

    def _refine(
        self, design: Floats, residuals: Floats, response: Floats
    ) -> tuple[Floats, Floats, Floats, Loss]:
        if self.threshold is not None:
            return super()._refine(design, residuals, response)
        total, previous = np.zeros(design.shape[1]), np.inf
        for _ in range(1000):
            threshold = 1.345 * float(np.median(np.abs(residuals))) / 0.6745
            if threshold <= 1e-10 * np.abs(residuals).mean():
                break
            step, residuals, scores, loss = Huber(threshold)._refine(design, residuals, response)
            total += step
            if abs(threshold - previous) <= 1e-12 * threshold:
                return total, residuals, scores, loss
            previous = threshold
        raise InputError(
            "Huber's threshold did not converge, as happens when half the rows are fitted "
            "exactly. Give a threshold in the response's units."
        )


@dataclass(frozen=True)
class Lq(Loss):
    """The loss ``|e|^q`` for 1 < q ≤ 2, with ``ψ(e) = q |e|^(q − 1) sign(e)``."""

    q: float = 1.5

    def __post_init__(self) -> None:
        checks.number("q", self.q, 1, 2, "(]")

    def __str__(self) -> str:
        return f"L{self.q:g}"

    def score(self, residuals: Floats) -> Floats:
        return self.q * np.abs(residuals) ** (self.q - 1) * np.sign(residuals)

    def value(self, residuals: Floats) -> Floats:
        return np.abs(residuals) ** self.q

    def _slope(self, residuals: Floats) -> Floats:
        sizes = np.abs(residuals)
        return self.q * (self.q - 1) * np.maximum(sizes, 1e-14 * sizes.mean()) ** (self.q - 2)


def scores_by_rule(fit: Fit, zero_residuals: str) -> Floats:
    """The fit's scores, with a quantile fit's zero residuals treated by one of ``ZERO_RULES``."""
    if not isinstance(fit.loss, Quantile) or zero_residuals == "rank":
        return fit.scores
    below = fit.residuals <= 0 if zero_residuals == "negative" else fit.residuals < 0
    return fit.loss.tau - below.astype(float)


def checked_losses(loss: Any) -> list[Loss]:
    """One loss or several, as a list."""
    losses = list(loss) if isinstance(loss, list | tuple) else [loss]
    if not 0 < len(losses) <= 99 or not all(isinstance(each, Loss) for each in losses):
        raise InputError(
            f"loss is {quoted(loss)}. Give cp.LeastSquares(), cp.Quantile(tau), cp.Expectile(tau), "
            "cp.Huber(threshold) or cp.Lq(q), or a list of up to 99 of them."
        )
    return losses
