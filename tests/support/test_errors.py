import pickle

import pytest

import cpreport as cp
from cpreport.support.errors import InputError, NotApplicable


@pytest.mark.parametrize("message", ["It is 0.5 too low. Raise it.", "It is 0.5 too low."])
def test_the_cause_is_the_first_sentence(message):
    assert InputError(message).cause == "It is 0.5 too low."


def test_a_given_cause_survives_the_way_back_from_another_process():
    error = pickle.loads(pickle.dumps(NotApplicable("Long, and why. Mend it.", cause="Short.")))
    assert error.cause == "Short."
    assert str(error) == "Long, and why. Mend it."


def test_the_cause_of_a_model_that_is_not_served_does_not_describe_the_model(nile):
    with pytest.raises(NotApplicable) as refusal:
        cp.sq_test("volume ~ 1", nile, family="poisson")
    assert refusal.value.cause.endswith("is for unweighted quantile regressions.")
