"""Bon and Bretagnolle, "Approximation of reliability for a large system with non-Markovian ..."."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb
from hypothesis import strategies as st

import symrel as sr
from symrel import strategies as drawn
from symrel.checking.theorems.entry import Pairs, Paper, Quantity, ball, equal, mean, value

PAPER = Paper("Bon, Bretagnolle")

_SLOW = drawn.rates().map(lambda x: x / 20) | drawn.rates(stiff=True)
_ANY = _SLOW | drawn.rates()


def _systems(
    *repairs: str, rate: st.SearchStrategy[Fraction] = _ANY
) -> st.SearchStrategy[sr.System]:
    return drawn.systems(drawn.components(drawn.laws("exponential", rate), drawn.laws(repairs)), 3)


_STAGED = _systems("exponential", "erlang", "hyperexponential")
_GENERAL = _systems("exponential", "erlang", "hyperexponential", "uniform", "deterministic")
_AGEING = _systems("exponential", "erlang", "uniform", "deterministic")
_EXPONENTIAL = drawn.systems(drawn.components(drawn.laws("exponential", _ANY)), 5)


def _total(system: sr.System) -> arb:
    return ball(sum(1 / mean(unit.life) for _, unit in system.components))


def _means(system: sr.System) -> dict[str, Fraction]:
    return {name: mean(unit.repair) for name, unit in system.components}


@PAPER.holds("(1.1): R >= exp(-lambda q t)", system=_STAGED, t=drawn.times())
def _solovyev(system: sr.System, t: Fraction) -> Pairs:
    rate = _total(system) * value(sr.cycle_failure_probability(system))
    yield value(sr.unreliability(system), t), -(-rate * ball(t)).expm1()


@PAPER.holds("Lemma 2.3: the mean cycle", system=_GENERAL)
def _cycle(system: sr.System) -> Pairs:
    series = sr.System(dict(system.components), cuts=[[name] for name, _ in system.components])
    yield value(sr.mean_down_time(series)), value(sr.cycle_busy_bound(system))


def _link(smaller: Quantity, larger: Quantity) -> Callable[[sr.System], list[tuple[arb, arb]]]:
    return lambda system: [(value(smaller(system), digits=25), value(larger(system), digits=25))]


for _claim, _cases, *_sides in (
    ("Lemma 3.2: p_G <= alpha", _GENERAL, sr.cycle_direct_probability, sr.cycle_alpha),
    ("(3.7): alpha (1 - rho) <= p_G", _GENERAL, sr.cycle_lower_bound, sr.cycle_direct_probability),
    ("(3.7): p_G <= q", _STAGED, sr.cycle_direct_probability, sr.cycle_failure_probability),
    ("(3.7): q <= q_G", _STAGED, sr.cycle_failure_probability, sr.cycle_summed_probability),
    (
        "(3.7): q_G <= alpha exp(lambda r)",
        _STAGED,
        sr.cycle_summed_probability,
        sr.cycle_upper_bound,
    ),
):
    PAPER.holds(_claim, system=_cases)(_link(*_sides))


@PAPER.holds("Corollary 3.5: R >= exp(-a t)", system=_STAGED, t=drawn.times())
def _rate(system: sr.System, t: Fraction) -> Pairs:
    yield value(sr.unreliability(system), t), -(-value(sr.cycle_rate(system)) * ball(t)).expm1()


@PAPER.holds("Proposition 4.1: rho, if HNBUE", system=_AGEING)
def _by_cut(system: sr.System) -> Pairs:
    means = _means(system)
    each = [
        (1 + arb(len(cut)).log()) * ball(max(map(means.__getitem__, cut)))
        for cut in sr.minimal_cuts(system)
    ]
    yield value(sr.cycle_rho(system), digits=25), _total(system) * max(each, key=arb.mid)


@PAPER.holds("Corollary 4.2: rho, by the largest cut", system=_AGEING)
def _by_largest_cut(system: sr.System) -> Pairs:
    factor = 1 + arb(max(map(len, sr.minimal_cuts(system)))).log()
    yield (
        value(sr.cycle_rho(system), digits=25),
        _total(system) * factor * ball(max(_means(system).values())),
    )


@PAPER.holds("Corollary 4.3: q / p_G", system=_systems("exponential", "erlang", rate=_SLOW))
def _ratio(system: sr.System) -> Pairs:
    means = _means(system)
    rho = _total(system) * (1 + arb(len(means)).log()) * ball(max(means.values()))
    if rho < 1:
        q, p = (
            value(f(system)) for f in (sr.cycle_failure_probability, sr.cycle_direct_probability)
        )
        yield from ((1, q / p), (q / p, rho.exp() / (1 - rho)))


@PAPER.holds("Corollary 4.4: rho, if bounded", system=_systems("uniform", "deterministic"))
def _bounded(system: sr.System) -> Pairs:
    ends = (unit.repair.longest() for _, unit in system.components if unit.repair)
    longest = max(end for end in ends if end is not None)
    yield value(sr.cycle_rho(system), digits=25), _total(system) * ball(longest)


def _down_at(n: int, size: int, rate: Fraction) -> sr.Group:
    return sr.Group(needed=size - n + 1, spares=n - 1, failure_rate=rate, repair_rate=1)


_LIKE = {"size": st.integers(1, 5), "rate": _SLOW}


@PAPER.fails("Theorem 3.6, with +lambda in the exponent", **_LIKE)
def _sign(size: int, rate: Fraction) -> Pairs:
    # The longest of the repairs is a sum of exponential times of rates 1, 2, ..., size.
    if size * rate < 1:
        group, rho = (
            _down_at(size, size, rate),
            1 - math.prod(k / (k - size * rate) for k in range(1, size + 1)),
        )
        yield (
            value(sr.cycle_alpha(group)) * ball(1 - rho),
            value(sr.cycle_direct_probability(group)),
        )


@PAPER.fails("p_G <= q, by the words of Definition 3.1", size=st.integers(2, 5), rate=drawn.rates())
def _in_words(size: int, rate: Fraction) -> Pairs:
    # One of a pair fails first. Others may fail before the second does, but no repair may end.
    reached, chance = Fraction(0), Fraction(1)
    for down in range(1, size):
        total = (size - down) * rate + down
        reached, chance = reached + chance * rate / total, chance * (size - down - 1) * rate / total
    yield (size - 1) * reached, value(sr.cycle_failure_probability(_down_at(2, size, rate)))


@PAPER.fails("rho <= lambda/mu", **_LIKE)
def _harmonic(size: int, rate: Fraction) -> Pairs:
    yield value(sr.cycle_rho(_down_at(size, size, rate))), size * rate


@PAPER.fails("The parallel example, as printed", **_LIKE)
def _parallel(size: int, rate: Fraction) -> Pairs:
    printed = size * ball(rate) ** ball(size * rate)
    return equal(printed, value(sr.cycle_rate(_down_at(size, size, rate))))


@PAPER.fails("(4.4), for more than n failed", n=st.integers(1, 4), **_LIKE)
def _more_than(n: int, size: int, rate: Fraction) -> Pairs:
    if n < size:
        printed = 1 / sum(rate**-k / math.comb(size - 1, k) for k in range(n))
        yield from equal(printed, value(sr.cycle_failure_probability(_down_at(n + 1, size, rate))))


PAPER.fails("q <= alpha", system=_EXPONENTIAL)(_link(sr.cycle_failure_probability, sr.cycle_alpha))
