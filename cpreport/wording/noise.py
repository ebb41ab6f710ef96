"""The noise that the break scan fitted, in words."""

from collections.abc import Iterator, Sequence

from cpreport.fit import arma
from cpreport.fit.basis import left_by
from cpreport.fit.long_run import ar1_coefficient
from cpreport.methods.scan.series import Series
from cpreport.methods.stable.model import StableModel

#: An autocorrelation that is higher by this much raises critical values by a fifth or more.
_SLOWER = 0.2


def noises_of(series: Sequence[Series]) -> Iterator[str]:
    """State the noise of each series that was scanned."""
    for each in series:
        stable = each.scan.stable
        subject = f"the coefficient of {each.sample.names[0]}" if each.is_slope else "the level"
        where = f" in {subject}" if len(series) > 1 else ""
        rho, theta = (f"{value:.2f}".replace("-", "−") for value in stable.noise.noises.pairs[0])
        arma_noise = f"ARMA(1, 1) with rho {rho} and theta {theta}"
        if stable.memory:
            yield (
                f"If nothing changed, the noise{where} has long memory, with d = "
                f"{stable.memory.noise.d:g}. On the quicker swings that fits about as well as the "
                f"best short memory, {arma_noise}, or better."
            )
        else:
            yield f"If nothing changed, the noise that fits best{where} is {arma_noise}."
        if each.is_slope:
            yield "In a coefficient, slow moves under quick noise count as a change."


def on_slower_noise(stable: StableModel) -> str:
    """Say so if the fitted noise is much slower than the residuals that a reader is shown."""
    if stable.memory:
        return ""
    fitted = arma.autocorrelations(*stable.noise.noises.pairs[0], 2)[0]
    shown = ar1_coefficient(left_by(stable.prepared.design, stable.prepared.response))
    if fitted - max(shown, 0) < _SLOWER:
        return ""
    return (
        "The fitted noise is slower than the errors of one plain fit (autocorrelation "
        f"{fitted:.1f} against {shown:.1f}), which favours finding no change in most tests that "
        "use it."
    )
