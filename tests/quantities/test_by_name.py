"""The table of quantities, the public functions and the results by name agree."""

import subprocess
import sys

import pytest

import symrel as sr
from symrel.quantities import results_for
from symrel.quantities.results import question_of
from symrel.quantities.table import QUANTITIES
from tests.manual import ROOT

UNITS = {"failure_rate": "lam", "repair_rate": "mu"}
SYSTEM = sr.System(works="a & (b | c)", defaults=UNITS, rewards={"work": "busy"})


def _questions(found):
    parts = found if isinstance(found, dict) else {None: found}
    return {part: question_of(result) for part, result in parts.items()}


@pytest.mark.parametrize("name", [*QUANTITIES, "pi_1", "pi_2"])
def test_each_function_asks_for_its_own_quantity(name):
    level = "0.1" if name == "quantile" else None
    found = getattr(sr, name)(SYSTEM, *[3] * name.endswith("_k"), *[level] * bool(level))
    own = name[:-1] + "3" if name.endswith("_k") else name
    assert _questions(found) == _questions(results_for(SYSTEM, own, level=level))
    assert {question.quantity for question in _questions(found).values()} == {own}


def test_an_option_reaches_only_its_quantities():
    options = {"baseline": 1, "general_repair": True}
    asked = {x: question_of(results_for(SYSTEM, x, **options)) for x in ("mttf", "improvement")}
    assert asked["mttf"] == question_of(sr.mttf(SYSTEM))
    assert asked["improvement"].baseline == 1
    rate = question_of(results_for(SYSTEM, "averaged_rate", **options))
    assert rate == question_of(sr.averaged_rate(SYSTEM, general_repair=True))
    assert rate.general_repair


@pytest.mark.parametrize(("name", "said"), [("mtff", "mttf"), ("pi_k", "pi_2")])
def test_a_wrong_name_is_refused_with_a_right_one(name, said):
    with pytest.raises(sr.InputError, match=said):
        results_for(SYSTEM, name)


def test_a_count_is_swept_and_checked_with_no_rates():
    group = sr.Group(needed=2, spares=1, **UNITS)
    counts = sr.sweep(sr.cut_count(group), {"spares": range(3)})
    assert [x.exact for x in counts] == [2, 3, 4]
    assert sr.check("cut_count == 2", model=SYSTEM).verdict == "proved"
    assert sr.check("cut_count > 2", model=SYSTEM).verdict == "refuted"


def test_a_command_loads_none_of_the_functions():
    code = (
        "import atexit, sys; from symrel.cli import main;"
        "atexit.register(lambda: print('symrel.quantities.functions' in sys.modules));"
        "main(['eval', sys.argv[1], 'mttf'])"
    )
    model = str(ROOT / "examples/raid6.toml")
    done = subprocess.run([sys.executable, "-c", code, model], capture_output=True, text=True)
    assert "MTTF" in done.stdout
    assert done.stdout.endswith("False\n")
