"""The tables of sensitivity and calibration."""

from collections.abc import Iterator
from typing import Any

from cpreport.findings.findings import Findings
from cpreport.findings.sensitivity import Variant
from cpreport.methods.registry import METHODS
from cpreport.report.exhibits import Shown, Table, p_cell, rounded
from cpreport.support.numbers import format_pvalue, format_setting


def robustness_exhibits(findings: Findings) -> Iterator[Table]:
    rows: list[list[Any]] = []
    for outcome in findings.in_report_order():
        own = [v for v in findings.sensitivity if v.method == outcome.method and v.tau is None]
        if own and outcome.result:
            title, result = METHODS[outcome.method].title, outcome.result
            rows.append(
                [title, "as in the report", p_cell(result.pvalue, result.pvalue_is_bound), ""]
            )
            rows += [
                [title, _change(v), p_cell(v.pvalue, v.pvalue_is_bound), _flag(v)] for v in own
            ]
    if rows:
        caption = "P-values before adjustment, with one setting changed at a time."
        yield Table("sensitivity", caption, ["Test", "Setting", "p-value", "Decision"], rows)
    by_quantile = [variant for variant in findings.sensitivity if variant.tau is not None]
    if by_quantile:
        yield _by_quantile(by_quantile)
    if findings.calibration:
        yield Table(
            "calibration",
            f"False alarms at {findings.conclusion.level:.0%} on simulated stable series.",
            ["Test", "Rate", "Standard error", "Series"],
            [
                [
                    METHODS[r.method].title if r.method in METHODS else "The conclusion",
                    rounded(r.rate, ".1%"),
                    rounded(r.error, ".1%"),
                    r.runs,
                ]
                for r in findings.calibration.rates
            ],
        )


def _change(variant: Variant) -> str:
    if isinstance(variant.value, list):
        return f"{variant.setting} × {variant.factor:g}"
    options = METHODS[variant.method].options
    meaning = next((each.meaning for each in options if each.name == variant.setting), "")
    return f"{meaning or variant.setting}: {format_setting(variant.value)}"


def _flag(variant: Variant) -> str:
    if variant.flips_conclusion:
        return "FLIPS the conclusion"
    return "FLIPS" if variant.flips else ""


def _by_quantile(variants: list[Variant]) -> Table:
    def column(v: Variant) -> str:
        return f"{v.setting} × {v.factor:g}" if v.factor else f"exact fits as {v.value}"

    columns = list(dict.fromkeys(map(column, variants)))
    cells = {
        (v.tau, column(v)): Shown(v.pvalue, ("* " if v.flips else "") + format_pvalue(v.pvalue))
        for v in variants
    }
    rows = [
        [f"{tau:g}", *(cells.get((tau, name)) for name in columns)]
        for tau in dict.fromkeys(variant.tau for variant in variants)
    ]
    caption = (
        "P-values of the gradient CUSUM at each quantile, in the regressors' own units, with one "
        "setting changed. Rows that the fit passes through exactly can be counted as negative or "
        "positive errors, or by their rank. A star marks a decision that flips."
    )
    return Table("sensitivity-quantiles", caption, ["τ", *columns], rows)
