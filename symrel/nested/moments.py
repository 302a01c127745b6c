"""The mean life as a formula, where nothing is repaired: the shortest of four ways to write it."""

from __future__ import annotations

import math
from contextlib import suppress

import sympy

from symrel import algebra, markov, nested
from symrel.algebra import ClosedForm, Definition, ExpPolynomial, Name, Namer, RationalFunction
from symrel.algebra.univariate import coefficients
from symrel.budget import limit, limits
from symrel.errors import LimitError, NoMethodError
from symrel.independent.quadrature import as_integral
from symrel.markov import chain_steps
from symrel.markov.chain import Chain
from symrel.method.protocol import Admitted, Derived, Question
from symrel.model.base import Model
from symrel.nested.form import Nesting
from symrel.result import Step

_FEW_STATES, _FEW_TERMS, _SMALL = 200, 60, 15_000
_BACKWARDS = Step(
    "No state comes twice, so the mean time left in each is that of its own stay, and those of the "
    "states that can follow it, weighted by their chances."
)
_BY_TERMS = Step("R(t) is multiplied out into exponentials, and integrated term by term.")


def derive(model: Model, nesting: Nesting, question: Question) -> Derived:
    """One quotient; else state by state, or term by term; else as an integral."""
    is_mean, stepwise = question.quantity == "mttf", None
    with suppress(LimitError), limits(states=min(limit("states"), 10 * _FEW_STATES)):
        if isinstance(whole := markov.ON_CHAIN(model, question), Admitted):
            chain = markov.chain_of(model, until_failure=True)
            is_endless = (chain.is_recurrent & ~chain.is_down).any()
            if is_endless or len(model.symbols) < 2 or len(chain) < 8:
                return whole.derive()
            stepwise = _backwards(chain) if is_mean and len(chain) <= _FEW_STATES else None
            with limits(terms=min(limit("terms"), 8 * _FEW_TERMS)):
                found = whole.derive()
            if found.rational and sum(map(len, algebra.parts(found.rational())[1:])) <= _FEW_TERMS:
                return found
    if stepwise and stepwise.form.written_out_size() <= _SMALL:
        return stepwise
    with suppress(LimitError, NoMethodError), limits(terms=min(limit("terms"), 20 * _FEW_TERMS)):
        return _by_terms(nesting, is_mean)
    if stepwise:
        return stepwise
    survival = nested.formulas.chance(nesting, of_down=False, is_timed=True)
    return as_integral(survival, question.quantity, ())


def _backwards(chain: Chain) -> Derived:
    rows, namer = chain.rows(sympy.S), Namer(map(sympy.S, chain.numbers))
    left, lines = dict.fromkeys(chain.down, sympy.S.Zero), list[Definition]()
    order = [i for (i,) in chain.blocks(range(len(chain))) if i not in left]
    named = [i for i in reversed(order) if i not in chain.start or len(chain.start) > 1]
    names = {i: Name(namer.fresh("T", numbered=True)) for i in named}
    for i in order:
        total = sympy.Add(*rows[i].values())
        left[i] = (1 + sympy.Add(*(rate * left[j] for j, rate in rows[i].items()))) / total
        if i in names:
            lines.insert(0, Definition((names[i],), left[i]))
            left[i] = names[i]
    form = ClosedForm(sympy.Add(*(p * left[i] for i, p in chain.start.items())), tuple(lines))
    method, steps = (
        f"{chain_steps.name(chain)}, solved backwards",
        (*chain_steps.describe(chain), _BACKWARDS),
    )
    return Derived(form, method, steps, lambda: RationalFunction(form.expr))


def _by_terms(nesting: Nesting, is_mean: bool) -> Derived:
    own = nesting.each(lambda leaf: leaf.formulas(is_timed=True))
    if not all(x.rational for found in own.values() for x in found):
        raise NoMethodError("a life is not of phase type")
    curves = {
        key: [algebra.inverse_laplace(x.rational()) for x in found if x.rational]
        for key, found in own.items()
    }
    modes = algebra.modes(ExpPolynomial() + nesting.joint.chances(curves)[0])

    def integral(power: int) -> sympy.Expr:
        terms = ((coefficients(p)[0], k + power, c) for p, cs in modes for k, c in enumerate(cs))
        return sympy.Add(*((c * math.factorial(k) / rate ** (k + 1)).expr for rate, k, c in terms))

    if not all(coefficients(p)[0] for p, _ in modes):
        return Derived(ClosedForm(sympy.oo), nesting.describe(), ())
    body = integral(0) if is_mean else 2 * integral(1) - integral(0) ** 2
    method = f"{nesting.describe()}, integrated term by term"
    return Derived(ClosedForm(body), method, (_BY_TERMS,), lambda: RationalFunction(body))
