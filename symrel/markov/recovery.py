"""Recovery by time t, as the unreliability of the dual system."""

from __future__ import annotations

from dataclasses import replace

from symrel.markov import build
from symrel.method.protocol import FOR_OTHERS, Computed, Derived, Method, Question, Refusal, Solver
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.dual import Dual, has_dual
from symrel.model.forms import form_of
from symrel.model.markov_chain import MarkovChain
from symrel.process.build import has_rules
from symrel.result import Step

_RISK = Question("unreliability")
_STEP = Step("Up and down change places, which makes the first recovery a first failure.")


def dual_of(model: Model) -> Model | Refusal:
    if (units := form_of(model, Assembly)) and has_dual(units):
        return Dual(units)
    if not has_rules(model):
        return FOR_OTHERS
    if reason := build.no_chain(model):
        return Refusal(f"recovery needs independent units with no spares, or a chain: {reason}")
    chain = build.chain_of(model, until_failure=False)
    if len(chain.start) > 1:
        return Refusal("with spares or crews, recovery needs one certain starting state")
    moves = [(i, j, chain.rates[k]) for i, own in enumerate(chain.moves) for j, k in own]
    start = next(iter(chain.start))
    # A move at rate 0 names the start, in case that is the only state.
    return MarkovChain([*moves, (start, "never", 0)], start=start, down=chain.up)


def recovery_by(solver: Solver) -> Method[Model]:
    def derive(dual: Model, question: Question) -> Derived:
        found = solver.derive(dual, _RISK)
        return replace(found, steps=(_STEP, *found.steps))

    def compute(dual: Model, question: Question, at: Value | None) -> Computed:
        found = solver.compute(dual, _RISK, at)
        return replace(found, steps=(_STEP, *found.steps))

    return Method(lambda model, _: dual_of(model), derive, compute)
