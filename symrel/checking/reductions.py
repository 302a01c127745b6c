"""From a goal that a table of signs cannot take, to several that it may.

Each way yields a reason, and the goals that together give the claim.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import sympy
from flint import arb, ctx

from symrel.algebra.balls import round_ball
from symrel.checking import edges, proofs
from symrel.checking.claims import Relation
from symrel.checking.domain import Box
from symrel.checking.goals import tree
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason, said
from symrel.checking.signs import Constant, UndefinedError, value_of
from symrel.checking.terms import call, is_short, put, shown
from symrel.verifier import Certificate

_MOST_DEGREE, _DIGITS = 8, (12, 60)


class Part(NamedTuple):
    f: sympy.Expr
    others: list[Relation]


Way: TypeAlias = tuple[list[str], list[Part]]


def ways(goal: Part, box: Box, tick: Callable[[], None]) -> Iterator[Way]:
    yield from _rounded(goal, tick)
    yield from _squared(goal)
    yield from _coefficients(goal, box)


def _is_plain(constant: sympy.Expr) -> bool:
    """Whether the table takes it as it is: a rational number, or logarithms of some."""
    rests = [x.as_coeff_Mul()[1] for x in sympy.Add.make_args(constant)]
    return constant.is_Rational or all(
        isinstance(x, sympy.log) and isinstance(x.args[0], Constant) for x in rests
    )


def _ends(others: list[Relation]) -> Iterator[tuple[Relation, sympy.Expr, sympy.Expr]]:
    """The inequalities with another constant, each with it and the rest of its margin."""
    for c in others:
        constant, rest = c.margin.as_independent(*c.margin.free_symbols, as_Add=True)
        if c.kind in (">", ">=") and c.margin.free_symbols and not _is_plain(constant):
            yield c, constant, rest


def _rounded(goal: Part, tick: Callable[[], None]) -> Iterator[Way]:
    """A constant in a condition is rounded up, which only admits more points."""
    for digits in _DIGITS:
        reasons, wider = list[str](), dict[Relation, Relation]()
        for c, constant, rest in _ends(goal.others):
            with ctx.workprec(512), suppress(UndefinedError):
                ball = arb(value_of(constant, {}))
                if not abs(abs(ball).log()) < 500:
                    continue
                bound = sympy.Rational(round_ball(ball, digits, "up"))
                if own := proofs.Prover(tick).prove(Relation(bound - constant, ">="), {}, []):
                    wider[c] = Relation(rest + bound, c.kind)
                    text = f"Round a condition outward, to `g {c.kind} 0`."
                    reasons += [said(worded(text, (("g", shown(rest + bound)),))), *own]
        if wider:
            yield reasons, [Part(goal.f, [wider.get(c, c) for c in goal.others])]


def _squared(goal: Part) -> Iterator[Way]:
    """An end that holds a square root, or is the logarithm of such a number, is taken exactly."""
    for c, constant, rest in _ends(goal.others):
        k, inner = constant.as_coeff_Mul()
        if isinstance(inner, sympy.log):
            side = sympy.sign(k)
            constant, rest = side * inner.args[0], -side * call("exp", -rest / k)
        plain = shown(constant).doit()
        roots = {x.base for x in plain.atoms(sympy.Pow) if not x.exp.is_Integer}
        if len(roots) != 1 or plain.has(sympy.Function, sympy.pi) or not is_short(plain):
            continue
        whole, root = sympy.radsimp(plain).expand().as_coeff_Add()
        if not (root and (root**2).is_Rational):
            continue
        u, gap = rest + whole, root**2 - (rest + whole) ** 2
        # u + root > 0 says that u is positive or within the root of 0; u - root > 0, beyond it.
        if root.as_coeff_Mul()[0] > 0:
            cases = [[Relation(u, ">=")], [Relation(gap, c.kind)]]
        else:
            cases = [[Relation(u, ">="), Relation(-gap, c.kind)]]
        step = worded(
            f"A condition says that `u + v {c.kind} 0`. Compare `u` with 0, and `u**2` with "
            f"`v**2`{', in two cases' * (len(cases) > 1)}. The verifier does not check this step.",
            (("u", shown(u)), ("v", root)),
        )
        kept = [x for x in goal.others if x is not c]
        yield [said(step)], [Part(goal.f, kept + case) for case in cases]
        return


def _coefficients(goal: Part, box: Box) -> Iterator[Way]:
    """A polynomial in a further variable, such as a coverage, by its Bernstein coefficients."""
    inside = {x for g in goal.f.atoms(sympy.Function) for x in g.free_symbols}
    for y in sorted(goal.f.free_symbols & box.keys() - inside, key=str):
        span = box[y]
        if span.low == -math.inf or span.low == span.high or not goal.f.is_polynomial(y):
            continue
        low, slopes = sympy.S(span.low), [goal.f]
        while slopes[-1].has(y) and len(slopes) <= _MOST_DEGREE:
            slopes.append(slopes[-1].diff(y))
        if slopes[-1].has(y):
            continue
        n, own = (
            len(slopes) - 1,
            [put(g, {y: low}) / math.factorial(k) for k, g in enumerate(slopes)],
        )
        weights = [(y - low) ** k for k in range(n + 1)]
        if span.is_bounded:
            width = sympy.S(span.high) - low
            own = [
                sympy.Add(*(math.comb(n - j, k - j) * width**j * own[j] for j in range(k + 1)))
                for k in range(n + 1)
            ]
            weights = [x * (low + width - y) ** (n - k) / width**n for k, x in enumerate(weights)]
        stem = edges.fresh("b", {x.name for x in box})
        names = [sympy.Symbol(f"{stem}{k}") for k in range(n + 1)]
        step = worded(
            f"Expand in `{y}`, with weights that are not negative. "
            "Each coefficient is `f` in turn.",
            (
                ("f", sympy.Add(*(w * name for w, name in zip(weights, names, strict=True)))),
                *((str(name), shown(g)) for name, g in zip(names, own, strict=True)),
            ),
        )
        total = ("+", *(("*", tree(w), tree(g)) for w, g in zip(weights, own, strict=True)))
        proof = Certificate("factors with exponentials", (tree(goal.f), ((total, 1),)))
        yield [Reason("", [step], [proof])], [Part(g, goal.others) for g in own]
        return
