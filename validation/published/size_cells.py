"""Each cell of the papers' size and power tables, as a simulation that we can run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from cpreport.validation.shipped import published

from cpreport.simulate.trials import Trial

GAMMAS = (0, 0.15, 0.25, 0.35, 0.45, 0.49)
MONITOR_LEVELS = (0.01, 0.025, 0.05, 0.10, 0.25)
_WU_ZHOU_DRAWS, _MOHR_NEUMEYER_DRAWS = 499, 199  # a bootstrap test's size hardly depends on them
_ERRORS = {"normal": "N(0, 1)", "cauchy": "C(0, 1)", "cauchy2": "C(0, 2)"}


@dataclass(frozen=True)
class Cell:
    """``value`` is a rate, or a median stopping time. None marks a run that no paper has."""

    table: str
    row: str
    column: str
    model: str
    parameters: Mapping[str, Any]
    trial: Trial
    value: float | None
    is_stop: bool = False


def cells() -> list[Cell]:
    return [*_wu_zhou(), *_mohr_neumeyer(), *_juhl_xiao(), *_ciuperca()]


def _wu_zhou() -> Iterator[Cell]:
    draws = {"n_resamples": _WU_ZHOU_DRAWS}
    forms: dict[str, dict[str, dict[str, Any]]] = {
        "wu-zhou-1": {
            "Huber": {"loss": "huber", "threshold": 1.5, **draws},
            "L1.5": {"loss": "lq", "q": 1.5, **draws},
            "least squares": draws,
        },
        "wu-zhou-2": {f"τ = {t}": {"loss": "quantile", "tau": t, **draws} for t in (0.5, 0.8)},
        "wu-zhou-3": {f"τ = {t}": {"tau": t} for t in (0.5, 0.8)},
    }
    for table, columns in forms.items():
        test = "sq_test" if table == "wu-zhou-3" else "gradient_cusum"
        for model, *values in published()[table]["rows"]:
            for (name, level), value in zip(product(columns, (0.05, 0.1)), values, strict=True):
                centred = columns[name].get("tau") == 0.8 and model != "wu-zhou-ar"
                trial, where = Trial(test, columns[name], level), {"tau": 0.8} if centred else {}
                yield Cell(table, model, f"{name}, {level:.0%}", model, where, trial, value / 100)


def _mohr_neumeyer() -> Iterator[Cell]:
    for table, model, key in [
        ("mohr-neumeyer-1", "mohr-neumeyer-3", "t0"),
        ("mohr-neumeyer-2", "mohr-neumeyer-4", "arch_order"),
    ]:
        for variant, n, *values in published()[table]["rows"]:
            columns = product((0, 1.3), ("t1", "t2", "ks", "cm"))
            for (delta, name), value in zip(columns, values, strict=True):
                options = {"statistic": name, "n_resamples": _MOHR_NEUMEYER_DRAWS}
                row = f"{'power' if delta else 'size'}, {key} = {variant}, n = {n}"
                where = {key: variant, "n": n, "delta": delta}
                yield Cell(table, row, name, model, where, Trial("marked_cusum", options), value)


def _juhl_xiao() -> Iterator[Cell]:
    forms: dict[str, dict[str, Any]] = {"classic": {"variance": "classic"}}
    forms |= {f"c = {c}": {"smoothing": c} for c in (1, 2, 3)}
    for n, rho, *values in published()["juhl-xiao-1"]["rows"]:
        for (form, name), value in zip(product(forms, ("cusum", "qs")), values, strict=True):
            trial = Trial("mean_shift", {"statistic": name, **forms[form]})
            row, column = f"n = {n}, ρ = {rho}", f"{name.upper()}, {form}"
            yield Cell("juhl-xiao-1", row, column, "juhl-xiao", {"n": n, "rho": rho}, trial, value)


def paper_boundary(gamma: float, level: float, closed: bool) -> float:
    """Table 1 prints its 5% point for γ = 0.15 in the next column, and it is taken from there."""
    row = published()["ciuperca-2" if closed else "ciuperca-1"]["rows"][GAMMAS.index(gamma)]
    slipped = (gamma, level, closed) == (0.15, 0.05, False)
    return float(row[1 + MONITOR_LEVELS.index(level) + slipped])


def _ciuperca() -> Iterator[Cell]:
    """The printed detector with the paper's own critical values; and our default at 5%."""
    for number in (3, 4, 5, 6, 7):
        table, closed, is_stop = f"ciuperca-{number}", number in (4, 5), number == 7
        model = "ciuperca-linear" if number < 5 else "ciuperca-growth"
        for entries in published()[table]["rows"]:
            *change, level, errors = entries[:-6]
            b1, b2, after = (1, 2, *change) if is_stop else (*change, 5)
            where = {"b1": b1, "b2": b2, "change_after": after, "errors": errors}
            what = "size" if (b1, b2) == (1, 1) else f"power at ({b1}, {b2})"
            what = f"change after {after}" if is_stop else what
            row = f"{what}, {_ERRORS[errors]}, {100 * level:g}%"
            for gamma, value in zip(GAMMAS, entries[-6:], strict=True):
                ours = {"gamma": gamma, "closed": closed}
                printed = {"normalize": "history", "boundary": paper_boundary(gamma, level, closed)}
                column, trial = f"γ = {gamma}", Trial("quantile_monitor", ours | printed, level)
                yield Cell(table, row, column, model, where, trial, value, is_stop)
                if level == 0.05:
                    trial = Trial("quantile_monitor", ours, level)
                    yield Cell(table, f"{row}, default", column, model, where, trial, None, is_stop)
