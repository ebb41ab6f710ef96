"""What every test returns."""

import html
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import pandas as pd

from cpreport.data.time.spacing import plottable, time_at, time_label
from cpreport.methods.common.recipe import Recipe
from cpreport.plots.images import inline_picture
from cpreport.plots.paths import draw_path
from cpreport.plots.style import axes_or_new
from cpreport.support import checks
from cpreport.support.arrays import Floats, plain
from cpreport.support.numbers import format_number, format_pvalue, format_setting

K = TypeVar("K")
V = TypeVar("V")


class Frozen(Mapping[K, V]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled."""

    def __init__(self, items: Mapping[K, V]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: K) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[K]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True)
class Setting:
    """A value that a test used.

    Attributes
    ----------
    value, source
        It was ``"given"``, is the ``"default"``, or was chosen from the ``"data"``.
    how
        How it was chosen, in words.
    """

    value: Any
    source: Literal["given", "default", "data"]
    how: str = ""

    @classmethod
    def option(cls, value: Any, default: Any) -> "Setting":
        return cls(value, "default" if value == default else "given")

    @classmethod
    def tuned(cls, value: Any, given: Any, how: str) -> "Setting":
        return cls(value, "data", how) if given is None else cls(value, "given")

    @classmethod
    def seed(cls, seed: int, rng: Any) -> "Setting":
        return cls(seed, "default", "drawn afresh") if rng is None else cls(seed, "given")


def options_of(function: Callable[..., Any], **values: Any) -> dict[str, Setting]:
    """Settings for keyword arguments of ``function``, each marked as given or default."""
    defaults = inspect.unwrap(function).__kwdefaults__ or {}
    return {name: Setting.option(value, defaults[name]) for name, value in values.items()}


@dataclass(frozen=True)
class Change:
    """The date of one change.

    Attributes
    ----------
    index
        The number of observations that precede it.
    last_before, first_after
        The times on either side of it.
    interval, interval_times
        The ends of an interval for ``index``, and for ``last_before``. :func:`find_breaks` and
        :func:`verdict` give them; in a single test's result they are None.
    informative
        False if the interval had to be clipped to the sample.
    """

    index: int
    last_before: Any
    first_after: Any
    interval: tuple[int, int] | None = field(default=None, compare=False)
    interval_times: tuple[Any, Any] | None = field(default=None, compare=False)
    informative: bool | None = field(default=None, compare=False)

    @classmethod
    def at(cls, index: int, times: pd.Index, ends: tuple[float, float] | None = None) -> "Change":
        """The change after ``index`` of the ``times``, with an interval if it has ``ends``."""

        def clipped(value: float) -> int:
            return int(min(max(value, 1), len(times) - 1))

        index = clipped(index)
        sides = (index, time_at(times, index - 1), time_at(times, index))
        if ends is None:
            return cls(*sides)
        low, high = map(clipped, ends)
        span = (time_at(times, low - 1), time_at(times, high - 1))
        return cls(*sides, (low, high), span, (low, high) == ends)

    def span(self) -> str:
        """The interval in words."""
        text = " to ".join(str(time_label(time)) for time in self.interval_times or ())
        return f"{text} (uninformative)" if self.informative is False else text

    def __str__(self) -> str:
        return f"between {time_label(self.last_before)} and {time_label(self.first_after)}"

    def to_dict(self) -> dict[str, Any]:
        """The change as JSON data."""
        data: dict[str, Any] = {
            "index": self.index,
            "last_before": time_label(self.last_before),
            "first_after": time_label(self.first_after),
        }
        if self.interval and self.interval_times:
            data["interval"] = list(self.interval)
            data["interval_times"] = [time_label(time) for time in self.interval_times]
            data["informative"] = self.informative
        return data


@dataclass(frozen=True)
class ShownEffect:
    """An estimate's ``text`` is for the summary, and its ``figures`` are for the table."""

    label: str
    text: str
    figures: Mapping[str, float]


@dataclass(frozen=True)
class Display:
    """How a result is shown. ``bounded`` says that the statistic is the peak of the process."""

    path_label: str
    bounded: bool = True
    mark: tuple[int, str] | None = None
    #: Further pictures by kind, each with its caption and a function that draws it on axes.
    pictures: Mapping[str, tuple[str, Callable[[Any], None]]] = field(default_factory=dict)
    rejects: str = "The test rejects if it crosses the dashed critical value."
    date_label: str = "Likeliest change"
    #: A further sentence for the path's caption.
    remark: str = ""
    #: Further lines of the summary, each with its label.
    rows: tuple[tuple[str, str], ...] = ()
    effects: tuple[ShownEffect, ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of one test.

    Attributes
    ----------
    method, title
        The test's name in a study file, and in print.
    formula, nobs
        The model, and the number of rows used.
    null_hypothesis, alternative
        Both in words.
    statistic, pvalue
        A small p-value is evidence of a change.
    pvalue_error
        The Monte Carlo error of a resampling p-value, or None.
    pvalue_is_bound
        If true, the p-value is smaller than the one given.
    critical_values
        By level: 0.10, 0.05 and 0.01.
    change
        A :class:`Change` where the evidence peaks, or None. It dates a change only if the test
        rejects.
    process, times
        The path behind the statistic, one value for each time.
    settings
        Every value used, each as a :class:`Setting`.
    estimates
        Fitted quantities, such as the coefficients. Under ``noise="fitted"``, ``assumed_pvalue``
        is the p-value as published.
    components
        The single tests behind a joint one.
    draws
        The bootstrap statistics, or None.
    warnings
        Cautions on the data, and where it departs from the test's assumptions.
    """

    method: str
    title: str
    formula: str
    null_hypothesis: str
    alternative: str
    statistic: float
    pvalue: float
    pvalue_error: float | None
    pvalue_is_bound: bool
    critical_values: Mapping[float, float]
    nobs: int
    change: Change | None
    process: Floats
    times: pd.Index
    settings: Mapping[str, Setting]
    warnings: tuple[str, ...] = ()
    estimates: Mapping[str, Any] = field(default_factory=dict)
    components: tuple["Result", ...] = ()
    draws: Floats | None = None
    _display: Display
    _recipe: Recipe | None = None

    def __post_init__(self) -> None:
        for name in ("critical_values", "settings", "estimates"):
            object.__setattr__(self, name, Frozen(getattr(self, name)))
        for array in (self.process, self.draws):
            if array is not None:
                array.flags.writeable = False

    def _rows(self) -> list[tuple[str, str]]:
        pvalue = format_pvalue(self.pvalue, self.pvalue_is_bound)
        if self.pvalue_error is not None:
            pvalue += f" (Monte Carlo error {self.pvalue_error:.2g})"
        critical = (f"{level:.0%}: {format_number(v)}" for level, v in self.critical_values.items())
        rows = [
            ("Formula", self.formula),
            ("Null hypothesis", self.null_hypothesis),
            ("Alternative", self.alternative),
            ("Observations", f"{self.nobs:,}"),
            ("Statistic", format_number(self.statistic)),
            ("p-value", pvalue),
            ("Critical values", ", ".join(critical)),
        ]
        if "assumed_pvalue" in self.estimates:
            is_bound = self.estimates.get("assumed_pvalue_is_bound", self.pvalue_is_bound)
            published = format_pvalue(self.estimates["assumed_pvalue"], is_bound)
            rows.append(("p-value as published", published))
        rows += self._display.rows
        if self.change:
            caveat = "" if self.pvalue <= 0.05 else " (not significant at 5%)"
            rows.append((self._display.date_label, f"{self.change}{caveat}"))
        for part in self.components:
            shown = format_pvalue(part.pvalue, part.pvalue_is_bound)
            if dates := part._dates():
                shown += f"; breaks after {dates}"
            rows.append((part.title, f"{format_number(part.statistic)}, p-value {shown}"))
        rows += [(effect.label, effect.text) for effect in self._display.effects]
        return (
            rows + setting_rows(self.settings) + [("Warning", warning) for warning in self.warnings]
        )

    def _dates(self) -> str:
        """Those of a test for several breaks."""
        return ", ".join(map(str, self.estimates.get("last_before", ())))

    def summary(self) -> str:
        """The hypotheses, the outcome and the settings as text."""
        return text_table(self.title, self._rows())

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Result {self.title}: statistic={self.statistic:.6g}, pvalue={self.pvalue:.4g}>"

    def _repr_html_(self) -> str:
        return html_table(self.title, self._rows())

    def pictures(self) -> dict[str, str]:
        """The kinds of picture that :meth:`plot` draws, each with a caption."""
        display = self._display
        path = f"The line is the {display.path_label} over time."
        if display.bounded:
            path += f" {display.rejects}"
        path = f"{path} {display.remark}".rstrip()
        own = {kind: caption for kind, (caption, _) in display.pictures.items()}
        return {"path": path, **own} if display.path_label else own

    def plot(self, ax: Any = None, *, kind: str | None = None, level: float = 0.05) -> Any:
        """Draw the result, and return the Matplotlib axes.

        ``kind`` is one of :meth:`pictures`; the first by default. ``level`` picks the boundary.
        """
        display = self._display
        kinds = list(self.pictures())
        kind = checks.one_of("kind", kind or kinds[0], kinds)
        checks.one_of("level", str(level), [str(known) for known in self.critical_values])
        ax = axes_or_new(ax)
        if kind in display.pictures:
            display.pictures[kind][1](ax)
            return ax
        boundary = (self.critical_values[level], f"{level:.0%} critical value")
        mark = display.mark
        if self.change and self.pvalue <= level:
            before = self.change.last_before
            mark = (self.times.get_loc(before), f"split after {time_label(before)}")
        labels = (str(self.times.name), display.path_label)
        times = plottable(self.times)
        draw_path(ax, times, self.process, labels, boundary if display.bounded else None, mark)
        return ax

    def to_frame(self, kind: str = "tests") -> pd.DataFrame:
        """A table: of this test and its components, or with ``"path"`` of the process in time.

        An intervention's effects follow its test, each with an estimate and an interval.
        """
        if checks.one_of("kind", kind, ("tests", "path")) == "path":
            return pd.DataFrame({"time": self.times, "process": self.process})
        rows: list[dict[str, Any]] = []
        for part in (self, *self.components):
            row = {"test": part.title, "statistic": part.statistic, "pvalue": part.pvalue}
            row["pvalue_is_bound"] = part.pvalue_is_bound
            row |= {f"critical_{100 * a:g}": value for a, value in part.critical_values.items()}
            row["last_before"] = part.change and part.change.last_before
            row["first_after"] = part.change and part.change.first_after
            rows.append(row | ({"dates": part._dates()} if "breaks" in part.estimates else {}))
        for effect in self._display.effects:
            rows.append({"test": effect.label, "pvalue_is_bound": False, **effect.figures})
        return frame_of(rows)

    def to_dict(self, *, process: bool = True) -> dict[str, Any]:
        """The result as JSON data. ``process=False`` leaves out the path and its times."""
        hidden = ("process", "times", "components", "draws", "_display", "_recipe")
        data = {name: plain(value) for name, value in vars(self).items() if name not in hidden}
        data["components"] = [part.to_dict(process=process) for part in self.components]
        if process:
            data["process"] = plain(self.process)
            data["times"] = [time_label(time) for time in self.times]
        return data


def frame_of(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Whole years stay whole numbers where some rows have no time."""
    frame = pd.DataFrame(rows)
    for name in frame.select_dtypes(float):
        if all(isinstance(row.get(name), int | None) for row in rows):
            frame[name] = frame[name].astype("Int64")
    return frame


def setting_rows(settings: Mapping[str, Setting]) -> list[tuple[str, str]]:
    return [
        (
            name,
            f"{format_setting(s.value)} "
            f"({'chosen from the data' if s.source == 'data' else s.source})",
        )
        for name, s in settings.items()
    ]


def text_table(title: str, rows: list[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in rows)
    lines = [f"{name:<{width}}  {value}" for name, value in rows]
    return "\n".join([title, "=" * len(title), *lines])


def html_statement(
    text: str, draw: Callable[..., Any], panels: int = 1, height: float = 3.0
) -> str:
    """For a notebook: the first line in bold, the picture, and the other lines as a list."""
    headline, *others = map(html.escape, text.splitlines())
    items = "".join(f"<li>{line}</li>" for line in others)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{headline}</strong></p>'
        f"{inline_picture(draw, panels, height)}<ul>{items}</ul></div>"
    )


def html_table(title: str, rows: list[tuple[str, str]]) -> str:
    cells = "".join(
        f'<tr><th style="text-align:left">{html.escape(name)}</th>'
        f'<td style="text-align:left">{html.escape(value)}</td></tr>'
        for name, value in rows
    )
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(title)}</caption>'
        f"{cells}</table>"
    )
