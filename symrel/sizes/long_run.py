"""A group in the long run, and one of independent units at any time."""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy import Expr, S, binomial, exp, factorial

from symrel.algebra.variables import t
from symrel.sizes import unrepaired
from symrel.sizes.forms import Ladder, NoFormulaError, Shares
from symrel.sizes.sums import Letters, is_few, run, summed


def vote(unit: Shares, needed: Expr, spares: Expr, coverage: Expr, letters: Letters) -> Shares:
    """Of independent units, each of which may also be down with a failure that was not handled."""
    size, j = sympy.expand(needed + spares), letters.index(0)
    (up, below), (down, other) = (sympy.fraction(x) for x in (unit.up, unit.down))
    if below != other or below.is_number:
        up, down, below = unit.up, unit.down, S.One

    def term(k: Expr, down: Expr = coverage * down) -> Expr:
        return binomial(size, k) * down**k * up ** (size - k)

    def between(low: Expr | int, high: Expr) -> Expr:
        return summed(term, j, low, high) / below**size

    whole = S.One if coverage == 1 else (unit.up + coverage * unit.down) ** size
    is_short = is_few(needed) and not is_few(spares + 1)
    works = whole - between(spares + 1, size) if is_short else between(0, spares)
    is_direct = coverage == 1 and not is_few(spares + 1)
    fails = between(spares + 1, size) if is_direct else 1 - works
    rare = 1 - works
    if coverage == 1:
        rare = summed(lambda k: term(k, unit.rare * below), j, spares + 1, size) / below**size
    rate = sympy.cancel(unit.frequency / unit.up) if unit.frequency != 0 else S.Zero
    frequency = rate * coverage * needed * term(spares)
    if coverage != 1 and rate != 0:
        frequency += rate * (1 - coverage) * summed(lambda k: (size - k) * term(k), j, 0, spares)
    how = "The units are independent, so the number that are down has a binomial law."
    return Shares(works, fails, rare, how, frequency / below**size)


def balanced(group: Ladder, letters: Letters) -> Shares:
    """Whether a failure was handled changes no rate, so j units down were all handled with c^j."""
    if group.coverage[1:] or group.switch != 1:
        raise NoFormulaError(
            "with a switch or a list of coverages, the number of units down does not say whether "
            "the system is"
        )
    if group.shock != 0:
        return _since_shock(group, letters)
    needed, spares, (coverage,), j = group.needed, group.spares, group.coverage, letters.index(0)
    own = group  # in any unit of time, for only quotients of its rates are taken
    if group.shelf == 0 and needed != 1:
        load = letters.named("a", needed * group.alone / group.repair)
        own = replace(group, alone=load / needed, repair=S.One)

    def odds(k: Expr) -> Expr:
        return run(own.failing(k - 1), own.shelf, k) / own.descent(k)

    def in_outage(k: Expr) -> Expr:
        more = run((needed - k + 1) * own.alone, own.alone, k)
        return odds(spares) * own.descent(spares) * more / own.descent(spares + k)

    if group.shelf == group.alone or needed == 1:  # the outage carries the pattern on
        short, total = (summed(odds, j, low, needed + spares) for low in (spares + 1, 0))
    else:
        short = summed(in_outage, j, 1, needed)
        total = summed(odds, j, 0, spares) + short
    up = summed(lambda k: coverage**k * odds(k), j, 0, spares) / total
    frequency = coverage ** (spares + 1) * odds(spares) * group.failing(spares)
    if coverage != 1:
        failures = summed(lambda k: coverage**k * odds(k) * group.failing(k), j, 0, spares)
        frequency += (1 - coverage) * failures
    down = short / total if coverage == 1 else 1 - up
    how = "In the long run the flows between neighbouring states balance, which gives their odds."
    return Shares(up, down, down, how, frequency / total)


def _since_shock(group: Ladder, letters: Letters) -> Shares:
    if group.shelf != group.alone or group.crews is not None or group.coverage != (1,):
        raise NoFormulaError(
            "after a common cause the units must be independent: hot, fully covered and with a "
            "crew each"
        )
    needed, size, pace = group.needed, group.needed + group.spares, group.alone + group.repair

    def sets(k: Expr) -> Expr:
        """The mean number of sets of k units that all work."""
        together = factorial(k) * group.repair**k / run(group.shock + pace, pace, k)
        return (-1) ** (k - needed) * binomial(size, k) * together

    j = letters.index(0)
    up = summed(lambda k: binomial(k - 1, needed - 1) * sets(k), j, needed, size)
    last = summed(lambda k: binomial(k, needed) * sets(k), j, needed, size)
    how = "Since the last shock the units are independent. Inclusion and exclusion do the rest."
    return Shares(up, 1 - up, 1 - up, how, group.shock * up + needed * group.alone * last)


def between_tests(group: Ladder, interval: Expr, letters: Letters) -> Shares:
    """Each test makes the group as good as new. `rare` is a function of t, still to be averaged."""
    if group.shelf == 0:
        rate, j = group.leaving(0), letters.index(0)
        if group.loss != 0:
            raise NoFormulaError("cold spares under proof tests have sudden failures too")
        each = (rate * interval) ** j * exp(-rate * interval) / factorial(j)
        left = summed(lambda k: ((group.spares + 1 - j) * each).subs(j, k), j, 0, group.spares)
        up = (group.spares + 1 - left) / (rate * interval)
    else:
        own = unrepaired.modes(group, letters, 0)
        up = summed(
            lambda k: own.weight(k) * (1 - exp(-own.rate(k) * interval)) / (own.rate(k) * interval),
            *(letters.index(0), 0, own.last),
        )
    once = unrepaired.survival(group, letters)
    how = "Each test makes the group as good as new, so R(t) is averaged over one interval."
    return Shares(up, 1 - up, once.rare, how, once.down.subs(t, interval) / interval)
