"""The homogeneity tests: the Nile as R's package trend has it, and the papers' 5% points."""

from collections.abc import Iterator

from cpreport.validation.published.examples import Finding, finding
from cpreport.validation.shipped import published

from cpreport.data.examples import load_example
from cpreport.limits.homogeneity import AdjustedSums
from cpreport.methods.named.homogeneity import buishand, pettitt, snht
from cpreport.methods.named.mann_kendall import mann_kendall

METHOD = "homogeneity"
#: The papers simulated their points, and so do we.
_POINTS_DIFFER = 0.02


def nile() -> Iterator[Finding]:
    series = ("volume ~ 1", load_example("nile"))
    ranks, trend = pettitt(*series, noise="assumed"), mann_kendall(*series, noise="assumed")
    ours = {
        "Pettitt, statistic": ranks.statistic,
        "Pettitt, row": ranks.change.index if ranks.change else 0,
        "Pettitt, p-value times 1e7": 1e7 * ranks.pvalue,
        "SNHT": snht(*series, noise="assumed").statistic,
        "Buishand, range": buishand(*series, noise="assumed").statistic,
        "Buishand, U": buishand(*series, statistic="u", noise="assumed").statistic,
        "Mann–Kendall, sum of signs": trend.statistic,
        "Mann–Kendall, variance": trend.estimates["variance"],
        "Mann–Kendall, z": trend.estimates["z"],
        "Sen's slope": trend.estimates["slope"],
        "Sen's slope, lower limit": trend.estimates["slope_interval"][0],
        "Sen's slope, upper limit": trend.estimates["slope_interval"][1],
    }
    for quantity, value in published()["nile-homogeneity"].items():
        head = (METHOD, "The Nile, recorded from trend 1.1.6", quantity)
        is_equal = round(ours[quantity], len(str(value).partition(".")[2])) == value
        yield finding(head, value, ours[quantity], is_equal, "equal to the recorded digits")


def points() -> Iterator[Finding]:
    table = published()["homogeneity-points"]
    for statistic, source in [("snht", "Alexandersson, SNHT"), ("range", "Buishand, range")]:
        for n, value in zip(table["n"], table[statistic], strict=True):
            ours = AdjustedSums(n, statistic).critical_value(0.05)
            if statistic == "range":  # Buishand's variance has the divisor n
                ours *= (n / (n - 1)) ** 0.5
            is_near = abs(ours / value - 1) <= _POINTS_DIFFER
            head = (METHOD, source, f"5% point, n = {n}")
            yield finding(head, value, ours, is_near, "within 2%, as both sides are simulated")
