"""Each candidate's least sum of squares over the noises, for a series in each lane.

``moments.py`` defines the scores and the shapes' letters.
"""

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import (
    as_lanes,
    each_at,
    if_greater,
    lanes_or_numbers,
    larger,
    smaller,
    square_root,
)
from cpreport.support.threads import compiled_in_lanes

ENDS_A_CONTRAST, ENDS_A_CANDIDATE = 1, 2


@compiled_in_lanes
def offer_changes(
    scores: Floats,
    squares: Floats,
    factor: Floats,
    places: Ints,
    loadings: Floats,
    ends: Ints,
    least: Floats,
) -> None:
    """Lower ``least`` to ``factor`` times each candidate's sum of squares, where that is less.

    A candidate lowers r'r by a sum of squared contrasts of the scores. A contrast is the sum of
    loadings[e] × scores[places[e]] over a run of entries e.

    Parameters
    ----------
    scores : (noises, k × m, lanes)
    squares : (noises, lanes)
    factor : (noises,)
    loadings : (noises, entries)*
    places, ends : (entries,)
        An entry ends nothing, a contrast, or a candidate's last contrast.
    least : (candidates, lanes), lowered
    """
    score, loading, best = as_lanes(scores), lanes_or_numbers(loadings, 2), as_lanes(least)
    for noise in range(len(scores)):
        unchanged = as_lanes(squares)[noise]
        left, contrast, candidate = unchanged, 0.0, 0
        for entry in range(len(places)):
            contrast += loading[noise, entry] * score[noise, np.uint64(places[entry])]
            if ends[entry] >= ENDS_A_CONTRAST:
                left, contrast = left - contrast * contrast, 0.0
            if ends[entry] == ENDS_A_CANDIDATE:
                best[candidate] = smaller(best[candidate], factor[noise] * left)
                left, candidate = unchanged, candidate + 1


@compiled_in_lanes
def offer_shifts(
    scores: Floats,
    squares: Floats,
    factor: Floats,
    shift_moments: Floats,
    floors: Floats,
    room: Floats,
    least: Floats,
) -> None:
    """Lower ``least`` in the same way for 1, 2, ... shifts, each added where it gains most.

    A shift gains score² / moment. Once one is added, its part is taken out of every other date's
    score and moment, as in a Cholesky factorization with pivoting.

    Parameters
    ----------
    scores, squares, factor
        As for :func:`offer_changes`.
    shift_moments : (noises, k, k)*
    floors : (k, k + 1)
        The least moment of date i once date j is chosen and, in the last column, from the start.
        A huge floor bars the date, since it then gains nothing.
    room : (shifts + 3, max(k, shifts), lanes), overwritten
    least : (shifts, lanes), lowered
    """
    among, count, most = lanes_or_numbers(shift_moments, 3), len(floors), len(least)
    m, work, best = scores.shape[1] // count, as_lanes(room), as_lanes(least)
    overlaps = work[:most]  # of each date with each chosen shift
    score, moment, chosen_overlaps = work[most], work[most + 1], work[most + 2]
    for noise in range(len(scores)):
        left = as_lanes(squares)[noise]
        for k in range(count):
            score[k] = as_lanes(scores)[noise, k * m]
            moment[k] = larger(among[noise, k, k], floors[k, count])
        for step in range(most):
            # Choose the date that gains most.
            top, chosen = -1.0, 0.0
            for k in range(count):
                gain = score[k] * score[k] / moment[k]
                chosen, top = if_greater(gain, top, k, chosen), larger(top, gain)
            left -= top
            best[step] = smaller(best[step], factor[noise] * left)
            if step + 1 == most:
                break
            # Take the chosen shift out of every date.
            chosen_scale = 1 / square_root(each_at(moment, chosen))
            chosen_score = each_at(score, chosen) * chosen_scale
            for i in range(step):
                chosen_overlaps[i] = each_at(overlaps[i], chosen)
            for k in range(count):
                overlap = each_at(among[noise, k], chosen)
                for i in range(step):
                    overlap -= overlaps[i, k] * chosen_overlaps[i]
                overlap = overlaps[step, k] = overlap * chosen_scale
                score[k] -= overlap * chosen_score
                moment[k] = larger(moment[k] - overlap * overlap, each_at(floors[k], chosen))
