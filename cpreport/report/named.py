"""The tables of the named checks."""

from collections.abc import Iterator, Sequence

from cpreport.data.time.spacing import time_label
from cpreport.findings.named_checks import NamedCheck
from cpreport.methods.common.result import Result
from cpreport.methods.fitted_noise.pvalues import was_drawn
from cpreport.report.exhibits import Figure, Table
from cpreport.report.outcomes import critical_values_table, paths_figure
from cpreport.report.rule import pvalue_cells, pvalue_heads
from cpreport.support.numbers import format_setting


def named_notes(checks: Sequence[NamedCheck], notices: Sequence[str]) -> dict[str, list[str]]:
    """Each warning, or reason for not running, with the checks that it concerns."""
    notes: dict[str, list[str]] = {}
    for check in checks:
        for text in check.doubts(notices) if check.result else [check.reason]:
            if text not in notices:
                notes.setdefault(text, []).append(check.title)
    return notes


def named_exhibits(
    checks: Sequence[NamedCheck], level: float, notices: Sequence[str]
) -> Iterator[Table | Figure]:
    yield from _on_request([check for check in checks if check.method.on_request], level, notices)
    usual = [check for check in checks if not check.method.on_request]
    any_drawn = any(check.sound and was_drawn(check.sound) for check in usual)
    rows = [
        [
            check.title,
            check.detects,
            check.result and check.result.statistic,
            *pvalue_cells(check.sound, any_drawn),
            _reading(check, level, notices),
        ]
        for check in usual
    ]
    header = ["Check", "Looks for", "Statistic", *pvalue_heads(any_drawn), "Reading"]
    if any_drawn:
        results = [(check.title, check.sound) for check in usual if check.sound]
        yield critical_values_table(
            "named-critical-values", "The named checks' critical values.", results
        )
    caption = "The named checks, with their default settings."
    if any(check.given for check in checks):
        caption = "The named checks, with the study's settings and otherwise their defaults."
        yield _given_settings(checks)
    yield Table("named", caption, header, rows)

    for result in (check.sound for check in checks):
        if result and result.method == "bai_perron":
            yield _bai_perron(result, level)


def _reading(check: NamedCheck, level: float, notices: Sequence[str]) -> str:
    if check.sound is None:
        return "not run"
    reading = "change" if check.sound.pvalue <= level else "no change found"
    return f"{reading}, but an assumption fails" if check.doubts(notices) else reading


def _on_request(
    checks: Sequence[NamedCheck], level: float, notices: Sequence[str]
) -> Iterator[Table | Figure]:
    """The homogeneity and trend tests stand in the body of a report."""
    if not checks:
        return
    ran = [(check.title, check.sound) for check in checks if check.sound]
    any_drawn = any(was_drawn(result) for _, result in ran)
    rows = []
    for check in checks:
        result = check.sound
        date = result.change if result and result.pvalue <= level else None
        rows.append(
            [
                check.title,
                result and result.statistic,
                *pvalue_cells(result, any_drawn),
                str(time_label(date.last_before)) if date else "",
                _reading(check, level, notices),
            ]
        )
    header = ["Test", "Statistic", *pvalue_heads(any_drawn), "Shift after", "Reading"]
    caption = "Homogeneity and trend tests. A published p-value takes the values as independent."
    yield Table("homogeneity", caption, header, rows)
    if ran:
        caption = "The critical values of those tests. Mann–Kendall's are for its statistic's size."
        yield critical_values_table("homogeneity-critical-values", caption, ran)
        caption = (
            f"The path of each of those tests. A dashed line is the {level:.0%} critical value, "
            "which Mann–Kendall's path must pass at its end. A dotted line marks the shift."
        )
        yield paths_figure("homogeneity-paths", caption, ran, level)


def _bai_perron(result: Result, level: float) -> Table:
    is_drawn = was_drawn(result)
    rows = [
        [
            part.title,
            part.statistic,
            part.critical_values[level],
            *pvalue_cells(part, is_drawn),
            part._dates(),
        ]
        for part in (result, *result.components)
    ]
    is_hac = result.settings["covariance"].value == "hac"
    caption = (
        "Bai and Perron's table, with the statistics for "
        f"{'autocorrelated' if is_hac else 'independent'} errors. sup F(k) tests no break against "
        "k, and UDmax and WDmax against any number. F(2 | 1) tests one against two, and is zero "
        "if no segment has room for another break."
    )
    if is_drawn:
        caption += (
            " The critical values are under the fitted noise. They are from "
            f"{result.settings['n_resamples'].value} draws, and so can differ by chance from "
            "those of the same statistic in another table."
        )
    header = ["Test", "Value", f"{level:.0%} critical value", *pvalue_heads(is_drawn)]
    return Table("bai-perron", caption, [*header, "Breaks after"], rows)


def _given_settings(checks: Sequence[NamedCheck]) -> Table:
    rows = [
        [check.title, option.name, option.meaning, format_setting(check.given[option.name])]
        for check in checks
        for option in check.method.options
        if option.name in check.given
    ]
    caption = "The settings that the study gives the named checks."
    return Table("named-settings", caption, ["Check", "Setting", "Meaning", "Value"], rows)
