"""The detector of Ciuperca (2017), eqs. (2.3) and (2.4), carried from row to row."""

from dataclasses import dataclass

import numpy as np

from cpreport.fit.long_run import ar1_coefficient
from cpreport.limits.monitor import WeightedWiener
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.threads import compiled

_CHUNK = 16_384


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

    def advance(self, gradient: Floats, residuals: Floats) -> Floats:
        """Γ(m, k, γ) for each of these rows. The way rows are grouped changes no bit of it."""
        path = np.empty(len(residuals))
        for first in range(0, len(path), _CHUNK):  # temporaries this short stay in the cache
            part = slice(first, first + _CHUNK)
            path[part] = self._advance(gradient[part], residuals[part])
        return path

    def _advance(self, gradient: Floats, residuals: Floats) -> Floats:
        m, rule = self.history, self.rule
        scores = rule.tau - (residuals < -self.zero)
        norms = _sup_norms(
            np.ascontiguousarray(gradient.T),
            scores,
            np.ascontiguousarray(self.root),
            self.sums,
            self.gram,
            self.count,
            m,
            rule.normalize == "running",
        )
        k = np.arange(self.count + 1.0, self.count + len(scores) + 1)
        self.count += len(scores)
        boundary = (m + k) * np.exp(rule.gamma * np.log(k / (m + k)))  # √m z(m, k, γ)
        return norms * np.sqrt(m / (rule.tau * (1 - rule.tau))) / boundary


@compiled
def _sup_norms(
    gradient: Floats,
    scores: Floats,
    root: Floats,
    sums: Floats,
    gram: Floats,
    count: int,
    m: int,
    running: bool,
) -> Floats:
    """‖J^(−1/2) Σ ψ ġ‖∞ after each row, without the factor τ(1 − τ). Updates sums and gram.

    J is R'R, or for the running form R'(G + G G/m)R/(k(1 + k/m)) with the shrunk G. Its symmetric
    root comes from Jacobi rotations. Rows are taken a tile at a time, so that the innermost loops
    become vector instructions; a row that has converged is rotated by exactly nothing.
    """
    p, n = gradient.shape
    tile = 128
    norms = np.zeros(n)
    z, total, turned = np.zeros((p, tile)), np.zeros((p, tile)), np.zeros((p, tile))
    shrunk, middle = np.zeros((p, p, tile)), np.zeros((p, p, tile))
    j, vectors = np.zeros((p, p, tile)), np.zeros((p, p, tile))
    shrink, divisor = np.zeros(tile), np.zeros(tile)
    cosine, sine = np.zeros(tile), np.zeros(tile)
    for first in range(0, n, tile):
        size, offset = min(tile, n - first), np.uint64(first)
        for t in range(size):
            k = count + first + t + 1.0
            shrink[t], divisor[t] = k / (k + 2), m / (k * (m + k))
        for a in range(p):
            for t in range(size):
                z[a, t] = gradient[a, offset + np.uint64(t)]
            for b in range(a):
                for t in range(size):
                    z[a, t] -= root[b, a] * z[b, t]
            scale, value = 1 / root[a, a], sums[a]
            for t in range(size):
                z[a, t] *= scale
            for t in range(size):
                value += scores[offset + np.uint64(t)] * z[a, t]
                turned[a, t] = value
            sums[a] = value
            for b in range(a + 1):
                value, prior = gram[a, b], 2.0 if a == b else 0.0
                for t in range(size):
                    value += z[a, t] * z[b, t]
                    shrunk[a, b, t] = shrunk[b, a, t] = (value + prior) * shrink[t]
                gram[a, b] = gram[b, a] = value
        for a in range(p):
            for t in range(size):
                total[a, t] = 0.0
            for b in range(a + 1):
                for t in range(size):
                    total[a, t] += root[b, a] * turned[b, t]
            for b in range(p):
                unit = 1.0 if a == b else 0.0
                for t in range(size):
                    middle[a, b, t] = 0.0 if running else unit
                    j[a, b, t], vectors[a, b, t] = 0.0, unit
                if running:
                    for c in range(p):
                        for t in range(size):
                            middle[a, b, t] += shrunk[a, c, t] * shrunk[c, b, t]
                    for t in range(size):
                        middle[a, b, t] = (shrunk[a, b, t] + middle[a, b, t] * (1 / m)) * divisor[t]
        for b in range(p):
            for c in range(p):
                for t in range(size):
                    cosine[t] = 0.0
                for d in range(b + 1):
                    for t in range(size):
                        cosine[t] += middle[c, d, t] * root[d, b]
                for a in range(c, p):
                    for t in range(size):
                        j[a, b, t] += root[c, a] * cosine[t]

        for _ in range(40):
            rotations = 0
            for a in range(p):
                for b in range(a + 1, p):
                    active = 0
                    for t in range(size):
                        active += j[a, b, t] ** 2 > 1e-32 * abs(j[a, a, t] * j[b, b, t])
                    if not active:
                        continue
                    rotations += 1
                    for t in range(size):
                        off, low, high = j[a, b, t], j[a, a, t], j[b, b, t]
                        gap = high - low
                        tangent = (
                            2 * off / (gap + np.copysign(np.sqrt(gap * gap + 4 * off * off), gap))
                        )
                        tangent = tangent if off**2 > 1e-32 * abs(low * high) else 0.0
                        cosine[t] = 1 / np.sqrt(1 + tangent * tangent)
                        sine[t] = tangent * cosine[t]
                        shrink[t] = tangent * off
                    for t in range(size):
                        j[a, a, t] -= shrink[t]
                    for t in range(size):
                        j[b, b, t] += shrink[t]
                    for t in range(size):
                        j[a, b, t] = j[a, b, t] if sine[t] == 0 else 0.0
                    for c in range(p):
                        for t in range(size):
                            one, other = vectors[c, a, t], vectors[c, b, t]
                            vectors[c, a, t] = cosine[t] * one - sine[t] * other
                            vectors[c, b, t] = sine[t] * one + cosine[t] * other
                        if c != a and c != b:  # only the upper triangle is kept
                            a0, a1, b0, b1 = min(a, c), max(a, c), min(b, c), max(b, c)
                            for t in range(size):
                                one, other = j[a0, a1, t], j[b0, b1, t]
                                j[a0, a1, t] = cosine[t] * one - sine[t] * other
                                j[b0, b1, t] = sine[t] * one + cosine[t] * other
            if not rotations:
                break

        for b in range(p):
            for t in range(size):
                turned[b, t] = 0.0
            for a in range(p):
                for t in range(size):
                    turned[b, t] += vectors[a, b, t] * total[a, t]
            for t in range(size):
                turned[b, t] = turned[b, t] / np.sqrt(j[b, b, t]) if j[b, b, t] > 0 else 0.0
        for a in range(p):
            for t in range(size):
                cosine[t] = 0.0
            for b in range(p):
                for t in range(size):
                    cosine[t] += vectors[a, b, t] * turned[b, t]
            for t in range(size):
                norms[offset + np.uint64(t)] = max(norms[offset + np.uint64(t)], abs(cosine[t]))
    return norms
