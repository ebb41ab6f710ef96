"""One run of the scan: the statistic, and as many bootstrap draws as are asked for.

A family f has the evidence E_f = 2 log(mean likelihood ratio of its candidates). With m_f and q_f
the median and the 90% point of E_f over the data and the draws, and w_f its weight,

    S = ½ log Σ_f w_f exp(2 (E_f − m_f) / (q_f − m_f)).
"""

import math
from functools import cached_property
from itertools import chain

import numpy as np

from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.settling import draw_counts, is_settled
from cpreport.methods.scan.families import FAMILIES, candidates_of
from cpreport.methods.scan.ratios import Group, Ratios
from cpreport.methods.stable.model import StableModel
from cpreport.methods.stable.noise import Noises, noises_to_refit
from cpreport.methods.stable.prepared import Prepared
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable

#: A noise whose deviance lies this far above the best wins in no draw, so draws do not try it.
_PLAUSIBLE = 100
#: Rows times noises that one draw may cost. Every noise of the grid is tried up to 4,000 rows.
_NOISE_CELLS = 200_000
#: The ρ of the further AR(1) noises that a long sample tries, spread over the grid's range.
_FEW_RHOS = (0, 0.45, 0.8, 0.94)


class Scan:
    """The scan of one prepared regression, whose sample has ``nobs`` rows before any is left out.

    ``ratios`` are the observed ones, by family. :meth:`draw` sets ``statistic`` and ``draws``.
    """

    statistic: float
    draws: Floats

    def __init__(self, prepared: Prepared, nobs: int, seed: int) -> None:
        self.prepared, self.nobs, self.seed = prepared, nobs, seed
        self.stable = StableModel.of(prepared)
        self.candidates = candidates_of(prepared, self.stable.suspects)
        if not self.candidates.places:
            raise NotApplicable("No stretch is long enough to hold a change. Lower min_size.")
        noise, n = self.stable.noise, prepared.n
        self._ratios = Ratios(prepared, self.candidates, noise.weights)
        count = min(int((noise.excess <= _PLAUSIBLE).sum()), noises_to_refit(n, _NOISE_CELLS))
        self._plausible = noise.noises[:count]

        # The data may hold a large change, so they try the implausible noises too.
        plausible = self._ratios.groups(self._plausible) if is_long(n) else self._groups
        further = self._ratios.groups(_further_noises(noise.noises[count:], n))
        ratios = self._ratios.of(prepared.response[:, None], chain(plausible, further))
        self.ratios = {family: values[:, 0] for family, values in ratios.items()}
        self._evidence = _evidence(ratios)  # row 0 is the data's, and the draws follow

    @cached_property
    def _groups(self) -> list[Group]:
        return list(self._ratios.groups(self._plausible))

    def free_memory(self) -> None:
        """Drop a long sample's cached noise arrays. Further draws would make them again."""
        if is_long(self.prepared.n):
            vars(self).pop("_groups", None)

    def draw(self, count: int) -> "Scan":
        """Repeat the whole search on ``count`` series from the stable model, in all."""
        done, rows = len(self._evidence) - 1, self.prepared.rows
        if count > done:
            groups = self._groups

            def evidence(signs: Floats) -> Floats:
                kept = signs if len(rows) == self.nobs else signs.take(rows, axis=0)
                return _evidence(self._ratios.of(self.stable.errors(kept), groups))

            signs = Multipliers(self.nobs, count, self.seed, "rademacher")
            self._evidence = np.vstack([self._evidence, signs.map(evidence, done)])
        self._scale = np.quantile(self._evidence[: count + 1], [0.5, 0.9], axis=0)
        statistics = self._combined(self._evidence[: count + 1])
        self.statistic, self.draws = float(statistics[0]), statistics[1:]
        return self

    def statistics(self, series: Floats) -> Floats:
        """Give the statistic of other series over the same rows, on the scale of the draws."""
        return self._combined(_evidence(self._ratios.of(series, self._groups)))

    def _combined(self, evidence: Floats) -> Floats:
        """Take the soft maximum S of each row of ``evidence``."""
        median, high = self._scale
        varies = high - median > 1e-6  # if not, the design holds that change already
        scaled = np.where(varies, (evidence - median) / np.where(varies, high - median, 1), -100)
        top, weights = scaled.max(axis=1), [FAMILIES[family].weight for family in self.ratios]
        return top + np.log(np.exp(2 * (scaled - top[:, None])) @ weights) / 2

    def settle(self, level: float, fewest: int = 0, borderline: bool = False) -> "Scan":
        """Draw until the seed cannot carry the p-value across the level, or up to the cap."""
        for count in draw_counts(self.nobs, fewest):
            if is_settled(self.draw(count).pvalue, count, level, borderline):
                break
        return self

    @property
    def pvalue(self) -> float:
        return (1 + int((self.draws >= self.statistic).sum())) / (len(self.draws) + 1)

    @property
    def is_at_its_floor(self) -> bool:
        """Say whether no draw reaches the statistic, so that more would lower the p-value."""
        return bool((self.draws < self.statistic).all())

    def best_family(self, apart_from: str = "") -> str:
        """Name the kind of change that describes the data best, by Schwarz's criterion."""

        def criterion(family: str) -> float:
            # A drift is charged for a date too, so that it must beat a shift outright.
            dates = max(FAMILIES[family].n_dates, 1)
            if family == "all":
                coefficients = len(self.prepared.changing)
            elif family == "passing":
                coefficients = 1
            else:
                coefficients = dates
            penalty = (coefficients + dates) * math.log(self.prepared.n)
            return float(self.ratios[family].max()) - penalty

        others = [family for family in self.ratios if family != apart_from]
        return max(others or self.ratios, key=criterion)


def _further_noises(noises: Noises, n: int) -> Noises:
    """Pick the noises that may fit once a large change is taken out.

    A long sample tries only a few. That can only lower the observed ratios, and a change so large
    is found all the same.
    """
    if not is_long(n):
        return noises
    return noises[np.flatnonzero((noises.theta == 0) & np.isin(noises.rho, _FEW_RHOS))]


def _evidence(ratios: dict[str, Floats]) -> Floats:
    """Give E_f (Andrews and Ploberger 1994), with shape (series, families)."""
    columns = []
    for values in ratios.values():
        top = values.max(axis=0)
        columns.append(top + 2 * np.log(np.exp((values - top) / 2).mean(axis=0)))
    return np.column_stack(columns)
