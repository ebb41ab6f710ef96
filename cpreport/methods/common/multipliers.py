"""The random multipliers of a bootstrap, made a batch of draws at a time."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.sharing import shelf
from cpreport.support.threads import in_threads

KINDS = ("normal", "mammen", "rademacher")
_BATCH_CELLS = 2_000_000
_GOLDEN = (1 + 5**0.5) / 2


def seed_of(rng: Any) -> int:
    """A seed that can be recorded: the one given, one drawn from a Generator, or a fresh one."""
    if rng is None:
        return secrets.randbits(32)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**32))
    return checks.whole("The seed (rng)", rng, 0, 2**63 - 1)


@dataclass(frozen=True)
class Multipliers:
    """``draws`` columns of ``rows`` independent values with mean 0 and variance 1.

    Each batch has a stream of its own, so the values depend on neither threads nor order, and
    the first draws are the same however many follow.
    """

    rows: int
    draws: int
    seed: int
    kind: str = "normal"

    def __post_init__(self) -> None:
        checks.whole("n_resamples", self.draws, 19, checks.MAX_RESAMPLES)
        checks.one_of("multipliers", self.kind, KINDS)

    @property
    def width(self) -> int:
        """Draws in a batch."""
        return next((w for w in (64, 32, 16, 8, 4, 2) if w * self.rows <= _BATCH_CELLS), 1)

    def batch(self, number: int) -> Floats:
        """A rows × width array. The last batch runs past ``draws``."""
        stream = np.random.Generator(np.random.SFC64([self.seed, number]))
        shape = (self.rows, self.width)
        if self.kind == "normal":
            return stream.standard_normal(shape)
        uniform = stream.random(shape)
        if self.kind == "rademacher":
            return np.copysign(1.0, np.subtract(uniform, 0.5, out=uniform), out=uniform)
        return np.where(uniform < _GOLDEN / 5**0.5, 1 - _GOLDEN, _GOLDEN)

    def map(self, statistic: Callable[[Floats], Floats], done: int = 0) -> Floats:
        """``statistic`` of every draw after the first ``done``. It takes a batch, and gives a value
        or row for each draw, and must not change the batch."""
        batches = range(done // self.width, -(-self.draws // self.width))
        kept = shelf("multipliers")

        def of_batch(number: int) -> Floats:
            key, cells = (self.rows, self.seed, self.kind, number), self.rows * self.width
            batch = kept.get(key, cells, lambda: self.batch(number))
            needed = -(-(self.draws - number * self.width) // 8) * 8  # whole vectors of draws
            return statistic(np.ascontiguousarray(batch[:, :needed]))

        values = in_threads(of_batch, batches, "Bootstrap")
        return np.concatenate(values)[done % self.width :][: self.draws - done]

    def first(self, draws: int) -> Floats:
        """The leading draws as one array, to be given to R."""
        batches = [self.batch(number) for number in range(-(-draws // self.width))]
        return np.hstack(batches)[:, :draws]
