"""One run of the scan: the statistic, and as many bootstrap draws as are asked for."""

import math
from functools import cached_property
from itertools import chain

import numpy as np

from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.settling import draw_counts, is_settled
from cpreport.methods.scan.families import FAMILIES, candidates
from cpreport.methods.scan.model import Model
from cpreport.methods.scan.ratios import Group, Ratios
from cpreport.methods.scan.stable import Stable
from cpreport.methods.stable.noise import LONG, Noises, noises_to_refit
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable

_PLAUSIBLE = 100  # a noise whose deviance lies this far above the best wins in no draw
_NOISE_CELLS = 200_000
_FEW = (0, 0.45, 0.8, 0.94)  # the ρ of the further AR(1) noises that a long sample tries


class Scan:
    """``ratios`` are the observed ones. ``statistic`` and ``draws`` are set by :meth:`draw`."""

    statistic: float
    draws: Floats

    def __init__(self, model: Model, nobs: int, seed: int) -> None:
        self.model, self.nobs, self.seed = model, nobs, seed
        self.stable = Stable.of(model)
        self.candidates = candidates(model, self.stable.suspects)
        if not self.candidates.places:
            raise NotApplicable("No stretch is long enough to hold a change. Lower min_size.")
        fit = self.stable.fit
        self._ratios = Ratios(model, self.candidates, fit.weights)
        plausible = min(int((fit.gaps <= _PLAUSIBLE).sum()), noises_to_refit(model.n, _NOISE_CELLS))
        self._plausible = fit.noises[:plausible]
        first = self._groups if model.n <= LONG else self._ratios.groups(self._plausible)
        others = self._ratios.groups(_further(fit.noises[plausible:], model.n))
        found = self._ratios.of(model.response[:, None], chain(first, others))
        self.ratios = {family: own[:, 0] for family, own in found.items()}
        self._evidence = _averaged(found)

    @cached_property
    def _groups(self) -> list[Group]:
        return list(self._ratios.groups(self._plausible))

    def free_memory(self) -> None:
        """Of a long sample. Further draws would prepare their noises again."""
        if self.model.n > LONG:
            vars(self).pop("_groups", None)

    def draw(self, count: int) -> "Scan":
        """Flip the signs of the shocks, colour them again, and repeat the whole search."""

        def evidence(signs: Floats) -> Floats:
            kept = signs if self.model.n == self.nobs else signs.take(self.model.rows, axis=0)
            series = self.stable.series(kept)
            return _averaged(self._ratios.of(series, groups))

        done = len(self._evidence) - 1
        if count > done:
            groups = self._groups
            signs = Multipliers(self.nobs, count, self.seed, "rademacher")
            self._evidence = np.vstack([self._evidence, signs.map(evidence, done)])
        self._scale = np.quantile(self._evidence[: count + 1], [0.5, 0.9], axis=0)
        statistics = self._combined(self._evidence[: count + 1])
        self.statistic, self.draws = float(statistics[0]), statistics[1:]
        return self

    def statistics(self, series: Floats) -> Floats:
        """Of other series over the same rows, on the scale of the draws."""
        return self._combined(_averaged(self._ratios.of(series, self._groups)))

    def _combined(self, evidence: Floats) -> Floats:
        """A soft maximum over the families, each scaled by its own median and 90% point."""
        middle, high = self._scale
        varies = high - middle > 1e-6  # else the design holds that change already
        scaled = np.where(varies, (evidence - middle) / np.where(varies, high - middle, 1), -100)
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

    def best_family(self, apart_from: str = "") -> str:
        """The kind of change that describes the data best, by Schwarz's criterion.

        A drift is charged for a date too, so that it must beat a shift outright.
        """

        def criterion(family: str) -> float:
            dates = max(FAMILIES[family].dates, 1)
            sizes = {"all": len(self.model.changing), "passing": 1}.get(family, dates)
            return float(self.ratios[family].max()) - (sizes + dates) * math.log(self.model.n)

        return max([f for f in self.ratios if f != apart_from] or self.ratios, key=criterion)


def _further(noises: Noises, n: int) -> Noises:
    """The noises that may fit once a large change is taken out. A long sample tries only a few:
    that can only lower the observed ratios, and a change so large is found all the same."""
    if n <= LONG:
        return noises
    return noises[np.flatnonzero((noises.theta == 0) & np.isin(noises.rho, _FEW))]


def _averaged(ratios: dict[str, Floats]) -> Floats:
    """Twice the log of the mean ratio (Andrews and Ploberger 1994), as series × families."""
    columns = []
    for own in ratios.values():
        top = own.max(axis=0)
        columns.append(top + 2 * np.log(np.exp((own - top) / 2).mean(axis=0)))
    return np.column_stack(columns)
