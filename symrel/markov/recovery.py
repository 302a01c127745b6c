"""Recovery by time t, as the unreliability of the dual system."""

from __future__ import annotations

from dataclasses import replace

from symrel.errors import NoMethodError
from symrel.markov import build
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.dual import Dual, has_dual
from symrel.model.markov_chain import MarkovChain
from symrel.quantities import choice as protocol
from symrel.independent.parts import as_assembly
from symrel.method import Computed, Derived, Question
from symrel.result import Step

_RISK = Question("unreliability")
_STEP = Step("Up and down change places, which makes the first recovery a first failure.")


def dual_of(model: Model) -> Model:
    units = as_assembly(model)
    if units is not None and has_dual(units):
        return Dual(units)
    if reason := build.obstacle(model):
        raise NoMethodError(
            f"recovery needs independent units with no spares, or a chain: {reason}."
        )
    chain = build.chain_of(model, until_failure=False)
    if len(chain.start) > 1:
        raise NoMethodError("with spares or crews, recovery needs one certain starting state.")
    moves = [(i, j, chain.rates[k]) for i, own in enumerate(chain.moves) for j, k in own]
    start = next(iter(chain.start))
    # A move at rate 0 names the start, in case that is the only state.
    return MarkovChain([*moves, (start, "never", 0)], start=start, down=chain.up)


def obstacle(model: Model, question: Question) -> str | None:
    return None


def derive(model: Model, question: Question) -> Derived:
    found = protocol.derive(dual_of(model), _RISK)
    return replace(found, steps=(_STEP, *found.steps))


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    found = protocol.compute(dual_of(model), _RISK, at)
    return replace(found, steps=(_STEP, *found.steps))
