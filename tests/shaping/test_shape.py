"""Shaping changes how a formula looks, and never its value."""

import random
import re

import pytest
import sympy
from sympy.core.function import AppliedUndef

import symrel as sr
from symrel import notation, shaping
from symrel.algebra.closed_form import ClosedForm, Definition, Name

lam, mu, c, b, rho, q, x = sympy.symbols("lam mu c b rho q x", positive=True)
n = sympy.Symbol("n", integer=True, positive=True)
G = sympy.Function("G")
REPAIRED = {"failure_rate": "lam", "repair_rate": "mu"}
PAIR = sr.Group(needed=1, spares=1, coverage="c", **REPAIRED)
VOTE = sr.Group(needed=2, spares=1, failure_rate="lam", beta="b")
SHOCK = sr.System(
    {"unit": {"count": 3, "failure_rate": "(1 - b)*lam"}, "shock": {"failure_rate": "b*lam"}},
    works="shock & atleast(2, unit)",
)
TESTED = sr.System({"a": {"failure_rate": "lam", "test_interval": "tau"}}, works="a")
ANY_REPAIR = sr.Group(needed=1, spares=1, standby="cold", failure_rate="lam", repair="general(G)")


def text(form, width=96):
    return "\n".join(notation.text_lines("X", form, width=width))


def value(form, point):
    """By sympy alone, with a law in place of G."""
    expr = form.expr.replace(lambda y: isinstance(y, AppliedUndef), lambda y: 3 / (3 + y.args[0]))
    expr = expr.xreplace({y: y.doit() for y in expr.atoms(sympy.Subs)})
    roots = {}
    for y in expr.atoms(sympy.RootSum):
        z = sympy.Dummy()
        p = sympy.Poly(at(y.poly.as_expr(z), point), z)
        roots[y] = sum(at(y.fun(z), point).xreplace({z: r}) for r in p.nroots(40, maxsteps=200))
    return complex(at(expr.xreplace(roots), point).evalf(20))


def at(expr, point):
    return expr.xreplace({y: point[y.name] for y in expr.free_symbols if y.name in point})


def random_point(rng):
    names = ["lam", "mu", "c", "b", "h", "tau", "t", "s", "nu"]
    return {name: sympy.Rational(rng.randrange(10, 97), 101) for name in names} | {"n": sympy.S(3)}


def check(form, model, rng):
    found, point = shaping.shaped(form, model), random_point(rng)
    assert value(found, point) == pytest.approx(value(form, point), rel=1e-12, abs=1e-18)
    assert shaping.shaped(found, model) == found
    assert text(shaping.shaped(form, model)) == text(found)
    return found


@pytest.mark.parametrize(
    ("result", "look"),
    [
        (sr.mttf(PAIR), "((1 + 2*c)*lam + mu)/(2*lam*(lam + (1 - c)*mu))"),
        (sr.reliability(VOTE), "3*exp(-(2 - b)*lam*t) - 2*exp(-(3 - 2*b)*lam*t)"),
        (sr.reliability(SHOCK), "3*exp(-(2 - b)*lam*t) - 2*exp(-(3 - 2*b)*lam*t)"),
        (sr.mttf(SHOCK), "(5 - 4*b)/(lam*(2 - b)*(3 - 2*b))"),
        (sr.pfd(TESTED), "1 - (1 - exp(-lam*tau))/(lam*tau)"),
        (sr.mttf(ANY_REPAIR), "1/lam + 1/(lam*(1 - G(lam)))"),
    ],
)
def test_classic_formulas(result, look):
    assert str(result).partition(" = ")[2] == look


def random_result(rng):
    def rate():
        return rng.choice(["lam", "mu", "nu", "(1 - c)*lam", "c*lam", "lam + nu", "2"])

    timed = [sr.reliability, sr.unreliability, sr.mttf, sr.variance, sr.laplace]
    kind = rng.randrange(5)
    if kind == 0:
        more = rng.choice([{"coverage": "c"}, {"beta": "b"}, {"standby": "nu"}, {"switch": "h"}])
        model = sr.Group(needed=rng.randint(1, 2), spares=rng.randint(1, 2), **REPAIRED, **more)
        return rng.choice([*timed, sr.steady_unavailability])(model)
    if kind == 1:
        works = rng.choice(["a & b | d", "a | b | d", "atleast(2, a, b, d)", "a & (b | d)"])
        units = {k: {"failure_rate": rate()} for k in "abd"}
        return rng.choice(timed)(sr.System(units, works=works))
    if kind == 2:
        arrows = [(0, 1, rate()), (1, 2, rate()), (rng.choice([1, 2]), 0, rate())]
        return rng.choice([*timed, sr.availability])(sr.MarkovChain(arrows, start=0, down=[2]))
    if kind == 3:
        repair = rng.choice(["general(G)", "deterministic(tau)"])
        model = sr.Group(needed=rng.randint(1, 2), spares=1, failure_rate=rate(), repair=repair)
        return rng.choice([sr.mttf, sr.variance])(model)
    unit = {"failure_rate": rate(), "test_interval": "tau", "count": rng.randint(1, 2)}
    model = sr.System({"a": unit}, works="atleast(1, a)")
    return rng.choice([sr.pfd, sr.pfh, sr.mean_unavailability])(model)


@pytest.mark.parametrize("seed", range(30))
def test_results_keep_their_values(seed):
    rng = random.Random(seed)
    result = random_result(rng)
    check(result._derived.form, result.model, rng)


