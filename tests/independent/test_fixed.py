"""Fixed probabilities in decimals and in pairs of doubles, against exact fractions."""

import random
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.algebra.decimals import round_fraction
from symrel.structure import engine, paired, probability
from symrel.structure.build import structure_of
from tests.structure.test_truncation import pairs


def tree(units, seed):
    draw = random.Random(seed)
    chances = [Fraction(draw.randrange(1, 1000), 10 ** draw.randrange(3, 15)) for _ in range(units)]
    parts = {f"x{k}": {"failure_probability": q} for k, q in enumerate(chances)}
    states = {name: (1 - q, q) for name, q in zip(parts, chances, strict=True)}
    return sr.System(parts, fails=pairs(units, seed)), states


@pytest.mark.parametrize(("units", "grade"), [(12, "exact"), (36, "certified")])
@pytest.mark.parametrize("digits", [12, 18, 40])
def test_digits(units, grade, digits):
    model, states = tree(units, 1)
    up, down = probability.chances(structure_of(model), states)
    for quantity, true in ((sr.reliability, up), (sr.unavailability, down)):
        found = quantity(model).evaluate(digits=digits)
        assert (found.text, found.grade) == (round_fraction(true, digits), grade)
        assert found.exact == (true if grade == "exact" else None)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_pairs_of_doubles_keep_their_bound(seed):
    model, states = tree(14, seed)
    structure = structure_of(model)
    chances = probability.module_chances(structure, states)
    for module, true in zip(structure.modules, chances, strict=True):
        if isinstance(module, sr.structure.modules.Decision):
            found = paired.chances(module.diagram, [chances[k] for k in module.inputs])
            for x, y in zip(found, true, strict=True):
                assert abs(x - y) <= y * len(module.inputs) * paired.ROUNDING


def test_a_small_tree_loads_no_large_library(tmp_path):
    path = tmp_path / "tree.toml"
    parts = "\n".join(f"x{k} = {{ failure_probability = 0.01 }}" for k in range(36))
    path.write_text(f'[system]\nfails = "{pairs(36)}"\n[components]\n{parts}')
    code = (
        f"import sys; from symrel.cli import main\ntry: main(['eval', {str(path)!r}])\n"
        "finally: print({'numpy', 'flint', 'sympy', 'oxidd'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "certified" in done.stdout
    assert done.stdout.endswith("set()\n")


def test_the_engine_is_the_public_one():
    from oxidd.bdd import BDDManager

    assert engine.BDDManager is BDDManager
