"""Array types, and the way from arrays to plain JSON data."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def prefix_sums(values: Floats) -> Floats:
    """Row j holds the sum of the first j rows, for j = 0, ..., n."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


def row_norms(rows: Floats) -> Floats:
    """The Euclidean norm of each row."""
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def triangle_of(columns: Floats) -> Floats:
    """R of the QR factorization. A very tall matrix is reduced in blocks that fit the cache."""
    if len(columns) > 100_000:
        blocks = np.array_split(columns, len(columns) // 2_000)
        columns = np.vstack([np.asarray(np.linalg.qr(block, mode="r")) for block in blocks])
    return np.asarray(np.linalg.qr(columns, mode="r"))


def taken(values: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """``values[rows]`` for distinct rows, without a copy if they are all the rows in order."""
    in_order = len(rows) == len(values) and bool((rows[1:] > rows[:-1]).all())
    return values if in_order else values[rows]


def first_maximum(values: Floats) -> int:
    """The first place where ``values`` peaks, so that rounding does not break a true tie."""
    top = values.max()
    return int(np.argmax(values >= top - 1e-10 * abs(top)))


def is_a_dummy(column: Floats) -> bool:
    """Whether it has at most two values, but for the rounding of weights or of differences."""
    low, high = column.min(), column.max()
    rounding = 1e-8 * (high - low) + 1e-14 * max(-low, high)
    return bool((np.minimum(column - low, high - column) <= rounding).all())


def places_of_largest(sizes: Floats, count: int) -> Ints:
    """List so many places, from the largest size down. Rounding breaks no tie."""
    sizes = sizes.round(9)
    least = np.partition(sizes, -count)[-count] if count < len(sizes) else -np.inf
    places = np.flatnonzero(~(sizes < least))
    return places[np.argsort(-sizes[places], kind="stable")[:count]]


def plain(value: Any) -> Any:
    """``value`` as JSON data. What JSON has no number for (inf, nan) becomes None."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
