"""The sentences of a proof. Formulas stand between backticks, so that LaTeX can set them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from symrel.checking.claims import Named
from symrel.method.names import REWARDS
from symrel.notation.inline import Inline, Label, names_in
from symrel.quantities.table import QUANTITIES
from symrel.result import Step
from symrel.result.verdict import ProofStep

_PLAIN = Inline({})


def worded(marked: str, equations: tuple[tuple[str, sympy.Expr], ...] = ()) -> Step:
    return ProofStep(marked.replace("`", ""), equations, marked, _PLAIN)


def in_one_notation(
    steps: Sequence[Step], quantities: Mapping[sympy.Symbol, Named], variables: Sequence[str]
) -> tuple[tuple[Step, ...], Inline]:
    """Without a model, or where it is a variable's name, a word such as mttf is no quantity."""
    is_timed = any(x.at is not None for x in quantities.values())
    words = {*QUANTITIES, *(x.quantity for x in quantities.values())} if quantities else set()
    labels = {
        word: Label(
            QUANTITIES[word].label.replace("(t)", "(t)" * is_timed),
            QUANTITIES[word].each == "component" or word in REWARDS,
        )
        for word in words - set(variables)
    }
    own = [name for step in steps for left, _ in step.equations for name in names_in(left)[:1]]
    inline = Inline(labels, [*variables, *own])
    return tuple(
        replace(x, inline=inline) if isinstance(x, ProofStep) else x for x in steps
    ), inline