def random_expression(rng, depth):
    k = sympy.Symbol("k", integer=True)
    if depth == 0:
        plain = [lam, mu, c, 1 - c, c - 2, n, sympy.S(rng.randint(2, 5)), lam - mu]
        decay = sympy.exp(-rng.choice([lam, mu, (1 - c) * lam]) * sr.t)
        odd = [
            G(lam) - 1,
            sympy.sqrt(lam**2 + c * mu),
            (lam + c * lam) ** n,
            sympy.harmonic(n),
            sympy.Sum(c**k / (lam + k), (k, 0, n)),
            sympy.Integral(sympy.exp(-x * mu), (x, 0, 1)),
            sympy.Piecewise(((c - 1) / (c - 2), lam < mu), (lam * c + lam, True)),
        ]
        return rng.choice([rng.choice(plain), rng.choice(plain), decay, rng.choice(odd)])
    one, two = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    return rng.choice([one + two, one - two, one * two, one / (two**2 + lam), one * (one + two)])


@pytest.mark.parametrize("seed", range(40))
def test_expressions_keep_their_values(seed):
    rng = random.Random(seed)
    check(ClosedForm(random_expression(rng, 4)), PAIR, rng)


def test_partial_fractions_bring_no_new_pole():
    found = shaping.shaped(ClosedForm(1 / (lam + mu) / (lam + b)), PAIR).expr
    assert found.subs(b, mu) == 1 / (lam + mu) ** 2


def test_a_negative_quantity_keeps_its_minus():
    assert text(shaping.shaped(ClosedForm(lam / (c - 1)), PAIR)) == "X = -lam/(1 - c)"


def test_a_quantity_that_is_a_chance_decides_signs():
    form = shaping.rewritten(ClosedForm(lam * c**2), PAIR, {q: 1 - c})
    assert text(shaping.shaped(form, PAIR)) == "X = (1 - q)**2*lam"


def test_a_series_prints_in_the_order_of_its_powers():
    form = ClosedForm(mu**2 / (6 * lam**3) + 2 * mu / (3 * lam**2) + 11 / (6 * lam))
    in_lam = "X = mu**2/(6*lam**3) + 2*mu/(3*lam**2) + 11/(6*lam)"
    assert text(shaping.shaped(form, PAIR, True)) == in_lam
    in_mu = shaping.shaped(shaping.as_series(form, ["mu"]), PAIR, True)
    assert text(in_mu) == "X = 11/(6*lam) + 2*mu/(3*lam**2) + mu**2/(6*lam**3)"
    ratio = shaping.rewritten(shaping.as_series(form, ["lam"]), PAIR, {x: mu / lam})
    assert text(shaping.shaped(ratio, PAIR, True)) == "X = x**2/(6*lam) + 2*x/(3*lam) + 11/(6*lam)"


def test_no_part_is_named_as_a_symbol_of_the_model():
    model = sr.MarkovChain([(0, 1, "s1 + c_1 + N"), (1, 2, "lam")], start=0, down=[2])
    name, long = Name("s_1"), sympy.expand((lam + mu + b + 1) ** 7)
    again = lam * mu + mu * b + b * lam
    form = ClosedForm(name * long / again + 1 / again**2, (Definition((name,), lam + 1),))
    found = shaping.shaped(form, model)
    assert not re.search(r"\b(s_1|c_1|N)\b", text(found))
    assert not re.search(r"s_\{1\}|c_\{1\}", notation.as_math(notation.rows("X", found)))
    assert found.expr.subs({lam: 2, mu: 3, b: 5}) == form.expr.subs({lam: 2, mu: 3, b: 5})


@pytest.mark.parametrize(
    ("result", "names", "gone"),
    [
        (sr.steady_availability(PAIR), {rho: lam / mu}, {"lam", "mu"}),
        (sr.mttf(PAIR), {rho: lam / mu, q: 1 - c}, {"c"}),
        (sr.reliability(PAIR), {rho: lam / mu}, set()),
        (sr.reliability(PAIR), {x: lam - mu}, set()),
        (sr.reliability(VOTE), {x: lam * sr.t}, {"lam", "t"}),
        (sr.reliability(VOTE), {q: sympy.exp(-lam * sr.t)}, {"lam", "t"}),
        (sr.reliability(VOTE), {x: 3 * lam, q: x * b}, {"lam", "b"}),
        (sr.reliability(sr.Group(needed=1, spares=2, **REPAIRED)), {rho: lam / mu}, set()),
        (sr.mttf(ANY_REPAIR), {x: 1 / lam}, {"lam"}),
    ],
)
def test_in_the_users_quantities(result, names, gone):
    form, point = result._derived.form, random_point(random.Random(0))
    found = shaping.shaped(shaping.rewritten(form, result.model, names), result.model)
    for name, meaning in names.items():
        point[name.name] = at(meaning, point)
    held = {y.name for part in found._parts for y in part.free_symbols}
    assert not held & gone
    assert held >= {y.name for y in names}
    assert value(found, point) == pytest.approx(value(form, point), rel=1e-12)


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ({c: lam / mu}, "taken"),
        ({rho: lam / x}, "no symbol"),
        ({rho: sympy.S(2)}, "holds no symbol"),
        ({rho: lam + lam**2}, "cannot be solved"),
        ({rho: 2 * lam, q: 3 * lam}, "cannot be solved"),
        ({q: 1 - c}, "does not depend"),
    ],
)
def test_quantities_that_are_refused(names, words):
    with pytest.raises(sr.InputError, match=words):
        shaping.rewritten(ClosedForm(mu / lam**2), PAIR, names)
