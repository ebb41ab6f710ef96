"""From a caller's arguments to the sample that a test works on."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from cpreport.data.formula.extras import with_extras
from cpreport.data.formula.parse import Formula
from cpreport.data.inputs import formula_and_table, is_fitted
from cpreport.data.rows import Rows, Selection
from cpreport.data.sample import Sample
from cpreport.data.table import Table
from cpreport.fit.glm import Glm, NoEstimate
from cpreport.fit.losses import Loss, Quantile
from cpreport.methods.common.regression.fitted import notices_of_fit, options_of_fit
from cpreport.methods.common.regression.options import ModelOptions, Specification
from cpreport.methods.common.regression.pooling import by_period
from cpreport.methods.common.regression.reproduction import require_reproduced
from cpreport.methods.common.regression.working import (
    Regression,
    Working,
    row_by_row,
    under_a_loss,
    whole,
)
from cpreport.support.arrays import Floats, Ints, Mask
from cpreport.support.defaults import DefaultNumber
from cpreport.support.errors import InputError, NotApplicable, listed, quoted
from cpreport.support.threads import serial_blas

MEDIAN = DefaultNumber(0.5)


def as_model(formula: Any, data: Any, time: Any, options: ModelOptions) -> Sample:
    """A Working sample, unless the model is ordinary least squares."""
    if isinstance(formula, Sample):
        return formula
    parsed, table, specification = specified_model(formula, data, options)
    notices = notices_of_fit(formula) if is_fitted(formula) else ()
    return sample_of_model(table, parsed, Selection(time), specification, notices)


def as_ordinary(test: str, formula: Any, data: Any, time: Any, options: ModelOptions) -> Sample:
    """For a test that serves nothing but an unweighted regression with one row at each time."""
    sample = as_model(formula, data, time, options)
    if isinstance(sample, Working):
        raise _not_for(
            test, sample.regression, "an unweighted regression with one row at each time"
        )
    return sample


def as_score_test(test: str, formula: Any, data: Any, time: Any, options: ModelOptions) -> Sample:
    """For a least-squares test, which serves weights and families through the working response."""
    sample = as_model(formula, data, time, options)
    if isinstance(sample, Working) and (sample.regression.pooled or sample.regression.loss):
        raise _not_for(test, sample.regression, "least squares and GLMs with one row at each time")
    return sample


def under_its_loss(test: str, sample: Sample, losses: bool) -> tuple[Sample, Loss | None]:
    """For a test that takes a loss: the rows themselves and the fitted loss, if there is one.

    ``losses`` says that the caller chose one other than least squares.
    """
    if isinstance(sample, Working) and sample.regression.loss:
        return sample.regression.sample, sample.regression.loss
    if isinstance(sample, Working) and losses:
        raise _not_for(
            test, sample.regression, "an unweighted regression with one row at each time"
        )
    return sample, None


def as_quantile(test: str, sample: Sample, tau: float) -> tuple[Sample, float]:
    """For a test of one quantile: the rows, and the fitted quantile unless ``tau`` was given."""
    if not isinstance(sample, Working):
        return sample, float(tau)
    loss = sample.regression.loss
    if not isinstance(loss, Quantile) and (loss is None or tau is MEDIAN):
        raise _not_for(test, sample.regression, "unweighted quantile regressions")
    return whole(sample), loss.tau if isinstance(loss, Quantile) and tau is MEDIAN else tau


def tau_of_fit(fit: Any, tau: float) -> float:
    """For the monitor, which refits a least-squares model at a quantile."""
    specification = Specification(**options_of_fit(fit))
    require_reproduced(fit, specification)
    if isinstance(specification.loss, Quantile) and tau is MEDIAN:
        return specification.loss.tau
    if specification.is_weighted or (specification.loss and tau is MEDIAN):
        raise InputError(
            "The monitor watches an unweighted quantile regression, which this fitted "
            f"{type(fit.model).__name__} model is not. Pass a fitted QuantReg, or a formula and "
            f"tau."
        )
    return float(tau)


def _not_for(test: str, regression: Regression, served: str) -> NotApplicable:
    return NotApplicable(
        f"{test} is for {served}, and not for this model ({regression.description}). The verdict, "
        "the break scan and the gradient CUSUM can be run on it.",
        cause=f"{test} is for {served}.",
    )


def model_and_table(
    formula: Any, data: Any, options: ModelOptions
) -> tuple[Formula, Table, Specification]:
    """For a study. In the specification that is returned, weights and the like are text.

    A study is run again without the fitted model, so notices on that are Python warnings.
    """
    model = specified_model(formula, data, options)
    for notice in notices_of_fit(formula) if is_fitted(formula) else ():
        warnings.warn(notice, stacklevel=3)
    return model


def specified_model(
    formula: Any, data: Any, options: ModelOptions
) -> tuple[Formula, Table, Specification]:
    specification = Specification.of(options)
    if is_fitted(formula):
        if clash := specification.given().keys() - {"same_time"}:
            raise InputError(
                f"A fitted model is tested as it was fitted. Leave out {listed(sorted(clash))}."
            )
        specification = replace(specification, **options_of_fit(formula))
        require_reproduced(formula, specification)
    parsed, table = formula_and_table(formula, data)
    parsed, table, texts = with_extras(parsed, table, specification.columns)
    return parsed, table, replace(specification, **texts)


@serial_blas()
def sample_of_model(
    table: Table,
    formula: Formula,
    selection: Selection,
    specification: Specification,
    notices: tuple[str, ...] = (),
) -> Sample:
    """``formula`` holds the specification's columns as its extras."""
    rows = Rows(table, formula, replace(selection, pool=specification.pools))
    rows.record = replace(rows.record, notices=(*rows.record.notices, *notices))
    return sample_of_rows(rows, specification)


