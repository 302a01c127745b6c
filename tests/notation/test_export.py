"""Exported code, compiled and run, against `evaluate`, which works from the model."""

import contextlib
import ctypes
import inspect
import json
import math
import random
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.algebra.closed_form import ClosedForm, SumOverRoots
from symrel.notation.arrays import numpy_function
from symrel.notation.code import source
from symrel.notation.names import arguments_of, steps_of
from symrel.quantities.results import derivation_of
from symrel.render import code, json_output, latex, plain

NAMES = """lam mu gamma y0 j1 I E N exp expl double EOF lambda x_lambda λ μ é 率 _a a_b ab z k v1
v2 z2 symrel_x complex linux creall Pi Gamma K M_PI errno reliability P p_1 s_1 c_1""".split()  # noqa: SIM905
VALUES = [Fraction(x) for x in ("1", "2", "1/2", "3", "3/2", "3/10")]
TIMED = ("reliability", "unreliability", "availability", "unavailability")
RING = sr.MarkovChain([(0, 1, "a"), (1, 2, "b"), (2, 0, "c")], start=0, down=[2])
SPARES = {"failure_rate": "lam", "repair_rate": "mu", "spares": 2}
IN_SERIES = sr.System({"pump": SPARES, "valve": {"failure_rate": "z"}}, works="pump & valve")


def unit(life):
    return sr.System({"unit": {"life": life}}, works="unit")


def random_model(rng):
    names = rng.sample(NAMES, 3)

    def x():
        return rng.choice([*names, str(rng.choice(VALUES))])

    def law():
        return rng.choice(
            [
                f"exponential(rate={x()})",
                f"erlang(stages=2, mean={x()})",
                f"gamma(shape={x()}, mean={x()})",
                f"weibull(shape={x()}, scale={x()})",
                f"lognormal(mean={x()}, sigma={x()})",
                f"uniform(a={(low := x())}, b={low} + {x()})",
                f"deterministic({x()})",
            ]
        )

    def repaired():
        return {"failure_rate": x(), "repair_rate": x(), "spares": rng.randrange(3)}

    kind = rng.randrange(5)
    if kind == 0:
        n = rng.randint(3, 4)
        return sr.MarkovChain([(k, (k + 1) % n, x()) for k in range(n)], start=0, down=[n - 1])
    if kind == 1:
        standby = rng.choice(["hot", "cold", x()])
        return sr.Group(needed=rng.randint(1, 2), standby=standby, **repaired())
    if kind == 2:
        return sr.System({"a": repaired(), "b": {"failure_rate": x()}}, works="a & b")
    works = rng.choice(["a & b & c", "a | b & c", "atleast(2, a, b, c)", "atleast(3, a, b)"])
    parts = {name: {"life": law()} for name in "abc"}
    if "3" in works:
        parts, works = {"a": parts["a"] | {"count": 9}}, "atleast(3, a)"
    return sr.System(parts, works=works)


def random_cases(seed, size):
    """Results, each with a value for every name. Values often coincide, and poles with them."""
    rng = random.Random(seed)
    for _ in range(size):
        model = random_model(rng)
        quantity = rng.choice([*TIMED, "mttf", "laplace", "variance"])
        result = getattr(sr, quantity)(model)
        with contextlib.suppress(sr.NoMethodError, sr.LimitError):
            derivation_of(result)
            yield result, {name: rng.choice(VALUES) for name in (*model.symbols, "t", "s")}


def expected(result, point):
    values = {name: point[name] for name in result.model.symbols}
    t = point.get("t") if result.quantity in TIMED else None
    s = point["s"] if result.quantity == "laplace" else None
    return float(result.evaluate(t, values, digits=11, s=s))


def arguments(form, point):
    return [float(Fraction(point[x.name])) for x in arguments_of(*steps_of(form))]


def run_c(calls, folder):
    """The value of each (form, arguments). One compilation serves for all."""
    if not (compiler := shutil.which("gcc") or shutil.which("cc")):
        pytest.skip("needs a C compiler")
    parts = [source([("", f"f{k}", form)], "c") for k, (form, _) in enumerate(calls)]
    (folder / "f.c").write_text("\n".join(["#include <math.h>", *parts, ""]), encoding="ascii")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Werror", "-shared", "-fPIC"]
    subprocess.run([compiler, *flags, "f.c", "-o", "f.so", "-lm"], cwd=folder, check=True)
    library, found = ctypes.CDLL(str(folder / "f.so")), []
    for k, (_, given) in enumerate(calls):
        function = library[f"f{k}"]
        function.restype = ctypes.c_double
        found.append(function(*map(ctypes.c_double, given)))
    return found


