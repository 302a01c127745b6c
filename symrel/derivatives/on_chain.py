"""Derivatives on a Markov chain: by its differentiated equations, or at a time by differences."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
from flint import acb, arb, ctx

from symrel import markov
from symrel.algebra.balls import Enclosure, is_accurate, to_ball, to_fraction
from symrel.derivatives import jets, layers
from symrel.derivatives.variation import (
    COMPLEMENTS,
    UndecidedError,
    Variation,
    decided,
    enclosure_of,
    too_near_zero,
)
from symrel.markov import arithmetics, build, chain_steps
from symrel.markov.chain import Chain, PerState
from symrel.markov.enclosures import at_a_time, reward_of
from symrel.markov.method import formula_of, why_infinite
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, LONG_RUN, REWARDS, TIMED
from symrel.method.protocol import Amount, Computed, Question, Refusal
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model

Point = Mapping[str, Value]

_DENSE = 30  # up to this many states, high precision costs little


def compute(change: Variation, question: Question) -> Computed | None:
    if question.quantity not in (*FIRST_FAILURE, *TIMED, *LONG_RUN, *REWARDS):
        return None
    if isinstance(markov.ON_CHAIN.admit(change.model, question), Refusal):
        return None
    return of_model(change, change.model, question, change.names)


def of_model(change: Variation, model: Model, question: Question, names: Sequence[str]) -> Computed:
    """The chain is built with the symbols in it, so it has the moves whose rates are 0 here."""
    quantity, (until_failure, reward) = question.quantity, build.scope_of(question)
    chain = build.chain_of(model, until_failure, None, reward)
    name, steps = chain_steps.name(chain), chain_steps.describe(chain)
    if quantity not in TIMED and why_infinite(chain, quantity):
        enclosure_of(math.inf)
    held = set[str]().union(*map(arithmetic.names, [*chain.numbers, change.at or 0]))
    value: Amount
    if not held.issuperset(names):
        value, how = Fraction(0), "in which the symbol has no part"
    elif quantity not in TIMED:
        value, how = _solved(change, chain, quantity, names)
    elif change.at == 0:
        own = reward_of(chain, quantity)
        first = sum(p * own.values[own.index[i]] for i, p in chain.start.items())
        value = change.slope(first * int(quantity != "total_reward"), names)
        how = "the starting distribution"
    else:
        value, route = _at_a_time(change, chain, quantity, names)
        return Computed(value, lambda: f"{name}, {route()}", steps, notes=chain.notes)
    return Computed(value, f"{name}, {how}", steps, notes=chain.notes)


def _solved(
    change: Variation, chain: Chain, quantity: str, names: Sequence[str]
) -> tuple[Amount, str]:
    slopes = cache(lambda x: [change.slope(x, own) for own in jets.subsets(names)])
    variable = [change.at] if quantity == "laplace" else []
    formula = formula_of(chain, quantity, "")[0]

    def run(base: arithmetics.Arithmetic[jets.K]) -> jets.K:
        own = jets.over(base, slopes)
        try:
            return formula(own, *map(own.convert, variable)).parts[-1]
        except ZeroDivisionError:
            raise too_near_zero(arb.nan()) from None

    is_rational = all(
        isinstance(y, Fraction) for x in (*chain.numbers, *variable) for y in slopes(x)
    )
    how = "the differentiated linear equations in {} arithmetic"
    if is_rational and arithmetics.is_small(_instance(chain, change.point)):
        return to_fraction(run(arithmetics.RATIONAL)), how.format("rational")
    try:
        return decided(lambda: run(arithmetics.BALLS), 2000), how.format("ball")
    except UndecidedError:  # balls cannot prove a 0, but fractions can
        rows = {i: dict(moves) for i, moves in enumerate(chain.moves)}
        if not is_rational or arithmetics.elimination_cost(rows) * len(chain) > 1e8:
            raise
        return to_fraction(run(arithmetics.RATIONAL)), how.format("rational")


def _instance(chain: Chain, point: Point) -> Chain:
    def given(x: Value) -> Value:
        return arithmetic.substitute(x, point)

    return replace(
        chain,
        rates=list(map(given, chain.rates)),
        start={i: given(p) for i, p in chain.start.items()},
        reward=chain.reward and PerState(list(map(given, chain.reward.values)), chain.reward.index),
    )


def _on_discs(x: Value, discs: Mapping[str, acb]) -> acb:
    """Not finite, unless the formula is analytic there."""
    if isinstance(x, Fraction) or not arithmetic.names(x):
        return acb(to_ball(x))
    if x.is_Symbol:
        return discs[x.name]
    own, kind = [_on_discs(y, discs) for y in x.args], type(x).__name__
    if x.is_Add or x.is_Mul:
        return sum(own, acb(0)) if x.is_Add else math.prod(own, start=acb(1))
    if x.is_Pow and (x.exp.is_Integer or own[0].real > 0):
        return own[0] ** (int(x.exp) if x.exp.is_Integer else own[1])
    if kind == "exp" or (kind == "log" and own[0].real > 0):
        return own[0].exp() if kind == "exp" else own[0].log()
    return acb(arb.nan())


def _disc(change: Variation, chain: Chain, quantity: str) -> tuple[int, arb]:
    """k, and a bound on |f| while each variable moves by up to 2^-k of its scale, in any direction.

    f = p exp(tQ) r, and for a generator A the norm of exp(A + E) is at most exp |E|.
    """
    time, moves = change.at or 0, 2 * int(np.diff(chain.starts).max())
    for k in (*range(2, 64, 3), 128, 512):
        with ctx.workprec(k + 64):
            centre = {name: acb(to_ball(x)) for name, x in change.point.items()}
            box = acb(arb(0, 1), arb(0, 1)) * arb(2) ** -k
            discs = {name: z + box * to_ball(change.scale(name)) for name, z in centre.items()}
            shifts = (_on_discs(x * time, discs) - _on_discs(x * time, centre) for x in chain.rates)
            shift = moves * _greatest(list(shifts))
            bound = shift.exp() * sum(abs(_on_discs(p, discs)) for p in chain.start.values())
            bound *= _greatest([_on_discs(x, discs) for x in reward_of(chain, quantity).values])
            bound *= abs(_on_discs(time, discs)) if quantity == "total_reward" else 1
            if shift < 2 and bound.is_finite():
                return k, bound.upper()
    raise too_near_zero(arb.nan())


def _greatest(balls: list[acb]) -> arb:
    if not all(z.is_finite() for z in balls):
        return arb.nan()
    return max((z.abs_upper() for z in balls), default=arb(0))


def _at_a_time(
    change: Variation, chain: Chain, quantity: str, names: Sequence[str]
) -> tuple[Enclosure, Callable[[], str]]:
    quick = _by_layers(change, chain, quantity, names)
    sure, routes = cache(lambda: _by_differences(change, chain, quantity, names)), list[str]()

    def enclose(bits: int) -> arb:
        if quick and (ball := quick(bits)) is not None:
            routes.append("uniformisation of its block-triangular chain, with a proved error bound")
            return ball
        routes.append("a difference of certified values, its error bounded by Cauchy's estimate")
        return sure()(bits)

    enclose(4)  # a 0 that cannot be proved gives way to the next route
    return enclose, lambda: routes[-1]


def _by_layers(
    change: Variation, chain: Chain, quantity: str, names: Sequence[str]
) -> Callable[[int], arb | None] | None:
    """For a first derivative in which only rates move."""
    others = [change.at or 0, *chain.numbers[len(chain.rates) :]]
    is_served = quantity in (*AT_A_TIME, *REWARDS) and len(chain) > _DENSE and not names[1:]
    if not is_served or any(map(arithmetic.names, others)):
        return None
    here, slopes = _instance(chain, change.point), [change.slope(x, names) for x in chain.rates]

    def way(asked: str) -> Callable[[int], arb | None] | None:
        reward = reward_of(here, asked)
        return layers.slope(here, reward, slopes, change.at, asked == "total_reward")

    if (own := way(COMPLEMENTS.get(quantity, quantity))) is None or quantity not in COMPLEMENTS:
        return own
    direct = cache(lambda: way(quantity))

    def either(bits: int) -> arb | None:
        if (ball := own(bits)) is not None:
            with ctx.workprec(128):
                return -ball
        return None if (other := direct()) is None else other(bits)

    return either


def _by_differences(
    change: Variation, chain: Chain, quantity: str, names: Sequence[str]
) -> Enclosure:
    """The n-th difference is a mean of the n-th derivative over its steps, all to one side."""
    order, (radius, bound) = len(names), _disc(change, chain, quantity)

    def moved(steps: Sequence[str], sides: Mapping[str, int], k: int) -> dict[str, Value]:
        return {
            name: x + change.scale(name) * Fraction(sides[name] * (1 + steps.count(name)), 2**k)
            for name, x in change.point.items()
        }

    @cache
    def value(point: tuple[tuple[str, Value], ...], asked: str) -> Enclosure:
        time = arithmetic.substitute(change.at or 0, dict(point))
        return enclosure_of(at_a_time(_instance(chain, dict(point)), asked, time)[0])

    def difference(k: int, bits: int, asked: str) -> arb:
        sides = _sides(chain, change, lambda own: [moved(x, own, k) for x in jets.subsets(names)])
        balls = [
            (len(x), value(tuple(moved(x, sides, k).items()), asked)(bits))
            for x in jets.subsets(names)
        ]
        with ctx.workprec(bits + 64):
            total = sum((ball * (-1) ** (order - n) for n, ball in balls), arb(0))
            reach = order + len(change.point)
            error = (
                reach
                * math.factorial(order + 1)
                * bound
                * arb(2) ** ((radius + 1) * (order + 1) - k)
            )
            below = math.prod(to_ball(change.scale(x)) * sides[x] for x in names)
            return (total * arb(2) ** (k * order) + arb(0, error.upper())) / below

    k = radius + 64
    here = moved((), _sides(chain, change, lambda own: [moved((), own, k)]), k)
    size, asked = value(tuple(here.items()), quantity)(8), quantity
    if quantity in COMPLEMENTS and size > 0.5:
        size = value(tuple(here.items()), asked := COMPLEMENTS[quantity])(8)
    small = max(int(float((bound / size.abs_upper()).log_base(2))), 0) if size != 0 else 0

    @cache
    def attempt(bits: int) -> arb:
        k = bits + small + (radius + 1) * (order + 1) + 4 * order
        ball = difference(k, k * order + bits + 4, asked)
        with ctx.workprec(2 * bits + 64):
            return ball if asked == quantity else -ball

    def enclose(bits: int) -> arb:
        for more in (max(bits, 44) + 16 << j for j in range(4)):
            if is_accurate(ball := attempt(more), bits):
                return ball
        raise too_near_zero(ball)

    return enclose


def _sides(
    chain: Chain, change: Variation, points: Callable[[dict[str, int]], list[dict[str, Value]]]
) -> dict[str, int]:
    """For each variable, a direction in which the rates and chances are those of a chain."""
    for signs in itertools.product((1, -1), repeat=len(change.point)):
        sides = dict(zip(change.point, signs, strict=True))
        if all(
            arithmetic.sign(arithmetic.substitute(x, point)) == 1
            for point in points(sides)
            for x in (*chain.rates, *chain.start.values(), change.at or 0)
        ):
            return sides
    raise UndecidedError("the model is unsound on both sides of these values")
