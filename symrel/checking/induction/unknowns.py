"""Powers, factorials, harmonic numbers and sums as further variables, each with its range.

Those that differ by whole steps share a variable: (n + 1)! is (n + 1) times that of n!. Everything
here takes for granted that the expression has a value all over the scope; see `has_value`.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import partial

import sympy

from symrel.checking.claims import Relation
from symrel.checking.discrete import Binomial, Discrete, Factorial, Harmonic, Ranged, SumOf
from symrel.checking.domain import Span
from symrel.checking.functions import HasPower
from symrel.checking.induction.scope import NATURAL, Scope
from symrel.checking.proofs import Prover
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason, Reasons, is_verified
from symrel.checking.terms import call, fresh, power, put, ranged, shown, term_at
from symrel.errors import SymrelError

FARTHEST = 30  # the whole steps between two arguments or limits that are written out
_ZERO, _ONE = Fraction(0), Fraction(1)
_POSITIVE, _FROM_ONE = Span(_ZERO), Span(_ONE, has_low=True)


def directly(f: sympy.Expr, kind: str, scope: Scope) -> Reasons:
    """By the algebraic prover, whatever values the further variables have in their ranges."""
    if (key := (f, kind, scope)) not in scope.known:
        try:
            scope.known[key] = None if scope.violation(f, kind) else _directly(f, kind, scope)
        except SymrelError:
            scope.known[key] = None
    return scope.known[key]


def _directly(f: sympy.Expr, kind: str, scope: Scope) -> Reasons:
    own = Unknowns(scope, has_logs=True)
    g = own.plain(f)
    used = {x: own.spans[x] for x in own.spans if g.has(x)}
    wider = Scope((*scope.spans, *used.items()), scope.whole, scope.others, scope.tick)
    if used and wider.violation(g, kind):
        return None
    found = Prover(scope.tick).prove(Relation(g, kind), wider.box, list(scope.others))
    if found is None or not used:
        return found
    ranges = ", ".join(span.describe(x.name) for x, span in used.items())
    text = f"Take these for variables, with `{ranges}`."
    text += " The logarithms differ as the mean value theorem says." * (
        own.means & used.keys() != set()
    )
    names = tuple((x.name, shown(own.meanings[x])) for x in used)
    return [Reason("", [worded(text, names)]), *found]


def holds(f: sympy.Expr, kind: str, scope: Scope) -> bool:
    """For a side condition, whose proof is verified but not written out."""
    if f.is_Rational:
        return Relation(f, kind).is_met(int(sympy.sign(f)))
    least = scope.least(f)
    if least is not None and kind != "==" and (least > 0 or (least == 0 and kind == ">=")):
        return True
    found = directly(f, kind, scope)
    return found is not None and is_verified(found)


def has_value(f: sympy.Expr, scope: Scope) -> bool:
    """True only if it has one at every point: an induction cannot step over a gap."""

    def is_sound(node: sympy.Expr) -> bool:
        x, last = node.args[0], node.args[-1]
        if isinstance(node, Ranged):
            term, inner, *_ = scope.over(partial(term_at, node), node.low, node.high)
            return scope.is_whole(node.low) and scope.is_whole(node.high) and has_value(term, inner)
        if isinstance(node, Discrete):
            return (isinstance(node, Binomial) and scope.is_whole(last)) or holds(x + 1, ">", scope)
        if isinstance(node, sympy.log | sympy.gamma):
            return holds(x, ">", scope)
        if not node.is_Pow:
            return not isinstance(node, HasPower)
        if scope.is_whole(last):
            return holds(last, ">=", scope) or holds(x, "!=", scope)
        return holds(x, ">", scope) or (holds(x, ">=", scope) and holds(last, ">=", scope))

    return all(map(is_sound, _sorted(f.atoms(sympy.Pow, sympy.Function))))


def varying(f: sympy.Expr, symbols: Iterable[sympy.Symbol]) -> list[sympy.Expr]:
    """Its powers that have one of the symbols in the exponent, and its discrete functions."""
    own = set(symbols)
    powers = (x for x in f.atoms(sympy.Pow, sympy.exp) if x.exp.free_symbols & own)
    return _sorted([*powers, *f.atoms(Discrete)])


def apart(x: sympy.Expr) -> tuple[sympy.Expr, int]:
    """As a stem and a whole number."""
    number, rest = sympy.expand(x, power_exp=False, power_base=False, log=False).as_coeff_Add()
    return rest + number % 1, int(number // 1)


def _sorted(nodes: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    return sorted(nodes, key=sympy.default_sort_key)


class Unknowns:
    """`has_logs` ties log(n + 1) to log(n), by a variable that stands for no expression."""

    def __init__(self, scope: Scope, has_logs: bool = False) -> None:
        self._scope, self._has_logs = scope, has_logs
        self.meanings: dict[sympy.Symbol, sympy.Expr] = {}
        self.spans: dict[sympy.Symbol, Span] = {}
        self.means: set[sympy.Symbol] = set()
        self._offsets: dict[tuple[type, sympy.Expr], set[int]] = defaultdict(set)

    def plain(self, f: sympy.Expr) -> sympy.Expr:
        f = self._peeled(f)
        logs = [x for x in _sorted(f.atoms(sympy.log)) if x.free_symbols & self._scope.whole]
        nodes = varying(f, self._scope.whole) + logs * self._has_logs
        for node in nodes:
            x, last = node.args[0], node.args[-1]
            if isinstance(node, Binomial | Factorial | Harmonic | sympy.log):
                family = Factorial if isinstance(node, Binomial) else type(node)
                for y in (x, last, x - last) if isinstance(node, Binomial) else (x,):
                    stem, offset = apart(y)
                    self._offsets[family, stem].add(offset)
        found = {node: self._rewritten(node) for node in nodes}
        return put(f, {node: x for node, x in found.items() if x is not None})

    def _holds(self, f: sympy.Expr, kind: str = ">=") -> bool:
        return holds(f, kind, self._scope)

    def _named(self, meaning: sympy.Expr, span: Span) -> sympy.Expr:
        if meaning.is_Rational:
            return meaning
        name = next((x for x, own in self.meanings.items() if own == meaning), None)
        if name is None:
            name = fresh("uvw", [*self._scope.box, *self.meanings])
            self.meanings[name], self.spans[name] = meaning, span
        return name

    def _peeled(self, f: sympy.Expr) -> sympy.Expr:
        """Sums or products of one term, cut down to the range that they share."""
        groups: dict[object, list[Ranged]] = defaultdict(list)
        for x in _sorted(f.atoms(Ranged)):
            groups[type(x), x.args[0], x.args[3:], apart(x.low)[0], apart(x.high)[0]].append(x)
        changes, k = {}, sympy.Dummy(real=True)
        for own in (own for own in groups.values() if len(own) > 1):
            low = max((x.low for x in own), key=lambda x: apart(x)[1])
            high = min((x.high for x in own), key=lambda x: apart(x)[1])
            gaps = [(apart(low - x.low)[1], apart(x.high - high)[1]) for x in own]
            if max(map(sum, gaps)) <= FARTHEST and self._holds(high - low + 1):
                shared = ranged(type(own[0]), term_at(own[0], k), k, low, high)
                for x, (below, above) in zip(own, gaps, strict=True):
                    ends = [low - 1 - j for j in range(below)] + [
                        high + 1 + j for j in range(above)
                    ]
                    changes[x] = x.join(shared, *(term_at(x, j) for j in ends))
        return put(f, changes)

    def _rewritten(self, node: sympy.Expr) -> sympy.Expr | None:
        """None leaves it to the algebraic prover."""
        if isinstance(node, Ranged):
            return self._named(node, self._ranged(node))
        if isinstance(node, Binomial):
            return self._binomial(node)
        if isinstance(node, Factorial):
            found = self._over_factorial(node.args[0])
            return self._named(node, _POSITIVE) if found is None else power(found, -sympy.S.One)
        if isinstance(node, Harmonic):
            return self._harmonic(*node.args)
        return self._log(node.args[0]) if isinstance(node, sympy.log) else self._power(node)

    def _anchor(self, family: type, x: sympy.Expr, edge: int) -> tuple[sympy.Expr, int] | None:
        """The least argument of x's kind that is above the edge, and how far x is beyond it."""
        stem, offset = apart(x)
        near = sorted(
            k for k in self._offsets[family, stem] | {offset} if abs(k - offset) <= FARTHEST
        )
        for k in (*near, near[-1] + 1, near[-1] + 2):
            if self._holds(stem + k - edge, ">"):
                return stem + k, offset - k
        return None

    def _floor(self, x: sympy.Expr) -> int:
        """A whole number that x is not below, or -1."""
        least = self._scope.least(x)
        return (
            min(math.floor(least), 100) if least is not None and least >= 0 else self._holds(x) - 1
        )

    def _over_factorial(self, x: sympy.Expr) -> sympy.Expr | None:
        """1/x!, which is 0 at the negative whole numbers."""
        stem, k = apart(x)
        if stem == 0 and k <= FARTHEST:
            return sympy.Rational(1, math.factorial(k)) if k >= 0 else sympy.S.Zero
        if (found := self._anchor(Factorial, x, -1)) is None:
            return None
        y, steps = found
        floor = self._floor(y)
        is_rising = floor >= 1 or self._scope.is_whole(y)
        span = (
            Span(Fraction(math.factorial(max(floor, 0))), has_low=True) if is_rising else _POSITIVE
        )
        y, name = self.plain(y), self._named(call("factorial", y), span)
        below = sympy.Mul(*(y - j for j in range(-steps)))
        return below / name / sympy.Mul(*(y + 1 + j for j in range(steps)))

    def _binomial(self, node: Binomial) -> sympy.Expr:
        x, k = node.args
        if not self._holds(x + 1, ">"):
            return self._named(node, Span())
        top, left, right = map(self._over_factorial, (x, k, x - k))
        if top is not None and left is not None and right is not None:
            return left * right / top
        is_count = self._scope.is_whole(x) and self._scope.is_whole(k)
        return self._named(node, NATURAL if is_count else Span())

    def _harmonic(self, x: sympy.Expr, order: sympy.Expr) -> sympy.Expr:
        y, steps = self._anchor(Harmonic, x, -1) or (x, 0)
        y, steps = (x, 0) if steps < 0 else (y, steps)
        span = Span()
        if (floor := self._floor(y)) >= 0:
            least = sum((Fraction(1, j ** int(order)) for j in range(1, min(floor, 9) + 1)), _ZERO)
            span = Span(least, has_low=True)
        rest = ((self.plain(y) + 1 + j) ** -order for j in range(steps))
        return sympy.Add(self._named(call("harmonic", y, order), span), *rest)

    def _log(self, x: sympy.Expr) -> sympy.Expr | None:
        y, steps = self._anchor(sympy.log, x, 0) or (x, 0)
        if steps <= 0 or varying(y, self._scope.whole):
            return None
        share = (steps / (call("log", x) - call("log", y)) - y) / steps
        self.means.add(name := self._named(share, Span(_ZERO, _ONE)))
        return call("log", y) + steps / (y + name * steps)

    def _power(self, node: sympy.Expr) -> sympy.Expr | None:
        """x**(a n + b) is x**(a m + b) times a power of x**(n - m), where m is the least n."""
        scope, is_exp = self._scope, isinstance(node, sympy.exp)
        base, lows, rates = None if is_exp else put(node.base, {}), {}, []
        exponent = sympy.Add(*apart(node.exp))
        for term in sympy.Add.make_args(exponent):
            for n in term.free_symbols & scope.whole:
                if (low := scope.low(n)) is None or (term / n).free_symbols & scope.whole:
                    return None
                lows[n] = low
                rates.append((n, *(term / n).as_coeff_Mul()))
        first = put(exponent, lows)

        def raised(x: sympy.Expr) -> sympy.Expr:
            return call("exp", x) if base is None else power(base, x)

        if base is not None and not self._holds(base, ">"):
            if not first.is_Integer or any(u != 1 or not a.is_Integer for _, a, u in rates):
                return None
            is_forward = first >= 0 and all(a > 0 for _, a, _ in rates)
            if not is_forward and not self._holds(base, "!="):
                return None
        found = self.plain(raised(first))
        for n, a, u in rates:
            is_paired = base is not None and a.is_even and not self._holds(base)
            unit, count = (raised(2 * u), a.p // 2) if is_paired else (raised(u / a.q), a.p)
            name = self._named(power(unit, n - lows[n]), self._powers_of(unit))
            found *= power(name, sympy.Integer(count))
        return found

    def _powers_of(self, x: sympy.Expr) -> Span:
        """Holds 1, x, x**2 and so on."""
        return _products([kind for kind in _BOUNDS if self._holds(kind[0] * x + kind[1], kind[2])])

    def _ranged(self, node: Ranged) -> Span:
        term, inner, *_ = self._scope.over(partial(term_at, node), node.low, node.high)
        if not isinstance(node, SumOf):
            return _products([x for x in _BOUNDS if holds(x[0] * term + x[1], x[2], inner)])
        for sign in (1, -1):
            if holds(sign * term, ">=", inner):
                is_strict = self._holds(node.high - node.low) and holds(sign * term, ">", inner)
                return Span().cut(_ZERO, sign > 0, not is_strict)
        return Span()


# Each says that a*x + b is above 0, or not below it.
_BOUNDS = ((1, -1, ">="), (1, 0, ">"), (1, 0, ">="), (1, 1, ">="), (-1, 1, ">="))


def _products(met: list[tuple[int, int, str]]) -> Span:
    """Holds every product, the empty one too, of numbers that meet these bounds."""
    from_one, positive, natural, from_minus_one, to_one = (x in met for x in _BOUNDS)
    if from_one:
        return _FROM_ONE
    if positive or natural:
        span = _POSITIVE if positive else NATURAL
        return span.cut(_ONE, False, True) if to_one else span
    return Span(-_ONE, _ONE, True, True) if from_minus_one and to_one else Span()
