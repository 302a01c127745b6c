"""The time to the first failure of a group under repair.

Q_n(s) is Kodama's polynomial: 1/Q_n transforms the passage from state 0 to n. Sudden failures at
one rate in all states only shift s.

sympy's `doit` searches without end on most sums up to another index. So inner sums run to a size,
and a binomial or a factorial makes the further terms vanish.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import sympy
from sympy import Expr, S, Symbol, binomial, factorial

from symrel.sizes.expansion import degree
from symrel.sizes.forms import Formula, Ladder, NoFormulaError
from symrel.sizes.sums import Letters, in_steps, joined, reciprocals, run, slope_at_zero, summed

_UNROLLED = "Kodama's recurrence (3.32) is unrolled, and summed over the states passed."
_SHIFTED = "With sudden failures at the rate x, MTTF = (1 - Q_start(x)/Q_last(x))/x."


def mean(group: Ladder, letters: Letters) -> Formula:
    if group.loss != 0:
        return _with_losses(group, letters)._replace(near=partial(_near_top, group, False))
    near = partial(_near_bottom, group, 1)
    if group.crews is None:
        how = "With a crew for each unit, Q_n is a hypergeometric sum. Its slope at 0 is the mean."
        ends = (_slopes(group, n, letters, 1) for n in (group.spares + 1, group.start))
        return Formula(next(ends) - next(ends), how, near)
    if group.crews != 1:
        return Formula(_over_steps(group, letters), _UNROLLED, near)
    if group.shelf == 0:
        return _geometric(group, letters, is_variance=False)._replace(near=near)
    ends = (_telescoped(group, n, letters) for n in (group.spares + 1, group.start))
    return Formula(next(ends) - next(ends), f"{_UNROLLED} One of the two sums telescopes.", near)


def variance(group: Ladder, letters: Letters) -> Formula:
    if group.loss != 0:
        x = sympy.Dummy(positive=True)
        first = _with_losses(group, letters).expr
        moved = letters.form(_with_losses(replace(group, shock=group.shock + x), letters).expr)
        how = "The second moment is the slope of the MTTF by the rate of sudden failures."
        found = -2 * letters.abbreviated(slope_at_zero(moved.expr, x)) - first**2
        return Formula(found, how, partial(_near_top, group, True))
    near = partial(_near_bottom, group, 2)
    if group.crews is None or (group.crews == 1 and group.shelf != 0):
        whole, passed = (
            _slopes(group, n, letters, 1) ** 2 - _slopes(group, n, letters, 2)
            if group.crews is None
            else _telescoped(group, n, letters) ** 2 - _curvature(group, n, letters)
            for n in (group.spares + 1, group.start)
        )
        return Formula(
            whole - passed, "The passage to n has the variance Q_n'(0)² - Q_n''(0).", near
        )
    if group.crews == 1:
        return _geometric(group, letters, is_variance=True)._replace(near=near)

    def of_step(j: Expr) -> Expr:
        def earlier(back: Expr) -> Expr:
            i = sympy.Max(j - back, 0)
            return _odds(group, j, back) * group.failing(i) * _step(group, i, letters, 2) ** 2

        before = summed(earlier, letters.index(1), 1, j if j.is_Integer else group.spares)
        return _step(group, j, letters, 2) ** 2 + 2 * before / group.failing(j)

    found = summed(of_step, letters.index(0), group.start, group.spares)
    return Formula(found, "The variances of the steps from each state to the next are added.", near)


def _slopes(group: Ladder, n: Expr, letters: Letters, order: int) -> Expr:
    """The first or second derivative of Q_n at 0, with a crew for each unit."""
    pace = group.shelf + group.repair

    def term(j: Expr) -> Expr:
        own = binomial(n, j) * factorial(j - 1) * pace ** (j - order) / group.climb(0, j)
        return own if order == 1 else 2 * own * sympy.harmonic(j - 1)

    return summed(term, letters.index(0), order, n) if n != 0 else S.Zero


def _telescoped(group: Ladder, n: Expr, letters: Letters) -> Expr:
    """The mean passage from 0 to n with one crew, by powers of the repair rate."""
    if n == 0:
        return S.Zero

    def term(j: Expr) -> Expr:
        late, early = (joined(group.shelf**j / group.climb(low, j)) for low in (n - j, 0))
        return (group.repair / group.shelf) ** j * (late - early) / (j * group.shelf)

    unaided = reciprocals(group.failing(n - 1), group.shelf, n)
    return unaided + summed(term, letters.index(0), 1, n - 1)


def _curvature(group: Ladder, n: Expr, letters: Letters) -> Expr:
    """The second derivative of Q_n at 0 with one crew, from the minors of `_by_continuants`."""
    if n == 0:
        return S.Zero
    shelf, last, harmonic = group.shelf, group.failing(n - 1), sympy.harmonic
    x = in_steps(last, shelf) - 1

    def term(j: Expr, i: Expr) -> Expr:
        ways = binomial(n - 1 - j, i - 1) * binomial(x + j, j - i) / i
        return ways * (harmonic(i - 1) + harmonic(x + j) - harmonic(x + i))

    def row(j: Expr) -> Expr:
        own = summed(partial(term, j), letters.index(1), 1, n - 1)
        return own * factorial(j) * group.repair ** (n - j) * shelf ** (j - 2)

    unaided = reciprocals(last, shelf, n) ** 2 - reciprocals(last, shelf, n, 2)
    return unaided + 2 * summed(row, letters.index(0), 1, n - 1) / group.climb(0, n)


def _odds(group: Ladder, j: Expr, back: Expr) -> Expr:
    """In the long run, of the state so many steps back against j."""
    return joined(group.descent(j) / group.descent(j - back) / group.climb(j - back, back))


def _step(group: Ladder, j: Expr, letters: Letters, depth: int) -> Expr:
    """The mean passage from j to j + 1."""
    last = j if j.is_Integer else group.spares
    odds = summed(partial(_odds, group, j), letters.index(depth), 0, last)
    return odds / sympy.factor_terms(group.failing(j))


def _over_steps(group: Ladder, letters: Letters) -> Expr:
    index = letters.index(0)
    return summed(lambda j: _step(group, j, letters, 1), index, group.start, group.spares)


def _spread(expr: Expr, x: Expr) -> list[Expr]:
    """Terms with one symbolic power of x each. `expand` would open the denominators too."""
    if not any(y.base == x and y.exp.free_symbols for y in expr.atoms(sympy.Pow)):
        return [expr]
    if expr.is_Add:
        return [term for y in expr.args for term in _spread(y, x)]
    if expr.is_Pow and expr.base == x:
        steps, rest = sympy.expand(expr.exp).as_coeff_Add()
        return [x**steps * x**rest]
    factors = [expr.base] * int(expr.exp) if expr.is_Pow else expr.args
    return [sympy.Mul(*own) for own in product(*(_spread(y, x) for y in factors))]


def _geometric(group: Ladder, letters: Letters, is_variance: bool) -> Formula:
    """Cold spares and one crew: the rates are the same in all states."""
    rate, (j, i) = group.failing(0), map(letters.index, (0, 1))
    odds = sympy.cancel(group.repair / rate)
    x = odds if odds == 1 else sympy.Dummy(positive=True)

    def step(k: Expr) -> Expr:
        return summed(lambda h: x**h, i, 0, k)

    own = step(j)
    if is_variance:
        own = 2 * summed(lambda h: sum(_spread(x ** (j - h) * step(h) ** 2, x)), i, 0, j) - own**2
    found = summed(lambda k: sum(_spread(own.subs(j, k), x)), j, group.start, group.spares)
    by_power: dict[Expr, Expr] = {}
    for term in _spread(found, x):
        powers = [y for y in sympy.Mul.make_args(term) if y.is_Pow and y.exp.free_symbols]
        power = sympy.Mul(*powers)
        by_power[power] = by_power.get(power, S.Zero) + term / power
    found = sympy.factor_terms(
        sum(sympy.powsimp(power * sympy.factor(y)) for power, y in by_power.items())
    )
    found = found.xreplace({x: letters.named("r", odds)}) / rate ** (1 + is_variance)
    notes = (f"where {group.repair} = {rate}, take the limit",) * bool(odds.free_symbols)
    return Formula(found, f"{_UNROLLED} The sums are geometric.", notes=notes)


def _with_losses(group: Ladder, letters: Letters) -> Formula:
    loss = group.loss
    if group.coverage[1:]:
        raise NoFormulaError("under repair, a list of coverages gives the rates no one pattern")
    if group.crews not in (None, 1):
        raise NoFormulaError(
            "with coverage, a switch or common cause it needs one crew, or no limit"
        )
    if loss is not None and (group.crews is None or group.shelf == 0):
        polynomial = _hypergeometric if group.crews is None else _by_roots
        start, end = (polynomial(group, n, loss, letters) for n in (group.start, group.spares + 1))
        return Formula((1 - start / end) / loss, _SHIFTED)
    if group.start != 0:
        raise NoFormulaError("with these sudden failures it needs a start with no unit down")
    return _tilted(group, letters) if group.crews is None else _by_continuants(group, letters)


def _hypergeometric(group: Ladder, n: Expr, loss: Expr, letters: Letters) -> Expr:
    pace = group.shelf + group.repair
    return summed(
        lambda j: binomial(n, j) * run(loss, pace, j) / group.climb(0, j), letters.index(0), 0, n
    )


def _by_roots(group: Ladder, n: Expr, loss: Expr, letters: Letters) -> Expr:
    """Q_n where the recurrence has constant coefficients."""
    if n == 0:
        return S.One
    rate, total = group.onward(0), group.leaving(0) + group.repair
    root = sympy.sqrt(total**2 - 4 * rate * group.repair)
    high = letters.named("z_1", (total + root) / (2 * rate))
    low = letters.named("z_2", (total - root) / (2 * rate))
    return ((1 - low) * high ** (n + 1) + (high - 1) * low ** (n + 1)) / (high - low)


def _tilted(group: Ladder, letters: Letters) -> Formula:
    """A crew for each unit. Weighing state j by z^j makes the rate of sudden failures constant."""
    slope, mu, size = group.coverage[0] * group.shelf, group.repair, group.spares + 1
    pace = letters.named("w", sympy.sqrt((mu - group.shelf) ** 2 + 4 * slope * mu))
    z = letters.named("z", (group.shelf - mu + pace) / (2 * slope))
    x = letters.named(
        "x", sympy.factor_terms(group.leaving(0) - z * sympy.factor_terms(group.onward(0))) / pace
    )
    top = in_steps(group.switched(0), group.shelf)
    j, i = map(letters.index, (0, 1))

    def weight(k: Expr) -> Expr:
        return binomial(top - k, size - k) * (pace / (z * slope)) ** k / factorial(k)

    def inner(k: Expr) -> Expr:
        own = summed(lambda h: weight(k + h + 1) * sympy.rf(x, k + h + 1), i, 0, group.spares)
        return (
            own
            * ((1 - z) * slope / pace) ** k
            * binomial(top, k)
            * factorial(k)
            / sympy.rf(x, k + 1)
        )

    above = summed(inner, j, 0, group.spares)
    below = summed(lambda k: weight(k) * sympy.rf(x, k), j, 0, size)
    how = (
        "Weighing state j by z^j makes the rate of sudden failures constant. In the basis of "
        "binomials the equations for the mean times then have two terms each, and are unrolled."
    )
    return Formula(above / (pace * below), how)


def _by_continuants(group: Ladder, letters: Letters) -> Formula:
    """One crew. By Cramer's rule, with the minors of the last n states as double sums."""
    spares, shelf, (j, i, q) = group.spares, group.shelf, map(letters.index, (0, 1, 2))
    back = group.coverage[0] * group.repair
    sudden = group.shock + (1 - group.switch) * group.needed * group.alone
    gap = letters.named("g", in_steps(sudden + (1 - group.coverage[0]) * group.repair, shelf))
    last = gap + in_steps(group.switched(spares), shelf)

    def minor(n: Expr) -> Expr:
        def term(u: Expr, v: Expr) -> Expr:
            ways = binomial(n - u, n - u - v) * binomial(last + u - 1, u - v)
            return ways * sympy.rf(gap, v) / factorial(v)

        def row(u: Expr) -> Expr:
            own = summed(partial(term, u), q, 0, spares + 1)
            return own * factorial(u) * back ** (n - u) * shelf**u

        return summed(row, i, 0, spares + 1)

    above = summed(lambda k: group.climb(0, k) * minor(spares - k), j, 0, spares)
    how = "The mean times solve a tridiagonal system, whose minors are double sums."
    return Formula(above / (minor(spares + 1) - group.repair * minor(spares)), how)


