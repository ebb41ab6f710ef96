"""Lanes: a few numbers that a compiled loop treats as one, in vector instructions.

A loop is written for one draw, noise or row, and runs for ``LANES`` of them at once. It gets arrays
whose last axis has that length, and views each by :func:`as_lanes`. An element of the view is then
a whole set of lanes, which takes + − * / **, with other lanes or a float, and the functions below.

Each function's body says in NumPy what it means. ``numba_lanes.py`` has the compiled forms. Lanes
never mix, but for :func:`is_any_greater`. Unlike NumPy's, ``smaller`` and ``larger`` keep their
first argument beside a NaN.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from cpreport.support.arrays import Floats, Ints

LANES = 16
Lanes: TypeAlias = Any


def sets_for(count: int) -> int:
    """Count the sets of lanes that hold so many numbers."""
    return math.ceil(count / LANES)


def empty_lanes(*shape: int) -> Floats:
    """Make an array of shape (*shape, LANES), whose sets of lanes each start a cache line."""
    size = math.prod(shape) * LANES
    memory = np.empty(size + 8)
    skipped = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[skipped : skipped + size].reshape(*shape, LANES)


def empty_as(matrix: Floats, *shape: int) -> Floats:
    """Make an array of this shape, and of lanes if the ``matrix`` has them as a third axis."""
    assert matrix.shape[2:] in ((), (LANES,))
    return empty_lanes(*shape) if matrix.ndim == 3 else np.empty(shape)


def zero_lanes(*shape: int) -> Floats:
    array = empty_lanes(*shape)
    array.fill(0)
    return array


def in_lanes(values: Floats | Ints) -> Floats:
    """Cut the last axis into sets of lanes, along a new first axis. Its last value fills up."""
    *shape, count = values.shape
    whole, rest = divmod(count, LANES)
    sets = empty_lanes(sets_for(count), *shape)
    blocks = values[..., : count - rest].reshape(*shape, whole, LANES)
    sets[:whole] = blocks.transpose(-2, *range(len(shape)), -1)
    if rest:
        sets[-1, ..., :rest], sets[-1, ..., rest:] = values[..., -rest:], values[..., -1:]
    return sets


def from_lanes(sets: Floats, count: int) -> Floats:
    """Undo :func:`in_lanes`, for a last axis of length ``count``."""
    blocks = sets.transpose(*range(1, sets.ndim - 1), 0, -1)
    return blocks.reshape(*sets.shape[1:-1], -1)[..., :count]


def as_lanes(array: Floats) -> Lanes:
    """View a C-ordered array of shape (..., LANES) as an array of lanes, with shape (...)."""
    return array


def lanes_or_numbers(array: Floats, ndim: int) -> Lanes:
    """View an array as lanes if it has an axis beyond ``ndim``, which must be a literal.

    So one loop serves both: Numba compiles it for numbers and for lanes, as each is first needed.
    """
    return array


def lanes_from(row: Floats, first: int) -> Lanes:
    """Give the neighbouring entries from ``first`` on. Past the row's end, its last is repeated."""
    return row[np.minimum(first + np.arange(LANES), len(row) - 1)]


def each_at(row: Lanes, places: Lanes) -> Lanes:
    """Give each lane the entry at its own place in a row of floats, or of lanes."""
    by_lane = np.broadcast_to(row.T, (LANES, len(row)))
    return by_lane[np.arange(LANES), places.astype(int)]


def if_greater(left: Lanes, right: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(left > right, then, otherwise)


def is_any_greater(left: Lanes, right: Lanes) -> bool:
    return bool(np.any(left > right))


def smaller(one: Lanes, other: Lanes) -> Lanes:
    return if_greater(one, other, other, one)


def larger(one: Lanes, other: Lanes) -> Lanes:
    return if_greater(other, one, other, one)


def magnitude(value: Lanes) -> Lanes:
    return np.abs(value)


def square_root(value: Lanes) -> Lanes:
    return np.sqrt(value)


def logarithm(value: Lanes) -> Lanes:
    return np.log(value)
