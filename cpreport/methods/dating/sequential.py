"""How many breaks there are, by testing for one more until the scan finds none."""

import math

from cpreport.methods.dating.likelihood import BreakFit
from cpreport.methods.scan.families import FAMILIES
from cpreport.methods.scan.run import Scan
from cpreport.methods.stable.jumps import edges_of
from cpreport.methods.stable.model import StableModel
from cpreport.methods.stable.size import is_long
from cpreport.support.errors import InputError, NotApplicable

#: In a long sample, so many draws end the search if their p-value is five times the level. At 5%
#: that takes ten draws beyond the statistic, where a break at the level would leave about two.
_GLANCE = 39


def add_breaks(fit: BreakFit, first: Scan, level: float) -> BreakFit:
    """Add breaks while the scan rejects. ``first`` is the scan without breaks, which does.

    Breaks that hide each other come in together: the scan's jumps, or else as many as its best
    description has. Last come any that are plain, but too close together for the scan.
    """
    scan: Scan | None = first
    while scan:
        scan.free_memory()
        longer = fit.with_plain_ones(scan.stable.jumps)
        if longer is fit:
            count = 1 if fit.prepared.bends else max(FAMILIES[scan.best_family()].n_dates, 1)
            for _ in range(count):
                longer = longer.with_one_more() or longer
        if longer is fit:  # there is no room
            break
        fit = longer
        scan = _scan_if_it_rejects(fit, first.nobs, level, first.seed)
    if fit.prepared.has_level:
        fit = fit.with_plain_ones(edges_of(fit.prepared, fit.prepared.fewest_rows))
    return _without_redundant(fit)


def add_exactly(fit: BreakFit, count: int) -> BreakFit:
    """Add the best break until there are ``count``, without testing."""
    while len(fit.breaks) < count:
        longer = fit.with_one_more()
        if longer is None:
            raise no_room_after(len(fit.breaks))
        fit = longer
    return fit


def no_room_after(count: int) -> InputError:
    return InputError(
        f"After {count} breaks no stretch is long enough to split. "
        "Ask for fewer breaks, or a smaller min_size."
    )


def _scan_if_it_rejects(fit: BreakFit, nobs: int, level: float, seed: int) -> Scan | None:
    prepared = fit.prepared
    is_exact = fit.residual_squares() <= 1e-12 * prepared.n
    if is_exact or 2 * prepared.design.shape[1] >= prepared.n:
        return None
    try:
        scan = Scan(StableModel.of(prepared), nobs, seed)
    except NotApplicable:  # no stretch has room for another break
        return None
    if is_long(nobs) and scan.draw(_GLANCE).pvalue > 5 * level:
        return None
    return scan if scan.until_clear(level).pvalue <= level else None


def _without_redundant(fit: BreakFit) -> BreakFit:
    """Drop any break that now gains little, as an early one may have stood in for two later ones.

    A break must gain log n for its date, as in Schwarz's criterion, and 1 for each coefficient,
    which is what chance gives.
    """
    while len(fit.breaks) > 1:
        gain, k = min((fit.gain(k), k) for k in range(len(fit.breaks)))
        if gain > math.log(fit.prepared.n) + fit.prepared.added_per_break:
            break
        fit = fit.with_breaks([*fit.breaks[:k], *fit.breaks[k + 1 :]]).settled()
    return fit
