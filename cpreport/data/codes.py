"""Numbers that publishers write for a missing value, such as −99.99 and 9999."""

from collections.abc import Callable, Collection

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, counted, quoted

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(1, 11) for part in range(7)]
_OTHERS = [666, 777, 888, 998, 6666, 7777, 8888, 9997, 9998, 99998, 32767, 32768, 2147483647]
_HUGE = [1e20, 1e30, 1e32, 1e34, 1e35, 1e36, 9.96921e36, 9.99e8]
_CODES = np.sort(np.outer([-1, 1], [*_NINES, *_OTHERS, *_HUGE]).ravel())
_CODES = _CODES[(_CODES < 0) | (_CODES >= 99)]
_FEWEST_OTHERS = 5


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
    """Refuse a usual code that stands far outside the rest, unless it is declared to be data."""
    ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    if not is_code(ends, _CODES).any():
        return
    coded = is_code(values, _CODES)
    rest = values[~coded & np.isfinite(values)]
    if len(rest) < _FEWEST_OTHERS:
        return
    low, high, spread = rest.min(), rest.max(), float(np.ptp(np.quantile(rest, [0.05, 0.95])))
    found = []
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        gap = max(low - code, code - high)
        if code > 0:  # a skewed column may well reach 99 or 999
            far = gap > max(2 * spread, code / 2)
        else:
            wide = gap > (2 if count == 1 else 0.5) * spread or (code <= -99 and low >= 0)
            far = wide and gap > -code / 5
        if far and not np.isclose(code, list(not_na), 1e-7).any():
            found.append(code)
    if not found:
        return
    rows, texts = np.flatnonzero(np.isin(values, found)), [_written(code) for code in found]
    raise InputError(
        f"Column {quoted(name)} holds {' and '.join(texts)} in {counted(len(rows), 'row')}, such "
        f"as {place(int(rows[0]))}, far from its other values ({low:g} to {high:g}). If that marks "
        f"a missing value, add {' '.join(f'--na={text}' for text in texts)}; if it is data, add "
        f"{' '.join(f'--not-na={text}' for text in texts)}. In Python, pass the table through "
        f"cp.read_table with na=[{', '.join(texts)}] or not_na=[{', '.join(texts)}]."
    )


def _written(value: float) -> str:
    return f"{_CODES[np.abs(_CODES - value).argmin()]:.15g}"
