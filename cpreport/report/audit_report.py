"""The report on one data set."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cpreport.data.time.spacing import time_label
from cpreport.findings.advice import advise
from cpreport.findings.findings import Findings
from cpreport.findings.with_r import compared_in_part
from cpreport.methods.breaks.result import KNOWN_DATES
from cpreport.methods.common.regression.working import regression_of, whole
from cpreport.methods.fitted_noise.pvalues import as_published, was_drawn
from cpreport.methods.registry import BREAK_SCAN, METHODS
from cpreport.report.bibliography import BIBLIOGRAPHY, bibliography, works
from cpreport.report.comparisons import (
    comparison_notes,
    comparison_table,
    coverage_of_the_deciding_test,
    passes_by_author,
    published_table,
)
from cpreport.report.consistency import notes_on_diagnostics
from cpreport.report.data_checks import data_exhibits, diagnostic_exhibits
from cpreport.report.dates import dating_exhibits
from cpreport.report.document import compose, table_fragments
from cpreport.report.exhibits import Figure, Table
from cpreport.report.first_page import verdict_figure
from cpreport.report.glossary import terms_of_tests, works_of_tests
from cpreport.report.measured import measured_rates
from cpreport.report.model import model_exhibits
from cpreport.report.named import named_exhibits, named_notes
from cpreport.report.narrative import narrative_markdown
from cpreport.report.outcomes import outcome_exhibits
from cpreport.report.page_one import page_one
from cpreport.report.requested import requested_exhibits, requested_words
from cpreport.report.robustness import robustness_exhibits
from cpreport.report.rule import role_in_words
from cpreport.support.arrays import Floats
from cpreport.wording.noise import noises_of
from cpreport.wording.periods import word_for_times


@dataclass(frozen=True)
class Cover:
    """What a report states beside the findings."""

    title: str
    author: str
    source: str
    sha256: str
    seed: int
    provenance: Mapping[str, Any]
    date: str = ""
    notes: str = ""
    logo: str = ""
    templates: Mapping[str, str] = field(default_factory=dict)
    narrative: str = ""
    model_id: str = ""
    model_owner: str = ""
    model_version: str = ""

    @property
    def identity(self) -> str:
        """Such as "Model PD-7, version 2.1, owned by Retail Risk"."""
        parts = [
            self.model_id and f"model {self.model_id}",
            self.model_version and f"version {self.model_version}",
            self.model_owner and f"owned by {self.model_owner}",
        ]
        text = ", ".join(filter(None, parts))
        return text[:1].upper() + text[1:]


#: Figures that only users' own templates show, or ours only now and then.
_SELDOM_SHOWN = re.compile("data|segments|paths|quantiles-path|.*-scatter")


def _exhibits(findings: Findings, source: str, sha256: str) -> list[Table | Figure]:
    return [
        verdict_figure(findings),
        *model_exhibits(findings),
        *requested_exhibits(findings),
        *named_exhibits(
            findings.named_checks, findings.conclusion.level, findings.sample.record.notices
        ),
        *data_exhibits(findings, source, sha256),
        *diagnostic_exhibits(findings),
        *outcome_exhibits(findings),
        *dating_exhibits(findings),
        measured_rates(),
        *robustness_exhibits(findings),
    ]


def draw_ahead(findings: Findings, formats: Sequence[str]) -> dict[str, bytes]:
    """The figures' files, none of which needs the comparison with R."""
    files: dict[str, bytes] = {}
    for exhibit in _exhibits(findings, "", ""):
        if isinstance(exhibit, Figure) and not _SELDOM_SHOWN.fullmatch(exhibit.key):
            files |= exhibit.files(formats)
    return files


def audit_source(
    findings: Findings,
    cover: Cover,
    formats: Sequence[str],
    drawn: Mapping[str, bytes] | None = None,
) -> dict[str, bytes]:
    """``report.qmd`` and every file that it shows. Figures that are ``drawn`` are used as they
    are."""
    regression = regression_of(findings.sample)
    exhibits = [*_exhibits(findings, cover.source, cover.sha256), _environment(findings, cover)]
    comparisons = findings.crosscheck.comparisons
    if any(row.status != "not run" for row in comparisons):
        exhibits.append(comparison_table("r", "cpreport beside R on this data.", comparisons))
    if findings.published:
        exhibits.append(published_table(findings.published))
    advice = advise(findings)
    page = page_one(findings, advice, cover.notes, [cover.identity, cover.author, cover.date])
    context = {
        **vars(findings),
        **vars(cover),
        **requested_words(findings),
        "tests": findings.in_report_order(),
        "provenance": {"created": cover.date, **cover.provenance},  # for users' older templates
        "regression": regression,
        "crosscheck": findings.crosscheck,
        "advice": advice,
        "identity": cover.identity,
        "running": textwrap.shorten(cover.identity or cover.title, 130, placeholder="…"),
        "narrative": cover.narrative.strip() and narrative_markdown(cover.narrative),
        "rows_used": whole(findings.sample).nobs,
        "span": " to ".join(str(time_label(findings.sample.times[end])) for end in (0, -1)),
        "r_scan_draws": BREAK_SCAN.r_version and BREAK_SCAN.r_version.most_draws,
        "page": page,
        "fits_one_page": page.holds_all,
        "period": word_for_times(findings.sample.times),
        "deciding": coverage_of_the_deciding_test(findings),
        "diagnostic_notes": list(notes_on_diagnostics(findings)),
        "noises": list(noises_of(findings.verdict._decision.series)) if findings.verdict else [],
        "may_wander": bool(advice.warning) and "unit_root" not in findings.diagnostics.flags(),
        "named_notes": named_notes(findings.named_checks, findings.sample.record.notices),
        "r_in_part": compared_in_part(findings.sample, comparisons),
        "as_published": as_published,
        "was_drawn": was_drawn,
        "decide_by": findings.verdict._plan.decide_by if findings.verdict else (),
        "in_words": role_in_words,
        "r_passes": passes_by_author(comparisons),
        "methods": METHODS,
        "terms_of_tests": terms_of_tests(),
        "works_of_tests": works_of_tests(),  # for users' older templates
        "works": works(),
        "known_dates": KNOWN_DATES,
        "acf_phrase": _acf_phrase(findings.diagnostics.autocorrelations["pooled"]),
        "r_notes": comparison_notes(comparisons),
    }
    files = compose(
        ["report.qmd.j2", "closing.qmd.j2"], context, exhibits, formats, cover.templates, drawn
    )
    files[BIBLIOGRAPHY] = bibliography(files["report.qmd"].decode()).encode()
    return files | table_fragments(exhibits)


def _acf_phrase(acf: Floats) -> str:
    """The autocorrelation at lag 1, and the largest one if that is another."""
    lags = dict.fromkeys([0, int(abs(acf).argmax())])
    return " and ".join(f"{acf[lag]:.2f} at lag {lag + 1}" for lag in lags)


def _environment(findings: Findings, cover: Cover) -> Table:
    def named(versions: Mapping[str, str]) -> str:
        return ", ".join(f"{name} {version}" for name, version in versions.items())

    rows = [
        ["Seed", str(cover.seed)],
        ["Platform", cover.provenance["platform"]],
        ["Python", named(cover.provenance["versions"])],
        ["R", named(findings.crosscheck.versions) or "not used"],
    ]
    return Table("environment", "The seed and the software of this run.", ["Item", "Value"], rows)
