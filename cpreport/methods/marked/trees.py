"""Prefix sums over positions, followed while values are added one at a time, in n log n."""

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled, compiled_without_allocation


class RunningPeaks:
    """After each row is added at its position: the largest absolute prefix sum.

    Each node of a binary tree holds its stretch's sum and its highest and lowest prefix sum. The
    tree is cut at half its height, so that either part stays in the fastest cache: first each
    lower subtree takes all its own rows, then the top takes their roots in time order.
    """

    def __init__(self, positions: Ints) -> None:
        self._height = max((int(positions.max()).bit_length() + 1) // 2, 1)
        self._subtrees = positions >> self._height
        self._grouped = np.argsort(self._subtrees, kind="stable")
        self._places = np.argsort(self._grouped)
        self._sorted = positions[self._grouped]

    def __call__(self, values: Floats) -> Floats:
        grouped = np.ascontiguousarray(values[self._grouped].T)
        room, peaks = (
            (np.empty((2 << self._height, 3)), np.empty((len(values), 3))),
            np.empty_like(grouped),
        )
        _peaks(self._sorted, self._subtrees, self._places, self._height, grouped, *room, peaks)
        return peaks.T


@compiled_without_allocation
def _peaks(
    positions: Ints,
    subtrees: Ints,
    places: Ints,
    height: int,
    values: Floats,
    tree: Floats,
    roots: Floats,
    peaks: Floats,
) -> None:
    """Fill in ``peaks``, for each row of ``values``. ``tree`` and ``roots`` are overwritten."""
    draws, n = values.shape
    leaves, one = np.uint64(1 << height), np.uint64(1)  # unsigned: no check for negative indexes
    for r in range(draws):
        for top in (False, True):
            for i in range(n):
                if i == 0 or (not top and positions[i] >> height != positions[i - 1] >> height):
                    for k in range(len(tree)):
                        tree[k, 0] = tree[k, 1] = tree[k, 2] = 0.0
                if top:
                    node, place = leaves + np.uint64(subtrees[i]), np.uint64(places[i])
                    total, high, low = roots[place, 0], roots[place, 1], roots[place, 2]
                else:
                    node = leaves + np.uint64(positions[i]) % leaves
                    total = high = low = tree[node, 0] + values[r, i]
                for _ in range(height):
                    tree[node, 0], tree[node, 1], tree[node, 2] = total, high, low
                    other, on_right = node ^ one, np.float64(node & one)
                    before, lead = on_right * tree[other, 0], (1 - on_right) * total
                    high = max(high + before, tree[other, 1] + lead)
                    low = min(low + before, tree[other, 2] + lead)
                    total += tree[other, 0]
                    node >>= one
                if top:
                    peaks[r, i] = max(high, -low)
                else:
                    roots[i, 0], roots[i, 1], roots[i, 2] = total, high, low


@compiled
def running_squares(positions: Ints, values: Floats, tail_weights: Floats) -> Floats:
    """After each row is added: the weighted sum of the squared prefix sums.

    ``tail_weights`` holds W(q), the total weight of the prefixes that reach position q. The sum
    is then Σ_ij v_i v_j W(max(q_i, q_j)), and Fenwick trees give each new row's share.
    """
    n, draws = values.shape
    size = len(tail_weights)
    plain, weighted = np.zeros((size + 1, draws)), np.zeros((size + 1, draws))
    before, weighted_before = np.zeros(draws), np.zeros(draws)
    total, weighted_total = np.zeros(draws), np.zeros(draws)
    squares = np.empty((n, draws))
    for i in range(n):
        q = positions[i]
        node = q + 1
        while node > 0:
            for r in range(draws):
                before[r] += plain[node, r]
                weighted_before[r] += weighted[node, r]
            node -= node & -node
        for r in range(draws):
            value, weight = values[i, r], tail_weights[q, r]
            others = weight * before[r] + weighted_total[r] - weighted_before[r]
            total[r] += value * (value * weight + 2 * others)
            squares[i, r] = total[r]
            weighted_total[r] += value * weight
            before[r] = weighted_before[r] = 0.0
        node = q + 1
        while node <= size:
            for r in range(draws):
                plain[node, r] += values[i, r]
                weighted[node, r] += values[i, r] * tail_weights[q, r]
            node += node & -node
    return squares
