"""The importance of a unit that is tied to others."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import arb, ctx

from symrel import algebra, nested
from symrel.algebra.balls import sharpen, to_ball
from symrel.algebra.rings import K
from symrel.errors import NoMethodError, quoted
from symrel.independent.importance import Measures
from symrel.method.protocol import Computed, Question, Refusal, Solver
from symrel.model.arithmetic import Value
from symrel.model.system import System
from symrel.nested.form import Nesting, nesting_of
from symrel.structure.probability import zero_like


def of_a_copy(
    nesting: Nesting, states: Mapping[str, Sequence[K]], quantity: str, name: str
) -> K | float:
    """A copy's own state is set, and those of the others are left as they come."""
    joint, zero = nesting.joint, zero_like(next(iter(states.values()))[0])
    if not joint.ties:
        pairs = {key: (own[0], own[1]) for key, own in states.items()}
        return Measures(joint.structure, pairs, zero).of(quantity, name)
    if quantity == "fussell_vesely" or any(None in x.outcomes for x in joint.ties if x.key == name):
        what = quantity if quantity == "fussell_vesely" else f"the importance of {quoted(name)}"
        reason = f"{what} counts cuts of the structure, and a failure here can be more than that"
        raise Refusal(reason, ("symrel sensitivity",)).error()
    own, steps = states.get(name, ()), joint.steps(states).get(name, ())
    count, size = joint.structure.counts[name], len(steps)
    # By symmetry, one copy is down in the share k/size of the outcome k.
    up = sum((x * own[k] * (size - k) for k, x in enumerate(steps)), zero) / count
    down = sum((x * own[k + 1] * (k + 1) for k, x in enumerate(steps)), zero) / count
    if quantity == "birnbaum":
        return up + down
    if (total := joint.chances(states)[1]) == 0:
        raise NoMethodError(f"{quantity} divides by the unavailability, which is 0 here.")
    if quantity == "rrw":
        most = {x: [zero + (y != 0) for y in z] for x, z in states.items()}
        most[name] = [*most[name][:-1], zero] if size == count else most.get(name, [])
        is_vital = name in states and size == count and joint.chances(most)[1] == 0
        return math.inf if is_vital else total / (total - down)
    return down / total if quantity == "criticality" else 1 + up / total


def given_an_event(solver: Solver, tree: System, question: Question, at: Value | None) -> Computed:
    """Of an event under a dynamic gate: by the chance of failure given that event's state."""
    quantity, name = question.quantity, str(question.part)
    if quantity == "fussell_vesely" or dict(tree.components)[name].count != 1:
        reason = f"{quoted(name)} stands under a dynamic gate, where it has no {quantity}"
        raise Refusal(reason, ("symrel sensitivity",)).error()
    asked = [nesting_of(solver, tree, top=(name, way)) for way in ("with", "without", "alone")]

    def ball() -> arb:
        states = (x.each(lambda leaf: list(map(to_ball, leaf.chances(at)))) for x in asked)
        (_, both), (_, other), (up, down) = (
            map(arb, x.joint.chances(own)) for x, own in zip(asked, states, strict=True)
        )
        total = both + other
        if any(x.is_zero() for x in (up, down, *[total] * (quantity != "birnbaum"))):
            raise NoMethodError(
                f"{quantity} is given a state that {quoted(name)} or the tree is never in."
            )
        failed, working = both / down, other / up
        found = {"birnbaum": failed - working, "criticality": (failed - working) * down / total}
        found |= {
            "raw": failed / total,
            "rrw": arb.pos_inf() if other.is_zero() else total / working,
        }
        return found[quantity]

    method = "chances given the event's state"
    with ctx.workprec(256):
        first = ball()
    if first.contains(0) and not first.is_zero():
        return Computed(_zero_or_refuse(asked, quantity, name), method)
    return Computed(math.inf if first == math.inf else sharpen(ball), method)


def _zero_or_refuse(asked: Sequence[Nesting], quantity: str, name: str) -> Fraction:
    """Balls cannot show that the top is independent of the event. Its formulas can."""
    both, other, alone = (nested.formulas.chance(x, True, is_timed=True).rational for x in asked)
    if both and other and alone:
        a, b, down = (algebra.inverse_laplace(x()) for x in (both, other, alone))
        if a * (1 - down) == b * down:
            return Fraction(0)
    raise NoMethodError(f"the {quantity} of {quoted(name)} cannot be told from 0.")
