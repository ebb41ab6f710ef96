"""The test of the errors' spread that goes with a verdict. It never enters the decision."""

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.common.result import Result
from cpreport.methods.named.spread import FEWEST_ROWS, spread_test
from cpreport.verdicts.decision import Decision


def spread_of(sample: Sample, decision: Decision) -> Result | None:
    """Test the residuals that the scan's breaks and seasons leave, if their spread has a meaning.

    In a GLM it follows from the mean. Pooled rows and a loss's scores are not the errors, and a
    series that mostly stands still has no spread to speak of.
    """
    regression, prepared = regression_of(sample), decision.series[0].scan.prepared
    glm = regression.glm if regression else None
    is_linear = glm is not None and (glm.family, glm.link) == ("gaussian", "identity")
    if (regression and (regression.pooled or not is_linear)) or prepared.space.is_sticky:
        return None
    rows = prepared.coarse.rows if prepared.coarse else np.arange(sample.nobs)
    residuals = decision.diagnostics.residuals[rows]
    if len(rows) < FEWEST_ROWS or np.ptp(residuals) == 0:
        return None
    if sample.root is not None:  # in the response's units, at a row of average weight
        residuals = residuals / np.sqrt(np.mean(sample.root**2))
    return spread_test(residuals, sample.times[rows], sample.formula, decision.level)
