"""Markov systems: against Storm, sympy and Arb. Each peer gets its own description of the chain."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import stormpy
import sympy
from flint import arb, arb_mat, ctx

import symrel as sr
from benchmarks import markov
from benchmarks.markov import VALUES, bridge, group
from benchmarks.peers.race import Race

POINT = {x: Fraction(k + 2, 29) for k, x in enumerate(["lam", "mu", *"abcdem"])}
_BRIDGE_DOWN = "(x0&x1) | (x2&x3) | (x0&x3&x4) | (x1&x2&x4)"


def _program(symbols: Any, module: str, down: str) -> str:
    constants = "".join(f"const double {x};\n" for x in sorted(symbols))
    body = f"formula down = {down};\nmodule all\n{module}\nendmodule"
    return f'ctmc\n{constants}{body}\nlabel "failed" = down;'


def model_one(m: int, n: int) -> str:
    moves = f"k : [0..{n + 1}];\n<> !down -> ({m + n}-k)*lam : (k'=k+1);\n"
    moves += "<> !down & k>0 -> k*mu : (k'=k-1);"
    return _program(["lam", "mu"], moves, f"k={n + 1}")


def model_two(m: int, n: int) -> str:
    moves = [
        f"i : [0..{n + 1}]; j : [0..{n + 1}];",
        f"<> !down & i<=j -> {m}*lam : (i'=i+1) & (j'=j+1);",
        f"<> j<{n} -> ({n}-j)*lam : (j'=j+1);",
        "<> !down & i>0 -> i*mu : (i'=i-1) & (j'=j-1);",
    ]
    return _program(["lam", "mu"], "\n".join(moves), f"j={n + 1}")


def bridge_program(rates: str) -> str:
    lines = [f"x{k} : bool;" for k in range(5)]
    for k, rate in enumerate(rates.split()):
        lines += [
            f"<> !down & !x{k} -> {rate} : (x{k}'=true);",
            f"<> !down & x{k} -> m : (x{k}'=false);",
        ]
    return _program({*rates.split(), "m"}, "\n".join(lines), _BRIDGE_DOWN)


def storm(text: str) -> Any:
    with tempfile.NamedTemporaryFile("w", suffix=".sm") as file:
        file.write(text)
        file.flush()
        program = stormpy.parse_prism_program(file.name)
    asked = stormpy.parse_properties('T=? [F "failed"]', program)
    chain = stormpy.build_model[stormpy.RationalFunction](program, asked)
    return stormpy.model_checking(chain, asked[0], only_initial_states=True)[
        chain.initial_states[0]
    ]


def storm_at_point(function: Any) -> Fraction:
    point = {
        x: stormpy.RationalFunctionCoefficient(str(POINT[x.name]))
        for x in function.gather_variables()
    }
    return Fraction(str(function.evaluate(point)))


def at_point(expr: Any) -> Fraction:
    return Fraction(str(expr.xreplace({x: sympy.S(POINT[x.name]) for x in expr.free_symbols})))


def sympy_inverse(m: int, n: int) -> Any:
    """From the transform, which it is given."""
    lam, mu, s, t = sympy.symbols("lam mu s t", positive=True)
    before, q = sympy.S.Zero, sympy.S.One
    for k in range(n + 1):
        up = (m + n - k) * lam
        before, q = q, sympy.expand(((s + up + k * mu) * q - k * mu * before) / up)
    return sympy.inverse_laplace_transform(sympy.cancel((q - 1) / (s * q)), s, t)


def at_time_one(expr: Any) -> float:
    values = {x: sympy.S(POINT.get(x.name, 1)) for x in expr.free_symbols}
    for node in expr.atoms(sympy.RootSum):
        roots = sympy.Poly(node.poly.as_expr().xreplace(values)).nroots(n=40, maxsteps=500)
        expr = expr.xreplace({node: sum(node.fun(z).xreplace(values).evalf(40) for z in roots)})
    return float(sympy.re(expr.xreplace(values).evalf(30)))


def arb_risk(m: int, n: int, time: int) -> arb:
    """Doubles its precision until it has 30 digits."""
    for bits in (128 << k for k in range(9)):
        with ctx.workprec(bits):
            matrix = arb_mat(n + 2, n + 2)
            for k in range(n + 1):
                matrix[k, k + 1] = up = arb(m + n - k) / 1000
                matrix[k, k] = -up - k
                if k:
                    matrix[k, k - 1] = k
            risk = (matrix * time).exp()[0, n + 1]
        if risk.rel_accuracy_bits() > 102:
            break
    return risk


def races() -> Iterator[Race]:
    markov.warm_up()
    storm(model_one(1, 1))
    work = {
        "20+200 group": (partial(group, 20, 200), model_one(20, 200)),
        "Model II, 3+6": (partial(group, 3, 6, "active"), model_two(3, 6)),
    }
    for rates in ("a a a a a", "a b c a b", "a b c d e"):
        name = f"bridge in {len(set(rates.split())) + 1} symbols"
        work[name] = partial(bridge, rates, "m m m m m"), bridge_program(rates)
    for name, (model, text) in work.items():
        yield Race(
            f"symbolic MTTF, {name}",
            "Storm",
            lambda model=model: sr.mttf(model()).expr,
            partial(storm, text),
            None if "6 symbols" in name else 30,
            at_point,
            storm_at_point,
            tolerance=0,
        )
    for m, n in ((3, 2), (20, 40)):
        yield Race(
            f"closed-form R(t), {n + 1} states",
            "sympy",
            lambda m=m, n=n: sr.reliability(group(m, n)).expr,
            partial(sympy_inverse, m, n),
            100,
            at_time_one,
            at_time_one,
        )
    yield Race(
        "30 digits of 1 - R, 20+40 group",
        "Arb",
        lambda: sr.unreliability(group(20, 40)).evaluate(1000, VALUES, 30),
        partial(arb_risk, 20, 40, 1000),
        10,
        lambda x: Fraction(x.text),
        lambda x: Fraction(x.str(30, radius=False)),
        tolerance=0,
    )
