"""The ways to write one rational function. Whatever is not rational counts as a variable."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import sympy
from flint import fmpz_mpoly

from symrel.algebra.polynomials import Generators, by_powers, factored
from symrel.algebra.rational import RationalFunction, parts, polynomial, quotient
from symrel.algebra.signs import Power
from symrel.algebra.tidy import expanded
from symrel.notation.order import is_negative
from symrel.shaping.domain import Domain
from symrel.shaping.length import Ruler

_MOST_TO_SEARCH = 30  # terms of a polynomial, for its main symbol
_MOST_TO_SPLIT = 10  # terms of a numerator, for partial fractions
_MOST_VARIABLES = 7
_WORTH_IT = 0.95  # a less usual form must be this much shorter

Product = Callable[[Sequence[Power]], sympy.Expr]


class Candidates:
    def __init__(self, domain: Domain, ruler: Ruler, product: Product) -> None:
        self._ruler, self._product = ruler, product
        self._own = sorted(domain.sums, key=sympy.default_sort_key) if len(domain.sums) < 50 else []
        self._sums: dict[tuple[Generators, str, bool], sympy.Expr] = {}

    def fraction(self, f: RationalFunction) -> sympy.Expr:
        """One quotient, unless partial fractions or 1 less a quotient are clearly shorter."""
        whole = self.quotient(f)
        _, num, den = parts(f)
        if den.is_constant() or not 1 < len(num) <= _MOST_TO_SPLIT:
            return whole
        found, has_minus = [whole], min(num.coeffs()) < 0
        for terms in _splits(f):
            written = list(map(self.quotient, terms))
            # A difference loses digits, so only the classic 3/a - 2/b may bring a new one.
            is_difference = any(map(is_negative, written))
            if all(parts(x)[1].is_constant() for x in terms):
                share = 0.7 if is_difference and not has_minus else _WORTH_IT
            else:
                share = 0.85 * (len(den) > 1 and not is_difference)
            found.append(self._unless_shorter(whole, [sympy.Add(*written)], share))
        if has_minus and len(den - num) < len(num):
            found.append(self._unless_shorter(whole, [1 + self.quotient(f - 1)]))
        return self._ruler.shortest(found)

    def quotient(self, f: RationalFunction) -> sympy.Expr:
        gens, num, den = parts(f)
        below = [(x, -k) for x, k in self._factors(gens, den, True, 1.5)]
        return self._product(self._factors(gens, num, True) + below)

    def exponentials(self, f: RationalFunction) -> sympy.Expr | None:
        """Multiplied out, with one exponential a term."""
        gens, num, den = parts(f)
        places = [k for k in _used(num) if isinstance(gens[k], sympy.exp)]
        if not places or any(isinstance(gens[k], sympy.exp) for k in _used(den)):
            return None
        weights: dict[RationalFunction, fmpz_mpoly] = {}
        for powers, weight in _grouped(num, places).items():
            rates = (RationalFunction(gens[k].exp) * n for k, n in zip(places, powers, strict=True))
            rate = sum(rates, RationalFunction(0))
            weights[rate] = weights.get(rate, 0) + weight
        one = sympy.S.One
        return sympy.Add(
            *(
                self._product(
                    [(self.quotient(quotient(gens, weight, den)), one), (sympy.exp(rate.expr), one)]
                )
                for rate, weight in weights.items()
            )
        )

    def _unless_shorter(
        self, usual: sympy.Expr, others: list[sympy.Expr], share: float = _WORTH_IT
    ) -> sympy.Expr:
        best, length = self._ruler.shortest([usual, *others]), self._ruler.length
        return best if length(best) < share * length(usual) else usual

    def _factors(
        self, gens: Generators, p: fmpz_mpoly, search: bool, leeway: float = 1
    ) -> list[Power]:
        """Factored, unless that is longer by more than the leeway."""
        if p.is_zero():
            return [(sympy.S.Zero, sympy.S.One)]
        common = p.term_content()
        common *= -1 if p.leading_coefficient() < 0 else 1
        front, rest = [(expanded(gens, common), sympy.S.One)], p / common
        if rest.is_one():
            return front
        content, found = factored(rest)
        split = [(self._sum(gens, x, search), sympy.S(k)) for x, k in found]
        if len(found) > 1 or found[0][1] > 1:
            whole = self._sum(gens, rest, False)
            length = sum(self._ruler.length(x) + 2 * (k != 1) + 1 for x, k in split)
            if length > leeway * (self._ruler.length(whole) + 2):
                return [*front, (whole, sympy.S.One)]
        return [*front, (sympy.S(content), sympy.S.One), *split]

    def _sum(self, gens: Generators, p: fmpz_mpoly, search: bool) -> sympy.Expr:
        if (key := (gens, str(p), search)) not in self._sums:
            self._sums[key] = self._written(gens, p, search)
        return self._sums[key]

    def _written(self, gens: Generators, p: fmpz_mpoly, search: bool) -> sympy.Expr:
        """Collected by exponentials, else by s, t or z, else by rates, else by a main symbol."""
        used = _used(p)
        late = [k for k in used if isinstance(gens[k], sympy.exp)]
        variables = [k for k in used if gens[k].is_Symbol and gens[k].name in ("s", "t", "z")]
        rates = [k for k in used if not self._ruler.is_coefficient(gens[k])]
        main = next((x for x in (late, variables, rates) if 0 < len(x) < len(used)), None)
        usual = self._collected(gens, p, main or used)
        if not search or variables or not 2 < len(p) <= _MOST_TO_SEARCH:
            return usual
        others = list(self._in_own_sums(gens, p))
        if 2 < len(used) <= _MOST_VARIABLES:
            others += [self._collected(gens, p, [k]) for k in used]
        return self._unless_shorter(usual, others)

    def _collected(self, gens: Generators, p: fmpz_mpoly, places: list[int]) -> sympy.Expr:
        groups = _grouped(p, places)
        if len(groups) == len(p) and not any(isinstance(gens[k], sympy.exp) for k in _used(p)):
            return expanded(gens, p)
        terms = []
        for powers, weight in groups.items():
            own = [(gens[k], sympy.S(n)) for k, n in zip(places, powers, strict=True) if n]
            term = self._product(self._factors(gens, weight, False) + own)
            if not own and len(weight) > 1:  # with nothing beside it, it needs no brackets
                term = self._unless_shorter(self._sum(gens, weight, False), [term])
            terms.append(term)
        return sympy.Add(*terms)

    def _in_own_sums(self, gens: Generators, p: fmpz_mpoly) -> Iterator[sympy.Expr]:
        """With one of the user's sums in place of a symbol that it holds."""
        ring, place = p.context(), {gens[k]: k for k in _used(p)}
        for total in self._own:
            pairs = [term.as_coeff_Mul() for term in total.args]
            if not all(n.is_Integer and (x == 1 or x in place) for n, x in pairs):
                continue
            own = sum(n.p * (1 if x == 1 else ring.gen(place[x])) for n, x in pairs)
            for n, x in pairs:
                if x != 1 and abs(n) == 1:
                    k, images = place[x], list(ring.gens())
                    images[k] = n.p * (images[k] - own) + images[k]
                    if len(found := p.compose(*images)) < len(p):
                        yield self._termwise((*gens[:k], total, *gens[k + 1 :]), found)

    def _termwise(self, gens: Generators, p: fmpz_mpoly) -> sympy.Expr:
        terms = (zip((int(c), *gens), (1, *m), strict=True) for m, c in p.terms())
        powers = ([(sympy.S(x), sympy.S(int(n))) for x, n in term if n] for term in terms)
        return sympy.Add(*map(self._product, powers))


