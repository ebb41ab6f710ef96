"""How many breaks there are, by testing for one more until the scan finds none."""

import math
from contextlib import suppress

from cpreport.methods.breaks.likelihood import Dater
from cpreport.methods.scan.families import FAMILIES
from cpreport.methods.scan.run import Scan
from cpreport.methods.stable.noise import LONG
from cpreport.support.errors import InputError, NotApplicable

_GLANCE = 39  # draws that can show a long sample to hold no further break


def add_breaks(dater: Dater, first: Scan, level: float) -> Dater:
    """``first`` is the scan of the model without breaks, which rejects.

    Breaks that hide each other come in together: as many as the scan's best description has.
    """
    scan: Scan | None = first
    while scan:
        scan.free_memory()
        for _ in range(1 if dater.model.bends else max(FAMILIES[scan.best_family()].dates, 1)):
            more = dater.with_one_more()
            if more is None:
                return _without_redundant(dater)
            dater = more
        scan = _rejecting(dater, first.nobs, level, first.seed)
    return _without_redundant(dater)


def exactly(dater: Dater, count: int) -> Dater:
    while len(dater.breaks) < count:
        more = dater.with_one_more()
        if more is None:
            raise InputError(
                f"After {len(dater.breaks)} breaks no stretch is long enough to split. "
                "Ask for fewer breaks, or a smaller min_size."
            )
        dater = more
    return dater


def _rejecting(dater: Dater, nobs: int, level: float, seed: int) -> Scan | None:
    model = dater.model
    if dater.residual_squares() > 1e-12 * model.n and 2 * model.design.shape[1] < model.n:
        with suppress(NotApplicable):
            scan = Scan(model, nobs, seed)
            if nobs > LONG and scan.draw(_GLANCE).pvalue > 5 * level:
                return None
            scan.settle(level)
            return scan if scan.pvalue <= level else None
    return None


def _without_redundant(dater: Dater) -> Dater:
    """An early break may have stood in for two later ones. Drop any that now gains little."""
    while len(dater.breaks) > 1:
        gain, k = min((dater.gain(k), k) for k in range(len(dater.breaks)))
        if gain > math.log(dater.model.n) + dater.model.sizes:
            break
        dater = dater.moved([*dater.breaks[:k], *dater.breaks[k + 1 :]]).settled()
    return dater
