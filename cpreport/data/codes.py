"""Numbers that publishers write for a missing value, such as −99.99 and 9999, or −200."""

from collections.abc import Callable, Collection

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.errors import DoubtfulReading, counted, quoted

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(1, 11) for part in range(7)]
_OTHERS = [666, 777, 888, 998, 6666, 7777, 8888, 9997, 9998, 99998, 32767, 32768, 2147483647]
_HUGE = [1e20, 1e30, 1e32, 1e34, 1e35, 1e36, 9.96921e36, 9.99e8]
_CODES = np.sort(np.outer([-1, 1], [*_NINES, *_OTHERS, *_HUGE]).ravel())
_CODES = _CODES[(_CODES < 0) | (_CODES >= 99)]
_FEWEST_OTHERS = 5
#: A value that is on no list is judged against at least so many different ones.
_FEWEST_DISTINCT = 10
#: Zero is a code only if it lies so many times their range from the others, as in air pressure.
_RANGES_FOR_ZERO = 10
#: The only negative value is impossible if it lies so many of the lowest values' steps below them.
#: A policy rate that rests one or two steps below zero is data.
_TICKS = 4
#: Or if it is heaped up in at least so many separate spells, as −1 is among counts.
_SPELLS = 4


def is_code(values: Floats, codes: Floats) -> np.ndarray:
    """Equal to one of the sorted codes, also after storage in single precision."""
    if not len(codes):
        return np.zeros(len(values), bool)
    # A whole number is stored exactly: 100 is not 99.999999, nor 20200101 the day after.
    slack = np.where((values == np.rint(values)) & (np.abs(values) < 2**53), 0, 1e-7)
    above = np.minimum(np.searchsorted(codes, values), len(codes) - 1)
    near = [np.isclose(values, codes[k], rtol=slack, atol=0) for k in (above, above - 1)]
    return near[0] | near[1]


def refuse_codes(
    name: str, values: Floats, place: Callable[[int], str], not_na: Collection[float]
) -> None:
    """Refuse a value that likely marks a missing one, unless it is declared to be data."""
    known = values[np.isfinite(values)]
    if len(known) <= _FEWEST_OTHERS:
        return
    usual = _usual_codes(known)
    found = usual + _by_their_evidence(known[~np.isin(known, usual)] if usual else known)
    rest = known[~np.isin(known, found)] if found else known
    low, high = rest.min(), rest.max()
    found = [code for code in found if not np.isclose(code, list(not_na), 1e-7).any()]
    if not found:
        return
    rows, texts = np.flatnonzero(np.isin(values, found)), [_written(code) for code in found]
    as_missing, as_data = (" ".join(f"{flag}={t}" for t in texts) for flag in ("--na", "--not-na"))
    raise DoubtfulReading(
        f"Column {quoted(name)} holds {' and '.join(texts)} in {counted(len(rows), 'row')}, such "
        f"as {place(int(rows[0]))}, apart from its other values ({low:g} to {high:g}). If that "
        f"marks a missing value, add {as_missing}; if it is data, add {as_data}. In Python, pass "
        "the table through "
        f"cp.read_table with na=[{', '.join(texts)}] or not_na=[{', '.join(texts)}]."
    )


def _usual_codes(values: Floats) -> list[float]:
    """List the usual codes that stand far outside the rest, even if they come only once."""
    if not is_code(np.array([values.min(), values.max()]), _CODES).any():
        return []
    coded = is_code(values, _CODES)
    rest = values[~coded]
    if len(rest) < _FEWEST_OTHERS:
        return []
    low, high, spread = rest.min(), rest.max(), float(np.ptp(np.quantile(rest, [0.05, 0.95])))
    found = []
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        gap = max(low - code, code - high)
        if code > 0:  # a skewed column may well reach 99 or 999
            far = gap > max(2 * spread, code / 2)
        else:
            wide = gap > (2 if count == 1 else 0.5) * spread or (code <= -99 and low >= 0)
            far = wide and gap > -code / 5
        if far:
            found.append(float(code))
    return found


def _by_their_evidence(values: Floats) -> list[float]:
    """List the repeated values at either end that lie far outside the rest, or cannot be of it."""
    ends = [float(values.min()), float(values.max())]
    repeated = [end for end in dict.fromkeys(ends) if np.count_nonzero(values == end) > 1]
    rest = values[~np.isin(values, repeated)] if repeated else values[:0]
    if len(rest) < _FEWEST_DISTINCT:
        return []
    return [end for end in repeated if _is_a_code(end, values, rest)]


def _is_a_code(value: float, values: Floats, rest: Floats) -> bool:
    low, high = float(rest.min()), float(rest.max())
    gap = max(low - value, value - high)
    ranges = 1 if value < low else 2  # a skewed column reaches far up
    if value == 0:  # it is data far more often than not
        ranges = _RANGES_FOR_ZERO
    is_far, is_the_only_negative = gap > ranges * (high - low), value < 0 <= low
    if not (is_far or is_the_only_negative):
        return False
    distinct, counts = np.unique(rest, return_counts=True)
    if len(distinct) < _FEWEST_DISTINCT:  # a dummy, or a few classes
        return False
    # A series that is carried forward repeats its outliers too, but each in a single run.
    marked = values == value
    runs = np.count_nonzero(marked[1:] & ~marked[:-1]) + marked[0]
    if runs == 1 and marked.sum() <= 2 * np.median(counts):
        return False
    tick = (distinct[4] - distinct[0]) / 4  # between the lowest values
    is_off_their_grid = value % 1 != 0 and not (distinct % 1).any()
    # A real tail thins out towards its end, and a rate that rests below zero does so in one spell.
    is_heaped = runs >= _SPELLS and marked.sum() > 2 * np.median(counts[:5]) + _SPELLS
    return bool(is_far or gap > _TICKS * tick or is_off_their_grid or is_heaped)


def _written(value: float) -> str:
    """Write a code as it was before any storage in single precision."""
    if is_code(np.array([value]), _CODES)[0]:
        return f"{_CODES[np.abs(_CODES - value).argmin()]:.15g}"
    return (
        str(np.float32(value)).removesuffix(".0")
        if float(np.float32(value)) == value
        else repr(value)
    )
