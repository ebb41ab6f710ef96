"""The area under the ROC curve, with DeLong's standard error."""

import math

import numpy as np

from cpreport.support.arrays import Floats


def auc(scores: Floats, events: Floats, others: Floats) -> tuple[float, float]:
    """Give the chance that an event outscores a non-event, and its error. A tie counts half.

    ``events`` and ``others`` count each row's cases of both kinds. Each kind needs more than one.
    """
    ranks = np.unique(scores, return_inverse=True)[1]
    bad, good = np.bincount(ranks, events), np.bincount(ranks, others)
    n_bad, n_good = bad.sum(), good.sum()
    beaten = (np.cumsum(good) - good / 2) / n_good  # by an event with this score
    beating = 1 - (np.cumsum(bad) - bad / 2) / n_bad  # of a non-event with this score
    area = float(bad @ beaten / n_bad)
    variance = bad @ (beaten - area) ** 2 / (n_bad * (n_bad - 1))
    variance += good @ (beating - area) ** 2 / (n_good * (n_good - 1))
    return area, math.sqrt(variance)
