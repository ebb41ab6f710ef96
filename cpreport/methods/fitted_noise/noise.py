"""The noise of one sample: its traits, and stable samples that have them.

A real change inflates the noise that is fitted without it, and so hides itself. Noise that is
fitted after the best breaks is too quick if there were none, and raises false alarms. So draws come
from both fits, and the stronger the break scan's evidence, the more of them from the second.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit import residual_tests
from cpreport.fit.basis import left_by
from cpreport.limits.simulated import garch_ranks
from cpreport.methods.common import residual_checks as checks
from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.recipe import Trait
from cpreport.methods.dating import by_scan
from cpreport.methods.scan.series import series_of
from cpreport.methods.stable.model import StableModel
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable
from cpreport.support.sharing import shelf

#: From this p-value of the scan up, every draw comes from the fit without breaks. Below it that
#: share falls in proportion, which keeps small p-values honest as well as those near 5%.
_SCAN_LEVEL = 0.1
#: A published law is kept only if the autocorrelation at lag 1 is below one standard error. A test
#: at 5% would miss half of all noise with ρ = 0.2 in 100 rows, which triples false alarms.
#: Below the least autocorrelation no test is harmed, however many the rows.
_ERRORS, _LEAST_RHO = 1.0, 0.02
#: From so many standard errors on, that sign is clear.
_CLEAR_ERRORS = 2.0


@dataclass(frozen=True)
class FittedNoise:
    """The stable models of a ``sample``, without breaks and with any that the scan suggests."""

    sample: Sample
    seed: int
    scan_pvalue: float
    without_breaks: StableModel
    after_breaks: StableModel

    @classmethod
    def of(cls, sample: Sample, seed: int) -> "FittedNoise":
        """Fit the noise, or take the fit that another test of the same report has made."""
        key = (sample.response.tobytes(), sample.design.tobytes(), seed)
        return shelf("noises").get(key, sample.design.size, lambda: cls._fitted(sample, seed))

    @classmethod
    def _fitted(cls, sample: Sample, seed: int) -> "FittedNoise":
        try:
            level = series_of(sample, seed)[0]
        except NotApplicable as refusal:
            cause = f"The noise cannot be fitted. {refusal.first_sentence}"
            raise NotApplicable(f"{cause} Use noise='assumed'.", cause=cause) from None
        [dated] = by_scan.search([level], _SCAN_LEVEL / level.share, may_bend=True)
        stable = level.scan.stable
        after_breaks = StableModel.of(dated.fit.prepared) if dated.fit.breaks else stable
        return cls(sample, seed, level.scan.pvalue, stable, after_breaks)

    @cached_property
    def traits(self) -> frozenset[Trait]:
        """List the traits of which the residuals give any sign, once the breaks are taken out."""
        return self._traits(_ERRORS)

    @cached_property
    def clear_traits(self) -> frozenset[Trait]:
        """List the same, but for a faint autocorrelation."""
        return self._traits(_CLEAR_ERRORS)

    def _traits(self, errors: float) -> frozenset[Trait]:
        stable = self.after_breaks
        prepared, n = stable.prepared, stable.prepared.n
        residuals = left_by(stable.design, prepared.response)
        residuals /= max(residuals.std(), 1e-200)
        acf = checks.autocorrelations(residuals, max(min(checks.LAGS, n // 4), 1))
        is_slow = bool(stable.memory or prepared.coarse)
        is_positive = acf[0] > max(errors / math.sqrt(n), _LEAST_RHO)
        is_autocorrelated = is_slow or is_positive or checks.is_autocorrelated(acf, n)
        signs = {
            Trait.AUTOCORRELATED: is_autocorrelated,
            Trait.PERSISTENT: is_slow or acf[0] > checks.WANDERING_RHO - _ERRORS / math.sqrt(n),
            Trait.SEASONAL: bool(prepared.seasons.names),
            Trait.FED_BACK: prepared.fed is not None,
            Trait.UNEQUAL: _has_unequal_variance(residuals, self.sample, prepared.rows),
            Trait.NOT_NORMAL: residual_tests.jarque_bera(residuals)[1] < checks.SERIAL_LEVEL,
        }
        return frozenset(trait for trait, is_shown in signs.items() if is_shown)

    def draws(self, count: int, shuffle: float | None) -> Iterator[tuple[Floats, Floats | None]]:
        """Draw batches of stable samples: responses, and designs if errors feed any regressors.

        The shapes are (n, draws) and (draws, n, p). ``shuffle`` is as in a ``Recipe``.
        """
        # Fed regressors would carry the breaks into a draw.
        share = 1.0 if self.without_breaks.dynamics else min(self.scan_pvalue / _SCAN_LEVEL, 1.0)
        rows = self.without_breaks.prepared.n
        signs = Multipliers(rows, count, self.seed, "rademacher")
        for number, first in enumerate(range(0, count, signs.width)):
            batch, ranks = signs.batch(number), None
            if shuffle is not None:
                rng = np.random.default_rng([self.seed, number])
                batch, ranks = np.abs(batch), garch_ranks(rng, rows, signs.width, shuffle).T
            responses, designs = self.without_breaks.samples_like(self.sample, batch, ranks)
            # These are spread evenly, so that the first draws are the same however many follow.
            has_breaks = np.diff(np.floor(share * (first + np.arange(signs.width + 1)))) == 0
            if has_breaks.any():
                others = self.after_breaks.samples_like(self.sample, batch, ranks)[0]
                responses = np.where(has_breaks, others, responses)
            wanted = count - first
            yield responses[:, :wanted], None if designs is None else designs[:wanted]


def _has_unequal_variance(residuals: Floats, sample: Sample, rows: np.ndarray) -> bool:
    """Say whether the variance moves in time or with the regressors."""
    if checks.has_one_size(residuals):
        return False
    candidates = [checks.quarters(len(residuals)), sample.regressors[rows][:, sample.varying]]
    return any(
        residual_tests.breusch_pagan(residuals, columns)[1] < checks.OTHER_LEVEL
        for columns in candidates
        if columns.size
    )
