"""What each theorem says of the unknowns in a ledger."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, permutations, product
from typing import NamedTuple, TypeAlias

import sympy

from symrel.checking.known import models
from symrel.checking.known.coupling import Horizon
from symrel.checking.known.hypotheses import Change, Hypotheses, need
from symrel.checking.known.ledger import Ledger, Term
from symrel.checking.terms import call, power, variable
from symrel.model.base import Model
from symrel.model.forms import has_curves
from symrel.quantities.sweep import counts_of


class Fact(NamedTuple):
    small: sympy.Expr
    large: sympy.Expr
    given: Hypotheses
    is_strict: bool = False
    # A condition on the unknowns, not below 0, that the claim's own conditions must imply.
    proviso: sympy.Expr | None = None


Facts: TypeAlias = Iterator[Fact]
Coupling: TypeAlias = Callable[[Hypotheses, Model, Model, Horizon], bool]
_Unknown: TypeAlias = tuple[Term, sympy.Symbol]

_ZERO = sympy.S.Zero
_HORIZONS = {
    "reliability": Horizon.FIRST_FAILURE,
    "mttf": Horizon.FIRST_FAILURE,
    "laplace": Horizon.FIRST_FAILURE,
    "availability": Horizon.ALWAYS,
    "mean_availability": Horizon.ALWAYS,
    "steady_availability": Horizon.LONG_RUN,
}


def _pairs(ledger: Ledger, one: str, other: str) -> Iterator[tuple[_Unknown, _Unknown]]:
    """Two quantities of one model."""
    found = product(ledger.of(one), ledger.of(other))
    return ((a, b) for a, b in found if a[0].model == b[0].model and a != b)


def _no_later(h: Hypotheses, early: Term, late: Term) -> None:
    if early.at is None or late.at is None:
        need(early.at is late.at and early.model.is_static == late.model.is_static)
    else:
        h.at_least(late.at, early.at, "the arguments")


def _is_later_than_0(h: Hypotheses, term: Term) -> bool:
    return term.at is None or h.meets(lambda: h.positive(term.at))


def first_failure(ledger: Ledger) -> Facts:
    """What holds of every time to failure."""
    falling = [("reliability",) * 2, ("laplace",) * 2, ("availability", "reliability")]
    falling.append(("mean_availability", "reliability"))
    for (a, large), (b, small) in (x for names in falling for x in _pairs(ledger, *names)):
        with ledger.judge.trying() as h:
            need(not has_curves(a.model))
            _no_later(h, a, b)
            yield Fact(small, large, h)
    for (a, chance), (_, mean) in _pairs(ledger, "reliability", "mttf"):
        with ledger.judge.trying() as h:
            need(a.at is not None)
            h.positive(a.at)
            yield Fact(chance, mean / a.at, h)
            yield Fact(chance * a.at, mean, h)
    for (_, transform), (_, mean) in _pairs(ledger, "laplace", "mttf"):
        yield Fact(transform, mean, Hypotheses(ledger.judge))


def coupled(coupling: Coupling) -> Callable[[Ledger], Facts]:
    def facts(ledger: Ledger) -> Facts:
        for (a, large), (b, small) in permutations(ledger.of(*_HORIZONS), 2):
            is_below = (a.quantity, b.quantity) == ("availability", "reliability")
            if a.model != b.model and (a.quantity == b.quantity or is_below):
                with ledger.judge.trying() as h:
                    horizon = _HORIZONS[b.quantity]
                    _no_later(h, a, b)
                    need(horizon != Horizon.ALWAYS or a.at == b.at)
                    is_strict = coupling(h, a.model, b.model, horizon)
                    yield Fact(small, large, h, is_strict and _is_later_than_0(h, b))
        for term, slope in ledger.terms.items():
            if term.by not in (None, "t", "s") and term.quantity in _HORIZONS:
                yield from _slopes(ledger, coupling, term, slope)

    return facts


def _slopes(ledger: Ledger, coupling: Coupling, term: Term, slope: sympy.Symbol) -> Facts:
    model, symbol = term.model, variable(str(term.by))
    for sign in (1, -1):
        with ledger.judge.trying(Change(symbol, sign)) as h:
            for count in counts_of(model).values():
                h.alike(count, count)
            need(symbol not in ledger.judge.domain.whole)
            is_strict = coupling(h, model, model, _HORIZONS[term.quantity])
            small, large = (_ZERO, slope)[::sign]
            yield Fact(small, large, h, is_strict and _is_later_than_0(h, term))


def settling(ledger: Ledger) -> Facts:
    order = ("mean_availability", "availability", "steady_availability")
    for names in combinations_with_replacement(order, 2):
        for (a, large), (b, small) in _pairs(ledger, *names):
            with ledger.judge.trying() as h:
                models.monotone_chain(h, a.model)
                if b.quantity != "steady_availability":
                    _no_later(h, a, b)
                yield Fact(small, large, h)
    for term, slope in ledger.of(*order[:2], by="t"):
        with ledger.judge.trying() as h:
            models.monotone_chain(h, term.model)
            yield Fact(slope, _ZERO, h)


def vesely(ledger: Ledger) -> Facts:
    for name in ("reliability", "mttf"):
        for (a, own), (_, up) in _pairs(ledger, name, "mean_up_time"):
            with ledger.judge.trying() as h:
                models.ergodic(h, a.model)
                yield Fact(up if a.at is None else call("exp", -a.at / up), own, h)
                if a.at is not None:
                    yield Fact(1 - a.at / up, own, h)


def jensen(ledger: Ledger) -> Facts:
    for (law, z), value in ledger.transforms.items():
        with ledger.judge.trying() as h:
            h.say(f"`{value}` is the transform of `{law}` at `{z}`, which is positive")
            yield Fact(call("exp", -z * ledger.judge.value(law.average())), value, h)
    for (a, transform), (_, mean) in _pairs(ledger, "laplace", "mttf"):
        with ledger.judge.trying() as h:
            h.positive(a.at, "the argument")
            yield Fact(transform, (1 - call("exp", -a.time * mean)) / a.time, h)


def ageing_transform(ledger: Ledger) -> Facts:
    for (law, z), value in ledger.transforms.items():
        with ledger.judge.trying() as h:
            models.ifr_law(h, law)
            h.say(f"`{value}` is the transform at `{z}` of `{law}`, which is IFR")
            yield Fact(value, 1 / (1 + z * ledger.judge.value(law.average())), h)


def increasing_failure_rate(ledger: Ledger) -> Facts:
    for name, sign in (("hazard", 1), ("mean_residual_life", -1)):
        for term, slope in ledger.of(name, by="t"):
            with ledger.judge.trying() as h:
                models.ifr(h, term.model)
                small, large = (_ZERO, slope)[::sign]
                yield Fact(small, large, h)
        for (a, early), (b, late) in _pairs(ledger, name, name):
            with ledger.judge.trying() as h:
                models.ifr(h, a.model)
                _no_later(h, a, b)
                small, large = (early, late)[::sign]
                yield Fact(small, large, h)
    for (a, chance), (_, mean) in _pairs(ledger, "reliability", "mttf"):
        with ledger.judge.trying() as h:
            models.ifr(h, a.model)
            models.survives(h, a.model)
            h.say("the time is at most the mean")
            yield Fact(call("exp", -a.time / mean), chance, h, proviso=mean - a.at)


def on_average(ledger: Ledger) -> Facts:
    def ifra(h: Hypotheses, model: Model) -> None:
        h.either(lambda: models.ifra(h, model), lambda: models.ifr(h, model))

    for (a, early), (b, late) in _pairs(ledger, "reliability", "reliability"):
        with ledger.judge.trying() as h:
            ifra(h, a.model)
            _no_later(h, a, b)
            h.positive(a.at)
            yield Fact(late, power(early, b.time / a.time), h)
            yield Fact(power(late, a.time / b.time), early, h)
    for (a, chance), (b, hazard) in _pairs(ledger, "reliability", "hazard"):
        with ledger.judge.trying() as h:
            need(a.at == b.at)
            ifra(h, a.model)
            models.survives(h, a.model)
            h.positive(a.at)
            yield Fact(call("exp", -a.time * hazard), chance, h)
            yield Fact(-call("log", chance) / a.at, hazard, h)


def new_better_than_used(ledger: Ledger) -> Facts:
    chances = list(ledger.of("reliability"))
    for (a, one), (b, other) in combinations_with_replacement(chances, 2):
        for c, whole in chances:
            with ledger.judge.trying() as h:
                need(a.model == b.model == c.model and c not in (a, b))
                models.nbu(h, c.model)
                h.at_least(c.at, a.time + b.time, "the times")
                yield Fact(whole, one * other, h)
    for name in ("mean_residual_life", "variance", "laplace", "reliability"):
        for (a, own), (_, mean) in _pairs(ledger, name, "mttf"):
            with ledger.judge.trying() as h:
                models.nbu(h, a.model)
                if name == "laplace":
                    yield Fact(mean / (1 + a.at * mean), own, h)
                elif name == "reliability":
                    models.survives(h, a.model)
                    yield Fact(1 - a.at / mean, own, h)
                else:
                    yield Fact(own, mean**2 if name == "variance" else mean, h)