def _used(p: fmpz_mpoly) -> list[int]:
    return [k for k, degree in enumerate(p.degrees()) if degree > 0]


def _grouped(p: fmpz_mpoly, places: list[int]) -> dict[tuple[int, ...], fmpz_mpoly]:
    """Its coefficients as a polynomial in the variables at these places."""
    groups: dict[tuple[int, ...], dict[tuple[int, ...], object]] = {}
    for m, c in p.terms():
        rest = tuple(0 if k in places else e for k, e in enumerate(m))
        groups.setdefault(tuple(int(m[k]) for k in places), {})[rest] = c
    return {powers: p.context().from_dict(terms) for powers, terms in groups.items()}


def _splits(f: RationalFunction) -> Iterator[list[RationalFunction]]:
    """Terms that add up to f, and have no pole that f lacks."""
    gens, num, den = parts(f)
    if len(_used(den)) > _MOST_VARIABLES or len(den) > _MOST_TO_SEARCH:
        return
    simple = [x for x, times in factored(den)[1] if times == 1]
    for k in _used(den):
        terms = []
        for factor in (x for x in simple if x.degrees()[k] == 1):
            line = by_powers(factor, k)
            root = quotient(gens, -line.get(0, 0 * factor), line[1])
            residue = _at(gens, num, k, root) / _at(gens, den / factor, k, root)
            terms.append(residue / polynomial(gens, factor))
        terms = [x for x in (*terms, f - sum(terms, RationalFunction(0))) if x]
        shares = (parts(f.denominator / x.denominator)[2] for x in terms)
        is_short = len(terms) > 1 and sum(len(parts(x)[1]) for x in terms) <= len(num) + 1
        if is_short and len(den) == 1:  # 1/lam + 1/mu, but not 1/lam + 1/(lam*rho)
            is_short = reduce(fmpz_mpoly.gcd, (parts(x)[2] for x in terms)).is_constant()
        if is_short and all(x.is_one() for x in shares):
            yield terms


def _at(gens: Generators, p: fmpz_mpoly, k: int, value: RationalFunction) -> RationalFunction:
    terms = (polynomial(gens, c) * value**n for n, c in by_powers(p, k).items())
    return sum(terms, RationalFunction(0))
