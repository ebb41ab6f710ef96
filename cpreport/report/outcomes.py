"""The tables and figures of the tests."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from cpreport.findings.findings import Findings
from cpreport.methods.common.entry import Option
from cpreport.methods.common.outcome import Outcome, QuantileOutcome
from cpreport.methods.common.result import Result, Setting
from cpreport.methods.common.significance import LEVELS
from cpreport.methods.fitted_noise.pvalues import as_published, was_drawn
from cpreport.methods.registry import BREAK_SCAN, GLOBAL_STABILITY, METHODS
from cpreport.methods.registry.options import COMMON_MEANINGS
from cpreport.methods.scan.families import FAMILIES
from cpreport.plots.quantiles import draw_by_quantile
from cpreport.plots.style import as_panel
from cpreport.report.exhibits import Figure, Table, p_cell, rounded
from cpreport.report.rule import summary_table
from cpreport.support.numbers import format_setting

_LEVEL_HEADS = [f"{level:.0%}" for level in LEVELS]
_SOURCES = {"given": "given", "default": "default", "data": "from the data"}


def outcome_exhibits(findings: Findings) -> Iterator[Table | Figure]:
    level = findings.conclusion.level
    yield summary_table(findings)
    ran = [outcome.sound for outcome in findings.in_report_order() if outcome.sound]
    yield critical_values_table(
        "critical-values",
        "Critical values at three degrees of significance. A test taken alone finds a change if "
        "its statistic passes the value.",
        [(result.title, result) for result in ran],
    )
    for outcome in findings.in_report_order():
        if outcome.result:
            yield from _one_test(outcome, outcome.result, level)
    yield _paths(findings, level)
    if findings.quantiles:
        yield from _quantiles(findings.quantiles, level)


def critical_values_table(key: str, caption: str, named: Sequence[tuple[str, Result]]) -> Table:
    rows = [[name, result.statistic, *_critical(result)] for name, result in in_both_forms(named)]
    return Table(key, caption, ["Test", "Statistic", *_LEVEL_HEADS], rows)


def in_both_forms(named: Sequence[tuple[str, Result]]) -> Iterator[tuple[str, Result]]:
    """Put each result that was drawn under the fitted noise below its published form."""
    for name, result in named:
        yield name, as_published(result)
        if was_drawn(result):
            yield f"{name}, fitted noise", result


def paths_figure(
    key: str, caption: str, named: Sequence[tuple[str, Result]], level: float
) -> Figure:
    def draw(*axes: Any) -> None:
        for ax, (title, result) in zip(axes, named, strict=True):
            result.plot(ax, level=level)
            as_panel(ax, title)

    alt = "A small chart of each test's path over time."
    return Figure(key, caption, alt, draw, len(named), min(len(named), 3) or 1, 1.45)


def _paths(findings: Findings, level: float) -> Figure:
    ran = [(METHODS[o.method].title, o.sound) for o in findings.in_report_order() if o.sound]
    caption = (
        "The path of each test: its evidence of a change at each time. A dashed line is its "
        f"{level:.0%} critical value, if the test has one for its path. A dotted line marks the "
        "date at which a test with a small p-value peaks, or the monitor raises its alarm."
    )
    if any(result.method == GLOBAL_STABILITY.name for _, result in ran):
        caption += (
            " Global stability shows how far the fit on each stretch of rows differs, against "
            "the stretch's share of the rows; about 95% should lie within the inner band."
        )
    if any(was_drawn(result) for _, result in ran):
        caption += " A critical value is under the fitted noise if the table gives one."
    return paths_figure("paths", caption, ran, level)


def _p(result: Result) -> Any:
    return p_cell(result.pvalue, result.pvalue_is_bound)


def _critical(result: Result) -> list[float | str]:
    """A test with few draws or stretches cannot reject at the smallest level."""
    values = [result.critical_values[level] for level in LEVELS]
    return ["out of reach" if math.isinf(value) else value for value in values]


def _form(result: Result, declared: Result) -> str:
    """What sets a result apart from the main one."""
    if result.formula != declared.formula:
        return result.formula.removesuffix(" ~ 1").strip("`")
    changed = [
        f"{name}: {format_setting(setting.value)}"
        for name, setting in result.settings.items()
        if setting.source != "data"
        and name != "n_resamples"
        and name in declared.settings
        and setting.value != declared.settings[name].value
    ]
    return ", ".join(changed) or result.title


def _one_test(outcome: Outcome, result: Result, level: float) -> Iterator[Table | Figure]:
    key, title = outcome.method.replace("_", "-"), METHODS[outcome.method].title
    others = [*(outcome.sound or result).components, *outcome.companions]
    lone = any(other.formula != result.formula for other in others)
    first = result.formula.removesuffix(" ~ 1").strip("`") if lone else "main"
    sound = outcome.sound or result
    named = [(first, sound), *((_form(other, result), other) for other in others)]
    caption = f"{title}: statistics, critical values and p-values."
    if outcome.method == BREAK_SCAN.name and result.components:
        caption += (
            " The main p-value is the least of the others, each divided by its weight: 60% for the "
            "level, and equal parts of the rest for the slopes."
        )
    yield results_table(f"{key}-results", caption, "Series" if lone else "Form", named)
    caption = f"{title}: the settings of its main form."
    yield settings_table(
        f"{key}-settings", caption, result.settings, METHODS[outcome.method].options
    )
    if ratios := result.estimates.get("ratios"):
        # Of pooled rows' several series, the strongest stands for all.
        own = [part.title for part in result.components if part.statistic == result.statistic]
        subject = own[0].partition(", ")[2] if own else "level"
        rows = [
            [FAMILIES[name].title.replace("level", subject), rounded(ratio, ".1f")]
            for name, ratio in ratios.items()
        ]
        caption = (
            f"{title}: twice the log likelihood ratio of the best change that was tried of each "
            "kind. Several shifts are placed one at a time. A kind with more dates or coefficients "
            "tends to have larger ratios by chance alone."
        )
        yield Table(f"{key}-ratios", caption, ["Kind of change", "Ratio"], rows)
    for kind, caption in result.pictures().items():
        if was_drawn(sound) and kind == "path":
            caption += " That value is under the fitted noise."
        elif was_drawn(sound) and outcome.method == GLOBAL_STABILITY.name:
            caption += " The bands ignore the fitted noise, so more may lie outside by chance."
        draw = partial(sound.plot, kind=kind, level=level)
        yield Figure(
            f"{key}-{kind}", f"{title}. {caption}", f"{title}. {caption}", draw, height=2.4
        )


def _quantiles(found: QuantileOutcome, level: float) -> Iterator[Table | Figure]:
    def singles(result: Result) -> tuple[Result, ...]:
        return result.components or (result,)

    forms = [("quantiles", "in the regressors' own units, as in the paper", found.unscaled)]
    if found.standardized:
        forms.append(("quantiles-standardized", "standardized", found.standardized))
    taus = [sq.settings["tau"].value for sq in found.sq]
    for key, form, joint in forms:
        rows: list[list[Any]] = [
            [f"{tau:g}", r.statistic, *_critical(r), _p(r), rounded(r.pvalue_error, ".4f"),
             r.settings["block"].value, rounded(r.settings["bandwidth"].value, ".3g")]
            for tau, r in zip(taus, singles(joint), strict=True)
        ]  # fmt: skip
        if joint.components:
            error = rounded(joint.pvalue_error, ".4f")
            rows.append(["joint", joint.statistic, *_critical(joint), _p(joint), error, None, None])
        header = ["τ", "Statistic", *_LEVEL_HEADS, "p-value", "MC error", "Block", "Bandwidth"]
        yield Table(key, f"The gradient CUSUM at each quantile τ, {form}.", header, rows)
    if found.fitted:
        fitted = zip(map("{:g}".format, taus), singles(found.fitted), strict=True)
        named = [*fitted, *([("joint", found.fitted)] if found.fitted.components else [])]
        rows = [[name, r.statistic, *_critical(r), _p(r)] for name, r in named]
        caption = "The gradient CUSUM at each quantile τ, as in the paper, under the fitted noise."
        yield Table("quantiles-fitted", caption, ["τ", "Statistic", *_LEVEL_HEADS, "p-value"], rows)
    named = [(f"{tau:g}", result) for tau, result in zip(taus, found.sq, strict=True)]
    if drawn := found.sq_fitted:
        named.append((f"{drawn.settings['tau'].value:g}, fitted noise", drawn))
    yield Table(
        "sq",
        "Qu's SQ test at each quantile. As published, it takes the errors as independent.",
        ["τ", "Statistic", *_LEVEL_HEADS, "p-value"],
        [[name, r.statistic, *_critical(r), _p(r)] for name, r in named],
    )
    yield _by_quantile(taus, singles(found.fitted or found.unscaled), level)
    caption = "The gradient CUSUM over all the quantiles. " + found.unscaled.pictures()["path"]
    yield Figure("quantiles-path", caption, caption, partial(found.unscaled.plot, level=level))


def _by_quantile(taus: Sequence[float], singles: Sequence[Result], level: float) -> Figure:
    order = sorted(range(len(taus)), key=taus.__getitem__)
    levels = (0.1, level) if level < 0.1 else (0.1, 0.05)
    draw = partial(
        draw_by_quantile,
        taus=[taus[k] for k in order],
        statistics=[singles[k].statistic for k in order],
        critical_values={a: [singles[k].critical_values[a] for k in order] for a in levels},
    )
    caption = (
        "The gradient CUSUM at each quantile, in the regressors' own units. Taken alone, a "
        "quantile shows a change where its statistic lies above a critical value."
    )
    if was_drawn(singles[0]):
        caption += " Those are under the fitted noise."
    alt = "A line chart of the statistic and its critical values against the quantile."
    return Figure("by-quantile", caption, alt, draw, height=2.4)


def results_table(key: str, caption: str, first: str, named: list[tuple[str, Result]]) -> Table:
    named = list(in_both_forms(named))
    simulated = any(result.pvalue_error is not None for _, result in named)
    header = [first, "Statistic", *_LEVEL_HEADS, "p-value", "MC error"]
    rows = [
        [name, r.statistic, *_critical(r), _p(r), rounded(r.pvalue_error, ".4f")]
        for name, r in named
    ]
    if not simulated:
        return Table(key, caption, header[:-1], [row[:-1] for row in rows])
    return Table(key, f"{caption} MC error is the Monte Carlo error of the p-value.", header, rows)


def settings_table(
    key: str, caption: str, settings: Mapping[str, Setting], options: Iterable[Option]
) -> Table:
    meanings = COMMON_MEANINGS | {option.name: option.meaning for option in options}
    rows = [
        [
            name,
            meanings.get(name, ""),
            format_setting(s.value),
            ": ".join(filter(None, [_SOURCES[s.source], s.how])),
        ]
        for name, s in settings.items()
    ]
    return Table(key, caption, ["Setting", "Meaning", "Value", "How it was chosen"], rows)
