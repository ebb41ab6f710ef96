"""A published statistic, held against its values on samples from the stable model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.common.multipliers import seed_of
from cpreport.methods.common.recipe import Recipe
from cpreport.methods.common.result import Result, Setting
from cpreport.methods.common.significance import by_resampling
from cpreport.methods.fitted_noise.noise import FittedNoise
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.progress import announce_cost
from cpreport.support.sharing import sharing, sharing_unless_begun

ASSUMED, FITTED = "assumed", "fitted"
_USUAL_DRAWS = 999
_LEVEL = 0.05
_KEPT = "no sign against the published p-value, so that is kept"
_FAINT = "the break scan finds a change too, so a faint autocorrelation does not turn the decision"
_DRAWN = "stable samples were drawn"
_SCAN_FINDS_MORE = (
    "The break scan finds a change that this test does not. The two look for different kinds."
)


@dataclass(frozen=True, kw_only=True)
class NoiseChoice:
    """A test's options ``noise``, ``n_resamples`` and ``rng``, checked before any work is done."""

    noise: str
    n_resamples: int | None
    rng: Any
    seed: int
    default: str

    @classmethod
    def of(
        cls, noise: str, n_resamples: int | None, rng: Any, *, default: str = ASSUMED
    ) -> "NoiseChoice":
        """Serve a test that draws only under the fitted noise."""
        if noise == ASSUMED and n_resamples is not None:
            raise InputError(
                "n_resamples counts draws of the fitted noise. Add noise='fitted' (--noise "
                "fitted), or leave it out."
            )
        return replace(cls.beside_a_bootstrap(noise, n_resamples, rng), default=default)

    @classmethod
    def beside_a_bootstrap(cls, noise: str, n_resamples: int | None, rng: Any) -> "NoiseChoice":
        """Serve a test with a bootstrap of its own, which takes the same ``seed``."""
        checks.one_of("noise", noise, (ASSUMED, FITTED))
        if n_resamples is not None:
            checks.whole("n_resamples", n_resamples, 19, checks.MAX_RESAMPLES)
        return cls(
            noise=noise, n_resamples=n_resamples, rng=rng, seed=seed_of(rng), default=ASSUMED
        )

    def applied_to(self, published: Result) -> Result:
        """Give the result under the chosen noise."""
        if self.noise == ASSUMED:
            chosen = {} if self.default == ASSUMED else {"noise": Setting(ASSUMED, "given")}
            return replace(published, settings={**published.settings, **chosen})
        count = self.n_resamples or _USUAL_DRAWS
        with sharing_unless_begun():  # so that the noise is fitted once
            result = under_fitted_noise(published, count, self.seed)
        settings = dict(result.settings)
        if self.default == FITTED:
            settings["noise"] = replace(settings["noise"], source="default")
        if "n_resamples" in published.settings:
            settings["n_resamples"] = published.settings["n_resamples"]
        elif was_drawn(result) and self.n_resamples is None:
            settings["n_resamples"] = Setting(count, "default")
        return replace(result, settings=settings | {"seed": Setting.seed(self.seed, self.rng)})


def was_drawn(result: Result) -> bool:
    """Say whether the result's p-value comes from draws of the fitted noise."""
    return "assumed_critical_values" in result.estimates


def as_published(result: Result) -> Result:
    """Give the result with the p-value and the critical values as they are published."""
    if not was_drawn(result):
        return result
    return replace(
        result,
        pvalue=result.estimates["assumed_pvalue"],
        pvalue_is_bound=result.estimates["assumed_pvalue_is_bound"],
        pvalue_error=None,
        critical_values=result.estimates["assumed_critical_values"],
    )


def needs_draws(published: Result, seed: int) -> bool:
    """Say whether the sample gives any sign against the published p-value."""
    recipe = _recipe_of(published)
    if recipe.voided_by is None or _lasting(published) != published.warnings:
        return True
    return not FittedNoise.of(recipe.sample, seed).traits.isdisjoint(recipe.voided_by)


def rough_seconds(published: Result, count: int) -> float:
    """Give the rough cost of so many draws. The noise's fit is included, as it takes a scan."""
    recipe = _recipe_of(published)
    n, p = recipe.sample.design.shape
    return count * (recipe.seconds + 2e-4 + 1e-8 * n * (p * p + 10)) + 1e-4 * n