def run_numpy(calls, _):
    return [numpy_function(form)(*given) for form, given in calls]


each_language = pytest.mark.parametrize("run", [run_c, run_numpy])


def with_values(cases):
    forms = [derivation_of(result).form for result, _ in cases]
    calls = [(form, arguments(form, point)) for form, (_, point) in zip(forms, cases, strict=True)]
    return calls, [expected(*case) for case in cases]


@pytest.fixture(scope="module")
def drawn():
    return list(random_cases(1, 40))


@pytest.fixture(scope="module")
def drawn_calls(drawn):
    return with_values(drawn)


@each_language
def test_random_formulas(run, drawn_calls, tmp_path):
    calls, values = drawn_calls
    assert len(calls) > 30
    assert run(calls, tmp_path) == pytest.approx(values, rel=1e-7, abs=1e-12)


def test_random_formulas_print_in_every_format(drawn):
    for result, _ in drawn:
        answers = [derivation_of(result)]
        texts = [x.render(answers, None, True) for x in (plain, latex, json_output)]
        assert not any("RootSum" in text for text in texts[:2])
        assert json.loads(texts[2])["results"][0]["expression"]
        assert code.mathematica(answers, None, False).isascii()


@pytest.fixture(scope="module")
def edges():
    many = sr.System({"a": {"failure_rate": "lam", "count": 3000}}, works="atleast(1500, a)")
    sized = {"needed": "m", "spares": "n", "failure_rate": "lam"}
    counts = {"m": 2, "n": 3, "lam": "1/2", "mu": 2, "t": 1}
    long = sr.Group(needed=1, spares=2, failure_rate="1 + 1e-400", repair_rate="mu")
    bits = sr.System({"disk": {"reliability": "(1 - q)**n"}}, works="disk")
    pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
    cases = [
        # The poles are complex, double and real in turn.
        *((sr.availability(RING), {"t": 1, "a": 1, "b": 1, "c": c}) for c in (1, 4, 9)),
        (sr.reliability(IN_SERIES), {"t": 10**4, "lam": "1e-3", "mu": 10, "z": "1e-5"}),
        (sr.reliability(unit("gamma(shape=3/2, mean=m)")), {"t": 2, "m": 1}),
        (sr.reliability(unit("gamma(shape=k, mean=1)")), {"t": "1.01", "k": "5000.5"}),
        (sr.reliability(unit("deterministic(0.3)")), {"t": "0.3"}),
        (sr.reliability(unit("exponential(rate=1e-5000)")), {"t": 1}),
        (sr.mttf(unit("exponential(rate=1e-5000)")), {}),
        (sr.reliability(long), {"t": 3, "mu": 2}),
        (sr.mttf(long), {"mu": 2}),
        # Tiny risks, where 1 - x would lose everything.
        (sr.unreliability(unit("exponential(rate=lam)")), {"t": 1, "lam": "1e-30"}),
        (sr.unreliability(bits), {"q": "1e-25", "n": 200}),
        (sr.unreliability(unit("exponential(rate=log(1 + 1e-25))")), {"t": 1}),
        (sr.reliability(pair), {"t": "1e23", "lam": "1e-12", "mu": 1}),
        (sr.reliability(many), {"t": "0.7", "lam": 1}),
        (sr.reliability(sr.Group(**sized)), counts),
        (sr.reliability(sr.Group(**sized, standby="cold")), counts | {"t": 0}),
        (sr.reliability(sr.Group(**sized, standby="mu")), counts),
        (sr.mttf(sr.Group(**sized, repair_rate="mu")), counts),
        (sr.mttf(sr.Group(**sized, repair_rate="mu", crews=2, standby="lam/3")), counts),
    ]
    return with_values(cases)


@each_language
def test_edges(run, edges, tmp_path):
    calls, values = edges
    assert run(calls, tmp_path) == pytest.approx(values, rel=1e-9, abs=0)


@each_language
def test_integrals_see_jumps_and_far_tails(run, tmp_path):
    t, d = sr.t, sympy.Symbol("d", positive=True)
    integrands = [sympy.Piecewise((1, t < d), (0, True)), sympy.exp(-t) + sympy.exp(-t / d) / d]
    forms = [ClosedForm(sympy.Integral(f, (t, 0, sympy.oo))) for f in integrands]
    calls = [(forms[0], [1e-40]), (forms[0], [math.pi]), (forms[1], [1e30])]
    assert run(calls, tmp_path) == pytest.approx([1e-40, math.pi, 2], rel=1e-12, abs=0)


