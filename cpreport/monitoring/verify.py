"""Checking a review's folder, by a replay of its rows."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpreport.data.read.reader import read_bytes
from cpreport.monitoring import quantile, regression, review
from cpreport.monitoring.rerun import Rerun
from cpreport.record.manifest import hash_of
from cpreport.record.provenance import provenance
from cpreport.record.verify.differences import data_differences
from cpreport.record.verify.documents import check_plain_documents, formats_of
from cpreport.record.verify.verification import Verification
from cpreport.record.verify.whole_folder import reading_stored_data
from cpreport.report.review import headline_of
from cpreport.support.errors import InputError
from cpreport.support.files import read_versioned

REQUIRED = (review.RESULTS, review.ROWS, "report.qmd")
_REPLAYS = {"quantile": quantile.replay, "regression": regression.replay}


def check_review(
    folder: Path,
    manifest: dict[str, Any],
    files: Mapping[str, bytes],
    found: Verification,
    *,
    data: Path | None,
) -> None:
    if data:
        raise InputError("A review holds its own rows. Leave out --data.")
    stored = read_versioned(folder / review.RESULTS, review.FORMAT, review.FORMAT_VERSION)
    with reading_stored_data():
        rerun = Rerun(table=read_bytes(files[review.ROWS], "rows.parquet"), **stored["rows"])
        replay = _REPLAYS[stored["method"]](rerun, stored["plan"])
        replay = replace(replay, **{key: stored[key] for key in ("title", "revisions", "spells")})
        again = json.loads(json.dumps(replay.results()))
        differences = [each.text for each in data_differences(stored["results"], again)]
        found.differences += [f"{review.RESULTS}: {text}" for text in differences]
        if not differences:
            found.checked.append("the boundary, the detector and any alarm, against a replay")
        found.same_versions = stored["provenance"] == provenance()
        if not found.same_versions:
            found.unchecked["the versions that it names"] = "they are not this machine's"
        release = stored["provenance"]["versions"]["cpreport"]
        source = replay.source(hash_of(files[review.ROWS]), release, formats_of(files))
        headline = headline_of(again, replay.plan["horizon"], replay.observed.unit)
        documents = {name: content for name, content in files.items() if name not in REQUIRED[:2]}
        check_plain_documents(documents, source, headline, manifest["engine"], found)
