"""What is left to prove, and a proof of it: evidence for the verifier, and steps for a reader."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from functools import cache
from itertools import count
from typing import NamedTuple

import sympy

from symrel.checking.discrete import Template
from symrel.checking.domain import Box
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason, said
from symrel.checking.signs import Constant
from symrel.checking.terms import shown
from symrel.result import Step
from symrel.verifier import clock, identities, trees
from symrel.verifier.trees import Tree

UNCHECKED = "is not re-checked algebraically"

_LONGEST = 600  # the parts of a formula that is printed


class Goal(NamedTuple):
    """f >= 0 on the box, or f > 0 if strict. The steps call it by its name."""

    f: sympy.Expr
    box: Box
    is_strict: bool
    name: str

    @property
    def text(self) -> str:
        return f"`{self.name} {'>' if self.is_strict else '>='} 0`"

    def part(self, k: int) -> str:
        """The name of a goal that this one leads to."""
        return f"{self.name}{'' if '_' in self.name else '_'}{k}"

    @property
    def spans(self) -> dict[str, trees.Span]:
        return {name_of(x): span[:] for x, span in self.box.items()}


class Proof(NamedTuple):
    evidence: tuple[object, ...]  # as symrel.verifier.claims reads it
    reasons: list[str]


def by(evidence: tuple[object, ...], words: str, *steps: Step) -> Proof:
    return Proof(evidence, [Reason(words, steps)])


def name_of(x: sympy.Symbol) -> str:
    return f"{x.name} {x.dummy_index}" if isinstance(x, sympy.Dummy) else str(x.name)


def tree(expr: sympy.Expr) -> Tree:
    """As the verifier reads it."""

    @cache
    def build(node: sympy.Expr) -> Tree:
        if node.is_Symbol:
            return name_of(node)
        if node.is_Rational:
            return int(node.p) if node.q == 1 else Fraction(node.p, node.q)
        if isinstance(node, Constant):
            return build(node.value) if node.value.is_Rational else ("pi",)
        if isinstance(node, Template):  # the term of a sum, in variables of its own
            return (f"term {build(node.term)} in {node.index}",)
        name = type(node).__name__
        return {"Add": "+", "Mul": "*", "Pow": "**"}.get(name, name), *map(build, node.args)

    return build(expr)


def fresh(wishes: Iterable[str], taken: Collection[str]) -> str:
    """The first of the letters that starts no name in use."""
    stems = {x.partition("_")[0] for x in taken}
    wishes = list(wishes)
    names = (x * k for k in count(1) for x in wishes)
    return next(x for x in names if x not in stems)


def where(box: Box, used: Collection[sympy.Symbol]) -> str:
    spans = [span.describe(x.name) for x, span in box.items() if x in used]
    return f" for `{', '.join(spans)}`" if spans else ""


def step(text: str, *equations: tuple[str, sympy.Expr | None]) -> Step:
    """Without the formulas that are too long to read, or are given as None for that reason."""
    short = {
        name: shown(x)
        for name, x in equations
        if x is not None and all(k < _LONGEST for k, _ in enumerate(sympy.preorder_traversal(x)))
    }
    if long := [name for name, _ in equations if name not in short]:
        text += f" (Too long to print: `{', '.join(long)}`.)"
    return worded(text, tuple(short.items()))


def is_followed(own: Tree, stated: Tree, goal: Goal, tick: Callable[[], None]) -> bool:
    """Whether the verifier is to check that the two are equal: always, if it can tell."""
    if trees.is_plain(own):
        return True
    try:
        with clock.watching(tick):
            return identities.is_same(own, stated, goal.spans)
    except ZeroDivisionError:
        return False


def restated(own: Tree, goal: Goal, proof: Proof, tick: Callable[[], None]) -> Proof:
    """The goal's proof as one of `own`, which is its f before anything was simplified."""
    if is_followed(own, tree(goal.f), goal, tick):
        return Proof(("equal", tree(goal.f), proof.evidence), proof.reasons)
    note = worded(f"That form of `{goal.name}` uses the laws of its functions, and {UNCHECKED}.")
    return Proof(("rewritten", tree(goal.f), proof.evidence), [said(note), *proof.reasons])
