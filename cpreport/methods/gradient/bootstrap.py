"""The block multiplier bootstrap: Wu and Zhou (2018), Algorithm 3.1."""

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.lanes import (
    LANES,
    as_lanes,
    empty_lanes,
    from_lanes,
    lanes_from,
    larger,
    sets_for,
)
from cpreport.support.threads import compiled_in_lanes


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
        draws, p = multipliers.shape[1], self._blocks.shape[1]
        squares = empty_lanes(sets_for(draws))
        _largest_squares(
            self._blocks,
            self._solved_blocks,
            self._design,
            self._pulls,
            self._first,
            multipliers.ravel(),
            draws,
            empty_lanes(2, p),
            squares,
        )
        return np.sqrt(from_lanes(squares, draws))


@compiled_in_lanes
def _largest_squares(
    blocks: Floats,
    solved: Floats,
    design: Floats,
    pulls: Floats,
    first: int,
    multipliers: Floats,
    draws: int,
    room: Floats,
    squares: Floats,
) -> None:
    """Fill in sup |F_i|², for a draw in each lane. Each row's ``multipliers`` follow the last's."""
    (rows, p), end, process = blocks.shape, as_lanes(room)[0], as_lanes(room)[1]
    for each in range(len(squares)):
        for a in range(p):
            end[a] = process[a] = 0.0
        for i in range(rows):  # Λ(N)⁻¹ Ψ_N
            multiplier = lanes_from(multipliers, i * draws + each * LANES)
            for a in range(p):
                end[a] += solved[i, a] * multiplier
        peak = 0.0
        for i in range(rows):
            multiplier, fitted, norm = lanes_from(multipliers, i * draws + each * LANES), 0.0, 0.0
            for a in range(p):
                fitted += design[i, a] * end[a]
            for a in range(p):
                value = process[a] + blocks[i, a] * multiplier - pulls[i, a] * fitted
                process[a], norm = value, norm + value * value
            if i >= first:
                peak = larger(peak, norm)
        as_lanes(squares)[each] = peak
