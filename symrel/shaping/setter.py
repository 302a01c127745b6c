"""One expression in its shortest form: as it stands with its parts set, or written afresh."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy
from sympy.core.function import AppliedUndef

from symrel.algebra.closed_form import PLUS_MINUS, Definition
from symrel.algebra.polynomials import by_powers
from symrel.algebra.rational import RationalFunction, parts, polynomial
from symrel.algebra.signs import Power, Signs, negated
from symrel.algebra.tidy import scaled
from symrel.algebra.variables import t
from symrel.budget import limits
from symrel.errors import LimitError
from symrel.notation.order import is_negative
from symrel.shaping.candidates import Candidates
from symrel.shaping.domain import Domain
from symrel.shaping.length import Ruler, nodes
from symrel.shaping.powers import merged

LONGEST = 500  # nodes. Nobody reads a longer formula for its shape.
SHORT = 60
_MOST_TERMS = 80
_MOST_VARIABLES = 14
_HIGHEST_POWER = 64
_MOST_BITS = 300
_ROUNDS = 5
_ONE = sympy.S.One


class Setter:
    def __init__(self, domain: Domain, definitions: Sequence[Definition] = ()) -> None:
        self._signs, self.ruler = Signs(domain.chances, definitions), Ruler(domain)
        self._ways = Candidates(domain, self.ruler, self._product)
        self._paired = {x for d in definitions if len(d.names) > 1 for x in d.names}
        self._known: dict[sympy.Expr, sympy.Expr] = {}
        self._exponents: dict[sympy.Expr, sympy.Expr] = {}

    def set(self, expr: sympy.Expr, is_term: bool = False) -> sympy.Expr:
        """The same value, in a form that this leaves as it is. A term does not become a sum."""
        if self._is_tidy(expr):
            return expr
        if has_only_signs_to_mend(expr):
            expr = self._without_minus(self._signs.product([(expr, _ONE)]))
        seen: list[sympy.Expr] = []
        while expr not in seen and len(seen) < _ROUNDS and _is_tame(expr):
            seen.append(expr)
            expr = merged(expr)
            if expr.has(PLUS_MINUS):
                expr = self._pair(expr)
            elif is_term:
                f = _rational(kept := self._kept(expr))
                expr = self.ruler.shortest([kept, self._ways.quotient(f)]) if f else kept
            else:
                expr = self._without_minus(self._best(expr))
        # Forms that lead to each other are equally good, and each must give the same choice.
        circle = seen[seen.index(expr) :] if expr in seen else [expr]
        return min(circle, key=sympy.default_sort_key) if circle[1:] else expr

    def _is_tidy(self, expr: sympy.Expr) -> bool:
        """Long polynomials in two rates, with no minus, come from the algebra as they should be."""
        if not SHORT < nodes(expr, LONGEST) <= LONGEST or not _are_plain(found := _parts(expr)):
            return False
        rates = {x for x in found if x.is_Symbol and x.name not in ("s", "z")}
        if len(rates) > 2 or any(map(self.ruler.is_coefficient, rates)):
            return False
        return not any(map(_has_minus, found))

    def _best(self, expr: sympy.Expr) -> sympy.Expr:
        if expr.is_Atom:
            return expr
        if expr not in self._known:
            self._known[expr] = self._chosen(self._kept(expr))
        return self._known[expr]

    def _chosen(self, kept: sympy.Expr) -> sympy.Expr:
        has_sum = any((x.base if x.is_Pow else x).is_Add for x in sympy.Mul.make_args(kept))
        # A formula in two conjugate roots is written so as to show their symmetry.
        if not has_sum or self._paired & kept.free_symbols or (f := _rational(kept)) is None:
            return kept
        gens, _, den = parts(f)
        found = []
        with suppress(LimitError), limits(terms=10 * _MOST_TERMS):
            if (spread := self._ways.exponentials(f)) is not None:
                found.append(spread)
            # Each mode in time keeps a term of its own.
            in_time = any(isinstance(x, sympy.exp) and x.has(t) for x in gens)
            if spread is None or not (in_time and kept.is_Add):
                found.append(self._ways.fraction(f))
        best = self.ruler.shortest([kept, *found])
        # A polynomial that is multiplied out shows its orders, which is worth some length.
        share = 0.8 if kept.is_Add and den.is_constant() and not best.is_Add else 1
        return best if self.ruler.length(best) < share * self.ruler.length(kept) else kept

    def _kept(self, x: sympy.Expr) -> sympy.Expr:
        """With its parts set. Under a sum sign only the signs in exponents change."""
        if x.is_Add:
            return sympy.Add(*map(self._best, x.args))
        if x.is_Mul:
            return self._product([self._power(y) for y in x.args])
        if x.is_Pow or isinstance(x, sympy.exp):
            return self._product([self._power(x)])
        if isinstance(x, sympy.Piecewise):
            pieces = [(self._without_minus(self._best(value)), when) for value, when in x.args]
            return x if tuple(pieces) == x.args else sympy.Piecewise(*pieces, evaluate=False)
        if isinstance(x, AppliedUndef):
            return x.func(*map(self._best, x.args))
        if isinstance(x, sympy.Sum):
            old = x.atoms(sympy.exp)
            new = {y: sympy.exp(self._signs.product([(y.exp, _ONE)])) for y in old}
            return x.xreplace({y: z for y, z in new.items() if y != z})
        if isinstance(x, sympy.Subs):
            return sympy.Subs(x.expr, x.variables, tuple(map(self._best, x.point)))
        return x

    def _power(self, x: sympy.Expr) -> Power:
        if isinstance(x, sympy.exp):
            return x, _ONE
        return (self._best(x.base), x.exp) if x.is_Pow else (self._best(x), _ONE)

    def _product(self, powers: Sequence[Power]) -> sympy.Expr:
        """With positive factors, and one exponential."""
        number, rest = self._signs.product(powers).as_coeff_Mul()
        factors = sympy.Mul.make_args(rest)
        if exponents := [x.exp for x in factors if isinstance(x, sympy.exp)]:
            others = (x for x in factors if not isinstance(x, sympy.exp))
            rest = sympy.Mul(*others, sympy.exp(self._exponent(sympy.Add(*exponents))))
        return scaled(number, rest)

    def _exponent(self, x: sympy.Expr) -> sympy.Expr:
        if x not in self._exponents:
            found = self._kept(x)
            if x.has(sympy.Add) and (f := _rational(found)) is not None:
                found = self.ruler.shortest([self._ways.quotient(f), found])
            number, rest = found.as_coeff_Mul()
            self._exponents[x] = number * rest  # as sympy would, in the next product
        return self._exponents[x]

    def _without_minus(self, x: sympy.Expr) -> sympy.Expr:
        """A factor that has either sign takes the minus. A negative quantity keeps it."""
        number, rest = x.as_coeff_Mul()
        if not (x.is_Mul and number < 0):
            return x
        powers = [y.args if y.is_Pow else (y, _ONE) for y in sympy.Mul.make_args(rest)]
        for k in sorted(range(len(powers)), key=lambda k: powers[k][1] != 1):
            base, power = powers[k]
            if _has_minus(base) and power.is_Integer and power % 2 and not self._signs.of(base):
                powers[k] = negated(base), power
                return self._signs.product([(-number, _ONE), *powers])
        return x

    def _pair(self, x: sympy.Expr) -> sympy.Expr:
        """Two conjugate values, as (-(a + b) ± root)/2."""
        roots = {y: self._best(y) for y in x.atoms(sympy.Pow) if not y.exp.is_Integer}
        f = _rational(x.xreplace(roots))
        if f is None or PLUS_MINUS not in (gens := parts(f)[0]):
            return x
        _, num, den = parts(f)
        line = by_powers(num, k := gens.index(PLUS_MINUS))
        if set(line) != {0, 1} or den.degrees()[k]:
            return x
        common = line[0].gcd(line[1]).primitive()[1]
        common *= -1 if self._signs.of(polynomial(gens, common).expr) < 0 else 1
        front, centre, radical, below = (
            self._ways.quotient(polynomial(gens, p))
            for p in (common, line[0] / common, line[1] / common, den)
        )
        if centre.is_Add and self._signs.of(centre) < 0:
            centre = sympy.Mul(-1, negated(centre), evaluate=False)
        both = sympy.Add(centre, PLUS_MINUS * radical, evaluate=False)
        both = both if front == 1 else front * both
        return scaled(1 / below, both) if below.is_Rational else both / below


def has_only_signs_to_mend(expr: sympy.Expr) -> bool:
    """Whether it is a quotient too long to be set, in which a factor may be negative."""
    bases = [x.base if x.is_Pow else x for x in expr.args] if expr.is_Mul else []
    if sum(len(x.args) for x in bases) > LONGEST or not any(map(_has_minus, bases)):
        return False
    return nodes(expr, LONGEST) > LONGEST and _is_tame(expr, 10 * LONGEST)


def is_plain(expr: sympy.Expr) -> bool:
    """Whether it is a rational function of symbols."""
    return _are_plain(_parts(expr))


def _parts(expr: sympy.Expr) -> set[sympy.Expr]:
    found, pending = {expr}, [expr]
    for x in pending:
        pending += (new := set(x.args) - found)
        found |= new
    return found


def _are_plain(found: set[sympy.Expr]) -> bool:
    others = (sympy.Function, sympy.Sum, sympy.Product, sympy.Integral)
    return not any(isinstance(x, others) or (x.is_Pow and not x.exp.is_Integer) for x in found)


def _has_minus(x: sympy.Expr) -> bool:
    return bool(x.is_Add and any(map(is_negative, x.args)))


def _is_tame(expr: sympy.Expr, longest: int = LONGEST) -> bool:
    """Whether it is short, and sympy can rebuild it without working out some huge number."""
    if nodes(expr, longest) > longest:
        return False
    for x in sympy.preorder_traversal(expr):
        if x.is_Float or (x.is_Rational and max(abs(x.p), x.q).bit_length() > _MOST_BITS):
            return False
        if x.is_Pow and x.exp.is_Rational and abs(x.exp) > _HIGHEST_POWER and x.base.is_number:
            return False
        if isinstance(x, sympy.exp) and x.has(sympy.log):
            return False
    return True


def _rational(expr: sympy.Expr) -> RationalFunction | None:
    """None if it is long when multiplied out, or has a part that may be infinite."""
    if expr.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.I, sympy.Piecewise):
        return None
    if len(expr.free_symbols) > _MOST_VARIABLES:
        return None
    with suppress(LimitError, ZeroDivisionError), limits(terms=_MOST_TERMS):
        gens, num, den = parts(f := RationalFunction(expr))
        is_short = len(num) + len(den) <= _MOST_TERMS and len(gens) <= _MOST_VARIABLES
        if is_short and max(num.total_degree(), den.total_degree()) <= _HIGHEST_POWER:
            return f
    return None
