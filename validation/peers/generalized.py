"""Weights and families against R's glm and lm, and the score process against strucchange's gefp."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, ITERATIVE, Pair
from cpreport.fit.glm import FAMILIES, LINKS
from cpreport.methods.gradient.cusum import gradient_cusum

_METHOD = "generalized_models"
#: A name, a table with the response y and the design, and the keywords of the model.
Example = tuple[str, pd.Series, pd.DataFrame, dict[str, Any]]


def _simulated() -> Iterator[Example]:
    pairs = [(name, link) for name, family in FAMILIES.items() for link in family.links]
    for seed, ((family, link), (n, p)) in enumerate(product(pairs, [(120, 2), (900, 5)])):
        rng = np.random.default_rng(seed)
        x = np.column_stack([np.ones(n), rng.uniform(-1, 1, (n, p - 1))])
        weights, centre = rng.integers(1, 30, n).astype(float), 0.3 if family == "binomial" else 4.0
        level = float(LINKS[link].of(np.array([centre]))[0])
        offset = 0.1 * abs(level) * rng.uniform(-1, 1, n)
        mu = LINKS[link].mean(level * (1 + 0.1 * x[:, 1:].sum(axis=1)) + offset)
        y = {
            "gaussian": mu + rng.standard_normal(n) / np.sqrt(weights),
            "binomial": rng.binomial(weights.astype(int), np.minimum(mu, 1)) / weights,
            "poisson": rng.poisson(mu * weights) / weights,
            "gamma": rng.gamma(weights, mu / weights),
        }[family]
        model = {"family": family, "link": link, "weights": weights, "offset": offset}
        yield f"simulated, {family}, {link}, n = {n}, p = {p}", pd.Series(y), pd.DataFrame(x), model


def _boston(r: RSession) -> Iterator[Example]:
    formula = "homicides ~ population + season"
    with suppress(NotRun):  # the simulated cases report a missing R or package
        found = r.call(
            "peer_data",
            package="strucchange",
            home="strucchange",
            name="BostonHomicide",
            formula=formula,
        )
        n = len(found["y"])
        model = {"family": "poisson", "link": "log", "weights": np.ones(n), "offset": np.zeros(n)}
        yield "strucchange::BostonHomicide", pd.Series(found["y"]), pd.DataFrame(found["X"]), model


def generalized_rows(r: RSession) -> Rows:
    for example in [*_simulated(), *_boston(r)]:
        case, model = example[0], example[3]
        rows = partial(compared, r, _METHOD, case)
        yield from rows("stats::glm", "coefficients", ITERATIVE, partial(_glm, r, example))
        yield from rows("strucchange::gefp", "score process", ITERATIVE, partial(_gefp, r, example))
        if (model["family"], model["link"]) == ("gaussian", "identity"):
            yield from rows(
                "stats::lm", "weighted coefficients", CLOSED_FORM, partial(_lm, r, example)
            )


def _ours(example: Example) -> tuple[list[float], Any]:
    _, y, x, model = example
    result = gradient_cusum(y, x, time=False, n_resamples=19, rng=1, **model)
    return list(result.estimates["coefficients"].values()), result.process


def _glm(r: RSession, example: Example) -> list[Pair]:
    _, y, x, model = example
    return [Pair(_ours(example)[0], r.call("peer_glm", X=x, response=y, **model)["coefficients"])]


def _lm(r: RSession, example: Example) -> list[Pair]:
    _, y, x, model = example
    theirs = r.call("peer_weighted_lm", X=x, response=y - model["offset"], weights=model["weights"])
    return [Pair(_ours(example)[0], theirs["coefficients"])]


def _gefp(r: RSession, example: Example) -> list[Pair]:
    _, y, x, model = example
    theirs = r.call("peer_glm_gefp", package="strucchange", X=x, response=y, **model)
    return [Pair(_ours(example)[1], theirs["process"])]
