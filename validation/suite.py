"""Running the suite."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from cpreport.validation.casebook.answers import NOT_RUN, Answer, casebook_rows, casebook_summary
from cpreport.validation.casebook.monitored import Alarms, monitored_rows
from cpreport.validation.own_versions import beside_the_verdict, fitted_noise, monitor, named
from cpreport.validation.own_versions.methods import growth_rows, reference_rows, without_own_cases
from cpreport.validation.own_versions.weighted_scan import weighted_scan_rows
from cpreport.validation.peers import methods, named_breaks, named_fits, named_tests
from cpreport.validation.peers.brownian import brownian_rows
from cpreport.validation.peers.dating import dating_rows
from cpreport.validation.peers.generalized import generalized_rows
from cpreport.validation.published import break_points, examples, homogeneity
from cpreport.validation.published.examples import Finding

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import Comparison, tally
from cpreport.support import checks
from cpreport.support.progress import track

Live = Callable[[RSession], Iterable[Comparison]]


@dataclass(frozen=True)
class Part:
    """The checks of one method, by kind of evidence."""

    other_code: Sequence[Live] = ()
    own_code: Sequence[Live] = ()
    papers: Sequence[Callable[[], Iterable[Finding]]] = ()
    casebook: Sequence[Callable[[RSession], Iterable[Answer]]] = ()
    monitored: Sequence[Callable[[RSession], Iterable[Alarms]]] = ()


def _own(*names: str) -> list[Live]:
    return [partial(reference_rows, name=name) for name in names]


PARTS = {
    "gradient_cusum": Part(
        [methods.gradient_rows], _own("gradient_cusum", "sq_test"), [examples.hong_kong]
    ),
    "marked_cusum": Part(own_code=_own("marked_cusum")),
    "global_stability": Part([methods.stability_rows], _own("global_stability"), [examples.watson]),
    "mean_shift": Part([methods.mean_shift_rows], _own("mean_shift"), [examples.michigan]),
    "quantile_monitor": Part(
        [methods.nonlinear_rows, brownian_rows],
        [*_own("quantile_monitor"), growth_rows],
        [examples.ciuperca],
    ),
    "regression_monitor": Part(own_code=[monitor.monitor_rows], monitored=[monitored_rows]),
    "find_breaks": Part([dating_rows], [beside_the_verdict.quantile_date_rows]),
    "break_scan": Part(own_code=[*_own("break_scan"), weighted_scan_rows]),
    "generalized_models": Part([generalized_rows]),
    "named_checks": Part(
        [
            named_tests.fluctuation_rows,
            named_breaks.break_table_rows,
            named_fits.intervention_rows,
            named_fits.rolling_rows,
        ],
        [named.own_test_rows, named.own_break_rows],
        [break_points.published_points],
    ),
    "homogeneity": Part(
        own_code=_own("pettitt", "snht", "buishand", "mann_kendall"),
        papers=[homogeneity.nile, homogeneity.points],
    ),
    "fitted_noise": Part([fitted_noise.peer_rows], [fitted_noise.own_rows]),
    "spread": Part(own_code=[beside_the_verdict.spread_rows]),
    "stationarity": Part(own_code=[beside_the_verdict.stationarity_rows]),
    **{name: Part(own_code=_own(name)) for name in without_own_cases()},
    "verdict": Part(casebook=[casebook_rows]),
}


@dataclass
class Evidence:
    versions: dict[str, str]
    other_code: list[Comparison] = field(default_factory=list)
    own_code: list[Comparison] = field(default_factory=list)
    papers: list[Finding] = field(default_factory=list)
    casebook: list[Answer] = field(default_factory=list)
    methods: Sequence[str] = tuple(PARTS)
    monitored: list[Alarms] = field(default_factory=list)

    @property
    def comparisons(self) -> list[Comparison]:
        return self.other_code + self.own_code

    @property
    def failed(self) -> bool:
        return bool(tally(self.comparisons)["fail"]) or any(row.failed for row in self.papers)

    @property
    def lacks_r(self) -> bool:
        """Whether a check that needs R did not run. sde, which Debian lacks, is never required."""
        return any(
            row.status == "not run" and row.package != "sde" for row in self.comparisons
        ) or any(row.outcome == NOT_RUN and row.case.package for row in self.casebook)

    def summary(self) -> list[str]:
        def line(title: str, rows: Sequence[Any], statuses: Sequence[str]) -> str:
            counts = (
                f"{sum(row.status == status for row in rows)} {status}" for status in statuses
            )
            return f"{title}: {', '.join(counts)}."

        live = ("pass", "fail", "not run")
        kinds: list[tuple[str, Sequence[Any], Sequence[str]]] = [
            ("Other people's R code", self.other_code, live),
            ("Our own R versions", self.own_code, live),
            (
                "Published figures that were computed anew",
                self.papers,
                ("reproduced", "explained", "not reproduced", "not run"),
            ),
        ]
        lines = [line(title, rows, statuses) for title, rows, statuses in kinds if rows]
        lines += casebook_summary(self.casebook) if self.casebook else []
        if self.monitored:
            lines.append(f"First alarms: {'; '.join(map(str, self.monitored))}.")
        reasons = [row.note for row in self.comparisons if row.status == "not run"]
        lines += dict.fromkeys(reasons + [row.note for row in self.casebook if row.note])
        lines += [
            f"FAIL: {c.method}, {c.case}: {c.quantity}"
            for c in self.comparisons
            if c.status == "fail"
        ]
        return lines + [f"FAIL: {row.source}: {row.quantity}" for row in self.papers if row.failed]


def run_suite(chosen: Sequence[str] = (), r: str = "auto") -> Evidence:
    """The checks of the ``chosen`` methods, or of all."""
    checks.one_of("r", r, ("auto", "require", "off"))
    parts = [PARTS[checks.one_of("method", name, PARTS)] for name in chosen or PARTS]
    steps = [(kind, check) for part in parts for kind, own in vars(part).items() for check in own]
    with RSession(switched_off=r == "off") as session:
        evidence = Evidence(session.versions, methods=tuple(chosen or PARTS))
        for kind, check in track(steps, len(steps), "Validating"):
            getattr(evidence, kind).extend(check() if kind == "papers" else check(session))
    return evidence
