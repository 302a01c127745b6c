"""A risk split by phase, demand or state, for models that have no cut sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from symrel.algebra.balls import to_ball
from symrel.errors import SymrelError
from symrel.model.base import Model
from symrel.model.flow import FlowSystem
from symrel.model.forms import as_written, components_of, safety_keys
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.process import Process, with_down
from symrel.model.safety import PLAIN
from symrel.process.listing import ListedState, listed_states
from symrel.reporting import units
from symrel.reporting.study import Study

_MOST_STATES, _MOST_PARTS, _BITS = 150, 8, 512
_MECHANISMS = {
    "beta": "With no common cause",
    "coverage": "With every failure handled",
    "switch": "With a perfect switch",
}


class Shares(NamedTuple):
    kind: str
    rows: list[tuple[str, Decimal]]
    about: str
    of: str = "share"


def ranked(kind: str, rows: Iterable[tuple[str, Decimal]], about: str, of: str = "share") -> Shares:
    return Shares(kind, sorted(rows, key=lambda row: row[1], reverse=True), about, of)


def by_phase(study: Study) -> Shares | None:
    mission, lead, base = as_written(study.fixed, Mission), study.lead, study.base
    if not (mission and lead and base and lead.at is not None):
        return None
    ends = [min(end, lead.at) for end in mission.ends]
    risks = [Decimal(study.evaluate(lead._replace(at=t), digits=15).text) for t in ends]
    rows = [
        (phase.name, (after - before) / risks[-1])
        for phase, before, after in zip(mission.phases, [Decimal(0), *risks], risks, strict=False)
    ]
    return ranked("phase", rows, "The share of failed missions that fail in each phase.")


def by_demand(study: Study) -> Shares | None:
    system, lead, base = as_written(study.fixed, FlowSystem), study.lead, study.base
    if not (system and lead and base and lead.quantity == "lole"):
        return None
    lasting: dict[Fraction, Fraction] = {}
    for duration, level in system.demand.steps:
        lasting[level] = lasting.get(level, Fraction(0)) + duration
    rows = []
    for level in sorted(lasting, reverse=True)[:_MOST_PARTS]:
        alone = system._replace(demand=system.demand._replace(steps=((lasting[level], level),)))
        time = units.measured(lasting[level], 1, system.time_unit)
        share = units.ratio(study.evaluate(lead, alone, 4).text, base.text)
        rows.append((f"{units.number(level)}, for {time} of each period", share))
    about = "The share of the time short of the demand that falls at each level."
    cut = f" Only the {_MOST_PARTS} highest of {len(lasting):,} levels are given."
    return ranked("demand", rows, about + cut * (len(lasting) > _MOST_PARTS))


def _states(model: Model) -> list[ListedState]:
    found = list(islice(listed_states(model), _MOST_STATES + 1))
    return [] if found[_MOST_STATES:] else found


def by_down_state(study: Study) -> Shares | None:
    lead, base, alone = study.lead, study.base, dict[str, Model]()
    if not (lead and base and lead.quantity == "steady_unavailability"):
        return None
    if chain := as_written(study.fixed, MarkovChain):
        alone = {x: chain._replace(down=(x,)) for x in chain.down[: _MOST_PARTS + 1]}
    elif rules := as_written(study.fixed, Process):
        for state in [x for x in _states(rules) if x.is_down][: _MOST_PARTS + 1]:
            condition = " & ".join(f"{name} == {n}" for name, n in state.variables.items())
            alone[state.name] = with_down(rules, condition)
    if not 1 < len(alone) <= _MOST_PARTS:
        return None
    rows = [(x, units.ratio(study.evaluate(lead, m, 4).text, base.text)) for x, m in alone.items()]
    about = "The share of the long-run time down that is spent in each state."
    return ranked("down state", rows, about, "share of the time down")


def by_last_step(study: Study) -> Shares | None:
    """A move's chance of being the fatal one is its rate times the mean time spent in its state."""
    states = _states(study.fixed)
    up = {x.number: k for k, x in enumerate(x for x in states if not x.is_down)}
    if any(x.is_down and x.start != 0 for x in states):
        return None
    if not up or any(move.rate is None for x in states for move in x.transitions):
        return None
    with ctx.workprec(_BITS):
        flows, start = arb_mat(len(up), len(up)), arb_mat(len(up), 1)
        fatal: list[tuple[str, int, arb]] = []
        for number, i in up.items():
            start[i, 0] = to_ball(states[number].start)
            for move in states[number].transitions:
                flows[i, i] += (rate := to_ball(move.rate))
                if move.target in up:
                    flows[up[move.target], i] -= rate
                else:
                    way = f'from "{states[number].name}" to "{states[move.target].name}"'
                    fatal.append((way, i, rate))
        try:
            times = flows.solve(start)
        except ZeroDivisionError:  # from some state it never fails
            return None
        found: dict[str, Decimal] = {}
        for name, i, rate in fatal:
            if (share := times[i, 0] * rate).rad() > 1e-6:
                return None
            found[name] = found.get(name, Decimal(0)) + Decimal(f"{float(share):.12g}")
    about = "The chance that each move is the one that brings the first failure, whenever that is."
    return ranked("last step", found.items(), about, "share of first failures") if found else None


def of_group(study: Study) -> Shares | None:
    group = as_written(study.fixed, Group)
    if not group or group.needed is None or {"coverage", "switch"} & set(safety_keys(group)):
        return None
    cut = f"any {group.spares + 1} of the {group.needed + group.spares} units down at once"
    return Shares("cut set", [(cut, Decimal(1))], "The group can fail in no other way.")


def mechanisms(study: Study) -> Iterator[str]:
    """What is left of the figure without each weakness of the redundancy."""
    model, lead = study.fixed, study.lead
    for key in (x for x in safety_keys(model) if x in _MECHANISMS and not study.is_large):
        idle = {key: vars(PLAIN)[key]}
        if isinstance(model, Group):
            other: Model = model._replace(safety=model.safety._replace(**idle))
        else:
            own = components_of(model).items()
            parts = tuple((x, c._replace(safety=c.safety._replace(**idle))) for x, c in own)
            other = model._replace(components=parts)
        with suppress(SymrelError):
            assert lead is not None
            value = f"{study.evaluate(lead, other, 3)} {study.unit(lead)}".strip()
            yield f"{_MECHANISMS[key]}, the figure would be {value}."
