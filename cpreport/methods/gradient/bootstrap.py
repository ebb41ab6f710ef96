"""The block multiplier bootstrap: Wu and Zhou (2018), Algorithm 3.1."""

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.threads import compiled


def block_sums(partial_sums: Floats, block: int, part: slice = slice(None)) -> Floats:
    """The terms of eq. (24) before their multipliers, from the gradients' prefix sums."""
    n = len(partial_sums) - 1
    centred = partial_sums[block:][part] - partial_sums[:-block][part]
    centred -= partial_sums[-1] * (block / n)
    return centred / np.sqrt(block * (n - block + 1))


def inverse_curvature(design: Floats, weights: Floats) -> Floats:
    """(Σ w x x')⁻¹, for one row of weights or each of several.

    A dummy that has not yet begun is left out, which changes no process.
    """
    return np.linalg.pinv((design.T * weights[..., None, :]) @ design, rcond=1e-11, hermitian=True)


class BlockBootstrap:
    """F_i = Ψ_i − Λ(i) Λ(N)⁻¹ Ψ_N for i = m, ..., N = n − m + 1.

    Λ(i) v is the running sum of w x (x'v), so no p × p matrix is kept for each row. The prefix
    sums and the design are in orthonormal coordinates; ``metric`` leads from those to the
    coordinates in which the norm is taken.
    """

    def __init__(
        self, partial_sums: Floats, design: Floats, weights: Floats, block: int, metric: Floats
    ) -> None:
        last = len(design) - block + 1
        design, weights = design[:last], weights[:last]
        blocks = block_sums(partial_sums, block)
        self._first = block - 1
        self._design = np.ascontiguousarray(design)
        self._solved_blocks = blocks @ inverse_curvature(design, weights)
        self._blocks = blocks @ metric
        self._pulls = (design * weights[:, None]) @ metric

    def suprema(self, multipliers: Floats) -> Floats:
        """sup |F_i| for each column of ``multipliers``."""
        return _suprema(
            self._blocks, self._solved_blocks, self._design, self._pulls, self._first, multipliers
        )


@compiled
def _suprema(
    blocks: Floats, solved: Floats, design: Floats, pulls: Floats, first: int, multipliers: Floats
) -> Floats:
    # The innermost loops run over draws, which the compiler turns into vector instructions.
    rows, p = blocks.shape
    draws = multipliers.shape[1]
    end = np.zeros((p, draws))  # Λ(N)⁻¹ Ψ_N
    for i in range(rows):
        for a in range(p):
            factor = solved[i, a]
            for r in range(draws):
                end[a, r] += factor * multipliers[i, r]
    process = np.zeros((p, draws))
    fitted, norm, peak = np.zeros(draws), np.zeros(draws), np.zeros(draws)
    for i in range(rows):
        for a in range(p):
            factor = design[i, a]
            for r in range(draws):
                fitted[r] += factor * end[a, r]
        for a in range(p):
            block, pull = blocks[i, a], pulls[i, a]
            for r in range(draws):
                value = process[a, r] + block * multipliers[i, r] - pull * fitted[r]
                process[a, r] = value
                norm[r] += value * value
        counts = 1.0 if i >= first else 0.0
        for r in range(draws):
            peak[r] = max(peak[r], counts * norm[r])
            fitted[r] = norm[r] = 0.0
    return np.sqrt(peak)