def _is_rare(group: Ladder, small: Sequence[Symbol]) -> bool:
    """Whether all failure rates are of one order, and small beside the repair rate."""
    rates = (x for x in (group.alone, group.shelf, group.shock) if x != 0)
    orders, repair = {degree(x, small) for x in rates}, degree(group.repair, small)
    if None in (*orders, repair) or any(x.has(*small) for x in (group.switch, *group.coverage)):
        return False
    return len(orders) == 1 and bool((S(orders.pop()) - S(repair)).is_positive)


def _near_bottom(group: Ladder, power: int, small: Sequence[Symbol], count: int) -> Expr | None:
    """The paths with the most steps back. The time is nearly exponential: its variance is MTTF²."""
    if not (_is_rare(group, small) and group.spares.free_symbols):
        return None
    return (
        sum(
            joined(group.descent(j) / group.descent(low) / group.climb(low, j - low + 1))
            for fewer in range(count)
            for low in range(fewer + 1)
            for j in [group.spares - fewer + low]
        )
        ** power
    )


def _near_top(group: Ladder, is_variance: bool, small: Sequence[Symbol], count: int) -> Expr | None:
    """Sudden failures come long before the spares run out, so the deep states are cut off."""
    if not (_is_rare(group, small) and group.start == 0 and group.spares.free_symbols):
        return None

    def time(shift: Expr) -> Expr:
        """From each state: the mean time until it is left for the one before, and that chance."""
        spent, returns = S.Zero, S.Zero
        for j in range(count, -1, -1):
            out = group.leaving(j) + shift + group.mending(j) - group.onward(j) * returns
            spent, returns = (1 + group.onward(j) * spent) / out, group.mending(j) / out
        return spent

    x = sympy.Dummy()
    return -2 * slope_at_zero(time(x), x) - time(S.Zero) ** 2 if is_variance else time(S.Zero)
