"""The detector of Ciuperca (2017), eqs. (2.3) and (2.4), carried from row to row."""

from dataclasses import dataclass

import numpy as np

from cpreport.fit.long_run import ar1_coefficient
from cpreport.limits.monitor import WeightedWiener
from cpreport.methods.monitor.norms import sup_norms
from cpreport.support import checks
from cpreport.support.arrays import Floats

#: Rows are taken in chunks whose moments are about so many numbers, which stay in the cache.
_CELLS = 100_000


@dataclass(frozen=True)
class Rule:
    """The user's choices."""

    tau: float = 0.5
    gamma: float = 0.45
    level: float = 0.05
    horizon: int | None = None
    normalize: str = "running"

    def __post_init__(self) -> None:
        checks.number("tau", self.tau, 0, 1)
        checks.number("gamma", self.gamma, 0, 0.5, "[)")
        checks.number("level", self.level, WeightedWiener.reach, 1, "[)")
        checks.one_of("normalize", self.normalize, ("running", "history"))
        if self.horizon is not None:
            checks.whole("horizon", self.horizon, 1, 10**15)

    def law(self, parameters: int, history: int) -> WeightedWiener:
        ratio = None if self.horizon is None else self.horizon / history
        return WeightedWiener(parameters, self.gamma, ratio)


def fewest_history_rows(parameters: int) -> int:
    return max(20, 5 * parameters)


def history_cautions(residuals: Floats, tau: float, parameters: int) -> list[str]:
    """The limit law takes the errors as independent and continuous."""
    cautions = []
    rho = ar1_coefficient(np.sign(residuals) - np.sign(residuals).mean())
    if abs(rho) > 2.576 / np.sqrt(len(residuals)):
        cautions.append(
            f"The signs of the history's residuals have autocorrelation {rho:.2f}. The monitor "
            "takes errors as independent, so its false-alarm rate is not the stated one."
        )
    ties = int((residuals == 0).sum())
    if ties > parameters + 1 + 0.02 * len(residuals):
        cautions.append(
            f"{ties} rows of the history tie with the fitted quantile {tau:g}. The monitor takes "
            "errors as continuous, and ties raise false alarms."
        )
    return cautions


@dataclass
class Detector:
    """All that the past rows leave behind; its size does not grow.

    ``root`` is the triangular R with R'R = Σ ġġ'/m over the history. ``sums`` and ``gram`` hold
    Σ ψ z and Σ z z' over the ``count`` new rows, for z = R⁻ᵀ ġ.
    """

    rule: Rule
    history: int
    root: Floats
    zero: float  # a residual this small is zero but for rounding
    sums: Floats
    gram: Floats
    count: int = 0

    @classmethod
    def start(cls, rule: Rule, root: Floats, response: Floats, residuals: Floats) -> "Detector":
        zero = 1e-11 * np.median(np.abs(residuals)) + 1e-14 * np.median(np.abs(response))
        return cls(rule, len(response), root, float(zero), np.zeros(len(root)), np.zeros_like(root))

    @property
    def is_swamped(self) -> bool:
        """Say whether some rows dwarf the others so far that J has lost its smaller directions."""
        if self.rule.normalize != "running":
            return False
        values = np.linalg.eigvalsh(self.gram + 2 * np.eye(len(self.gram)))
        return bool(values[-1] > 1e14 * values[0])

    def advance(self, gradient: Floats, residuals: Floats) -> Floats:
        """Γ(m, k, γ) for each of these rows. The way rows are grouped changes no bit of it."""
        path = np.empty(len(residuals))
        chunk = max(_CELLS // self.gram.size, 128)
        for first in range(0, len(path), chunk):
            part = slice(first, first + chunk)
            path[part] = self._advance(gradient[part], residuals[part])
        return path

    def _advance(self, gradient: Floats, residuals: Floats) -> Floats:
        m, rule = self.history, self.rule
        scores = rule.tau - (residuals < -self.zero)
        running = rule.normalize == "running"
        norms = sup_norms(gradient, scores, self.root, self.sums, self.gram, self.count, m, running)
        k = np.arange(self.count + 1.0, self.count + len(scores) + 1)
        self.count += len(scores)
        boundary = (m + k) * np.exp(rule.gamma * np.log(k / (m + k)))  # √m z(m, k, γ)
        return norms * np.sqrt(m / (rule.tau * (1 - rule.tau))) / boundary
