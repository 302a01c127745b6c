"""A formula in the user's own quantities: each takes the place of one symbol."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy

from symrel.algebra.closed_form import PLUS_MINUS, ClosedForm, Name
from symrel.algebra.polynomials import by_powers
from symrel.algebra.rational import RationalFunction, parts, polynomial
from symrel.algebra.signs import Signs
from symrel.algebra.tidy import tidy
from symrel.algebra.variables import s
from symrel.errors import InputError, LimitError, quoted, suggestion
from symrel.model.base import Model
from symrel.shaping.domain import Domain, domain_of, names_in
from symrel.shaping.length import nodes
from symrel.shaping.setter import LONGEST, SHORT, Setter, is_plain

_MOST_TRIED = 12

Solution = dict[sympy.Expr, sympy.Expr]
Equation = tuple[sympy.Symbol, sympy.Expr]


def rewritten(
    form: ClosedForm, model: Model, names: Mapping[sympy.Symbol, sympy.Expr]
) -> ClosedForm:
    """In the user's own quantities, as {rho: lam/mu}. `shaped` comes after it.

    Of the symbols that could go, those go that leave the fewest, and then the shortest formula.
    """
    if not names:
        return form
    form, domain = form.with_named_roots(), domain_of(model)
    equations = _equations(form, model, names, domain)
    new = {name for name, _ in equations}
    signs = Signs(domain.chances)
    chances = frozenset(x for x, y in equations if signs.of(y) > 0 and signs.of(1 - y) > 0)
    form, domain = replace(form, chances=form.chances | chances), domain.with_chances(chances)
    solutions = list(islice(_solutions(equations, {}, new), _MOST_TRIED))
    if not solutions:
        given = ", ".join(f"{name} = {value}" for name, value in equations)
        raise InputError(
            f"{quoted(given)} cannot be solved for the model's symbols. Each quantity needs a "
            "symbol of its own, in which it is linear or a quotient of linear terms, as "
            "rho = lam/mu or q = 1 - p; or it may be a power or an exponential of such a term."
        )
    is_short = sum(nodes(x, LONGEST) for x in form._parts) <= LONGEST
    found = [_put_in(form, x) for x in solutions[: None if is_short else 2]]

    def merit(own: ClosedForm) -> tuple[int, int, float]:
        setter = Setter(domain, own.definitions)
        shown = [setter.set(x) for x in own._parts]
        symbols = {x for part in shown for x in part.free_symbols}
        return len(new - symbols), len(symbols), sum(map(setter.ruler.length, shown))

    best = min(found, key=merit) if found[1:] else found[0]
    for name, value in equations:
        if not any(x.has(name) for x in best._parts) and not _is_used(name, equations):
            raise InputError(
                f"this formula cannot be written in {name} = {value}: it does not depend on that. "
                "Leave it out."
            )
    return replace(best, reserved=best.reserved | {x.name for x in new})


def _is_used(name: sympy.Symbol, equations: list[Equation]) -> bool:
    return any(value.has(name) for _, value in equations)


def _equations(
    form: ClosedForm, model: Model, names: Mapping[sympy.Symbol, sympy.Expr], domain: Domain
) -> list[Equation]:
    """With symbols matched by name. A quantity may use those before it."""
    held = {x for part in form._parts for x in part.free_symbols if not isinstance(x, Name)}
    known = model.symbols | {x.name: x for x in held - {PLUS_MINUS}}
    found = []
    for name, given in names.items():
        if name.name in {*known, *names_in(model), "t", "s"}:
            raise InputError(f"the name {quoted(name.name)} is taken. Choose another.")
        value = sympy.S(given)
        if not value.free_symbols:
            raise InputError(f"{name} = {value} holds no symbol. To give a value, use --set.")
        for x in sorted(value.free_symbols, key=str):
            if x.name not in known:
                hint = suggestion(x.name, sorted(known))
                raise InputError(f"{name} = {value}: there is no symbol {quoted(x.name)}. {hint}")
        value = value.xreplace({x: known[x.name] for x in value.free_symbols})
        # sympy would take the root of d**2 for d, were a difference d called positive.
        is_positive = Signs(domain.chances).of(value) > 0
        known[name.name] = name if is_positive else sympy.Symbol(name.name, real=True)
        found.append((known[name.name], value))
    return found


def _solutions(
    equations: list[Equation], done: Solution, new: set[sympy.Symbol]
) -> Iterator[Solution]:
    if not equations:
        yield done
        return
    (name, value), *rest = equations
    value = value.xreplace(done)
    symbols = sorted(value.free_symbols - new, key=str)
    # Time stays, and so do counts, which may be the limits of sums.
    rates = [x for x in symbols if x.name not in ("t", "s") and not x.is_integer]
    for choice in (rates, [x for x in symbols if x not in rates]):
        found = [{x: root} for x in choice if (root := _solved(value, name, x)) is not None]
        for step in found:
            yield from _solutions(rest, {x: y.xreplace(step) for x, y in done.items()} | step, new)
        if found:
            return


def _solved(left: sympy.Expr, right: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """The one x at which the two sides are equal, if they can be undone step by step."""
    if left == x:
        return right
    if isinstance(left, sympy.exp):
        return _solved(left.exp, sympy.log(right), x)
    if isinstance(left, sympy.log):
        return _solved(left.args[0], sympy.exp(right), x)
    if left.is_Pow and left.base.is_positive and not left.exp.has(x):
        return _solved(left.base, right ** (1 / left.exp), x)
    gens, num, den = parts(RationalFunction(left))
    places = [k for k, g in enumerate(gens) if g.has(x) and num.degrees()[k] + den.degrees()[k] > 0]
    if len(places) != 1 or gens[k := places[0]] == left:
        return None
    above, below = by_powers(num, k), by_powers(den, k)
    power = max(*above, *below)
    if not {*above, *below} <= {0, power} or (power > 1 and not gens[k].is_positive):
        return None
    a, b, c, d = (polynomial(gens, p.get(n, 0 * num)) for p in (above, below) for n in (power, 0))
    y = RationalFunction(right)
    return _solved(gens[k], ((d * y - b) / (a - c * y)).expr ** sympy.Rational(1, power), x)


def _put_in(form: ClosedForm, solution: Solution) -> ClosedForm:
    def changed(expr: sympy.Expr) -> sympy.Expr:
        found = expr.xreplace(solution)
        if found is expr:
            return expr
        found = found.xreplace({x: _exponential(x.exp) for x in found.atoms(sympy.exp)})
        if nodes(found, SHORT) > SHORT and is_plain(found) and not found.has(PLUS_MINUS):
            with suppress(LimitError):  # it may be too long to be shaped, but must cancel
                roots = [x for x in found.free_symbols & form.bound if not x.is_integer]
                is_in_root = len(roots) == 1 and not found.has(s)
                return tidy(*parts(RationalFunction(found)), roots[0] if is_in_root else s)
        return found

    definitions = tuple(replace(d, value=changed(d.value)) for d in form.definitions)
    series = tuple(map(changed, form.series))
    body = sympy.Add(*series) if series else changed(form.body)
    return replace(form, body=body, definitions=definitions, series=series)


def _exponential(exponent: sympy.Expr) -> sympy.Expr:
    """In lowest terms, and with exp(2 log p) as p^2."""
    f, powers = RationalFunction(exponent), []
    for log in sorted(exponent.atoms(sympy.log), key=str):
        gens, num, den = parts(f)
        if log in gens and log.free_symbols and not den.degrees()[k := gens.index(log)]:
            weight = polynomial(gens, by_powers(num, k).get(1, 0 * num)) / f.denominator
            powers.append(log.args[0] ** weight.expr)
            f -= weight * log
    return sympy.Mul(*powers, sympy.exp(f.expr))
