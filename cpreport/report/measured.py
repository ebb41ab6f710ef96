"""The verdict's measured error rates, which a report states since its main test is unpublished.

They are rows of the tables in ``docs/verdict.md``, and a test holds the two together.
"""

from cpreport.report.exhibits import Table, rounded

#: Per cent of false alarms, and of shifts in the middle that are found: moderate ones, and huge.
RATES = {
    "White noise": (4.0, 85, 100),
    "AR(1), 0.5": (7.3, 77, 100),
    "AR(1), 0.9": (5.3, 73, 100),
    "Persistent regressors, AR 0.5": (4.3, 52, 100),
    "Cointegration, AR 0.5": (3.7, 20, 98),
    "Trend, AR 0.6": (4.0, 18, 95),
    "GARCH regressor and noise": (3.0, 80, 98),
    "A lagged response and a regressor": (5.3, 72, 100),
}


def measured_rates() -> Table:
    rows = [
        [name, rounded(alarms, ".1f"), moderate, huge]
        for name, (alarms, moderate, huge) in RATES.items()
    ]
    caption = (
        "How often the verdict claims a change at 5%, in per cent of simulated regressions of 100 "
        "rows, not on this data. False alarms are from 300 runs, and the others from 60. A test "
        "that is told the date and the noise would give a moderate shift a t value of 4, and a "
        "huge one 12."
    )
    header = ["Noise and regressors", "False alarms", "Moderate shift", "Huge shift"]
    return Table("measured-rates", caption, header, rows)
