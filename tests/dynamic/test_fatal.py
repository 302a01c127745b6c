"""Barlow and Proschan's importance in dynamic trees, against hand calculations."""

from fractions import Fraction

import sympy
from hypothesis import Phase, assume, given, settings

import symrel as sr
from symrel.dynamic.explore import UndeterminedError
from tests.dynamic.trees import trees


def shares(model):
    return {name: x.evaluate().exact for name, x in sr.barlow_proschan(model).items()}


def test_a_trigger_is_the_fatal_unit(tmp_path):
    file = tmp_path / "surge.dft"
    file.write_text(
        'toplevel "T"; "T" and "A" "B"; "D" fdep "S" "A" "B";\n'
        '"A" lambda=1; "B" lambda=2; "S" lambda=4;'
    )
    # A is fatal if B fails first, and then A before S.
    a, b = Fraction(2, 7) * Fraction(1, 5), Fraction(1, 7) * Fraction(2, 6)
    assert shares(sr.load(file)) == {"A": a, "B": b, "S": 1 - a - b}


def test_a_warm_spare_in_symbols():
    a, b, c = sr.rates("a b c")
    units = {"main": {"failure_rate": a}, "backup": {"failure_rate": b, "standby": c}}
    found = sr.barlow_proschan(sr.System(units, works="standby(main, backup)"))
    assert sympy.simplify(found["main"].expr - c / (a + c)) == 0
    assert sympy.simplify(found["backup"].expr - a / (a + c)) == 0


def test_stages_and_copies():
    units = {
        "x": {"life": sr.Erlang(2, 2)},
        "y": {"failure_rate": 1},
        "z": {"failure_rate": 1, "count": 2},
    }
    ordered = sr.System(units, fails="atleast(2, z) | pand(x, y) | pand(y, x)")
    assert shares(ordered) == shares(sr.System(units, fails="atleast(2, z) | x & y"))


@settings(max_examples=15, phases=[Phase.generate], deadline=None)
@given(trees())
def test_the_shares_add_up_to_the_chance_of_failing(tree):
    try:
        found = shares(tree)
    except (UndeterminedError, sr.InputError):
        assume(False)
    ever, at_once = sr.steady_unavailability(tree).evaluate(), sr.unreliability(tree).evaluate(0)
    assert sum(found.values()) == ever.exact - at_once.exact
