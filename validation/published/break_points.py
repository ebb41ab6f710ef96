"""Bai and Perron's published critical values against our simulated ones."""

import math
from collections.abc import Iterator

from cpreport.validation.peers.named_tests import METHOD
from cpreport.validation.published.examples import Finding, finding
from cpreport.validation.shipped import published

from cpreport.limits.several_breaks import Tabled, break_laws

POINTS = "Bai and Perron, 5% points"
#: From ``simulated_points`` with 60,000 paths and another seed, where the two tables disagree.
_LONGER_RUNS = {"q = 2, WDmax": 13.065}


def published_points() -> Iterator[Finding]:
    criterion = "within three standard errors of two simulations of 10,000 paths"
    for entry in published()["bai-perron"]:
        laws = break_laws(entry["q"], 0.15, 5)
        tests = {f"sup F({k})": law for k, law in enumerate(laws.sup_f, 1)}
        tests |= {"UDmax": laws.udmax, "WDmax": laws.wdmax}
        tests |= {f"F({k + 1} | {k})": laws.one_more(k) for k in (1, 2)}
        values = [*entry["sup_f"], entry["udmax"], entry["wdmax"], *entry["next_f"]]
        for (title, law), value in zip(tests.items(), values, strict=True):
            head = (METHOD, POINTS, f"q = {entry['q']}, {title}")
            longer, cause = _LONGER_RUNS.get(head[2]), ""
            if longer and _near(law, longer):
                cause = f"Simulation error on both sides: 60,000 other paths give {longer}."
            ours = law.critical_value(0.05)
            yield finding(head, value, ours, _near(law, value), criterion, cause)


def _near(law: Tabled, point: float) -> bool:
    return abs(law.tail(point) - 0.05) <= 3 * math.sqrt(2) * law.tail_error(0.05)
