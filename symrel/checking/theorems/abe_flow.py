"""Abe, "Asymptotic evaluation of flow reliability ... under periodic demand variation".

A limit is checked at two sizes of the failure rates, ε = 10⁻¹⁰ and 10⁻¹⁶: the error is below √ε.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import accumulate

from flint import arb

import symrel as sr
from symrel import strategies as drawn
from symrel.checking.theorems.entry import Pairs, Paper, Quantity, ball, equal, mean, value

PAPER = Paper("Abe, flow")

_SYSTEMS = drawn.flow_systems(drawn.rates(), 3)


def _scaled(system: sr.FlowSystem, factor: Fraction) -> sr.FlowSystem:
    units = {
        name: {"capacity": x.capacity, "failure_rate": factor / mean(x.life), "repair": x.repair}
        for name, x in system.components
    }
    return sr.FlowSystem(units, demand=system.demand)


def _converges(system: sr.FlowSystem, lives: Fraction, *pairs: tuple[Quantity, Quantity]) -> Pairs:
    for root in (Fraction(1, 10**5), Fraction(1, 10**8)):
        model = _scaled(system, root**2)
        time = lives / Fraction(sr.asymptotic_rate(model).evaluate(digits=3).text)
        for one, other in pairs:
            yield abs(value(one(model), time, 25) - value(other(model), time, 25)), root


def _by_leading_term(model: sr.Model) -> sr.Result:
    rate = sr.asymptotic_rate(model).evaluate(digits=40).text
    return sr.reliability(sr.Group(needed=1, spares=0, failure_rate=rate))


@PAPER.holds("Proposition 9: R_0 solves (40)", system=drawn.flow_systems(max_units=3))
def _steps(system: sr.FlowSystem) -> Pairs:
    analysis, lengths = sr.FlowAnalysis(system), [length for length, _ in system.demand.steps]
    ends = list(accumulate(lengths, initial=sum(lengths)))
    found = [value(sr.stepwise_reliability(system), end, 70) for end in ends]
    for k, length in enumerate(lengths):
        jump = ball(analysis.rise_probability(k)) if k in analysis.rises else arb(0)
        fall = (1 - jump) * (-ball(analysis.step_rate(k)) * ball(length)).exp()
        yield from equal(found[k + 1], found[k] * fall)


@PAPER.holds("Proposition 10: R - R_0 vanishes", system=_SYSTEMS, lives=drawn.rates())
def _stepwise(system: sr.FlowSystem, lives: Fraction) -> Pairs:
    return _converges(system, lives, (sr.reliability, sr.stepwise_reliability))


@PAPER.holds("Proposition 11: R_0 - exp(-Lambda t) vanishes", system=_SYSTEMS, lives=drawn.rates())
def _averaged(system: sr.FlowSystem, lives: Fraction) -> Pairs:
    return _converges(system, lives, (sr.stepwise_reliability, sr.exponential_reliability))


@PAPER.holds("Proposition 12: R - exp(-Lambda^0 t) vanishes", system=_SYSTEMS, lives=drawn.rates())
def _leading(system: sr.FlowSystem, lives: Fraction) -> Pairs:
    pairs = ((sr.reliability, x) for x in (sr.exponential_reliability, _by_leading_term))
    return _converges(system, lives, *pairs)


@PAPER.fails("(37), with Lambda_i for Lambda_(i-1)", system=drawn.flow_systems(max_units=3))
def _shifted(system: sr.FlowSystem) -> Pairs:
    analysis, (length, _) = sr.FlowAnalysis(system), system.demand.steps[0]
    if len(system.demand.steps) > 1 and 0 not in analysis.rises:
        printed = (-ball(analysis.step_rate(1)) * ball(length)).exp()
        yield from equal(printed, value(sr.stepwise_reliability(system), length))
