"""The folder of a periodic review: a plan, the rows, and what a replay of them gives."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpreport.methods.monitor.step import Alarm, Step
from cpreport.monitoring.rerun import Rerun
from cpreport.record.folder import check_writable, write_folder
from cpreport.record.manifest import hash_of
from cpreport.record.provenance import provenance
from cpreport.report.render import checked_formats, find_engine, render
from cpreport.report.review import Observed, Review, review_source
from cpreport.support.arrays import plain
from cpreport.support.errors import InputError
from cpreport.support.files import json_text

FORMAT, FORMAT_VERSION = "cpreport-review", 1
RESULTS, ROWS = "review.json", "data/rows.parquet"


@dataclass(frozen=True, kw_only=True)
class Replay:
    """A monitor that was fitted again by its ``plan``, and given its later rows in one ``step``.

    ``findings`` are those that its ``method`` alone has. ``revisions`` and ``spells`` are the live
    monitor's own record, and cannot be replayed.
    """

    method: str
    plan: Mapping[str, Any]
    rerun: Rerun
    step: Step
    observed: Observed
    coefficients: Mapping[str, float]
    cautions: Sequence[str]
    findings: Mapping[str, Any] = field(default_factory=dict)
    title: str = ""
    revisions: Sequence[Any] = ()
    spells: Sequence[Mapping[str, Any]] = ()

    @property
    def peak(self) -> float:
        return float(self.step.detector.max(initial=0))

    def require_same(self, count: int, peak: float, alarm: Alarm | None) -> None:
        """Refuse to review anything but what the live monitor saw."""
        own, live = (each and each.index for each in (self.step.alarm, alarm))
        if (self.step.n_monitored, own) != (count, live) or not math.isclose(
            self.peak, peak, rel_tol=1e-5
        ):
            raise InputError(
                "A replay of these rows does not give the monitor's detector, so they are not the "
                "rows that it saw. Give them as they were, from the history's first on, or fit a "
                "new monitor."
            )

    def results(self) -> dict[str, Any]:
        """Give all that follows from the plan and the rows."""
        step, times = self.step, self.observed.labels()
        return plain(
            {
                "history": [times[0], times[self.rerun.history - 1]],
                "watched": times[self.rerun.history :][:: max(step.n_monitored - 1, 1)],
                "n_monitored": step.n_monitored,
                "coefficients": self.coefficients,
                "critical_value": step.critical_value,
                "peak": self.peak,
                "latest": step.detector[-1] if len(step.detector) else None,
                "alarm": step.alarm,
                **self.findings,
            }
        )

    def source(self, sha256: str, release: str, formats: Sequence[str]) -> dict[str, bytes]:
        review = Review(
            title=self.title,
            method=self.method,
            plan=self.plan,
            history=self.rerun.history,
            results=self.results(),
            step=self.step,
            observed=self.observed,
            cautions=self.cautions,
            revisions=self.revisions,
            spells=self.spells,
            sha256=sha256,
            release=release,
        )
        return review_source(review, formats)


def write_review(
    replay: Replay, folder: Path, formats: str | Sequence[str], engine: str
) -> tuple[Path, str]:
    """Write the folder, and give its first document and its fingerprint."""
    chosen, found, rerun, rows = (
        checked_formats(formats),
        find_engine(engine),
        replay.rerun,
        io.BytesIO(),
    )
    check_writable(folder, "review")
    rerun.table.frame.to_parquet(rows, index=False)
    made_with = provenance()
    files = replay.source(hash_of(rows.getvalue()), made_with["versions"]["cpreport"], chosen)
    files |= render(files, chosen, found)
    stored = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "provenance": made_with,
        "title": replay.title,
        "method": replay.method,
        "plan": replay.plan,
        "rows": {key: value for key, value in vars(rerun).items() if key != "table"},
        "revisions": replay.revisions,
        "spells": replay.spells,
        "results": replay.results(),
    }
    files |= {ROWS: rows.getvalue(), RESULTS: json_text(plain(stored)).encode()}
    fingerprint = write_folder(folder, files, found.manifest_entry(), kind="review")
    return folder / f"report.{chosen[0]}", fingerprint