@each_language
def test_roots_that_rounding_has_moved_give_no_number(run, tmp_path):
    z = sympy.Symbol("z")
    wilkinson = sympy.expand(sympy.prod(z + k for k in range(1, 41)) + 1)
    form = ClosedForm(ClosedForm(SumOverRoots(sympy.exp(z * sr.t), z, wilkinson)).expr)
    assert math.isnan(run([(form, [0.01])], tmp_path)[0])


@each_language
def test_conditions_and_functions(run, tmp_path):
    x, y = sympy.symbols("x y", positive=True)
    inside = ((x > 1) & (y <= 2)) | sympy.Eq(x, y)
    expr = sympy.Piecewise((sympy.floor(x / y) + sympy.Max(x, y, 2), inside), (sympy.pi, True))
    expr *= abs(x - y) + sympy.atan(x) - sympy.erf(y) * sympy.gamma(x) / sympy.log(y + 1, 10)
    points = [(3, 2), (0.5, 0.5), (0.5, 4)]
    values = [float(expr.subs({x: a, y: b})) for a, b in points]
    assert run([(ClosedForm(expr), point) for point in points], tmp_path) == pytest.approx(values)


@each_language
def test_awkward_names_stay_apart(run, tmp_path):
    total = sum(k * sympy.exp(sympy.Symbol(x, positive=True)) for k, x in enumerate(NAMES, 1))
    point = {name: 1 / k for k, name in enumerate(NAMES, 1)}
    value = sum(k * math.exp(1 / k) for k in range(1, len(NAMES) + 1))
    form = ClosedForm(total)
    assert run([(form, arguments(form, point))], tmp_path) == [pytest.approx(value)]
    head = source([("", "f", form)], "mathematica").partition("]")[0]
    names = [x.removesuffix("_") for x in head.removeprefix("f[").split(", ")]
    assert len(set(names)) == len(NAMES)
    assert all(x.isalnum() and x[0].islower() for x in names)


def test_components_give_distinct_functions(symrel, model_file):
    path = model_file(
        '[components]\na_b = { reliability = "p" }\nab = { reliability = "q" }\n'
        '[system]\nworks = "a_b | ab"'
    )
    out = symrel("derive", path, "birnbaum", "--format", "mathematica").out
    assert len({line.partition("[")[0] for line in out.splitlines() if ":=" in line}) == 2


def test_numpy_broadcasts_and_takes_keywords():
    result = sr.mttf(sr.Group(needed=1, spares="n", failure_rate="λ", standby="cold"))
    function = result.to_numpy()
    assert list(inspect.signature(function).parameters) == ["n", "x_lambda"]
    found = function(np.array([[0], [4]]), λ=np.array([1, 2]))
    assert found == pytest.approx(np.array([[1, 0.5], [5, 2.5]]))


def test_what_has_no_code_is_refused():
    x = sympy.Symbol("x", positive=True)
    unknown = ClosedForm(sympy.Integral(sympy.Function("Gbar")(x), (x, 1, sympy.oo)))
    for form in (unknown, ClosedForm(sympy.exp(x * 10**6000))):
        with pytest.raises(sr.NoMethodError, match="mathematica"):
            source([("", "f", form)], "c")
    text = source([("", "f", unknown)], "mathematica")
    assert text == "f[xGbar_] := Module[{x},\n  Integrate[xGbar[x], {x, 1, Infinity}]]"


def test_a_sum_over_roots_in_a_product_is_named():
    result = sr.reliability(IN_SERIES)
    assert "over the roots of P(z_1))" in str(result)
    assert "P'(z_1)" in str(result)
    assert r"\sum_{P(z_{1}) = 0}" in result.latex()


def test_long_numbers_print_and_leave_the_interpreter_as_it_was():
    before = sys.get_int_max_str_digits()
    group = sr.Group(needed=1, spares=1, failure_rate="1e-5000", repair_rate="mu")
    lone, fixed = unit("exponential(rate=1e-5000)"), group.substitute({"mu": 1})
    for result in (sr.reliability(lone), sr.mttf(group), sr.reliability(fixed)):
        for text in (str(result), result.latex(), sr.latex(result), result.to_code("mathematica")):
            assert text.count("0") >= 4999
    assert sys.get_int_max_str_digits() == before
