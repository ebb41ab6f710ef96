"""``cpreport breaks``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cpreport.cli.options import DATA_OPTIONS, Data, Formula, Json, Seed, load_sample, with_options
from cpreport.cli.terminal import say_how_read, show_remarks, show_result
from cpreport.methods.common.entry import Option
from cpreport.methods.registry import BREAK_OPTIONS, MODEL_OPTIONS
from cpreport.support import checks
from cpreport.support.files import write_atomically

_LEVEL = Option(
    "level", float, "Of the tests that add breaks, if sequential or robust. Default: 0.05."
)


@with_options(options=(*BREAK_OPTIONS, _LEVEL), model=MODEL_OPTIONS, reading=DATA_OPTIONS)
def breaks(
    data: Data,
    formula: Formula,
    options: dict[str, Any],
    model: dict[str, Any],
    reading: dict[str, Any],
    seed: Seed = 1,
    json: Json = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the segments to this .svg or .png.")
    ] = None,
) -> None:
    """Date the breaks, each with an interval, and measure them.

    The default search does not test, and finds breaks in stable autocorrelated data too. Ask
    'cpreport check' whether there was a change.
    """
    from cpreport.methods.breaks.find import find_breaks_of_options
    from cpreport.plots.images import images
    from cpreport.verdicts.plan import Plan
    from cpreport.verdicts.single import remarks_on_breaks

    form = checks.one_of("The ending of --plot", plot.suffix[1:], ("svg", "png")) if plot else ""
    sample = load_sample(data, formula, reading, model)
    found = find_breaks_of_options(sample, **options, rng=seed)
    if plot:
        write_atomically(plot, images(found.plot, [form])[form])
    say_how_read(sample)
    show_result(found, json)
    plan = Plan(seed=seed, fixed=options.get("fixed"), continuous=options.get("continuous"))
    show_remarks(remarks_on_breaks(sample, found, plan), json)
