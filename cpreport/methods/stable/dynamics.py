"""Drawing anew the regressors that errors feed. ``feedback.py`` finds them, and has their equation.

With the response written as r_t = g_t'z_t + (fixed regressors) + u_t, that equation becomes

    z_jt = Σ_i (a_ji + b_j g_i,t−k) z_i,t−k + b_j u_t−k + rest_jt,

which a draw runs with its own errors u. The slopes g change at any breaks in the model.
"""

from dataclasses import dataclass

import numpy as np

from cpreport.methods.stable.noise import NoiseFit
from cpreport.methods.stable.prepared import LEVEL, Prepared
from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled


@dataclass(frozen=True, kw_only=True)
class Dynamics:
    """The fitted recursion of the fed columns.

    Attributes
    ----------
    coefficients : (p,)
    errors : (n,)
        The regression's, by generalized least squares. The errors are without any jumps.
    centre, rest : (n, f)
        What the other regressors explain of the columns, and the rest of the recursion, which runs
        on the deviations from that centre. Both are without the rows' weights.
    transition : (n, f, f)
    correction : (f,)
        The factor on each column's transition that undoes the bias of least squares.
    """

    prepared: Prepared
    coefficients: Floats
    errors: Floats
    centre: Floats
    rest: Floats
    transition: Floats
    correction: Floats

    @classmethod
    def of(cls, prepared: Prepared, noise: NoiseFit, jumps: Ints) -> "Dynamics":
        assert prepared.fed
        feedback, values, others = prepared.fed.feedback, prepared.fed.values, prepared.fed.others
        (n, count), root = values.shape, prepared.columns[:, [LEVEL]]
        [design] = prepared.designs_with(values[None])[1]
        stepped = np.hstack([design, prepared.steps(jumps)])
        columns = np.column_stack([stepped, prepared.response])
        whitened = noise.whitener.whiten(columns, noise.weights)[0]
        coefficients = np.linalg.lstsq(whitened[:, :-1], whitened[:, -1], rcond=1e-10)[0]
        errors = prepared.response - stepped @ coefficients
        coefficients = coefficients[: design.shape[1]]

        # Row t's slopes g_t: the columns' own, plus what each earlier break added to them.
        slopes = np.tile(coefficients[:count], (n, 1))
        added = coefficients[count + others.shape[1] :].reshape(-1, prepared.added_per_break)
        for j, place in enumerate(prepared.fed.places):
            if place in prepared.changing and not prepared.bends:
                for date, changes in zip(prepared.breaks, added, strict=True):
                    slopes[date:, j] += changes[prepared.changing.index(place)]
        transition = feedback.on_fed + feedback.on_response[:, None] * slopes[:, None, :]

        centre = others @ (others.T @ values) / root
        deviations = values / root - centre
        # The jumps are taken out with the errors, so that no draw's regressors hold them.
        driving = (prepared.response - design @ coefficients) / root[:, 0]
        driving += (errors / root[:, 0]).mean() - driving.mean()
        explained = np.einsum("tji,ti->tj", transition, deviations)
        explained += np.outer(driving, feedback.on_response)
        rest = deviations.copy()
        for j, lag in enumerate(feedback.lags):
            rest[lag:, j] -= explained[:-lag, j]

        # Least squares puts a root ρ too low by about (1 + 3ρ)/n (Kendall 1954).
        fitted_root = max(feedback.largest_root(slopes.mean(axis=0)), 0.5)
        true_root = min(fitted_root + (1 + 3 * fitted_root) / n, 1)
        return cls(
            prepared=prepared,
            coefficients=coefficients,
            errors=errors,
            centre=centre,
            rest=rest,
            transition=transition,
            correction=(true_root / fitted_root) ** feedback.lags,
        )

    def draw(self, errors: Floats, corrected: bool = True) -> Floats:
        """Run the recursion for each column of ``errors``. The result has shape (draws, n, f)."""
        assert self.prepared.fed
        feedback, root = self.prepared.fed.feedback, self.prepared.columns[:, [LEVEL]]
        transition = self.transition * self.correction[:, None] if corrected else self.transition
        deviations = np.empty((errors.shape[1], *self.rest.shape))
        _run(self.rest, transition, feedback.on_response, feedback.lags, errors / root, deviations)
        return root * (self.centre + deviations)

    def fitted(self, fed: Floats) -> Floats:
        """Give the fit for each draw of the fed columns, with shape (n, draws)."""
        return (self.prepared.designs_with(fed)[1] @ self.coefficients).T


@compiled
def _run(
    rest: Floats, transition: Floats, on_errors: Floats, lags: Ints, errors: Floats, out: Floats
) -> None:
    """Fill ``out`` with z_jt = rest_jt + Σ_i transition_jit−k z_i,t−k + on_errors_j u_t−k.

    Parameters
    ----------
    rest : (n, f)
    transition : (n, f, f)
    on_errors, lags : (f,)
    errors : (n, d)
    out : (d, n, f), filled
    """
    draws, n, count = out.shape
    for d in range(draws):
        for t in range(n):
            for j in range(count):
                value, before = rest[t, j], t - lags[j]
                if before >= 0:
                    value += on_errors[j] * errors[before, d]
                    for i in range(count):
                        value += transition[before, j, i] * out[d, before, i]
                out[d, t, j] = value
