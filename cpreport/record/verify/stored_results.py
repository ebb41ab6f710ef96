"""A stored ``results.json`` against a new run of its study."""

from typing import Any

from cpreport.record.verify.differences import data_differences
from cpreport.record.verify.verification import Verification

#: Releases may reword these. The conclusion's headline and statements are not among them.
_PROSE = {
    *("reason", "caution", "warnings", "notices", "guesses", "how", "note"),
    *("check", "rule", "problem", "null_hypothesis", "alternative", "advice", "left_out"),
}
_STATUSES = ("pass", "fail", "not run")


def claims_r(stored: dict[str, Any]) -> bool:
    crosscheck = stored["crosscheck"]
    ran = any(row["status"] != "not run" for row in crosscheck["comparisons"])
    return ran or bool(crosscheck["versions"])


def check_results(stored: dict[str, Any], new: dict[str, Any], found: Verification) -> None:
    """Every key of either side must be on the other."""
    own = [
        {key: value for key, value in side.items() if key not in ("provenance", "crosscheck")}
        for side in (stored, new)
    ]
    before = len(found.differences)
    for difference in data_differences(own[0], own[1], soft=_PROSE):
        text = f"results.json: {difference.text}"
        if difference.soft:
            found.unless_other_versions(text, "the wording of notes and warnings")
        else:
            found.differences.append(text)
    if len(found.differences) == before:
        found.checked.append("every result and the conclusion, against a new run of the study")
    if stored["provenance"] != new["provenance"]:
        found.unchecked["the versions that it names"] = "they are not this machine's"
    _check_r(stored["crosscheck"], new["crosscheck"], claims_r(stored), found)


def _check_r(
    stored: dict[str, Any], new: dict[str, Any], claimed: bool, found: Verification
) -> None:
    rows, what = stored["comparisons"], "the comparison with R"
    counts = {status: sum(row["status"] == status for row in rows) for status in _STATUSES}
    if counts != stored["counts"] or sum(counts.values()) != len(rows):
        found.differences.append(f"results.json: the counts of {what} are not those of its rows")
    for row in rows:
        if row["status"] != "not run":
            agrees = row["digits"] is not None and row["digits"] >= row["tolerance"]["digits"]
            if "R" not in stored["versions"] or agrees != (row["status"] == "pass"):
                found.differences.append(f"{_named(row)}: '{row['status']}' has no run behind it")
    if claimed and not new["versions"]:
        found.unchecked[what] = new["comparisons"][0]["note"].rstrip(".")
        return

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
            found.unless_other_versions(f"{_named(row)}: it is left out", f"all of {what}")
    if claimed:
        found.checked.append("the outcome of each comparison with R")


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
