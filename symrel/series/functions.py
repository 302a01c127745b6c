"""The series of a formula, from those of its parts. Each small symbol stands for ε times itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from functools import cache, cached_property

import sympy
from flint import fmpz_mpoly
from sympy.core.function import AppliedUndef

from symrel.algebra.closed_form import PLUS_MINUS, ClosedForm, SumOverRoots
from symrel.algebra.rational import RationalFunction, parts, polynomial
from symrel.errors import NoMethodError, quoted
from symrel.model.arithmetic import Value
from symrel.model.laws import General, Law
from symrel.series.laurent import ImpreciseError, Series

Derivatives = Callable[[int, sympy.Expr], Value]  # of any order, at any point

_MORE = (0, 1, 3, 8, 24)  # terms that a formula may lose by cancelling


class NoSeriesError(NoMethodError):
    def __init__(self, part: sympy.Expr) -> None:
        super().__init__(f"{quoted(part)} has no power series in the small symbols")


class Expander:
    """Series of `cap` terms. `laws` are the model's, whose transforms and moments may turn up."""

    def __init__(self, small: Sequence[sympy.Symbol], cap: int, laws: Collection[Law] = ()) -> None:
        self.small, self.cap, self._laws = small, cap, laws
        self._known: dict[sympy.Expr, Series] = {}
        self._wider = cache(lambda more: Expander(small, cap + more, laws) if more else self)
        for law in laws:
            if isinstance(law, General) and sympy.S(law.mean).has(*small):
                raise NoMethodError(
                    f"the mean of {law} does not say how its other moments shrink. "
                    "Name the rates as small."
                )

    def constant(self, value: object, known: float = math.inf) -> Series:
        return Series(0, [value], known, self.cap)

    def plain(self, x: sympy.Expr) -> RationalFunction:
        """A coefficient, with its exponentials written as `of` writes them."""
        return RationalFunction(self._fixed._of(x)[0])

    @cached_property
    def _fixed(self) -> Expander:
        return Expander((), 1)

    def rest(self, order: float) -> Series:
        """O(ε^order)."""
        return Series(order, [], order, self.cap)

    def of(self, value: Value | int | RationalFunction | ClosedForm | Series) -> Series:
        """With all its terms, unless very many cancel."""
        if isinstance(value, Series):
            return value
        found = None
        for wider in map(self._wider, _MORE):
            try:
                found = wider._of_any(value)
            except ImpreciseError:
                continue
            if found.known - found.order >= self.cap or found.order == math.inf:
                break
        if found is None:
            raise ImpreciseError
        return Series(found.order, found.terms, found.known, self.cap)

    def _of_any(self, value: Value | int | RationalFunction | ClosedForm) -> Series:
        if isinstance(value, RationalFunction):
            gens, above, below = parts(value)
            return self._polynomial(gens, above) / self._polynomial(gens, below)
        if not isinstance(value, ClosedForm):
            return self._of(sympy.S(value))
        for definition in (x for x in reversed(value.definitions) if x.names[0] not in self._known):
            for name, side in zip(definition.names, (1, -1), strict=False):
                self._known[name] = self._of(definition.value.xreplace({PLUS_MINUS: sympy.S(side)}))
        return self._of(value.body)

    def _polynomial(self, gens: tuple[sympy.Expr, ...], p: fmpz_mpoly) -> Series:
        plain = [k for k, g in enumerate(gens) if g in self.small]
        inner = [
            k
            for k, g in enumerate(gens)
            if g not in self.small and (g.has(*self.small) or g.has(sympy.exp))
        ]
        groups: dict[tuple[int, ...], dict[int, dict[tuple[int, ...], int]]] = {}
        for monomial, c in p.terms():
            own = groups.setdefault(tuple(int(monomial[k]) for k in inner), {})
            rest = tuple(0 if k in inner else x for k, x in enumerate(monomial))
            own.setdefault(int(sum(monomial[k] for k in plain)), {})[rest] = c
        total = self.constant(0)
        for powers, own in groups.items():
            orders = range(min(own), min(max(own), min(own) + self.cap - 1) + 1)
            terms = [polynomial(gens, p.context().from_dict(own.get(k, {}))) for k in orders]
            found = Series(
                orders[0], terms, math.inf if max(own) in orders else orders.stop, self.cap
            )
            total += math.prod(
                (self._of(gens[k]) ** n for k, n in zip(inner, powers, strict=True) if n),
                start=found,
            )
        return total

    def _of(self, x: sympy.Expr) -> Series:
        if x not in self._known:
            self._known[x] = self._worked_out(x)
        return self._known[x]

    def _worked_out(self, x: sympy.Expr) -> Series:
        moves = any(y in self.small or (y.is_Dummy and y in self._known) for y in x.free_symbols)
        if x in self.small:
            return Series(1, [RationalFunction(x)], math.inf, self.cap)
        if not (moves or x.has(sympy.exp)):
            return self.constant(RationalFunction(x))
        if x.is_Add or x.is_Mul:
            first, *rest = map(self._of, x.args)
            return sum(rest, first) if x.is_Add else math.prod(rest, start=first)
        if x.is_Pow and x.exp.is_Integer:
            return self._of(x.base) ** int(x.exp)
        if isinstance(x, sympy.exp):
            return self._exp(x)
        if not moves:
            return self.constant(RationalFunction(x))
        if (
            isinstance(x, sympy.floor)
            and (inner := self._of(x.args[0])).order == 0
            and inner == inner[0]
        ):
            return self.constant(RationalFunction(sympy.floor(sympy.S(inner[0]))))
        if isinstance(x, sympy.Piecewise):
            return self._branches(x)
        if isinstance(x, sympy.Sum) and all(
            end.is_Integer for _, *ends in x.limits for end in ends
        ):
            return self._of(x.doit(deep=False))
        if x.is_Pow and (base := self._of(x.base)).order != 0 and not x.exp.has(*self.small):
            if not base.terms:
                raise ImpreciseError
            if not (order := int(base.order) * x.exp).is_Integer:
                raise NoSeriesError(x)
            unit = Series(0, base.terms, base.known - base.order, self.cap)
            return self._taylor(x, unit, self._as_function(x)[1]) * Series(
                int(order), [1], math.inf, self.cap
            )
        argument, derivatives = self._as_function(x)
        return self._taylor(x, self._of(argument), derivatives)

    def _exp(self, x: sympy.Expr) -> Series:
        """Its constant factor is a product of few powers, so that equal ones are seen to be."""
        inner = self._of(x.exp)
        if inner.order < 0 and inner.terms and sympy.S(inner[0]).is_negative:
            return self.constant(0)  # smaller than every power
        first, scale = inner[0] if inner.order == 0 else 0, RationalFunction(1)
        for term in sympy.Add.make_args(sympy.expand(sympy.S(first))) if first else ():
            number, rest = term.as_coeff_Mul(rational=True)
            is_short = abs(number.p) < 100
            base = sympy.exp(-rest / number.q if is_short else term)
            scale *= RationalFunction(base) ** (-number.p if is_short else 1)
        return self._taylor(x, inner - first, lambda _k, _z: 1) * scale

    def _taylor(self, whole: sympy.Expr, z: Series, derivatives: Derivatives) -> Series:
        if z.order < 0 or z.known < 1:
            raise NoSeriesError(whole) if z.terms else ImpreciseError
        first = z[0] if z.order == 0 else 0
        step, total = z - first, self.rest(0)
        for k in reversed(range(self.cap + 1 if step.order < math.inf else 1)):
            value = sympy.S(derivatives(k, sympy.S(first)))
            if value.has(sympy.nan, sympy.zoo, sympy.oo):
                raise NoSeriesError(whole)
            # A coefficient holds the small symbols, but it is no function of ε.
            own = (
                self.constant(RationalFunction(value))
                if value.has(*self.small)
                else self._of(value)
            )
            total = total * step / (k + 1) + own
        return total

    def _branches(self, x: sympy.Piecewise) -> Series:
        if any(
            self._of(side).order not in (0, math.inf) or self._of(side).terms[1:]
            for _, when in x.args
            for side in when.args
        ):
            raise NoSeriesError(x)
        own = [self._of(value) for value, _ in x.args]
        cases = [
            when.func(*(sympy.S(self._of(side)[0]) for side in when.args)) if when.args else when
            for _, when in x.args
        ]
        first, known = min(y.order for y in own), min(y.known for y in own)

        def term(order: int) -> RationalFunction:
            values = (sympy.S(y[int(order - y.order)] if order >= y.order else 0) for y in own)
            return RationalFunction(sympy.Piecewise(*zip(values, cases, strict=True)))

        known = min(known, first + self.cap)
        return Series(
            first,
            list(map(term, range(int(first), int(known)))) if first < known else [],
            known,
            self.cap,
        )

    def _as_function(self, g: sympy.Expr) -> tuple[sympy.Expr, Derivatives]:
        """The one argument that moves, and its derivatives by that."""
        unknown = {law.name: law for law in self._laws if isinstance(law, General)}
        if isinstance(g, sympy.Subs | AppliedUndef):
            call = g if isinstance(g, AppliedUndef) else g.expr.expr
            if law := unknown.get(call.name):
                done, point = (0, g.args[0]) if call is g else (g.expr.derivative_count, g.point[0])
                return point, lambda k, z: (-1) ** (done + k) * law.weighted(done + k, z)
            raise NoSeriesError(g)
        if isinstance(g, sympy.Integral) and not any(x.has(*self.small) for x in g.limits):
            x = g.variables[0]
            rest, varying = g.function.as_independent(*self.small, as_Add=False)
            if isinstance(varying, sympy.exp) and not (rate := sympy.cancel(-varying.exp / x)).has(
                x
            ):
                return (
                    rate,
                    lambda k, z: (
                        (-1) ** k * _integral(g, rest * x**k * sympy.exp(-z * x), self._laws)
                    ),
                )
        moving = [
            x
            for x in g.args
            if any(y in self.small or (y in self._known and y.is_Dummy) for y in x.free_symbols)
        ]
        if (
            len(moving) != 1
            or not (g.is_Pow or isinstance(g, sympy.Function))
            or isinstance(g, _STEPS)
        ):
            raise NoSeriesError(g)
        z = sympy.Dummy(positive=True)
        function = g.func(*(z if x == moving[0] else x for x in g.args))
        return moving[0], lambda k, at: function.diff(z, k).subs(z, at)


_STEPS = (sympy.floor, sympy.ceiling, sympy.Abs, sympy.Min, sympy.Max, SumOverRoots)


def _integral(like: sympy.Integral, inside: sympy.Expr, laws: Collection[Law]) -> Value:
    """A moment of one of the laws, if it is that."""
    x = like.variables[0]
    for law in (law for law in laws if law.longest() is None and like.limits[0][2] is sympy.oo):
        base, power = (inside / law.density(x)).as_base_exp()
        if base in (x, 1) and power.is_Integer:
            return law.moment(int(power) * (base == x))
    return sympy.Integral(inside, *like.limits)
