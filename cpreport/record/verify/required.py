"""What every document of a folder must state, taken from its stored results.

The stored results were held against the new run, but for what a correction touches. So these texts
are right for the release that wrote the folder, whatever has been corrected or reworded since.
"""

from typing import Any

from cpreport.methods.registry import BREAK_SCAN, METHODS
from cpreport.record.migrations import wordings_after, wordings_up_to
from cpreport.record.wordings import earlier_forms, later_forms
from cpreport.support.numbers import format_number, format_pvalue

#: The forms of one text. A document must hold one of them.
Required = list[str]


def conclusion_of(stored: dict[str, Any]) -> list[Required]:
    conclusion = stored["conclusion"]
    return [[text] for text in (conclusion["headline"], *conclusion["statements"])]


def headlines_in(results: dict[str, Any]) -> list[str]:
    """List the headline, and the one with any excluded periods put back."""
    return [results[name]["headline"] for name in ("conclusion", "excluded") if results.get(name)]


def rows_of_tests(stored: dict[str, Any]) -> list[Required]:
    """Write the rows of the table that leads from each test to the conclusion.

    This is the layout of stored documents. If a report's table gets other columns, this function
    must go by the version of the results.
    """
    version = stored["format_version"]
    tests = sorted(stored["tests"], key=lambda test: test["method"] != BREAK_SCAN.name)
    rows = []
    for test in tests:
        titles = earlier_forms(METHODS[test["method"]].title, wordings_after(version))
        readings = later_forms(_reading(test, stored), wordings_up_to(version))
        rows.append(
            [
                " | ".join([title, statistic, *_pvalues(test, stored), reading])
                for title in sorted(titles)
                for statistic in _statistics(test)
                for reading in sorted(readings)
            ]
        )
    return rows


def _statistics(test: dict[str, Any]) -> list[str]:
    if test["result"] is None:
        return [""]
    if test["result"]["statistic"] is None:  # JSON cannot hold it
        return ["inf", "nan"]
    return [format_number(test["result"]["statistic"])]


def _pvalues(test: dict[str, Any], stored: dict[str, Any]) -> list[str]:
    """Write the cells of the p-values, the share of the level and the adjusted p-value."""
    result, adjusted = test["result"], test["adjusted_pvalue"]
    if result is None:
        return []
    sound = test.get("fitted") or result
    cells = [format_pvalue(sound["pvalue"], sound["pvalue_is_bound"])]
    if "assumed_critical_values" in (published := sound["estimates"]):
        is_bound = published["assumed_pvalue_is_bound"]
        cells.insert(0, format_pvalue(published["assumed_pvalue"], is_bound))
    for entry in stored["verdict"]["tests"] if stored.get("verdict") else ():
        if entry["method"] == test["method"] and entry["share"]:
            cells.append(f"{entry['share']:.0%}")
    if adjusted is not None:
        cells.append(format_pvalue(adjusted, result["pvalue_is_bound"]))
    return cells


def _reading(test: dict[str, Any], stored: dict[str, Any]) -> str:
    """Write the last cell in the words that it first had. The migrations hold the later ones."""
    conclusion, has_verdict = stored["conclusion"], bool(stored.get("verdict"))
    if test["role"] == "reported":
        finds = (test["fitted"] or test["result"])["pvalue"] <= conclusion["level"]
        return f"{'change' if finds else 'no change found'}; does not decide"
    if test["role"] != "counted":
        return test["role"]
    if test["method"] in conclusion["rejected_by"]:
        return "change"
    if has_verdict and (test["adjusted_pvalue"] or 1) <= 2 * conclusion["level"]:
        return "borderline"
    if has_verdict and test["result"] and test["result"]["pvalue"] <= conclusion["level"]:
        return "short of its share"
    return "no change found"
