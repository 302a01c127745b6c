"""Abe's moments π_k and sums R_k: on the chain while it is small, else on the diagram.

Where the units are independent they are those of his modified model, which has a repairer for
each. arb other model's failures are counted as it stands: the bounds hold for every count.
"""

from __future__ import annotations

from fractions import Fraction

from flint import arb, ctx

from symrel import algebra, moments
from symrel.algebra.balls import is_accurate, precisions, to_ball
from symrel.budget import require
from symrel.independent import parts
from symrel.markov import arithmetics, build, chain_steps
from symrel.markov.chain import Chain
from symrel.markov.rewards import Rewards
from symrel.method.protocol import (
    EVAL,
    FOR_OTHERS,
    SIMULATE,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
    unless,
)
from symrel.model.arithmetic import Value, to_float
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of, require_assembly, with_own_repairers
from symrel.moments import on_chain
from symrel.process.build import has_rules
from symrel.renewal import process
from symrel.result import Step

_FEW_STATES = 70
_STEP = Step(
    "M counts the system's failures up to t, with no stop at a failure, and with a repairer each "
    "if the units are otherwise independent. The moment pi_k is the mean of M choose k, and "
    "R_k = 1 - pi_1 + pi_2 - ... to pi_k."
)


def _terms(question: Question) -> dict[int, int]:
    """Each moment's sign; the moment 0 is 1."""
    family, _, k = question.quantity.partition("_")
    require("points", 100 * int(k), question.quantity)
    return {int(k): 1} if family == "pi" else {j: (-1) ** j for j in range(int(k) + 1)}


def _diagram_obstacle(model: Model, question: Question) -> str | None:
    if (units := form_of(model, Assembly)) is None:
        return "its units are not independent"
    if max(_terms(question)) > moments.HIGHEST:
        return f"other laws reach only to pi_{moments.HIGHEST}"
    structure, components = parts.parts_of(units)
    if not structure.is_monotone:
        return "the structure is not monotone"
    return parts.first_obstacle(components, process.obstacle)


def _admit(model: Model, question: Question) -> Model | Refusal:
    if not has_rules(model):
        return FOR_OTHERS
    reason = build.no_chain(model)
    other = reason and _diagram_obstacle(model, question)
    return unless(other and f"{reason}, and {other}", model, SIMULATE)


def derive(model: Model, question: Question) -> Derived:
    if reason := build.no_chain(model):
        raise Refusal(f"{reason}, so {question.quantity} has no closed form", (EVAL,)).error()
    chain, terms = build.chain_of(with_own_repairers(model), until_failure=False), _terms(question)
    arithmetic = arithmetics.symbolic(chain, algebra.S)
    transforms = Rewards(chain, arithmetic).failure_moments(
        max(terms), arithmetic.convert(algebra.S)
    )
    found = algebra.RationalFunction(sum(sign * transforms[k] for k, sign in terms.items()))
    poles = algebra.modes(algebra.inverse_laplace(found))
    steps = (
        *chain_steps.describe(chain),
        _STEP,
        *chain_steps.inversion(question.quantity, found, poles),
    )
    method = f"{chain_steps.name(chain)} with its failures counted; exact Laplace inversion"
    return Derived(algebra.explicit.explicit(poles), method, steps, lambda: found)


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    model, terms = with_own_repairers(model), _terms(question)
    if not at or model.is_static:
        return Computed(Fraction(terms.get(0, 0)), "no failure has had time to happen")
    is_chain = build.no_chain(model) is None
    if is_chain and (chain := build.chain_if_small(model, _FEW_STATES)):
        return _on_chain(chain, terms, at)
    if _diagram_obstacle(model, question):
        return _on_chain(build.chain_of(model, until_failure=False), terms, at)
    return _on_diagram(require_assembly(model, question.quantity), terms, at, is_chain)


def _on_chain(chain: Chain, terms: dict[int, int], at: Value) -> Computed:
    found = {k: on_chain.moment(chain, k, at) if k else Fraction(1) for k in terms}

    def enclose(bits: int) -> arb:
        for more in [bits, *precisions(bits + 8)]:  # the terms of R_k may cancel
            with ctx.workprec(more + 32):
                total = sum(
                    sign * (x(more) if callable(x := found[k]) else to_ball(x))
                    for k, sign in terms.items()
                )
            if len(terms) == 1 or is_accurate(total, bits):
                break
        return total

    exact = [terms[k] * x for k, x in found.items() if isinstance(x, Fraction)]
    value = sum(exact, Fraction(0)) if len(exact) == len(terms) else enclose
    method = f"{chain_steps.name(chain)} with its failures counted"
    return Computed(value, method, (*chain_steps.describe(chain), _STEP))


def _on_diagram(model: Assembly, terms: dict[int, int], at: Value, is_chain: bool) -> Computed:
    structure, components = parts.parts_of(model)
    repaired = any(component.repairable for component in components.values())
    # Without repair the system fails at most once.
    orders = [k for k in terms if k == 1 or (k and repaired)]
    finest = {1: 1e-14, 2: 1e-13 if is_chain else 1e-8, 3: 1e-8 if is_chain else 1e-3}

    def estimate(bits: int) -> arb:
        total = arb(terms.get(0, 0))
        for k in orders:
            tolerance = max(2.0 ** -min(bits - 6, 60), finest[k])
            with ctx.workprec(96):
                total += terms[k] * arb(
                    *moments.moment(structure, components, k, to_float(at), tolerance)
                )
        return total

    if not orders:
        return Computed(Fraction(0), "without repair the system fails at most once")
    method = f"{structure.describe()}, walked for each time of failure; Gauss quadrature"
    return Computed(estimate, method, (parts.structure_step(structure), _STEP), is_estimate=True)


OF_FAILURES = Method(_admit, derive, compute)
