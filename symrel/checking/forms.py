"""The closed forms of a model's quantities, each with the hypotheses under which it holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy

from symrel import budget
from symrel.algebra.rational import factored, parts
from symrel.checking.claims import Named, Relation
from symrel.checking.quotients import quotient
from symrel.checking.terms import for_model, in_variables, put, variable
from symrel.errors import SymrelError
from symrel.method.names import AT_A_TIME
from symrel.model.base import Model, contents, expressions
from symrel.model.forms import components_of, form_of
from symrel.model.process import Process
from symrel.model.rules import Rule
from symrel.process.build import shaped
from symrel.process.listing import listed_states
from symrel.quantities.results import derivation_of

# In the rates, wherever they have a value: probabilities up to a given time, and their ratios.
_CONTINUOUS = (*AT_A_TIME, "birnbaum", "criticality", "fussell_vesely")
_HARD = (sympy.RootSum, sympy.Sum, sympy.Product, sympy.Integral, sympy.Piecewise)
MOST_STATES = 300


class Form(NamedTuple):
    """`expr` is the quantity where nothing in `critical` is 0 and every one of `needs` is met.

    A derivation takes each rate for positive and each two poles for distinct. With a rate of 0 the
    chain has other classes, and the long run or a mean may jump.
    """

    expr: sympy.Expr
    critical: tuple[sympy.Expr, ...]
    jumps: tuple[sympy.Expr, ...]  # the critical ones at whose zeros it may have another value
    needs: tuple[Relation, ...]


def closed_form(named: Named, solved: Mapping[sympy.Symbol, sympy.Expr]) -> Form | None:
    """Of the model as the equations leave it. None unless it is within quick reach."""
    with (
        suppress(SymrelError),
        budget.limits(work=min(budget.limit("work"), 10**9), terms=2000, states=MOST_STATES),
    ):
        model = named.result.model
        own = set(map(variable, model.symbols))
        given = {
            x.name: for_model(v) for x, v in solved.items() if x in own and v.free_symbols <= own
        }
        result = replace(named.result, model=model.substitute(given)) if given else named.result
        # This refuses while a variable shapes the states: a form would hold for one value only.
        shaped(result.model, {})
        form = derivation_of(result).form
        if form.written_out_size() > 20_000 or form.expr.has(*_HARD):
            return None
        values = dict(solved)
        if named.at is not None:
            values |= dict.fromkeys(map(variable, "ts"), put(named.at, solved))
        poles, needs = list[sympy.Expr](), list[Relation]()
        expr = form.expr if form.expr == sympy.oo else in_variables(form.expr)
        for node in sorted(expr.atoms(sympy.Pow, sympy.log), key=sympy.default_sort_key):
            if not (node.is_Pow and node.exp.is_Rational):
                needs.append(Relation(put(node.args[0], values), ">"))
                continue
            poles += [node.base] * bool(node.exp < 0)
            needs += [Relation(put(node.base, values), ">=")] if node.exp.q > 1 else []
        critical, jumps = (
            tuple(dict.fromkeys(y for x in dict.fromkeys(own) for y in _factors(put(x, values))))
            for own in ([*_switches(result.model), *poles], poles)
        )
        jumps = jumps if result.quantity in _CONTINUOUS else critical
        return Form(expr if expr == sympy.oo else put(expr, values), critical, jumps, tuple(needs))
    return None


def risks(model: Model) -> list[sympy.Expr]:
    """The fixed probabilities of failure that are formulas."""
    units = components_of(model).items()
    found = (unit.failure_probability for _, unit in units)
    return [x for x in found if isinstance(x, sympy.Expr)]


def unsigned(model: Model) -> Iterator[sympy.Expr]:
    """The formulas that must not be negative. A reward may be, and so may a part of a rule."""
    free = {"rewards"}
    if rules := form_of(model, Process):
        free |= {"start", "down", "events", "ranges"}
        for event in rules.events:
            own = (event.rate, event.time, event.every, *(x.chance for x in event.outcomes))
            yield from expressions(tuple(x for x in own if not isinstance(x, Rule)))
    yield from expressions(tuple(x for key, x in contents(model).items() if key not in free))


def _switches(model: Model) -> Iterator[sympy.Expr]:
    """The values that make it another model by being 0."""
    yield from map(in_variables, dict.fromkeys(expressions(model)))
    yield from (1 - in_variables(x) for x in risks(model))
    if form_of(model, Process):  # a rate such as a - b*failed is 0 where no part of it is
        rates = (x.rate for state in listed_states(model) for x in state.transitions)
        yield from (in_variables(x) for x in dict.fromkeys(rates) if isinstance(x, sympy.Expr))


def _factors(expr: sympy.Expr) -> list[sympy.Expr]:
    """One of them is 0 wherever the expression is."""
    if expr.is_Mul:
        return [y for x in expr.args for y in _factors(x)]
    if expr.is_Pow and expr.exp.is_Rational:
        return _factors(expr.base) if expr.exp > 0 else []
    if not expr.is_Add or not expr.is_rational_function():
        return [] if expr.is_Rational and expr != 0 else [expr]
    gens, top, _ = parts(quotient(expr, lambda: None))
    if top.is_zero():
        return [sympy.S.Zero]
    return [
        put(
            sympy.Add(*(int(c) * sympy.Mul(*map(pow, gens, map(int, m))) for m, c in p.terms())), {}
        )
        for p, _ in (factored(top)[1] if top.total_degree() < 100 else [(top, 1)])
    ]
