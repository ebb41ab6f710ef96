"""One run of the scan: the statistic, and as many bootstrap draws as are asked for.

A family f has the evidence E_f = 2 log(mean likelihood ratio of its candidates). With m_f and q_f
the median and the 90% point of E_f over the data and the draws, and w_f its weight,

    S = ½ log Σ_f w_f exp(2 (E_f − m_f) / max(q_f − m_f, 1)).
"""

import math

import numpy as np

from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.settling import GLANCE, draw_counts, is_clear, is_settled
from cpreport.methods.scan.families import FAMILIES, candidates_of
from cpreport.methods.scan.ratios import Ratios
from cpreport.methods.stable.model import Draws, StableModel
from cpreport.methods.stable.noise import NoiseFit, Noises, noises_to_refit
from cpreport.methods.stable.prepared import Prepared
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable
from cpreport.support.memory import release_free_memory

#: A noise whose deviance lies this far above the best wins in no draw, so draws do not try it.
_PLAUSIBLE = 100
#: Rows times noises that one draw may cost. Every noise of the grid is tried up to 4,000 rows.
_NOISE_CELLS = 200_000
#: In a random walk a step explains one innovation, whose size is the same in every draw. A family's
#: evidence then hardly varies, and dividing by its spread would magnify any slight difference
#: between the data and the draws. The floor is under half the spread of a single χ² ratio.
_LEAST_SCALE = 1.0
#: A dynamic model's errors are nearly white, so its draws need only so many of the best noises.
_BEST_IF_FED = 3


class Scan:
    """The scan of one prepared regression, whose sample has ``nobs`` rows before any is left out.

    ``ratios`` are the observed ones, by family. :meth:`draw` sets ``statistic`` and ``draws``.
    """

    statistic: float
    draws: Floats

    def __init__(self, stable: StableModel, nobs: int, seed: int) -> None:
        self.stable, self.prepared, self.nobs, self.seed = stable, stable.prepared, nobs, seed
        prepared, noise = stable.prepared, stable.noise
        self.candidates = candidates_of(prepared, stable.suspects, stable.jumps)
        if not self.candidates.places:
            raise NotApplicable("No stretch is long enough to hold a change. Lower min_size.")
        in_draws, in_data = _noises_to_try(prepared, noise)
        self._ratios = Ratios(prepared, self.candidates, in_draws, noise.weights)
        observed = Ratios(prepared, self.candidates, in_data, noise.weights)
        ratios = observed.of(Draws(prepared.response[:, None]))
        self.ratios = {family: values[:, 0] for family, values in ratios.items()}
        self._evidence = _evidence(ratios)  # row 0 is the data's, and the draws follow

    def free_memory(self) -> None:
        """Drop a long sample's cached noise arrays. Further draws would make them again."""
        if is_long(self.prepared.n):
            self._ratios.keep_groups(False)
            self.stable.noise.forget_whitener()
            release_free_memory()

    def draw(self, count: int) -> "Scan":
        """Repeat the whole search on ``count`` series from the stable model, in all."""
        done, rows = len(self._evidence) - 1, self.prepared.rows

        def evidence(signs: Floats) -> Floats:
            kept = signs if len(rows) == self.nobs else signs.take(rows, axis=0)
            return _evidence(self._ratios.of(self.stable.draw(kept)))

        if count > done:
            has_one_design = self.prepared.fed is None
            self._ratios.keep_groups(has_one_design)
            if has_one_design and is_long(self.prepared.n):
                self.prepared.forget_design()
                release_free_memory()
            signs = Multipliers(self.nobs, count, self.seed, "rademacher")
            self._evidence = np.vstack([self._evidence, signs.map(evidence, done)])
        self._scale = np.quantile(self._evidence[: count + 1], [0.5, 0.9], axis=0)
        statistics = self._combined(self._evidence[: count + 1])
        self.statistic, self.draws = float(statistics[0]), statistics[1:]
        return self

    def statistics(self, draws: Draws) -> Floats:
        """Give the statistic of other draws over the same rows, on the scale of the draws."""
        return self._combined(_evidence(self._ratios.of(draws)))

    def _combined(self, evidence: Floats) -> Floats:
        """Take the soft maximum S of each row of ``evidence``."""
        median, high = self._scale
        scaled = (evidence - median) / np.maximum(high - median, _LEAST_SCALE)
        top, weights = scaled.max(axis=1), [FAMILIES[family].weight for family in self.ratios]
        return top + np.log(np.exp(2 * (scaled - top[:, None])) @ weights) / 2

    def settle(self, level: float, fewest: int = 0, borderline: bool = False) -> "Scan":
        """Draw until the seed cannot carry the p-value across the level, or up to the cap."""
        for count in draw_counts(self.nobs, fewest):
            if is_settled(self.draw(count).pvalue, count, level, borderline):
                break
        return self

    def until_clear(self, level: float) -> "Scan":
        """Draw only until the p-value is clearly on one side of the level, whichever that is."""
        for count in (GLANCE, *draw_counts(self.nobs)):
            if is_clear(self.draw(count).pvalue, count, level):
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


def _noises_to_try(prepared: Prepared, fit: NoiseFit) -> tuple[Noises, Noises]:
    """Pick the noises that each draw tries, and those that the data try.

    The data may hold a large change, so they try the implausible noises too. A long sample tries
    only a few of those. That can only lower the observed ratios, and a change so large is found all
    the same. Where each draw has its own design, both try the best noises and those few.
    """
    if prepared.fed is not None:
        return (fit.best_and_a_few(_BEST_IF_FED),) * 2
    most = noises_to_refit(prepared.n, _NOISE_CELLS)
    return fit.noises[: min(int((fit.excess <= _PLAUSIBLE).sum()), most)], fit.likely_noises()


def _evidence(ratios: dict[str, Floats]) -> Floats:
    """Give E_f (Andrews and Ploberger 1994), with shape (series, families)."""
    columns = []
    for values in ratios.values():
        top = values.max(axis=0)
        logs = values - top
        logs *= 0.5
        columns.append(top + 2 * np.log(np.exp(logs, out=logs).mean(axis=0)))
    return np.column_stack(columns)
