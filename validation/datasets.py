"""The data of the suite: simulated designs, and real sets that R's packages ship."""

import zlib
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.data.inputs import as_sample
from cpreport.data.sample import Sample
from cpreport.simulate.other_papers import ar1

KINDS = ("normal", "Cauchy", "tied")
REAL = {
    "Nile": ("datasets", "y ~ 1"),
    "stackloss": ("datasets", "stack.loss ~ ."),
    "engel": ("quantreg", "foodexp ~ income"),
    "barro": ("quantreg", "y.net ~ lgdp2 + mse2 + Iy2"),
    "Boston": ("MASS", "medv ~ lstat + rm + chas"),
    "mcycle": ("MASS", "accel ~ times"),
    "RealInt": ("strucchange", "y ~ 1"),
    "durab": ("strucchange", "y ~ lag"),
    "PhillipsCurve": ("strucchange", "dw ~ dp1 + du + u1"),
    "Investment": ("sandwich", "RealInv ~ RealGNP + RealInt"),
}
Named = tuple[str, Sample]


def simulated(kind: str, n: int, p: int, scale: float = 1) -> Named:
    """A regression whose seed follows from its description, so that none is picked."""
    name = f"simulated, {kind}, n = {n}, p = {p}" + (f", scale {scale:g}" if scale != 1 else "")
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    x = np.column_stack([np.ones(n), 1 + rng.standard_normal((n, p - 1))])
    noise = rng.standard_cauchy(n) if kind == "Cauchy" else ar1(rng, n, 0.6 * (kind == "AR(1)"))
    if kind.endswith("dummy"):
        x[:, -1] = rng.random(n) < 0.3 if kind == "dummy" else np.arange(n) % p == 0
        noise += 1.5 * (np.arange(n) >= n // 3) - 2.5 * x[:, -1] * (np.arange(n) >= 2 * n // 3)
    y = x.sum(axis=1) + noise
    if kind == "tied":
        x, y = np.round(2 * x) / 2, np.round(y)
    return name, as_sample(scale * y, x)


def real(r: RSession, *names: str) -> Iterator[Named]:
    """Those that R can supply. The simulated cases beside them report a missing R or package."""
    for name in names:
        home, formula = REAL[name]
        with suppress(NotRun):
            package = "R" if home == "datasets" else home
            found = r.call("peer_data", package=package, home=home, name=name, formula=formula)
            yield f"{home}::{name}", as_sample(found["y"], found["X"])
