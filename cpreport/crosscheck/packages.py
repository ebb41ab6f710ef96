"""Our building blocks against other people's R packages, on any data."""

import numpy as np

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, ITERATIVE, Case, Comparison, Pair
from cpreport.fit import long_run
from cpreport.fit.glm import Glm, NoEstimate
from cpreport.fit.losses import LeastSquares, Quantile
from cpreport.fit.quantile import check_loss, unique_optimum
from cpreport.support.arrays import Floats


def against_lm(r: RSession, method: str, case: str, design: Floats, y: Floats) -> list[Comparison]:
    def solve() -> dict[str, Pair]:
        theirs, fit = r.call("peer_lm", X=design, y=y), LeastSquares().fit(design, y)
        return {
            "coefficients": Pair(fit.coefficients, theirs["coefficients"]),
            "sum of squares": Pair(fit.residuals @ fit.residuals, theirs["rss"]),
        }

    tolerances = dict.fromkeys(["coefficients", "sum of squares"], CLOSED_FORM)
    return Case(method, case, "stats::lm", tolerances).compare(r, solve)


def against_rq(
    r: RSession, method: str, case: str, design: Floats, y: Floats, tau: float
) -> list[Comparison]:
    """Coefficients and rank scores are compared where they are unique; the loss always."""

    def solve() -> dict[str, Pair]:
        theirs = r.call("peer_rq", package="quantreg", X=design, y=y, tau=tau)
        fit = Quantile(tau).fit(design, y)
        pairs, remarks = {}, []
        if unique_optimum(fit.basis.whitened, fit.scores, tau):
            pairs["coefficients"] = Pair(fit.coefficients, theirs["coefficients"])
        else:
            remarks.append("The optimum is not unique, so the loss stands for the coefficients.")
        if (fit.residuals == 0).sum() > design.shape[1]:
            remarks.append("With ties the rank scores are not unique.")
        elif theirs["scores"] is not None:
            pairs["rank scores"] = Pair(fit.scores, theirs["scores"])
        loss = Pair(check_loss(fit.residuals, tau), theirs["loss"], " ".join(remarks))
        return {"loss": loss, **pairs}

    tolerances = dict.fromkeys(["loss", "coefficients", "rank scores"], ITERATIVE)
    return Case(method, f"{case}, τ = {tau:g}", "quantreg::rq", tolerances).compare(r, solve)


def against_sandwich(
    r: RSession, method: str, case: str, series: Floats, window: str = long_run.WINDOWS[0]
) -> list[Comparison]:
    """The long-run variance of a series about its mean, at the bandwidth that we choose."""

    def solve() -> dict[str, Pair]:
        centred = series - np.mean(series)
        bandwidth = long_run.andrews_bandwidth(centred, window)
        theirs = r.call("peer_lrvar", package="sandwich", y=centred, bw=bandwidth, window=window)
        ours = long_run.long_run_variance(centred, bandwidth, window)
        return {"long-run variance": Pair(ours, theirs["variance"])}

    tolerances = {"long-run variance": CLOSED_FORM}
    return Case(method, case, "sandwich::lrvar", tolerances).compare(r, solve)


def against_glm(r: RSession, method: str, case: str, design: Floats, glm: Glm) -> list[Comparison]:
    def solve() -> dict[str, Pair]:
        try:
            ours = glm.fit(design).coefficients
        except NoEstimate:
            raise NotRun("These rows alone have no finite estimate.") from None
        return {
            "coefficients": Pair(ours, r.call("peer_glm", X=design, **vars(glm))["coefficients"])
        }

    return Case(method, case, "stats::glm", {"coefficients": ITERATIVE}).compare(r, solve)
