import numpy as np
import pytest

from cpreport.support.arrays import is_a_dummy

ROOTS = np.random.default_rng(1).uniform(0.1, 10, 200)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 1], True),
        ([-0.3, 7.7], True),
        ([3], True),
        ([1e9, 1e9 + 1], True),
        (np.diff([1000.1, 1000.2, 1000.2, 1000.3, 1000.4]), True),
        ([0, 1, 2], False),
        ([1e9, 1e9 + 1, 1e9 + 2], False),
        ([-1e-20, 0, 1e-20], False),
    ],
)
def test_a_dummy_is_known_at_any_level_and_after_weights_are_divided_out(values, expected):
    assert is_a_dummy(np.resize(values, len(ROOTS)) * ROOTS / ROOTS) == expected
