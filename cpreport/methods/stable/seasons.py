"""Seasons that the formula leaves out. They are stable, and ARMA(1, 1) does not describe them."""

from dataclasses import dataclass

import numpy as np

from cpreport.data.time.spacing import Spacing
from cpreport.fit.basis import left_by, orthonormal, span
from cpreport.methods.stable.noise import NoiseFit, NoiseSpace, fit_noise
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats, Ints

_YEAR = 365.25
#: Up to 30 harmonics are tried, so at this level each, few stable series get a season they lack.
_LEVEL = 0.001
#: These harmonics of a year follow any shape that lasts two weeks.
_MOST_HARMONICS = 26
#: A cycle of up to so many rows, as the hours of a day, may have any shape at all.
_SHORT_CYCLE = 24
_PERIODS: dict[str, dict[float, str]] = {
    "yearly": {},
    "quarterly": {4: "yearly"},
    "monthly": {12: "yearly"},
    "weekly": {_YEAR / 7: "yearly", 52: "52-week"},
    "daily": {7: "weekly", _YEAR: "yearly"},
    "business days": {5: "weekly", _YEAR * 5 / 7: "yearly"},
    "hourly": {24: "daily", 168: "weekly"},
}
_BY_COUNTING: dict[float, str] = {period: f"{period}-row" for period in (4, 7, 12, 52)}


@dataclass(frozen=True)
class Seasons:
    """``columns`` holds the sines and cosines of the cycles that ``names`` lists.

    ``lags`` are the lengths in rows of all short cycles that the time axis suggests, found or not.
    ``longest`` is the length of the longest cycle that was found.
    """

    names: tuple[str, ...]
    columns: Floats
    lags: tuple[int, ...]
    longest: float = 0.0


def periods_of(spacing: Spacing) -> dict[float, str]:
    """Name, by their length, the cycles that the time axis suggests and the sample holds twice.

    Without a calendar they are guesses, which must fit four times.
    """
    periods, fits = (_PERIODS[spacing.name], 2) if spacing.name in _PERIODS else (_BY_COUNTING, 4)
    return {
        period: name for period, name in periods.items() if fits * period <= spacing.steps[-1] + 2
    }


def find_seasons(
    basis: Floats,
    response: Floats,
    root: Floats,
    steps: Ints,
    rows: Ints,
    periods: dict[float, str],
    space: NoiseSpace,
) -> Seasons:
    """Add the most significant harmonic or whole cycle while one stands out, refitting noise.

    ``steps`` place every row in time. The other arrays hold the ``rows`` that are used.
    """
    options = []
    for period in periods:
        harmonics = list(range(1, min(int(period / 2), _MOST_HARMONICS) + 1))
        options += [(period, [harmonic]) for harmonic in harmonics]
        # A long sample shows each harmonic alone.
        if period <= _SHORT_CYCLE and not is_long(len(response)):
            options.append((period, harmonics))
    found: list[float] = []
    used = steps[rows]
    columns: Floats = np.zeros((len(steps), 0))
    while options:
        design = span(basis, root[:, None] * columns[rows])
        test = _FTest(design, response, fit_noise(design, response, space, rough=True))
        pvalues = [test.pvalue(root[:, None] * _waves(used, *option)) for option in options]
        if min(pvalues) > _LEVEL:
            break
        # A harmonic that two cycles share goes to the shorter.
        tied = np.array(pvalues) <= 1.001 * min(pvalues)
        period, harmonics = options.pop(int(np.argmax(tied)))
        found.append(period)
        columns = np.hstack([columns, _waves(steps, period, harmonics)])
    lags = tuple(
        int(period) for period in periods if period <= min(_SHORT_CYCLE, len(response) / 4)
    )
    names = tuple(dict.fromkeys(periods[period] for period in found))
    return Seasons(names, columns, lags, longest=max(found, default=0.0))


def _waves(steps: Ints, period: float, harmonics: list[int]) -> Floats:
    if period % 1 == 0 and len(steps) > period:  # one cycle serves all
        return _waves(np.arange(int(period)), period, harmonics).take(steps % int(period), axis=0)
    angles = 2 * np.pi / period * np.outer(steps % period, harmonics)
    has_sine = 2 * np.array(harmonics) != period
    return np.hstack([np.cos(angles), np.sin(angles[:, has_sine])])


class _FTest:
    """The F test of further regressors, by generalized least squares under a fitted noise."""

    def __init__(self, design: Floats, response: Floats, fit: NoiseFit) -> None:
        self.whitener, self.weights = fit.whitener, fit.weights
        self.basis = orthonormal(self._whitened(design))
        residuals = left_by(self.basis, whitened := self._whitened(response[:, None])[:, 0])
        self.residuals = residuals / np.linalg.norm(whitened)

    def _whitened(self, columns: Floats) -> Floats:
        return self.whitener.whiten(columns, self.weights)[0]

    def pvalue(self, columns: Floats) -> float:
        from scipy.special import fdtrc

        added = self._whitened(columns)
        moments, explained = added.T @ added, self.basis.T @ added
        lengths = np.sqrt(np.diag(moments))
        unexplained = (moments - explained.T @ explained) / np.outer(lengths, lengths)
        values, vectors = np.linalg.eigh(unexplained)
        new = values > 1e-8
        n, p = self.basis.shape
        count = int(new.sum())
        if not count or 2 * (p + count) > n:
            return 1.0
        gain = float(
            ((self.residuals @ added / lengths @ vectors[:, new]) ** 2 / values[new]).sum()
        )
        left = max(float(self.residuals @ self.residuals) - gain, 1e-12 * gain, 1e-300)
        return float(fdtrc(count, n - p - count, gain / count / (left / (n - p - count))))
