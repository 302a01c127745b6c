"""The closed forms of a model's quantities, each with the hypotheses under which it holds."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy

from symrel import budget
from symrel.algebra.rational import factored, parts
from symrel.checking.claims import Named, Reader, Relation
from symrel.checking.discrete import Discrete
from symrel.checking.model_values import for_model, in_variables
from symrel.checking.quotients import quotient
from symrel.checking.ranges import risks, sizes, whole_symbols
from symrel.checking.terms import put, variable
from symrel.errors import NoMethodError, SymrelError
from symrel.method.names import AT_A_TIME
from symrel.model.base import Model, expressions
from symrel.model.forms import as_written, form_of, is_folded
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.process.build import shaped
from symrel.process.listing import listed_states
from symrel.quantities.results import derivation_of
from symrel.quantities.table import QUANTITIES

# In the rates, wherever they have a value: probabilities up to a given time, and their ratios.
_CONTINUOUS = (*AT_A_TIME, "birnbaum", "criticality", "fussell_vesely")
_HARD = (sympy.RootSum, sympy.Integral, sympy.Piecewise)
_OF_SIZES = ("holds for whole numbers", "holds for every")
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
    # A state of a transfer matrix counts as 100 of a chain.
    states = MOST_STATES * (10 if is_folded(named.model) else 1)
    with (
        suppress(SymrelError),
        budget.limits(work=min(budget.limit("work"), 10**9), terms=2000, states=states),
    ):
        model = named.model
        if as_written(model, Mission) and named.at is not None and named.quantity != "laplace":
            return None  # its formula is that of the whole mission
        # A derivative is taken before an equation ties its symbol to anything.
        own = {variable(x) for x in model.symbols if x not in named.derivative}
        given = {
            x.name: for_model(v) for x, v in solved.items() if x in own and v.free_symbols <= own
        }
        result = replace(named.result, model=model.substitute(given)) if given else named.result
        # This refuses while a variable shapes the states: a form would hold for one value only.
        shaped(result.model, {})
        derivation = derivation_of(result)
        if (form := derivation.form).written_out_size() > 20_000 or form.expr.has(*_HARD):
            return None
        values = dict(solved)
        if named.at is not None:
            values |= dict.fromkeys(map(variable, "ts"), put(named.at, solved))
        expr = form.expr if form.expr == sympy.oo else in_variables(form.expr)
        is_timed = QUANTITIES[result.quantity].is_timed
        nodes = [*expr.atoms(sympy.Pow, sympy.log), *_within_sums(form.expr, is_timed)]
        poles, needs = _hazards(nodes, whole_symbols(result.model))
        needs += [Relation(in_variables(x.value) - x.usual, ">=") for x in sizes(result.model)]
        needs += _assumed(derivation.notes)
        switches = list(_switches(result.model))
        if (edge := _on_an_edge(named, solved)) is not None:
            by, apart = variable(named.derivative[0]), (y for x in switches for y in _factors(x))
            switches = [x for x in apart if not (x.has(by) and 0 in _factors(put(x, values)))]
            poles, needs = [*poles, *edge.critical], [*needs, *edge.needs]
        critical, jumps = (
            tuple(dict.fromkeys(y for x in dict.fromkeys(own) for y in _factors(put(x, values))))
            for own in ([*switches, *poles], poles)
        )
        jumps = jumps if result.quantity in _CONTINUOUS else critical
        needed = tuple(dict.fromkeys(Relation(put(x.margin, values), x.kind) for x in needs))
        return Form(expr if expr == sympy.oo else put(expr, values), critical, jumps, needed)
    return None


def _on_an_edge(named: Named, solved: Mapping[sympy.Symbol, sympy.Expr]) -> Form | None:
    """For a derivative by one symbol that has a value: the quantity there, if it does not jump.

    The formula then holds up to that value, and so does its derivative, even where a rate is 0.
    """
    if len(set(named.derivative)) != 1 or (by := variable(named.derivative[0])) not in solved:
        return None
    if by.name not in named.model.symbols or any(x.has(by) for x in solved.values()):
        return None
    plain = replace(named.result, _question=named.question._replace(derivative=()))
    near = closed_form(Named(plain, named.at), {x: v for x, v in solved.items() if x != by})
    there = closed_form(Named(plain, named.at), solved)
    if near is None or there is None or sympy.oo in (near.expr, there.expr):
        return None
    return there if 0 in _factors(put(near.expr, solved) - there.expr) else None


def closed_forms(
    quantities: Mapping[sympy.Symbol, Named], solved: Mapping[sympy.Symbol, sympy.Expr]
) -> dict[sympy.Symbol, Form]:
    """Those that there are. A time may name an earlier quantity, as in reliability(mttf)."""
    found: dict[sympy.Symbol, Form] = {}
    for symbol, named in quantities.items():
        inner = [x for x in quantities if named.at is not None and named.at.has(x)]
        if any(x not in found or found[x].expr == sympy.oo for x in inner):
            continue
        at = put(named.at, {x: found[x].expr for x in inner}) if inner else named.at
        if form := closed_form(named._replace(at=at), solved):
            parts = [form, *(found[x] for x in inner)]
            found[symbol] = Form(
                form.expr,
                tuple(x for own in parts for x in own.critical),
                tuple(x for own in parts for x in own.jumps),
                tuple(x for own in parts for x in own.needs),
            )
    return found


def _hazards(
    nodes: Sequence[sympy.Expr], whole: Collection[sympy.Symbol]
) -> tuple[list[sympy.Expr], list[Relation]]:
    """Of powers and logarithms: what must not be 0, and what else they need to have a value."""
    poles, needs = list[sympy.Expr](), list[Relation]()
    for node in sorted(nodes, key=sympy.default_sort_key):
        if node.is_Pow and node.exp.is_Rational:
            poles += [node.base] * bool(node.exp < 0)
            needs += [Relation(node.base, ">=")] * (node.exp.q > 1)
        elif node.is_Pow and is_whole(node.exp, whole):
            poles += [node.base] * (not sympy.S(for_model(node.exp)).is_nonnegative)
        else:
            needs.append(Relation(node.args[0], ">"))
    return poles, needs


def _within_sums(expr: sympy.Expr, is_timed: bool) -> Iterator[sympy.Expr]:
    """The powers and logarithms in its sums whose base is the same in every term.

    A divisor that changes with the index is a count or the rate out of a state, and is not 0. In a
    function of time it may also be a difference of rates, and then the formula is refused.
    """
    sums = expr.atoms(sympy.Sum, sympy.Product)
    indices = {k: sympy.Dummy(positive=True) for node in sums for k in node.variables}
    for node in {x for own in sums for x in own.function.atoms(sympy.Pow, sympy.log)}:
        base = node.args[0]
        if not node.has(*indices):
            yield from in_variables(node).atoms(sympy.Pow, sympy.log)
        elif not base.has(*indices):
            if not base.is_positive and (node.exp.could_extract_minus_sign() or not is_timed):
                yield from (1 / in_variables(base)).atoms(sympy.Pow)
        elif is_timed and node.is_Pow and node.exp.is_negative:
            factors = sympy.Mul.make_args(sympy.factor_terms(base).xreplace(indices))
            if any(
                x.is_Add and not x.is_positive and x.atoms(sympy.Mul) - _plain(x) for x in factors
            ):
                raise NoMethodError("a divisor may be 0")


def _plain(expr: sympy.Expr) -> set[sympy.Expr]:
    """Its products that are a number times one symbol, as in a count such as n - 2*i."""
    return {x for x in expr.atoms(sympy.Mul) if x.as_coeff_Mul()[1].is_Symbol}


def _assumed(notes: Sequence[str]) -> list[Relation]:
    """What a derivation took for granted, such as the order of two tests. Sizes are known apart."""
    found = []
    for note in notes:
        if note.startswith("holds where "):
            found += Reader(None, {}).relations(note.removeprefix("holds where "))
        elif note.startswith("holds ") and not note.startswith(_OF_SIZES):
            raise NoMethodError(f"the formula only {note}")
    return found


def is_rational(form: Form) -> bool:
    return not form.expr.has(Discrete) and bool(form.expr.is_rational_function())


def is_whole(expr: sympy.Expr, whole: Collection[sympy.Symbol]) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(is_whole(x, whole) for x in expr.args)
    return expr.is_Integer or expr in whole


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
