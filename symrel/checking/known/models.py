"""What the theorems ask of one model. Each function raises `UnmetError` unless it is so."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import networkx as nx

from symrel.checking.known.hypotheses import Hypotheses, UnmetError, need
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model, expressions
from symrel.model.component import Component
from symrel.model.forms import components_of, has_curves, is_dynamic, is_folded, laws_of
from symrel.model.group import Group
from symrel.model.laws import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    General,
    Law,
    Uniform,
    Weibull,
)
from symrel.model.network import Network
from symrel.model.system import System

_ZERO, _ONE = Fraction(0), Fraction(1)


class Pool(NamedTuple):
    """Like units with spares: a plain group, or one copy of a component."""

    needed: Value
    spares: Value
    life: Law
    repair: Law | None
    standby: Value | None  # None: hot
    crews: Value | None
    down: Value  # at time 0
    sees_spares: bool


def pool_of(owner: Model | Component) -> Pool:
    if not isinstance(owner, Group | Component) or owner.life is None:
        raise UnmetError
    if isinstance(owner, Component):
        need(owner.safety.given.keys() <= {"standby"})
        down = owner.spares + 1 if owner.initially == "failed" else _ZERO
        standby = owner.safety.standby
        return Pool(_ONE, owner.spares, owner.life, owner.repair, standby, _ONE, down, True)
    if owner.needed is None or not owner.safety.is_plain:
        raise UnmetError
    sees = owner.detection == "all" or owner.repair is None
    own = (owner.life, owner.repair, owner.standby, owner.crews)
    return Pool(owner.needed, owner.spares, *own, owner.failed + owner.undetected, sees)


def rate_of(law: Law | None) -> Value:
    """Of an exponential time, or of one that never ends."""
    if law is None:
        return _ZERO
    if not isinstance(law, Exponential):
        raise UnmetError
    return law.rate


def listed_rates(model: Model) -> tuple[tuple[Value, ...], tuple[Value, ...], Value]:
    """The rates up and down, and the start, of a group that is given by them."""
    if not isinstance(model, Group) or model.failure_rates is None or not model.safety.is_plain:
        raise UnmetError
    return model.failure_rates, model.repair_rates or (), model.failed


def monotone(h: Hypotheses, model: Model) -> System | Network:
    if not isinstance(model, System | Network):
        raise UnmetError
    h.say("the structure is monotone", model.is_monotone and not is_dynamic(model))
    need(not has_curves(model))
    return model


def independent(h: Hypotheses, model: Assembly) -> None:
    if model.crews is not None:
        in_need = sum(unit.count for _, unit in model.components if unit.uses_crews)
        need(in_need == 0 or not is_folded(model))
        h.at_least(model.crews, in_need, "crews and the units that need one")
    h.say("no repair waits for another component's")


def never_recovers(h: Hypotheses, model: Model) -> None:
    if isinstance(model, Group):
        need(model.life and model.repair is None and not model.safety.is_tested)
    else:
        need(not any(unit.recovers for _, unit in monotone(h, model).components))
    h.say("nothing is repaired")


def is_up(h: Hypotheses, model: System | Network, are_up: bool) -> bool:
    """With all units up, or all down."""
    if isinstance(model, Network):
        need(not is_folded(model) and len(set(model.terminals)) > 1)
        graph = nx.DiGraph() if model.directed else nx.Graph()
        graph.add_nodes_from(model.terminals)
        graph.add_edges_from((x.source, x.target) for x in model.links if are_up)
        return set(model.terminals[1:]) <= nx.descendants(graph, model.terminals[0])
    units, leaf, found = dict(model.components), are_up != model.structure.failure, list[bool]()
    for gate in model.structure.gates:
        truths = [leaf if isinstance(x, str) else found[x] for x in gate.inputs]
        if gate.least is None:
            found.append(all(truths) if gate.kind == "and" else any(truths))
            continue
        sizes = (units[x].count if isinstance(x, str) else 1 for x in gate.inputs)
        found.append(
            _reaches(h, sum(n for n, x in zip(sizes, truths, strict=True) if x), gate.least)
        )
    return found[-1] != model.structure.failure


def _reaches(h: Hypotheses, count: Value | int, least: Value) -> bool:
    if h.meets(lambda: h.at_least(count, least)):
        return True
    h.positive(least - count)
    return False


def mortal(h: Hypotheses, model: Model) -> None:
    """The time to failure has all its moments."""
    if isinstance(model, Group) and model.failure_rates is not None:
        for rate in model.failure_rates:
            h.positive(rate)
        return
    owners: set[Group | Component] = {model} if isinstance(model, Group) else set()
    if not owners:
        need(not is_up(h, units := monotone(h, model), False))
        owners = {unit for _, unit in units.components}
    for owner in owners:
        need(owner.life and not isinstance(owner.life, General))
        if isinstance(owner.life, Exponential):
            h.positive(owner.life.rate)
        else:
            need(owner.repair is None and not owner.safety.is_tested)


def starts_new(h: Hypotheses, model: Model) -> None:
    if isinstance(model, Group):
        need(model.failed == 0 and model.undetected == 0)
    else:
        units = monotone(h, model).components
        need(all(x.life and x.initially == "working" for _, x in units))
    h.say("all units start new")


def survives(h: Hypotheses, model: Model) -> None:
    """R(t) > 0 at all times, since it may be that no unit fails."""
    starts_new(h, model)
    need(isinstance(model, Group) or is_up(h, monotone(h, model), True))
    lives = (law for _, role, law in laws_of(model) if role == "life")
    need(not any(isinstance(law, General) or law.corners() for law in lives))


def birth_death(h: Hypotheses, owner: Model | Component) -> None:
    if not (isinstance(owner, Group) and h.meets(lambda: listed_rates(owner))):
        pool = pool_of(owner)
        rate_of(pool.life)
        rate_of(pool.repair)
        need(pool.sees_spares)
    h.say("the number of failed units is a birth-death process")


def monotone_chain(h: Hypotheses, model: Model) -> None:
    """A reversible Markov chain that keeps the order of its states, begun in the best."""
    starts_new(h, model)
    if isinstance(model, Group):
        birth_death(h, model)
        return
    independent(h, units := monotone(h, model))
    for unit in {unit for _, unit in units.components}:
        birth_death(Hypotheses(h.judge), unit)
    h.say("all lives and repairs are exponential")


def ergodic(h: Hypotheses, model: Model) -> None:
    """A monotone chain that goes on failing and recovering."""
    monotone_chain(h, model)
    mortal(h, model)
    survives(h, model)
    if isinstance(model, Group) and model.failure_rates is not None:
        up, rates, _ = listed_rates(model)
        need(len(rates) == len(up))
    else:
        owners = [model] if isinstance(model, Group) else set(components_of(model).values())
        pools = [pool_of(owner) for owner in owners]
        rates = tuple(rate_of(x.repair) * (1 if x.crews is None else x.crews) for x in pools)
    for rate in rates:
        h.positive(rate)
    h.say("all rates are positive")


def ifr_law(h: Hypotheses, law: Law | None) -> None:
    if isinstance(law, Weibull | Gamma):
        h.at_least(law.shape, 1, "the shape")
    else:
        need(isinstance(law, Exponential | Erlang | Uniform | Deterministic))


def _ifr_pool(h: Hypotheses, owner: Model | Component) -> None:
    """Order statistics of like IFR lives are IFR, and so are their sums."""
    pool = pool_of(owner)
    need(pool.repair is None and pool.down == 0 and not isinstance(pool.life, Deterministic))
    ifr_law(h, pool.life)
    is_sum = pool.standby == 0 and pool.needed == 1
    need(pool.standby is None or is_sum or pool.spares == 0 or isinstance(pool.life, Exponential))


def ifra(h: Hypotheses, model: Model) -> None:
    starts_new(h, model)
    for unit in {unit for _, unit in monotone(h, model).components}:
        _ifr_pool(h, unit)
    h.say("the units are independent, unrepaired and IFR")


def ifr(h: Hypotheses, model: Model) -> None:
    starts_new(h, model)
    if isinstance(model, Group):
        if not h.meets(lambda: birth_death(h, model)):
            _ifr_pool(h, model)
            h.say("the life is an order statistic, or a sum, of independent like IFR lives")
        return
    ifra(h, model)
    if not isinstance(model, System):
        raise UnmetError
    gates, series = model.structure.gates, "or" if model.structure.failure else "and"
    if all(gate.kind == series or (gate.least is None and len(gate.inputs) == 1) for gate in gates):
        h.say("they are in series")
        return
    kinds = {unit._replace(count=_ONE) for _, unit in model.components}
    is_vote = len(gates) == 1 and gates[0].kind != "consecutive"
    h.say("they are alike, under one vote", is_vote and len(kinds) == 1)


def nbu(h: Hypotheses, model: Model) -> None:
    h.either(lambda: monotone_chain(h, model), lambda: ifr(h, model), lambda: ifra(h, model))


def values_of(model: Model) -> set[Value]:
    """The formulas of a plain model that make it another by being 0."""
    need(isinstance(model, Group | System | Network) and model._is_plain)
    need(all(unit.life for unit in components_of(model).values()))
    return set(expressions(model))