def sample_of_rows(rows: Rows, specification: Specification) -> Sample:
    sample = rows.sample().checked()
    if specification.loss:
        return under_a_loss(sample, specification.loss)
    if not specification.is_weighted:
        return sample
    glm = glm_of(rows, sample, specification)
    try:
        fit = glm.fit(sample.design)
    except NoEstimate as failure:
        raise _no_estimate(sample, glm, failure.running) from None
    starts, description = period_starts(sample), described(specification)
    regression = Regression(
        sample, starts, description, fit.means, None, glm, fit, specification.pools
    )
    return (by_period(regression) if specification.pools else row_by_row(regression)).checked()


def period_starts(sample: Sample) -> Ints:
    """List the first row of each time, and then the number of rows."""
    return np.flatnonzero(np.concatenate([[True], sample.times[1:] != sample.times[:-1], [True]]))


def glm_of(rows: Rows, sample: Sample, specification: Specification) -> Glm:
    extras = {role: rows.values(factor) for role, factor in rows.formula.extras}
    family, y, ones = specification.family_name, sample.response, np.ones(sample.nobs)

    def require(sound: Mask, values: Floats, what: str, remedy: str) -> None:
        if not sound.all():
            row = int(np.argmin(sound))
            raise InputError(f"{what} is {values[row]:g} in {rows.place(row)}. {remedy}")

    for role in extras.keys() - {"offset"}:
        require(extras[role] > 0, extras[role], role, "It must not be negative.")
    trials, name = extras.get("trials", ones), quoted(sample.response_name)
    if family == "binomial":
        remedy = "Give 0 or 1, a share, or successes with their number of trials as trials."
        require((y >= 0) & (y <= trials), y, name, remedy)
    elif family == "poisson":
        require(y >= 0, y, name, "A count cannot be negative.")
    elif family == "gamma":
        require(y > 0, y, name, "The Gamma family needs values above zero.")
    weights, offset = extras.get("weights", ones) * trials, extras.get("offset", 0 * ones)
    return Glm(family, specification.link_name, y / trials, weights, offset)


def _no_estimate(sample: Sample, glm: Glm, running: int | None) -> InputError:
    if running is None:
        return InputError(
            f"The {glm.family} model with the {glm.link} link did not converge. Try another link, "
            "or fewer terms."
        )
    return InputError(
        f"The model has no finite estimate, because of separation: "
        f"{quoted(sample.names[running])}, "
        "alone or with other terms, predicts some responses without error. Remove that term, or "
        "merge the category that has no events."
    )


def described(specification: Specification) -> str:
    parts = [f"{specification.family_name} family", f"{specification.link_name} link"]
    parts = [] if parts == ["gaussian family", "identity link"] else parts
    parts += [f"{role} {text}" for role, text in specification.columns.items()]
    return ", ".join(parts + (["several rows at one time"] if specification.pools else []))