def under_fitted_noise(published: Result, count: int, seed: int) -> Result:
    """Replace the p-values and critical values, if any sign speaks against the published ones."""
    recipe = _recipe_of(published)
    if not needs_draws(published, seed):
        return _kept(published, _KEPT)
    announce_cost(rough_seconds(published, count), "The fitted noise", "Lower n_resamples.")
    noise = FittedNoise.of(recipe.sample, seed)
    main, *of_components = _statistics(recipe, count, seed).T
    settings = {
        "noise": Setting(FITTED, "given", _DRAWN),
        "n_resamples": Setting(count, "given"),
        "seed": Setting(seed, "given"),
    }
    components = tuple(
        _held_against(draws, part, settings)
        for part, draws in zip(published.components, of_components, strict=True)
    )
    result = _held_against(main, published, settings)
    result = replace(result, components=components, warnings=_lasting(published))
    if _is_turned_by_a_faint_sign(published, result, noise):
        kept = _kept(published, _FAINT)
        if noise.scan_pvalue <= kept.pvalue:
            return kept
        estimates = {**kept.estimates, "assumed_pvalue_is_bound": published.pvalue_is_bound}
        return replace(kept, pvalue=noise.scan_pvalue, pvalue_is_bound=True, estimates=estimates)
    result = recipe.finish(result) if recipe.finish else result
    if recipe.shuffle is None and noise.scan_pvalue <= _LEVEL < result.pvalue:
        rows = (*result._display.rows, ("Note", _SCAN_FINDS_MORE))
        result = replace(result, _display=replace(result._display, rows=rows))
    return result


def _kept(published: Result, reason: str) -> Result:
    return replace(
        published,
        settings={**published.settings, "noise": Setting(FITTED, "given", reason)},
        estimates={**published.estimates, "assumed_pvalue": published.pvalue},
    )


def _is_turned_by_a_faint_sign(published: Result, drawn: Result, noise: FittedNoise) -> bool:
    """Say whether the draws turn the decision on a faint sign alone, beside a change that the scan
    finds. Stable samples get there so seldom that the published decision adds few false alarms."""
    voided_by = _recipe_of(published).voided_by
    if voided_by is None or _lasting(published) != published.warnings:
        return False
    is_turned = (published.pvalue <= _LEVEL) != (drawn.pvalue <= _LEVEL)
    return is_turned and noise.scan_pvalue <= _LEVEL and noise.clear_traits.isdisjoint(voided_by)


def _recipe_of(result: Result) -> Recipe:
    if result._recipe is None:
        cause = f"{result.title} has no form under the fitted noise for this model."
        raise NotApplicable(f"{cause} Use noise='assumed'.", cause=cause)
    return result._recipe


def _lasting(result: Result) -> tuple[str, ...]:
    recipe = _recipe_of(result)
    kept = {*recipe.sample.record.notices, *recipe.lasting_warnings}
    return tuple(text for text in result.warnings if text in kept)


def stable_samples(recipe: Recipe, count: int, seed: int) -> Iterator[tuple[Sample, Floats]]:
    """Draw the responses for a test, in batches that share the design of the sample beside them."""
    sample = recipe.sample
    for responses, designs in FittedNoise.of(sample, seed).draws(count, recipe.shuffle):
        if recipe.keeps_values:
            ranks = responses.argsort(axis=0, kind="stable").argsort(axis=0)
            yield sample, np.sort(sample.response)[ranks]
        elif designs is None:
            yield sample, responses
        else:
            for design, response in zip(designs, responses.T, strict=True):
                yield replace(sample, design=design), response[:, None]


def _statistics(recipe: Recipe, count: int, seed: int) -> Floats:
    """Give a row of statistics for each draw."""
    rows = []
    for sample, responses in stable_samples(recipe, count, seed):
        with sharing():  # the draws' fits must not crowd out those that a report shares
            rows.append(recipe.statistics(sample, responses))
    return np.vstack(rows)


def _held_against(draws: Floats, published: Result, settings: dict[str, Setting]) -> Result:
    """Only a two-sided statistic can be negative, and its size counts. A statistic of ranks or
    signs has ties, which rounding must not break."""
    size = abs(published.statistic)
    draws = np.where(np.isclose(np.abs(draws), size, rtol=1e-9, atol=0), size, np.abs(draws))
    significance = by_resampling(size, draws)
    significance["statistic"] = published.statistic
    assumed = {
        "assumed_pvalue": published.pvalue,
        "assumed_pvalue_is_bound": published.pvalue_is_bound,
        "assumed_critical_values": dict(published.critical_values),
    }
    return replace(
        published,
        **significance,
        settings={**published.settings, **settings},
        estimates={**published.estimates, **assumed},
    )
