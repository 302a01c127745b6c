"""Proofs that an expression keeps its sign. None is given out before the verifier has passed it."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from symrel.checking import exponentials
from symrel.checking.analytic import BALLS as BALLS, by_analysis
from symrel.checking.changes import covers
from symrel.checking.claims import Relation
from symrel.checking.domain import Box
from symrel.checking.factors import IDENTITY, as_zero, by_factors, by_shape
from symrel.checking.functions import KINKS, Abs, Min
from symrel.checking.goals import Goal, Proof, by, fresh, restated, step, tree, where
from symrel.checking.prose import worded
from symrel.checking.quotients import is_zero
from symrel.checking.reasons import Reason, Reasons, is_verified, said
from symrel.checking.terms import put
from symrel.errors import SymrelError
from symrel.verifier import Certificate, trees

GIVEN = "it is one of the conditions"


class Prover:
    """Proves a claim wherever it has a value. `tick` raises once time is up."""

    def __init__(self, tick: Callable[[], None]) -> None:
        self._tick = tick

    def prove(self, link: Relation, box: Box, others: list[Relation]) -> Reasons:
        self._tick()
        try:
            name = fresh("fgh", [x.name for x in box])
            goal = Goal(put(link.margin, {}), box, not link.is_met(0), name)
            proof = self._relation(link, goal, others)
        except SymrelError:  # too large, or a substitution left a part without a value
            return None
        if proof is None:
            return None
        conditions = tuple((tree(c.margin), c.kind) for c in others)
        claim = tree(goal.f), link.kind, tuple(goal.spans.items()), conditions, proof.evidence
        used = goal.f.free_symbols.union(*(c.margin.free_symbols for c in others))
        text = f"To show: `{name} {link.kind.replace('==', '=')} 0`{where(box, used)}"
        text += f"{', under the conditions' * bool(others)}, where"
        found = [Reason("", [step(text, (name, goal.f))], [Certificate("claim", claim)])]
        return own if is_verified(own := [*found, *proof.reasons], self._tick) else None

    def _relation(self, link: Relation, goal: Goal, others: list[Relation]) -> Proof | None:
        if link.kind != "==" and (found := by_shape(goal)):
            return by(found.evidence, IDENTITY) if goal.f == 0 else found
        for k, c in enumerate(others):
            same = c.margin == goal.f or (c.margin == -goal.f and link.kind in ("==", "!="))
            if same and all(link.is_met(sign) for sign in (-1, 0, 1) if c.is_met(sign)):
                return by(("given", k), GIVEN, worded("That is one of the conditions."))
        if is_zero(goal.f, self._tick):
            return None if goal.is_strict else as_zero(goal, self._tick)
        above = self._cases(goal, others)
        if link.kind in (">", ">=") or (above is None) == (link.kind == "=="):
            return above
        opposite = goal._replace(f=-goal.f, name=fresh("gh", [goal.name, *goal.spans]))
        if not (below := self._cases(opposite, others)):
            return None
        below = restated(("*", -1, tree(goal.f)), opposite, below, self._tick)
        text = f"{'It remains' if above else 'It is enough'} to show {opposite.text}, where"
        reasons = [said(step(text, (opposite.name, opposite.f))), *below.reasons]
        if above:
            reasons = [said(worded(f"First, {goal.text}.")), *above.reasons, *reasons]
            return Proof(("both", above.evidence, below.evidence), reasons)
        return Proof(("negative", below.evidence), reasons)

    def _cases(self, goal: Goal, others: list[Relation]) -> Proof | None:
        """Splits at the kinks, then tries the cheap proofs on each cover before the dear ones."""
        self._tick()
        kinks = [x for x in goal.f.atoms(*KINKS) if not any(y.has(*KINKS) for y in x.args)]
        if 0 < len(kinks) < 5 and (found := self._split(goal, min(kinks, key=str), others)):
            return found
        ways = list(covers(goal, others, self._tick))
        for cover in ways:
            if found := by_factors(cover.goal, self._tick):
                return cover.back(found)
        if lemma := exponentials.prove(goal.f, goal.box, others, goal.is_strict, self._tick):
            return Proof(("lemma",), lemma)
        for cover in ways:
            if found := by_analysis(cover.goal, self._tick):
                return cover.back(found)
        return None

    def _split(self, goal: Goal, kink: sympy.Expr, others: list[Relation]) -> Proof | None:
        sign, own = -1 if isinstance(kink, Min) else 1, tree(kink)
        rivals, raw = kink.args, trees.split(own)[1]
        if isinstance(kink, Abs):
            rivals, raw = (rivals[0], -rivals[0]), (raw[0], ("*", -1, raw[0]))
        letter = fresh("KM", list(goal.spans)) + goal.name.lstrip("fgh")
        text = f"There are {len(rivals)} cases, by the value of"
        evidence: list[object] = ["cases", own]
        reasons = list[str]([said(step(text, (letter, kink)))])
        for k, x in enumerate(rivals, start=1):
            case = goal._replace(f=put(goal.f, {kink: x}), name=goal.part(k))
            leads = [Relation(sign * (x - y), ">=") for y in rivals if y != x]
            if not (found := self._cases(case, others + leads)):
                return None
            found = restated(
                trees.replaced(tree(goal.f), {own: raw[k - 1]}), case, found, self._tick
            )
            given = "not negative" if isinstance(kink, Abs) else "the greatest"
            text = f"Case {k} of `{letter}`, with the condition that this value is "
            text += f"{given if sign > 0 else 'the least'}. Here `{goal.name}` is `{case.name}`."
            evidence.append(found.evidence)
            reasons += [said(step(text, (letter, x), (case.name, case.f))), *found.reasons]
        return Proof(tuple(evidence), reasons)
