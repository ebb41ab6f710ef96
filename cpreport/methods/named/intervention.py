"""The changes in level, slope and coefficients at dates known beforehand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import plottable
from cpreport.fit import residual_tests
from cpreport.fit.gls import ERRORS, GlsFit
from cpreport.fit.long_run import autocovariances
from cpreport.limits.wald import Fisher
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import by_time, observed, regression_of, whole
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.common.terms import places_of
from cpreport.methods.named.event_dates import (
    Event,
    as_list,
    label_at,
    placed_events,
    shortest_stretch,
)
from cpreport.methods.named.event_design import EventDesign
from cpreport.methods.named.event_effects import effects_of, shown_effects
from cpreport.methods.named.event_fit import EventFit, fit_events
from cpreport.plots.forecasts import draw_counterfactual
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas


@serial_blas()
def intervention(
    formula: Any,
    data: Any = None,
    *,
    first_after: Any = None,
    time: Any = None,
    slope: bool = True,
    coefficients: str | Sequence[str] | None = None,
    until: Any = None,
    transition: int | Sequence[int] = 0,
    errors: str = "ar1",
    robust: bool = False,
    confidence: float = 0.95,
    **model: Unpack[ModelOptions],
) -> Result:
    """Measure what changed at one or more dates known before seeing the data.

    ``estimates["effects"]`` holds the change of ``level`` at the date, the change of ``slope`` for
    each step of time, their sum ``at_end``, and the change of each ``coefficient of NAME``. Each
    has its interval. For a GLM they are on the scale of the link, and with a log or logit link
    each also has a ``ratio``, ``ratio_lower`` and ``ratio_upper``. The statistic is the F for no
    change in any.

    Several dates go into one fit. Each then has its own test and effects in ``components``.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    first_after
        The first time under the intervention, or a list of such times. It must be given.
    slope
        Let the slope in time change too. A trend is then added, unless the formula has one.
    coefficients
        The terms whose coefficients may change too. The change of level is then that at their
        means under the intervention.
    until
        The last time of an effect that passes. With several dates, give one for each, and "none"
        for an effect that lasts.
    transition
        The number of times from the date on that are left out, while the effect sets in: one
        number for all dates, or one for each.
    errors
        ``"ar1"``, ``"arma"`` for ARMA(1, 1), or ``"iid"``. The noise is fitted by restricted
        likelihood, as ``nlme::gls`` does.
    robust
        Let the errors' spread differ between the dates, and allow in the degrees of freedom for
        the noise having been estimated. A report does. It cannot go with ``"arma"``.
    confidence
        The coverage of the intervals.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`.

    Examples
    --------
    >>> import cpreport as cp
    >>> nile = cp.load_example("nile")
    >>> result = cp.intervention("volume ~ 1", nile, first_after=1899, slope=False)
    >>> round(result.estimates["effects"]["level"]["estimate"])
    -249
    """
    checks.one_of("errors", errors, ERRORS)
    if checks.flag("robust", robust) and errors == "arma":
        raise InputError(
            "robust=True does not serve errors='arma'. Use 'ar1', or leave robust out."
        )
    checks.number("confidence", confidence, 0.5, 0.9999, "[]")
    sample = as_model(formula, data, time, model)
    events = placed_events(
        sample.times, first_after, until, transition, checks.flag("slope", slope)
    )
    rows = whole(sample)
    named = {j for name in as_list(coefficients) for j in places_of(rows, "coefficients", name)}
    places = [j for j in rows.varying if j in named]  # the intercept changes in any case
    return measure_events(
        sample, events, slope, places, errors=errors, robust=robust, confidence=confidence
    )


def measure_events(
    sample: Sample,
    events: Sequence[Event],
    slope: bool,
    places: Sequence[int],
    *,
    errors: str = "ar1",
    robust: bool = False,
    confidence: float = 0.95,
) -> Result:
    """Do the same for events that are placed already, and the regressors at these ``places``."""
    design = EventDesign.of(sample, events, slope, places)
    measured = _Measured(
        sample, design, fit_events(sample, design, errors, robust), errors, confidence
    )
    return measured.of_one(0) if len(events) == 1 else measured.of_all()


@dataclass(frozen=True)
class _Measured:
    """One fit, from which the results of its events are made."""

    sample: Sample
    design: EventDesign
    fit: EventFit
    errors: str
    confidence: float

    def of_one(self, number: int) -> Result:
        sample, design = self.sample, self.design
        regression, names = regression_of(sample), whole(sample).names
        ratio = regression.ratio if regression else ""
        link = regression.glm.link if regression and regression.glm else "identity"
        effects = effects_of(design, self.fit, number, names, self.confidence, bool(ratio))
        change, result = Change.at(design.events[number].index, sample.times), self._test([number])
        date = str(result.settings["first_after"].value) if len(design.events) > 1 else ""
        shown = tuple(shown_effects(effects, ratio, link, date))
        return replace(
            result,
            title=f"Intervention at {date}" if date else result.title,
            null_hypothesis=f"Nothing changed {change}.",
            change=change,
            estimates={"effects": effects, **result.estimates}
            | ({"ratio": ratio} if ratio else {}),
            _display=replace(result._display, effects=shown),
        )

    def of_all(self) -> Result:
        numbers = range(len(self.design.events))
        result, parts = self._test(numbers), tuple(map(self.of_one, numbers))
        shown = tuple(effect for part in parts for effect in part._display.effects)
        return replace(result, components=parts, _display=replace(result._display, effects=shown))

    def _test(self, numbers: Sequence[int]) -> Result:
        """Test that all effects of these events are zero."""
        sample, design, fit = self.sample, self.design, self.fit
        columns = design.effects[list(numbers)].ravel()
        statistic, freedom = fit.test(np.eye(len(fit.coefficients))[columns])
        effect = design.matrix[:, columns] @ fit.coefficients[columns]
        spreads = {"spreads": fit.spreads} if fit.spreads else {}
        changing = (
            ["level"] + ["slope"] * design.slope + ["named coefficients"] * bool(design.places)
        )
        return Result(
            method="intervention",
            title="Intervention",
            formula=sample.formula,
            null_hypothesis="Nothing changed at any of the dates.",
            alternative=f"The {' or the '.join(changing)} changed then.",
            **by_law(statistic, Fisher(len(columns), freedom)),
            nobs=int(design.used.sum()),
            change=None,
            process=by_time(sample, effect),
            times=sample.times,
            settings=self._settings(numbers),
            warnings=(*sample.record.notices, *_cautions(design, fit.noise, self.errors)),
            estimates={"rho": fit.noise.rho, "theta": fit.noise.theta, **spreads},
            _display=self._display(numbers, effect),
        )

    def _settings(self, numbers: Sequence[int]) -> dict[str, Setting]:
        """The later options are listed only where they are used."""
        times, design = self.sample.times, self.design
        events, names = [design.events[k] for k in numbers], whole(self.sample).names

        def given(values: list[Any]) -> Setting:
            return Setting(values if len(values) > 1 else values[0], "given")

        settings = {"first_after": given([label_at(times, event.index) for event in events])}
        if any(event.stop < len(times) for event in events):
            settings["until"] = given([label_at(times, event.stop - 1) for event in events])
        if any(event.start > event.index for event in events):
            settings["transition"] = given([event.start - event.index for event in events])
        if design.places:
            settings["coefficients"] = Setting([names[j] for j in design.places], "given")
        if self.fit.wobbles:
            settings["robust"] = Setting(True, "given")
        return settings | options_of(
            intervention, slope=design.slope, errors=self.errors, confidence=self.confidence
        )

    def _display(self, numbers: Sequence[int], effect: Floats) -> Display:
        design, shown, regression = self.design, observed(self.sample), regression_of(self.sample)
        linear = design.matrix @ self.fit.coefficients
        paths: list[Floats] = [linear, linear - effect]
        if regression and regression.glm:
            paths = [regression.rates(regression.glm.means(path)) for path in paths]
        picture = partial(
            draw_counterfactual,
            times=plottable(shown.times),
            values=shown.response,
            paths=(
                np.where(design.used, paths[0], np.nan),
                np.where(design.used, paths[1], np.nan),
            ),
            indexes=[design.events[k].index for k in numbers],
            labels=(str(shown.times.name), shown.response_name),
        )
        caption = "The data, the fitted path, and the path that the fit gives without the change."
        return Display("", pictures={"effect": (caption, picture)}, date_label="Date tested")


def _cautions(design: EventDesign, fit: GlsFit, errors: str) -> list[str]:
    n, found = len(fit.shocks), []
    gamma = autocovariances(fit.shocks - fit.shocks.mean())
    if residual_tests.ljung_box(gamma[1 : min(13, n // 4) + 1] / gamma[0], n)[1] < 0.02:
        remedy = "" if errors == "arma" else "errors='arma', "
        found.append(
            f"Autocorrelation is left that errors={errors!r} does not describe, so the intervals "
            f"may be too narrow. Try {remedy}seasonal terms or lags in the formula."
        )
    if fit.rho > 0 and n * (1 - fit.rho) < 25 and fit.rho + fit.theta > 0.2:
        found.append(
            f"The noise is persistent for so short a series (ρ = {fit.rho:.2f}), so the intervals "
            "cover less often than they say."
        )
    if shortest_stretch(design.events, n) < 8:
        found.append("Fewer than 8 times lie on one side, so the intervals lean on normal errors.")
    return found
