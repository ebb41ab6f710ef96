"""Coefficients fitted again in moving and in growing windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import plottable, time_at, time_label
from cpreport.fit.losses import LeastSquares
from cpreport.fit.segments import Estimates, fit_glm_segment, fit_segment
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import regression_of, whole
from cpreport.methods.common.result import Setting, html_table, options_of, setting_rows, text_table
from cpreport.methods.named.cautions import cautions
from cpreport.methods.named.fluctuation import window_rows
from cpreport.plots.coefficients import draw_band, panels
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints, plain
from cpreport.support.errors import listed
from cpreport.support.numbers import format_number
from cpreport.support.threads import serial_blas

KINDS = ("rolling", "recursive")
_MOST_WINDOWS, _MOST_ROWS = 1000, 20_000_000
_POINTWISE = "Each band holds for one window. Among many, some leave the overall value by chance."


@dataclass(frozen=True)
class Track:
    """A row for each window, at its last time, and a column for each coefficient."""

    times: pd.Index
    values: Floats
    errors: Floats
    multiple: float

    @classmethod
    def of(
        cls, sample: Sample, starts: Ints, stops: Ints, covariance: str, confidence: float
    ) -> "Track":
        from scipy.special import ndtri

        fits = [fit_times(sample, i, j, covariance) for i, j in zip(starts, stops, strict=True)]
        values = np.array([np.where(fit.known, fit.coefficients, np.nan) for fit in fits])
        variances = np.abs([np.where(fit.known, np.diag(fit.covariance), np.nan) for fit in fits])
        return cls(sample.times[stops - 1], values, np.sqrt(variances), ndtri((1 + confidence) / 2))

    def sign_changes(self, j: int) -> Ints:
        """The windows whose estimate has another sign than the last one known."""
        known = np.flatnonzero(np.nan_to_num(self.values[:, j]))
        return known[1:][np.diff(np.sign(self.values[known, j])) != 0]

    def takes_both_signs(self, j: int) -> bool:
        """Whether the band lies wholly above zero in some window, and wholly below in another."""
        values, margins = self.values[:, j], self.multiple * self.errors[:, j]
        return bool((values > margins).any() and (values < -margins).any())

    def draw(self, ax: Any, j: int, name: str, overall: float, legend: bool = True) -> None:
        band = (self.values[:, j], self.multiple * self.errors[:, j])
        labels = (str(self.times.name), name)
        draw_band(ax, plottable(self.times), band, overall, self.sign_changes(j), labels, legend)


def fit_times(sample: Sample, start: int, stop: int, covariance: str) -> Estimates:
    """The model as it was stated, fitted on the times ``start:stop``."""
    regression = regression_of(sample)
    if regression is None:
        part = slice(start, stop)
        return fit_segment(sample.design[part], sample.response[part], LeastSquares(), covariance)
    rows, starts = regression.sample, regression.starts
    part = slice(starts[start], starts[stop])
    if regression.glm:
        periods = starts[start:stop] - starts[start]
        return fit_glm_segment(regression.glm.rows(part), rows.design[part], periods, covariance)
    assert regression.loss
    return fit_segment(rows.design[part], rows.response[part], regression.loss, covariance)


def default_window(sample: Sample) -> int:
    """A fifth of the times, and if they allow it five for each coefficient and 12 in all."""
    n, p = sample.design.shape
    return max(min(max(n // 5, 5 * p, 12), n // 2), p + 2)


@dataclass(frozen=True, eq=False, repr=False)
class Rolling:
    """Coefficients over time. Made by :func:`rolling_coefficients`.

    Attributes
    ----------
    overall
        The coefficients of the fit to all rows.
    formula, settings, warnings
        As in a :class:`Result`.
    """

    formula: str
    overall: Mapping[str, float]
    settings: Mapping[str, Setting]
    warnings: tuple[str, ...]
    _tracks: Mapping[str, Track]

    @property
    def sign_changes(self) -> dict[str, list[Any]]:
        """For each coefficient, the times at which its rolling estimate changed sign."""
        track = self._tracks["rolling"]
        return {
            name: [time_at(track.times, row) for row in track.sign_changes(j)]
            for j, name in enumerate(self.overall)
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each kind of window, coefficient and last time of a window."""
        frames = []
        for kind, track in self._tracks.items():
            for j, name in enumerate(self.overall):
                values, errors = track.values[:, j], track.errors[:, j]
                columns = {"kind": kind, "coefficient": name, "time": track.times}
                columns |= {"estimate": values, "standard_error": errors}
                columns["lower"] = values - track.multiple * errors
                columns["upper"] = values + track.multiple * errors
                columns["sign_change"] = np.isin(np.arange(len(values)), track.sign_changes(j))
                frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        frame = self.to_frame()
        frame["time"] = [time_label(time) for time in frame["time"]]
        about = {name: value for name, value in vars(self).items() if name != "_tracks"}
        return plain(about | {"windows": frame.to_dict("records")})

    def _rows(self) -> list[tuple[str, str]]:
        rows, track = [("Formula", self.formula)], self._tracks["rolling"]
        for j, (name, times) in enumerate(self.sign_changes.items()):
            text = f"{format_number(self.overall[name])} over all rows"
            if (known := track.values[:, j][np.isfinite(track.values[:, j])]).size:
                text += f"; rolling, {format_number(known.min())} to {format_number(known.max())}"
            if times:
                text += f"; changes sign at {listed([str(time_label(t)) for t in times], most=4)}"
                text += "" if track.takes_both_signs(j) else ", but is not clearly of both signs"
            rows.append((name, text))
        rows += [*setting_rows(self.settings), ("Note", _POINTWISE)]
        return rows + [("Warning", warning) for warning in self.warnings]

    def summary(self) -> str:
        """Each coefficient's range and changes of sign."""
        return text_table("Rolling coefficients", self._rows())

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Rolling {self.formula}: windows of {self.settings['window'].value}>"

    def _repr_html_(self) -> str:
        return html_table("Rolling coefficients", self._rows())

    def plot(self, ax: Any = None, *, kind: str = "rolling", coefficient: str | None = None) -> Any:
        """Draw each coefficient with its band, and return the axes.

        ``kind`` is ``"rolling"`` or ``"recursive"``. One ``coefficient`` gives one pair of axes.
        """
        track, names = self._tracks[checks.one_of("kind", kind, KINDS)], list(self.overall)
        chosen: Sequence[str] = names
        if coefficient is not None:
            chosen = [checks.one_of("coefficient", coefficient, names)]
        axes = panels(ax, len(chosen))
        for k, (name, panel) in enumerate(zip(chosen, axes, strict=True)):
            track.draw(panel, names.index(name), name, self.overall[name], legend=k == 0)
        return axes[0] if len(axes) == 1 else axes


