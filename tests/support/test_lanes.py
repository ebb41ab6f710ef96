"""Compiled lanes give what their NumPy definitions give, on any number of values."""

import numpy as np
import pytest
from pytest import approx

from cpreport.support import lanes
from cpreport.support.lanes import LANES, as_lanes, empty_lanes, from_lanes, in_lanes
from cpreport.support.threads import compiled_in_lanes


def every_operation(values, row, places, out):
    x, result = as_lanes(values), as_lanes(out)
    total = 0.0
    for k in range(len(x)):
        total = 0.5 * total + x[k]
    result[0] = total
    result[1] = (x[0] - 2) / x[1] * x[2]
    result[2] = lanes.magnitude(x[0]) ** x[1]
    result[3] = lanes.logarithm(lanes.square_root(1 + x[0] * x[0]))
    result[4] = lanes.smaller(x[0], 0.3) + lanes.larger(x[1], x[2])
    result[5] = lanes.if_greater(x[0], x[1], 1, x[2])
    result[6] = lanes.each_at(row, as_lanes(places)[0])
    result[7] = lanes.each_at(x, as_lanes(places)[0])
    result[8] = 1.0 if lanes.is_any_greater(x[0], 100.0) else 0.0
    result[9] = 1.0 if lanes.is_any_greater(x[1], 100.0) else 0.0


def of_either(values, out):
    x, result = lanes.lanes_or_numbers(values, 1), lanes.lanes_or_numbers(out, 1)
    result[0] = lanes.if_greater(x[0], x[1], lanes.square_root(lanes.magnitude(x[2])), 1)
    result[1] = lanes.larger(x[0], x[1]) + (1.0 if lanes.is_any_greater(x[0], 100) else 0.0)


def neighbours(row, out):
    for first in range(len(out)):
        as_lanes(out)[first] = lanes.lanes_from(row, first)


def test_each_operation_means_what_its_definition_says():
    rng = np.random.default_rng(0)
    values, row = rng.standard_normal((3, LANES)), rng.standard_normal(3)
    values[0, -1] = 101
    places = rng.integers(3, size=(1, LANES)).astype(float)
    plain, compiled = np.empty((2, 10, LANES))
    every_operation(values, row, places, plain)
    compiled_in_lanes(every_operation)(values, row, places, compiled)
    assert compiled == approx(plain, rel=1e-14)
    assert plain[8].all() and not plain[9].any()


def test_one_loop_serves_numbers_and_lanes():
    values = np.random.default_rng(0).standard_normal((3, LANES))
    plain, compiled, of_one_lane = np.empty((2, LANES)), np.empty((2, LANES)), np.empty(2)
    loop = compiled_in_lanes(of_either)
    of_either(values, plain)
    loop(values, compiled)
    loop(values[:, 5].copy(), of_one_lane)
    assert compiled == approx(plain, rel=1e-14)
    assert of_one_lane == approx(plain[:, 5], rel=1e-14)


@pytest.mark.parametrize("n", [1, LANES - 1, LANES, 2 * LANES + 3])
def test_nothing_is_read_past_the_end_of_a_row(n):
    memory = np.append(np.arange(float(n)), np.full(LANES, np.nan))
    found = empty_lanes(n)
    compiled_in_lanes(neighbours)(memory[:n], found)
    assert (found == np.minimum(np.arange(n)[:, None] + np.arange(LANES), n - 1)).all()


@pytest.mark.parametrize("shape", [(1,), (LANES,), (3, LANES + 1), (2, 3, 3 * LANES - 1)])
def test_values_come_back_from_their_lanes(shape):
    values = np.random.default_rng(1).standard_normal(shape)
    sets = in_lanes(values)
    assert (from_lanes(sets, shape[-1]) == values).all()
    assert (sets[-1, ..., -1] == values[..., -1]).all()
    assert sets.flags.c_contiguous and sets.ctypes.data % 64 == 0
