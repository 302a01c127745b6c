"""The verifier passes what the prover finds, and nothing that has been tampered with."""

import ast
import math
import sys
from fractions import Fraction as F
from functools import cache
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel import verifier
from symrel.checking import changes, exponentials, factors, polynomials, proofs
from symrel.checking.claims import Relation
from symrel.checking.domain import Span
from symrel.checking.goals import UNCHECKED, tree
from symrel.checking.reasons import steps_of
from symrel.checking.seeded import OutOfTime, timer
from symrel.checking.terms import put, variable
from symrel.verifier import Certificate, verify
from symrel.verifier.identities import is_same
from symrel.verifier.polynomials import is_nonnegative
from symrel.verifier.trees import derivative
from tests.notation.test_latex import article
from tests.test_derivations import assert_compiles

x, y, z = map(variable, "xyz")
LINE, RAY, OPEN = Span(), Span(F(0), has_low=True), Span(F(0))
UNIT = Span(F(0), F(1), True, True)
THIRD = sympy.Rational(1, 3)

# By the rule that each needs: a margin whose infimum is 0, its box, and margins of conditions.
TIGHT = {
    "shape": (x**2 * y + y, {x: LINE, y: RAY}, []),
    "coefficients": (1 + y - 1 / (1 + x), {x: RAY, y: RAY}, []),
    "factors": (3 * x**2 - 2 * x**3 - x, {x: Span(F(1, 2), F(1), True, True)}, []),
    "sturm": (x**5 - x**2 + x / 2, {x: RAY}, []),
    "split": (
        x * ((x - y) ** 2 + (x - THIRD) ** 2 - x / 10**4 + THIRD / 30),
        {x: UNIT, y: UNIT},
        [],
    ),
    "mirror": (x**2 + y**2 - x * y, {x: LINE, y: LINE}, []),
    "ray": (x**2 + y**2 - x * y, {x: RAY, y: RAY}, []),
    "orders": (x**3 + y**3 + z**3 - 3 * x * y * z, {x: RAY, y: RAY, z: RAY}, []),
    "between": (y**2 - x**2, {x: RAY, y: RAY}, [y - x]),
    "squares": (x + y - 2 * sympy.sqrt(x * y), {x: RAY, y: RAY}, []),
    "cases": (abs(x) + abs(y) - abs(x + y), {x: LINE, y: LINE}, []),
    "slopes": (x - sympy.log(1 + x), {x: RAY}, []),
    "equal": ((x + y) ** 2 - x**2 - 2 * x * y - y**2, {x: LINE, y: LINE}, []),
    "given": (x * y - 1, {x: LINE, y: LINE}, [x * y - 1]),
}


@pytest.fixture(autouse=True)
def without_exponential_polynomials(monkeypatch):
    monkeypatch.setattr(exponentials, "prove", lambda *given: None)


def prove(f, box, conditions=(), kind=">="):
    others = [Relation(put(c, {}), ">=") for c in conditions]
    return proofs.Prover(lambda: None).prove(Relation(f, kind), box, others)


@cache
def certificate(rule):
    (found,) = prove(*TIGHT[rule])[0].certificates
    return found.data


def passes(*data):
    return verify(Certificate("claim", data))


def leaves(data):
    return [y for x in data for y in leaves(x)] if isinstance(data, tuple) else [data]