@serial_blas()
def rolling_coefficients(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    window: float | None = None,
    step: int | None = None,
    covariance: str = "hac",
    confidence: float = 0.95,
    **model: Unpack[ModelOptions],
) -> Rolling:
    """Fit the model in a moving window (rolling), and on all rows up to each time (recursive).

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    window
        A share of the times, or a number of them. Left out, it is about a fifth. The recursive
        fits start from one window.
    step
        The times from one window to the next. Left out, it is 1 up to 1,000 windows.
    covariance, confidence
        Of the bands: ``"hac"``, ``"robust"`` or ``"iid"``, and their coverage.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`.

    Examples
    --------
    >>> import cpreport as cp
    >>> table = cp.rolling_coefficients("volume ~ 1", cp.load_example("nile"), window=20).to_frame()
    >>> table.loc[:1, ["kind", "time", "estimate"]]
          kind  time  estimate
    0  rolling  1890   1070.85
    1  rolling  1891   1069.85
    """
    checks.one_of("covariance", covariance, ("iid", "robust", "hac"))
    checks.number("confidence", confidence, 0.5, 0.9999, "[]")
    sample = as_model(formula, data, time, model)
    n, p = sample.design.shape
    sample.require_rows(2 * p + 4, "A rolling fit")
    width = default_window(sample) if window is None else window_rows(window, n, p + 2, n - 1)
    affordable = max(min(_MOST_WINDOWS, _MOST_ROWS // whole(sample).nobs), 20)
    stride = -(-(n - width + 1) // affordable) if step is None else checks.whole("step", step, 1, n)
    stops = np.arange(n, width - 1, -stride)[::-1]
    tracks = {
        kind: Track.of(sample, starts, stops, covariance, confidence)
        for kind, starts in zip(KINDS, (stops - width, 0 * stops), strict=True)
    }
    names = whole(sample).names
    settings = {
        "window": Setting.tuned(width, window, "about a fifth of the times"),
        "step": Setting.tuned(stride, step, "the size of the data"),
    }
    assumed = {"iid": ["independent", "one variance"], "robust": ["independent"]}
    warnings = cautions(sample, assumed.get(covariance, ["stationary"]))
    if np.isnan(tracks["rolling"].values).any():
        warnings += (
            "Some windows cannot estimate every coefficient. Those are left blank, and the others "
            "may stand in for them. Give a longer window.",
        )
    return Rolling(
        sample.formula,
        dict(zip(names, tracks["recursive"].values[-1].tolist(), strict=True)),
        settings | options_of(rolling_coefficients, covariance=covariance, confidence=confidence),
        warnings,
        tracks,
    )
