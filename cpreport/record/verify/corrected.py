"""What verifying says of a folder whose methods have been corrected since."""

from collections.abc import Sequence
from typing import Any

from cpreport.data.sample import Sample
from cpreport.record.corrections import Correction
from cpreport.record.verify.decision import contradictions
from cpreport.record.verify.verification import Verification
from cpreport.support.errors import DoubtfulReading
from cpreport.support.numbers import format_pvalue
from cpreport.support.release import release_number

_DOUBTS_SINCE = (0, 2, 2)


def check_corrected(
    stored: dict[str, Any],
    new: dict[str, Any],
    corrections: Sequence[Correction],
    sample: Sample,
    found: Verification,
) -> None:
    """Give the reasons and both conclusions, and mark the folder if its decision has turned."""
    release = stored["provenance"]["versions"]["cpreport"]
    found.unchecked["the corrected results"] = f"cpreport {release} wrote them, and checks them"
    found.corrections += [
        f"corrected in {each.release}: {each.wrong} {each.run_again}" for each in corrections
    ]
    then, now = stored["conclusion"], new["conclusion"]
    found.corrections += [f"stored: {_in_brief(then)}", f"now: {_in_brief(now)}"]
    found.superseded = then["changed"] != now["changed"]

    disagreements = list(contradictions(stored, now["level"], sample))
    found.differences += [f"results.json: {text}" for text in disagreements]
    if not disagreements:
        found.checked.append("the copies of the stored decision, against one another")


def supersede_by_refusal(
    stored: dict[str, Any], doubt: DoubtfulReading, found: Verification
) -> bool:
    """Mark a folder whose data an earlier release took as it came, and say whether it is one."""
    release = stored["provenance"]["versions"].get("cpreport")
    if not (release_number(release) or _DOUBTS_SINCE) < _DOUBTS_SINCE:
        return False
    found.unchecked["a new run of the study"] = f"cpreport {release} wrote it, and checks it"
    found.corrections += [f"stored: {_in_brief(stored['conclusion'])}", f"now refused: {doubt}"]
    found.superseded = True
    return True


def _in_brief(conclusion: dict[str, Any]) -> str:
    if conclusion["pvalue"] is None:
        return conclusion["headline"]
    return f"{conclusion['headline']} The p-value is {format_pvalue(conclusion['pvalue'])}."
