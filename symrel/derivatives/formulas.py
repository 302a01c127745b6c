"""The derivative of a closed form, with its named parts kept."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import sympy
from sympy.core.function import AppliedUndef

from symrel.algebra import exponential
from symrel.algebra.closed_form import ClosedForm, Definition, Name, Namer, SumOverRoots
from symrel.algebra.explicit import explicit
from symrel.algebra.rational import RationalFunction, parts, polynomial
from symrel.derivatives.variation import followers
from symrel.errors import InputError, NoMethodError, quoted, suggestion
from symrel.method.protocol import Derived
from symrel.model.arithmetic import Value
from symrel.notation.order import derivative_in
from symrel.result import Step

STEPS = (sympy.floor, sympy.ceiling, sympy.Heaviside)
BREAKS = (*STEPS, sympy.Piecewise, sympy.Mod, sympy.Max, sympy.Min, sympy.Abs)
_ZERO = sympy.S.Zero


class _Slope:
    """The chain rule. sympy's own takes the roots of a polynomial for constants."""

    def __init__(self, rates: Mapping[str, sympy.Expr]) -> None:
        self._rates, self.named = rates, dict[sympy.Expr, sympy.Expr]()
        self.of = cache(self._of)

    def _of(self, x: sympy.Expr) -> sympy.Expr:
        of = self.of
        if isinstance(x, sympy.Dummy):
            return self.named.get(x, _ZERO)
        if not x.args or isinstance(x, STEPS):
            return self._rates.get(x.name, _ZERO) if x.is_Symbol else _ZERO
        if x.is_Add:
            return sympy.Add(*map(of, x.args))
        if x.is_Mul:
            own = x.args
            return sympy.Add(
                *(sympy.Mul(*own[:k], of(y), *own[k + 1 :]) for k, y in enumerate(own))
            )
        if x.is_Pow:
            plain = x.exp * x.base ** (x.exp - 1) * of(x.base)
            return plain if of(x.exp) == 0 else plain + x * sympy.log(x.base) * of(x.exp)
        if isinstance(x, sympy.Subs | AppliedUndef):
            is_plain = isinstance(x, AppliedUndef)
            name, done = (x.name, 0) if is_plain else derivative_in(x)
            point, y = x.args[0] if is_plain else x.point[0], sympy.Symbol("x")
            return sympy.Subs(sympy.Function(name)(y).diff(y, done + 1), y, point) * of(point)
        if isinstance(x, sympy.RootSum):
            z = sympy.Dummy("z")
            p, summand = x.poly.as_expr(z), x.fun(z)
            inside = of(summand) - summand.diff(z) * of(p) / p.diff(z)
            return inside if inside == 0 else sympy.RootSum._new(x.poly, sympy.Lambda(z, inside))
        if isinstance(x, sympy.Piecewise):
            return sympy.Piecewise(*((of(y), where) for y, where in x.args))
        if isinstance(x, sympy.Mod):
            return of(x.args[0]) - sympy.floor(x.args[0] / x.args[1]) * of(x.args[1])
        if isinstance(x, sympy.Sum | sympy.Product | sympy.Integral):
            return self._of_many(x)
        if isinstance(x, sympy.Indexed) or not any(of(y) != 0 for y in x.args):
            return _ZERO
        try:
            return sympy.Add(*(x.fdiff(k) * of(y) for k, y in enumerate(x.args, 1) if of(y) != 0))
        except (ValueError, AttributeError):
            raise NoMethodError(
                f"{quoted(x)} has no derivative in closed form. Try: symrel eval"
            ) from None

    def _of_many(self, x: sympy.Sum | sympy.Product | sympy.Integral) -> sympy.Expr:
        *inner, limit = x.limits
        inside, (y, *ends) = x.func(x.function, *inner) if inner else x.function, limit
        own = _Slope({k: rate for k, rate in self._rates.items() if k != y.name})
        own.named = self.named
        slope = own.of(inside)
        if isinstance(x, sympy.Product):
            return slope if slope == 0 else x * sympy.Sum(slope / inside, limit)
        found = slope if slope == 0 else x.func(slope, limit)
        for end, side in zip(ends, (-1, 1), strict=True) if isinstance(x, sympy.Integral) else ():
            found += 0 if self.of(end) == 0 else side * inside.subs(y, end) * self.of(end)
        return found

    def of_rational(self, f: RationalFunction) -> RationalFunction:
        """In FLINT, where each part that is not rational is a variable."""
        gens, *sides = parts(f)
        rates = {k: RationalFunction(x) for k, g in enumerate(gens) if (x := self.of(g)) != 0}
        above, below = (
            sum(
                (polynomial(gens, p.derivative(k)) * rate for k, rate in rates.items()),
                RationalFunction(0),
            )
            for p in sides
        )
        return (above - f * below) / f.denominator

    def of_form(self, form: ClosedForm) -> ClosedForm:
        """Each name that moves gets one for its derivative. Those no longer needed are dropped."""
        namer = Namer([form.body, *(x for d in form.definitions for x in (*d.names, d.value))])
        for rate in self._rates.values():
            for x in rate.free_symbols:
                namer.reserve(x.name.replace("_", ""))
        every = []
        for definition in reversed(form.definitions):
            every.append(definition)
            if not (value := self.of(definition.value)).is_Atom:
                every.append(Definition((Name(namer.fresh("w", numbered=True)),), value))
                value = every[-1].names[0]
            self.named[definition.names[0]] = value
        body = self.of(form.body)
        needed, kept = body.atoms(Name), []
        for definition in reversed(every):
            if definition.names[0] in needed:
                kept.append(definition)
                needed |= definition.value.atoms(Name)
        return ClosedForm(body, tuple(kept))


