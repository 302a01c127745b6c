"""The exact solver against the simulator, which reads the gates by itself."""

from math import inf

from hypothesis import assume, given, settings

import symrel as sr
from tests.dynamic.trees import trees


def both(model, result, quantity, t=None):
    """An order that either route finds undetermined leaves nothing to compare."""
    try:
        found = sr.simulate(model, quantity, t, runs=3000, seed=1, confidence=0.99999)
        return float(result(model).evaluate(t)), found
    except sr.NoMethodError as error:
        assume("at one instant" not in str(error))
        raise


@settings(max_examples=80)
@given(trees())
def test_unreliability(model):
    value, found = both(model, sr.unreliability, "unreliability", 1.5)
    assert float(found.lower) <= value <= float(found.upper)


@settings(max_examples=40)
@given(trees())
def test_mttf(model):
    assume(not model.is_static)
    value, found = both(model, sr.mttf, "mttf")
    assert float(found.lower) <= value <= float(found.upper)
    assert (value == inf) == (float(found) == inf)