def test_the_verifier_imports_only_the_standard_library():
    for path in Path(verifier.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [x.name for x in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) else []
            for name in names:
                assert name.startswith("symrel.verifier") or (
                    name.partition(".")[0] in sys.stdlib_module_names
                )


@pytest.mark.parametrize("rule", TIGHT)
def test_evidence_does_not_pass_for_a_false_statement(rule):
    f, kind, box, conditions, evidence = certificate(rule)
    assert rule in leaves(evidence)
    assert passes(f, kind, box, conditions, evidence)
    assert not passes(("+", f, F(-1, 10**40)), kind, box, conditions, evidence)
    assert not passes(f, ">", box, conditions, evidence)
    assert not passes(f, "!=", box, conditions, evidence)
    assert passes(f, "==", box, conditions, evidence) == (rule == "equal")
    if conditions:
        looser = tuple((("+", c, F(1, 10**40)), own) for c, own in conditions)
        assert not passes(f, kind, box, looser, evidence)
        assert not passes(f, kind, box, (), evidence)
    elif rule not in ("mirror", "cases", "equal"):
        wider = tuple((name, (span[0] - F(1, 10**40), *span[1:])) for name, span in box)
        assert not passes(f, kind, wider, conditions, evidence)


@pytest.mark.parametrize(
    ("rule", "old", "new"),
    [
        ("sturm", ("sturm",), ("coefficients",)),
        ("sturm", ("sturm",), None),
        ("orders", ("orders",), ("coefficients",)),
        ("orders", ("orders",), ("sturm",)),
        ("ray", ("sturm",), ("coefficients",)),
        ("mirror", "mirror", "split"),
        ("split", F(1, 2), F(99, 100)),
        ("split", F(1, 2), F(2)),
        ("factors", ((2,), 3), ((2,), 4)),
        ("factors", F(1), F(2)),
        ("between", "x_1", "y"),
        ("between", True, False),
        ("squares", "x_1", "y_1"),
        ("cases", "Abs", "Max"),
        ("cases", "equal", "rewritten"),
        ("slopes", F(0), F(1)),
        ("slopes", ("shape",), ("unheard of",)),
        ("equal", "equal", "rewritten"),
        ("given", 0, 1),
    ],
)
def test_tampered_evidence_is_rejected(rule, old, new):
    def swapped(data):
        if type(data) is type(old) and data == old:
            return new
        return tuple(map(swapped, data)) if isinstance(data, tuple) else data

    *statement, evidence = certificate(rule)
    assert repr(swapped(evidence)) != repr(evidence)
    assert not passes(*statement, swapped(evidence))


@pytest.mark.parametrize(
    "evidence",
    [
        ("shape",),
        ("balls",),
        ("lemma",),
        ("rewritten", 1, ("shape",)),
        ("equal", ("**", ("**", "x", -1), -1), ("shape",)),  # which has no value at 0
        ("equal", ("+", "x", ("*", 0, ("log", "x"))), ("rewritten", 1, ("shape",))),
        ("factors", (("x", OPEN[:]),), F(1), (((((1,), 1),), 1, ("coefficients",)),)),
        ("factors", ((("Abs", "x"), OPEN[:]),), F(1), (((((1,), 1),), 1, ("coefficients",)),)),
        ("between", "x", "u", (1, True, None, 0), None, ("shape",)),
        ("between", "x", "u", (0, False, None, 0), None, ("shape",)),
        ("slopes", "x", F(0), True, (), ("shape",), ("shape",)),
        ("cases", ("Max", "x")),
        (),
    ],
)
def test_nothing_about_a_rational_claim_is_taken_on_trust(evidence):
    assert not passes("x", ">", (("x", RAY[:]),), (), evidence)


def test_slopes_do_not_pass_a_pole():
    f = ("+", ("**", ("+", 1, ("*", -1, "x")), -1), -1)
    steps = (("equal", 0, ("shape",)), ("equal", ("**", f[1][1], -2), ("shape",)))
    bases = ((f[1][1], 1, ("factors", (), F(1), ())),)
    for stated in ((), bases):
        assert not passes(
            f, ">=", (("x", RAY[:]),), (), ("slopes", "x", F(0), False, stated, *steps)
        )


@pytest.mark.parametrize(
    ("module", "name", "lie", "f", "box", "conditions"),
    [
        (polynomials, "_by_coefficients", lambda *_: True, x**2 - x + THIRD / 2, {x: RAY}, []),
        (polynomials, "_by_sturm", lambda *_: True, x**2 - x + THIRD / 2, {x: RAY}, []),
        (
            polynomials,
            "_by_orders",
            lambda *_: True,
            x**3 + y**3 + 8 * z**3 - 7 * x * y * z,
            dict.fromkeys((x, y, z), RAY),
            [],
        ),
        (factors, "least_sign", lambda *_: 1, x - 1, {x: RAY}, []),
        (factors, "factored", lambda p: (1, [(p.context().gen(0), 2)]), x**2 - 1, {x: RAY}, []),
        (factors, "quotient", lambda f, tick: sr.algebra.RationalFunction(x), x - 1, {x: RAY}, []),
        (proofs, "is_zero", lambda *_: True, sympy.exp(-x) - 1, {x: RAY}, []),
        (changes, "root", lambda c, v: x if v == y else y, y - x, {x: LINE, y: LINE}, [y - x + 1]),
    ],
)
def test_a_prover_that_lies_proves_nothing(monkeypatch, module, name, lie, f, box, conditions):
    monkeypatch.setattr(module, name, lie)
    assert prove(f, box, conditions) is None
    monkeypatch.setattr(proofs, "is_verified", lambda *_: True)
    assert prove(f, box, conditions)


def test_a_lie_is_not_printed_as_proved(monkeypatch):
    monkeypatch.setattr(polynomials, "_by_sturm", lambda *_: True)
    monkeypatch.setattr(proofs, "is_verified", lambda *_: True)
    assert sr.check("(x**2 - 2)**2 > 1e-30", "x >= 0", examples=5).verdict != "proved"


@settings(max_examples=40, deadline=None)
@given(
    st.sampled_from(sorted(TIGHT.keys() - {"split", "slopes"})), st.integers(6, 40), st.booleans()
)
def test_a_barely_false_claim_is_not_proved(rule, digits, is_at_an_end):
    f, box, conditions = TIGHT[rule]
    slip = F(1, 10**digits)
    if is_at_an_end and rule in ("coefficients", "factors", "sturm", "orders"):
        box = box | {x: box[x]._replace(low=box[x].low - slip)}
    else:
        f -= sympy.S(slip)
    assert prove(f, box, conditions) is None


ENDS = st.sampled_from([F(-2), F(-1), F(0), F(1, 2), F(1), F(3)])


@settings(max_examples=150, deadline=None)
@given(
    st.lists(st.tuples(ENDS, st.integers(1, 3)), min_size=1, max_size=3),
    st.sampled_from([1, -1]),
    st.tuples(ENDS | st.just(-math.inf), ENDS | st.just(math.inf), st.booleans(), st.booleans()),
    st.booleans(),
)
def test_signs_agree_with_known_roots(roots, sign, ends, is_strict):
    low, high = sorted(ends[:2])
    span = Span(low, high, ends[2] and low > -math.inf, ends[3] and high < math.inf)
    p = sympy.Poly(sign * (x**2 + 1) * math.prod((2 * x - 2 * r) ** k for r, k in roots), x)
    terms = {m: int(c) for m, c in p.terms()}
    points = filter(span.holds, (F(k, 4) for k in range(-9, 14)))
    values = [sign * math.prod((t - r) ** k for r, k in roots) for t in points]
    holds = all(value > 0 if is_strict else value >= 0 for value in values)
    assert is_nonnegative(terms, [span], is_strict, ("sturm",)) == holds
    assert holds or not is_nonnegative(terms, [span], is_strict, ("coefficients",))


FORMS = st.recursive(
    st.sampled_from([x, y, THIRD, sympy.S(-2), sympy.exp(x / 2), sympy.exp(-x - y)]),
    lambda inner: (
        st.builds(sympy.Add, inner, inner)
        | st.builds(sympy.Mul, inner, inner)
        | st.builds(lambda f, k: (f + z) ** k, inner, st.sampled_from([-2, -1, 2, 3]))
    ),
    max_leaves=4,
)


@settings(max_examples=40, deadline=None)
@given(FORMS)
def test_identities_and_derivatives_agree_with_sympy(f):
    for own, stated in ((tree(f), f), (derivative(tree(f), "x"), f.diff(x))):
        difference = ("+", own, ("*", -1, tree(sympy.together(stated))))
        assert is_same(difference, 0, {})
        assert not is_same(difference, F(1, 10**40), {})


@pytest.mark.parametrize(
    ("f", "box", "conditions"),
    [
        ((y - x) * (x + y + z + 1) ** 1000, dict.fromkeys((x, y, z), RAY), [y - x]),
        ((1 + x) ** 300 - 1 - 300 * x, {x: RAY}, []),
        (x**200 - 3 * x**77 + (x + 1) ** 40 / 2**38, {x: UNIT}, []),
        (sum(1 / (x + k) - 1 / (x + y + k) for k in range(1, 9)), {x: RAY, y: RAY}, []),
    ],
)
def test_large_claims_are_verified(f, box, conditions):
    assert prove(f, box, conditions)


def test_the_verifier_watches_the_time():
    with pytest.raises(OutOfTime):
        verify(Certificate("claim", certificate("orders")), timer(-1))


@pytest.mark.parametrize(
    ("f", "box", "kind", "is_checked"),
    [
        (x**4 - x + 1, {x: LINE}, "!=", True),
        (x - 2 - x**2, {x: LINE}, "!=", True),
        (sympy.Max(x, y) + sympy.Min(x, y) - x - y, {x: LINE, y: LINE}, "==", True),
        (sympy.exp(2 * x) - 1 - (sympy.exp(x) - 1) * (sympy.exp(x) + 1), {x: LINE}, "==", True),
        (sympy.exp(-x) - sympy.exp(-2 * x), {x: RAY}, ">=", False),
        (sympy.exp(x) - 2 * x - F(3, 5), {x: Span(F(0), F(3), True, True)}, ">", False),
        (sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1, {x: LINE}, "==", False),
        (sympy.pi - 3, {}, ">", False),
    ],
)
def test_a_step_that_is_not_checked_says_so(f, box, kind, is_checked):
    steps = steps_of(prove(f, box, kind=kind))
    assert any(UNCHECKED in step.text for step in steps) != is_checked


def test_the_printed_factors_make_the_margin():
    for rule in ("coefficients", "sturm", "orders", "split"):
        _, told, *_ = steps_of(prove(*TIGHT[rule]))
        (_, f), *parts = told.equations
        assert sympy.cancel(f.subs({variable(k): p for k, p in parts}) - TIGHT[rule][0]) == 0


def test_the_steps_compile(tmp_path):
    steps = [step for claim in TIGHT.values() for step in steps_of(prove(*claim))]
    assert_compiles(article("\n\n".join(map(sr.latex, steps))), tmp_path)
