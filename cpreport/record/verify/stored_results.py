"""A stored ``results.json`` against a new run of its study."""

from collections.abc import Sequence
from typing import Any

from cpreport.record.migrations import as_of_version, named_checks_of, wordings_after
from cpreport.record.paths import overlap, places, without
from cpreport.record.verify.differences import data_differences
from cpreport.record.verify.verification import Verification
from cpreport.record.wordings import in_new_words, later_forms

#: Releases may reword these. The conclusion's headline and statements are not among them.
_PROSE = {
    *("reason", "caution", "warnings", "notices", "guesses", "how", "note"),
    *("check", "rule", "problem", "null_hypothesis", "alternative", "advice", "left_out"),
}
_STATUSES = ("pass", "fail", "not run")
_WITH_R = "the comparison with R"


def claims_r(stored: dict[str, Any]) -> bool:
    crosscheck = stored["crosscheck"]
    ran = any(row["status"] != "not run" for row in crosscheck["comparisons"])
    return ran or bool(crosscheck["versions"])


def check_results(
    stored: dict[str, Any], new: dict[str, Any], touched: Sequence[str], found: Verification
) -> None:
    """Every key of either side must be on the other, but for the ``touched`` paths."""
    version, before = stored["format_version"], len(found.differences)
    if (stored.get("verdict") is None) != (new["verdict"] is None):
        found.differences.append("results.json: verdict does not fit the format of the study")
    new = as_of_version(_without_later_checks(new, stored, found), version)

    apart = [*touched, "provenance", "crosscheck"]
    theirs, ours = without(stored, apart), without(new, apart)
    theirs = in_new_words(theirs, ours, wordings_after(version))
    for difference in data_differences(theirs, ours, soft=_PROSE):
        text = f"results.json: {difference.text}"
        if difference.soft:
            found.unless_other_versions(text, "the wording of notes and warnings")
        else:
            found.differences.append(text)
    if len(found.differences) == before:
        what = "result that no correction touches" if touched else "result and the conclusion"
        found.checked.append(f"every {what}, against a new run of the study")
    if stored["provenance"] != new["provenance"]:
        found.unchecked["the versions that it names"] = "they are not this machine's"

    _check_own_account_of_r(stored["crosscheck"], found)
    if claims_r(stored) and not new["crosscheck"]["versions"]:
        reason = new["crosscheck"]["comparisons"][0]["note"]
        found.unchecked[_WITH_R] = reason.rstrip(".")
        return
    ours = _untouched_comparisons(new, touched)
    theirs = in_new_words(_untouched_comparisons(stored, touched), ours, wordings_after(version))
    _check_r(theirs, ours, found)
    if claims_r(stored):
        which = " that no correction touches" if touched else ""
        found.checked.append(f"the outcome of each comparison with R{which}")


def _without_later_checks(
    new: dict[str, Any], stored: dict[str, Any], found: Verification
) -> dict[str, Any]:
    """Drop the named checks that reports have gained since, with their comparisons with R."""
    if found.same_versions:
        return new
    version = stored["format_version"]
    expected = named_checks_of(version)
    for check in stored.get("named_checks", ()):
        expected |= later_forms(check["title"], wordings_after(version))
    kept = [check for check in new["named_checks"] if check["title"] in expected]
    later = [check for check in new["named_checks"] if check["title"] not in expected]
    if "named_checks" in stored:  # the first versions hold none
        for check in later:
            found.unchecked[f"the named check {check['title']}"] = "the folder does not hold it"

    methods = {check["result"]["method"] for check in later if check["result"]}
    cases = {row["case"] for row in stored["crosscheck"]["comparisons"]}
    rows = [
        row
        for row in new["crosscheck"]["comparisons"]
        if row["method"] not in methods or row["case"] in cases
    ]
    return new | {"named_checks": kept, "crosscheck": new["crosscheck"] | {"comparisons": rows}}


def _untouched_comparisons(results: dict[str, Any], touched: Sequence[str]) -> dict[str, Any]:
    """Give the comparison with R, less each row of which any part is touched."""
    corrected = places(results, touched)
    rows = [
        row
        for index, row in enumerate(results["crosscheck"]["comparisons"])
        if not any(overlap(("crosscheck", "comparisons", index), place) for place in corrected)
    ]
    return {"versions": results["crosscheck"]["versions"], "comparisons": rows}


def _check_own_account_of_r(stored: dict[str, Any], found: Verification) -> None:
    rows = stored["comparisons"]
    counts = {status: sum(row["status"] == status for row in rows) for status in _STATUSES}
    if counts != stored["counts"] or sum(counts.values()) != len(rows):
        found.differences.append(f"results.json: the counts of {_WITH_R} are not those of its rows")
    for row in rows:
        if row["status"] != "not run":
            agrees = row["digits"] is not None and row["digits"] >= row["tolerance"]["digits"]
            if "R" not in stored["versions"] or agrees != (row["status"] == "pass"):
                found.differences.append(f"{_named(row)}: '{row['status']}' has no run behind it")


def _check_r(stored: dict[str, Any], new: dict[str, Any], found: Verification) -> None:
    rows = stored["comparisons"]
    now = {(row["case"], row["quantity"]): row for row in new["comparisons"]}
    same_r = stored["versions"] == new["versions"]
    if not same_r:
        found.unchecked["the versions of R that it names"] = "they are not this machine's"
    for row in rows:
        _check_row(row, now.pop((row["case"], row["quantity"]), None), same_r, now, found)
    ran = {row["case"] for row in rows if row["status"] != "not run"}
    for row in now.values():
        if row["status"] == "fail":
            found.differences.append(f"{_named(row)}: it fails, and the folder leaves it out")
        elif same_r or row["case"] in ran:
            found.unless_other_versions(f"{_named(row)}: it is left out", f"all of {_WITH_R}")


def _check_row(
    row: dict[str, Any],
    again: dict[str, Any] | None,
    same_r: bool,
    others: dict[Any, dict[str, Any]],
    found: Verification,
) -> None:
    if row["status"] == "not run":
        if again and again["status"] == "fail":
            found.differences.append(f"{_named(row)}: it did not run, and now fails")
        elif again is None or any(data_differences(row, again | {"note": row["note"]})):
            found.unchecked["the comparisons with R that did not run"] = "they are others here"
        return
    cannot_run = (
        each for each in [again, *others.values()] if each and each["status"] == "not run"
    )
    if stopped := next((each for each in cannot_run if each["case"] == row["case"]), None):
        found.unchecked["part of the comparison with R"] = stopped["note"].rstrip(".")
    elif again is None or again["status"] != row["status"]:
        status = again["status"] if again else "absent"
        found.differences.append(f"{_named(row)}: '{row['status']}' is now '{status}'")
    elif differences := list(data_differences(row, again)):
        # Which element of a vector agrees least, and how well, depends on the machine.
        own = row["count"] == 1 and any(data_differences(row["ours"], again["ours"]))
        if own or (same_r and row["peer"] != again["peer"]):
            found.differences.append(f"{_named(row)}: {differences[0].text}")
        else:
            found.unchecked["the digits on which R agreed"] = "they are others on this machine"


def _named(row: dict[str, Any]) -> str:
    return f"R, {row['case']}, {row['quantity']}"
