"""Keys in a sweep, and the digits of the quantities at a solution."""

from fractions import Fraction

import pytest

import symrel as sr


def pair(**keys):
    return sr.Group(needed=1, spares=1, **({"failure_rate": "1/1000", "mttr": 24} | keys))


def test_a_swept_key_gives_what_the_edited_model_does():
    found = sr.sweep(sr.mttf(pair()), {"mttr": [1, 5], "coverage": ["0.9", 1]})
    assert found[0].where == (("mttr", "1"), ("coverage", "0.9"))
    edited = [pair(mttr=x, coverage=c) for x in (1, 5) for c in ("0.9", 1)]
    assert [x.exact for x in found] == [sr.mttf(x).evaluate().exact for x in edited]


def test_a_component_s_key_is_swept():
    def loop(share):
        unit = {"failure_rate": "1e-5", "test_interval": 1000, "mttr": 8, "diagnosed": share}
        return sr.pfd(sr.System({"solver": unit}, works="solver"))

    shares = [0, "0.9", 1]
    found = sr.sweep(loop("0.5"), {"solver.diagnosed": shares}, digits=8)
    assert [float(x) for x in found] == [float(loop(x).evaluate(digits=8)) for x in shares]


@pytest.mark.parametrize(
    ("over", "words"),
    [({"mttr": [1], "repair_rate": [2]}, "the same number"), ({"mtr": [1]}, "nothing called")],
)
def test_bad_keys(over, words):
    with pytest.raises(sr.InputError, match=words):
        sr.sweep(sr.mttf(pair()), over)


@pytest.mark.parametrize("vary", [{"spares": (0, 9)}, {"mttr": (1, 100)}])
@pytest.mark.parametrize(("target", "digits"), [("0.99999", 3), ("0.9999912", 1)])
def test_a_value_is_told_from_its_target_and_from_1(vary, target, digits):
    found = sr.solve(pair(), f"steady_availability >= {target}", vary, digits=digits)
    assert Fraction(found.quantities[0].text) not in (1, Fraction(target))


def test_more_nines_than_the_usual_digits():
    found = sr.solve(pair(), "steady_availability >= 1 - 1e-14", {"spares": (0, 20)})
    assert 1 - Fraction("1e-14") < Fraction(found.quantities[0].text) < 1
