"""A group of units with spares, as rules: Kodama's Models I and II."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from symrel.budget import require
from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.group import Group
from symrel.model.laws import Phase, is_finite
from symrel.model.process import Event
from symrel.model.rules import Expression, Rule, make, total, variable
from symrel.model.values import fixed
from symrel.process.form import Rules, State, outcome
from symrel.process.listed import listed_rules
from symrel.process.phases import entries, phases_of, spread

_WAITING, _LOST, _MENDED = map(variable, ("waiting", "lost", "mended"))


def group_rules(group: Group, until_failure: bool) -> Rules:
    """Units are counted by where they are and by their phase. A spare is taken at random."""
    if group.failure_rates is not None:
        return _from_rates(group, group.failure_rates, group.repair_rates or (), until_failure)
    needed, spares = fixed("needed", group.needed), fixed("spares", group.spares)
    failed, lost = fixed("failed", group.failed), fixed("undetected", group.undetected)
    crews = needed + spares if group.crews is None else fixed("crews", group.crews)
    is_hot, is_seen = group.standby is None, group.detection == "all"
    life, repair = phases_of(group.life), phases_of(group.repair)
    shelf = life if is_hot else (Phase(Fraction(1), group.standby, None),)
    if is_finite(group.life):
        require("slow_states", spares - failed - lost, f"a Markov chain for {spares:,} spares")
    # Hot spares whose failures are seen differ in nothing from units at work.
    posts = needed + spares if is_hot and is_seen else needed
    active, standby, repairing = (
        [variable(f"{place} {k}") for k in range(len(phases))]
        for place, phases in (("active", life), ("standby", shelf), ("repairing", repair))
    )
    has_post, ready = make("<", total(active), posts), total(standby)
    events = [
        *_stages("failure", active, life, _WAITING),
        *_stages("failure of a spare", standby, shelf, _WAITING if is_seen else _LOST),
        *_stages("repair", repairing, repair, _MENDED),
    ]
    # A hot spare keeps its age; any other starts its life when it is called.
    calls = [
        outcome(make("/", own, ready) * p if standby[1:] else p, (own, -1), (post, 1))
        for k, own in enumerate(standby)
        for post, p in ([(active[k], Fraction(1))] if is_hot else _entered(active, life))
    ]
    has_crew = make("<", total(repairing), crews)
    at_once = [
        _taking("return", _MENDED, has_post, active, life),
        _taking("return", _MENDED, 1, standby, shelf),
        Event("call", make("and", ready, has_post), tuple(calls)),
        _taking("start of repair", _WAITING, has_crew, repairing, repair),
    ]
    working = needed + spares - failed - lost
    counts = min(working, posts), max(working - posts, 0), min(failed, crews)
    ways = (spread(n, entries(own)) for n, own in zip(counts, (life, shelf, repair), strict=True))
    start = [
        ((*a, *b, *c, failed - counts[2], lost, 0), p * q * r)
        for (a, p), (b, q), (c, r) in product(*ways)
    ]

    def words(state: State) -> str:
        at_work, in_repair = state[: len(life)], state[-3 - len(repair) : -3]
        text = f"{sum(in_repair) + state[-3]} failed"
        text += f" and seen, {state[-2]} failed unseen" * (not is_seen)
        for name, own in (("life", at_work), ("repair", in_repair)):
            text += f", by {name} phase {list(own)}" * (len(own) > 1)
        return text

    return Rules(
        tuple(x.name for x in (*active, *standby, *repairing, _WAITING, _LOST, _MENDED)),
        start,
        events,
        make("<", total(active), needed),
        at_once,
        names={
            "failed": total([*repairing, _WAITING, _LOST]),
            "busy": total(repairing) if is_finite(group.repair) else 0,
        },
        words=words,
    )


def _stages(
    name: str, counts: Sequence[Rule], phases: Sequence[Phase], end: Rule
) -> Iterator[Event]:
    """One unit leaves its phase, for the next or for `end`."""
    for own, phase in zip(counts, phases, strict=True):
        if phase.rate != 0:
            after = end if phase.next is None else counts[phase.next]
            label = name if phase.next is None else f"a stage of {name}"
            rate = None if phase.law else own * phase.rate
            yield Event(label, own, (outcome(1, (own, -1), (after, 1)),), rate, phase.law)


def _entered(counts: Sequence[Rule], phases: Sequence[Phase]) -> list[tuple[Rule, Value]]:
    return [(x, phase.entry) for x, phase in zip(counts, phases, strict=True) if phase.entry != 0]


def _taking(
    name: str, source: Rule, when: Expression, counts: Sequence[Rule], phases: Sequence[Phase]
) -> Event:
    outcomes = (outcome(p, (source, -1), (x, 1)) for x, p in _entered(counts, phases))
    return Event(name, make("and", source, when), tuple(outcomes))


def _from_rates(
    group: Group, up: Sequence[Value], down: Sequence[Value], until_failure: bool
) -> Rules:
    if not until_failure and len(down) < len(up):
        raise NoMethodError(
            "[group] repair_rates has no rate out of the failed state, so what follows a system "
            f"failure is unknown. Add it as rate number {len(up)}."
        )
    names = [f"{k} failed" for k in range(len(up) + 1)]
    moves = [(names[k], names[k + 1], rate) for k, rate in enumerate(up)]
    moves += [(names[k + 1], names[k], rate) for k, rate in enumerate(down)]
    return listed_rules(names, moves, names[fixed("failed", group.failed)], names[-1:], "failed")
