"""A size or power study, written as a table and a curve."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from cpreport.plots.images import images
from cpreport.plots.power import draw_power
from cpreport.record.folder import check_writable, locked, write_folder
from cpreport.report.exhibits import Table, rounded
from cpreport.simulate.models import MODELS, checked_model
from cpreport.simulate.study import Rate, Scenario, run_scenarios
from cpreport.simulate.trials import Trial
from cpreport.support.tasks import Workers

Grid = Mapping[str, Sequence[Any]]
Cell = tuple[Mapping[str, Any], Mapping[str, Any], Rate]  # parameters, options and their rate


def model_table() -> Table:
    rows = [
        [name, model.test, " ".join(f"{key}={value}" for key, value in model.defaults.items())]
        for name, model in MODELS.items()
    ]
    return Table("models", "Simulation models.", ["model", "test", "parameters"], rows)


def _combinations(grid: Grid) -> list[dict[str, Any]]:
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def _label(values: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={value}" for key, value in values.items())


def power_study(
    model: str,
    parameters: Grid,
    test: str | None,
    options: Grid,
    level: float,
    runs: int,
    seed: int,
    folder: Path,
    workers: Workers,
) -> Table:
    """Every combination of the parameters' and the options' values. Returns the table it wrote."""
    test = (test or checked_model(model, {}).test).replace("-", "_")
    trials = tuple(Trial(test, each, level) for each in _combinations(options))
    scenarios = [Scenario(model, each, trials) for each in _combinations(parameters)]
    with locked(folder):
        check_writable(folder, "simulation")
        rates = run_scenarios(scenarios, runs, seed, folder / "parts", workers)
        cells = [
            (scenario.parameters, trial.options, rate)
            for scenario, own in zip(scenarios, rates, strict=True)
            for trial, rate in zip(trials, own, strict=True)
        ]
        caption = (
            f"Rejection rates of {test} at {level:g} on simulated data from {model}, seed {seed}."
        )
        table = _table(cells, [*parameters, *options], caption)
        files = {"rates.csv": table.csv().encode(), "rates.tex": table.latex().encode()}
        files |= _curves(cells, parameters, test, level)
        write_folder(folder, files, {"study": caption}, kind="simulation")
    return table


def _table(cells: Sequence[Cell], names: Sequence[str], caption: str) -> Table:
    stops = ["median_stop"] if any(rate.median_stop for *_, rate in cells) else []
    return Table(
        "rates",
        caption,
        [*names, "rate", "standard_error", "runs", "refused", *stops],
        [
            [
                *map(str, [*where.values(), *how.values()]),
                rounded(r.rate, ".3f"),
                rounded(r.error, ".3f"),
            ]
            + [r.runs, r.refused]
            + [rounded(r.median_stop, "g")] * len(stops)
            for where, how, r in cells
        ],
    )


def _curves(cells: Sequence[Cell], parameters: Grid, test: str, level: float) -> dict[str, bytes]:
    """The figure of the rates along the first parameter that varies, if any does."""
    varied = [name for name, values in parameters.items() if len(values) > 1]
    if not varied:
        return {}
    curves: dict[str, tuple[list[float], list[float]]] = {}
    for where, how, rate in cells:
        others = {name: where[name] for name in varied[1:]}
        curve = curves.setdefault(_label({**others, **how}) or test, ([], []))
        curve[0].append(rate.rate)
        curve[1].append(rate.error)
    draw = partial(
        draw_power, name=varied[0], values=parameters[varied[0]], curves=curves, level=level
    )
    drawn = images(draw, ["svg", "png"], height=3.8)
    return {f"power.{form}": image for form, image in drawn.items()}