def check_held(form: ClosedForm, names: Sequence[str]) -> None:
    """For a formula in symbols of its own, which the model does not have."""
    held = {x.name for part in form._parts for x in part.free_symbols if not x.is_Dummy}
    for name in sorted(set(names) - held):
        hint = suggestion(name, sorted(held))
        raise InputError(f"the formula has no symbol {quoted(name)} to differentiate by. {hint}")


def differentiated(
    derived: Derived, names: Sequence[str], definitions: Mapping[str, Value], is_timed: bool
) -> Derived:
    """With `is_timed`, its rational function is a transform."""
    if derived.form.body.has(sympy.oo) and derived.form.body.is_infinite:
        raise NoMethodError("the quantity is infinite, so it has no derivative")
    followers(definitions, names)
    found = derived
    for name in names:
        moving = followers(definitions, [name])
        rates = {k: _Slope({name: sympy.S.One}).of(sympy.S(x)) for k, x in moving.items()}
        found = _once(found, name, rates, is_timed)
    has_breaks = any(x.has(*BREAKS) for x in derived.form._parts)
    notes = ("the derivative holds between the points at which the formula changes",) * has_breaks
    method = f"{derived.method}; differentiated by {', '.join(names)}"
    return replace(found, method=method, notes=derived.notes + notes)


def _once(f: Derived, name: str, rates: dict[str, sympy.Expr], is_timed: bool) -> Derived:
    slope, form = _Slope(rates), f.form
    rational: Callable[[], RationalFunction] | None = None
    if (before := f.rational) is not None:

        @cache
        def rational() -> RationalFunction:
            if is_timed and name == "t":
                return exponential.inverse_laplace(before()).derivative().laplace()
            return slope.of_rational(before())

    has_roots = form.body.has(SumOverRoots) or any(d.names[1:] for d in form.definitions)
    text = f"The closed form is differentiated by {name}."
    if has_roots and rational and is_timed:
        text = f"The transform of the derivative by {name} is inverted in the same way."
        form = explicit(exponential.modes(exponential.inverse_laplace(rational())))
    elif rational and not is_timed and not form.definitions:
        form = ClosedForm(rational().expr)
    else:
        form = slope.of_form(ClosedForm(form.expr) if has_roots else form)
    followed = tuple((f"d {k}/d {name}", x) for k, x in rates.items() if k != name)
    step = Step(text + " The parameters defined from it follow." * bool(followed), followed)
    return replace(f, form=form, rational=rational, steps=(*f.steps, step))
