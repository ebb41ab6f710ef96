"""The monitor's alarms on real series, beside those of ``mefp``. Neither is graded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.monitoring.regression import Monitor
from cpreport.report.exhibits import Table

#: Each series with its first time, and the event that is taken to have changed it.
_SERIES = {
    "GermanM1": ("1961Q1", "monetary union, 1990Q3"),
    "durab": ("1964-01", "none with a known date"),
    "UKDriverDeaths": ("1976-01", "seat belt law, 1983-02"),
}


@dataclass(frozen=True, kw_only=True)
class Alarms:
    name: str
    formula: str = ""
    history: str = ""
    event: str = ""
    theirs: str = "not run"
    ours: str = "not run"
    statement: str = ""

    def __str__(self) -> str:
        return f"{self.name}: cpreport {self.ours}, mefp {self.theirs}"


def monitored_rows(r: RSession) -> Iterator[Alarms]:
    for name, (first, event) in _SERIES.items():
        try:
            case = r.call("casebook_monitored", package="strucchange", name=name)
        except NotRun as reason:
            yield Alarms(name=name, statement=str(reason))
            continue
        y, m, alarm = case["y"], int(case["history"][0]), int(case["alarm"][0])
        [formula] = case["formula"]
        times = pd.period_range(pd.Period(first), periods=len(y))
        design = pd.DataFrame(case["X"], times, list(case["names"]))
        response = pd.Series(y, times, name=formula.split()[0])
        monitor = Monitor.fit(response[:m], design[:m], horizon=len(y) - m)
        monitor.update(response[m:], design[m:])
        yield Alarms(
            name=name,
            formula=formula,
            history=f"{times[0]} to {times[m - 1]}",
            event=event,
            theirs=str(times[alarm - 1]) if alarm else "none",
            ours=str(monitor.alarm.time) if monitor.alarm else "none",
            statement=" ".join(
                [monitor.alarm.statement if monitor.alarm else "", *monitor.warnings]
            ),
        )


def monitored_table(rows: Sequence[Alarms]) -> Table:
    cells = [
        [f"{row.name}: {row.formula}", row.history, row.event, row.theirs, row.ours, row.statement]
        for row in rows
    ]
    header = ["Series", "History", "Known event", "mefp", "cpreport", "Remarks"]
    return Table("monitored", "The first alarm of each monitor, under its defaults.", header, cells)
