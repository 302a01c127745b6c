"""The part of a report that says what the system is."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from symrel.budget import limits
from symrel.errors import SymrelError
from symrel.markov import build
from symrel.model.allocation import Allocation
from symrel.model.component import Component, Curve
from symrel.model.flow import FlowSystem
from symrel.model.group import Group
from symrel.model.laws import Exponential
from symrel.model.markov_chain import MarkovChain
from symrel.model.network import Network, link_count
from symrel.model.system import System
from symrel.pictures import blocks, graphs
from symrel.pictures.blocks import Block
from symrel.reporting.parts import Picture
from symrel.result import exact_text
from symrel.result.table import Table

MOST_ROWS = 40


def drawings(model: Any) -> Iterator[Any]:
    network = model.network if isinstance(model, FlowSystem) else model
    if isinstance(network, Network):
        ends = (
            f"{len(network.terminals)} nodes"
            if network.terminals[9:]
            else ", ".join(network.terminals)
        )
        links = link_count(network)
        about = f"A network of {links:,} links. These must stay connected: {ends}."
        is_small = len(network.links) <= graphs.MOST_LINKS
        yield Picture(graphs.network(network), about) if is_small else about
    elif block := _block(model):
        about = "Block diagram. A name that appears in several places is one component."
        yield Picture(blocks.draw(block), about if isinstance(model, System) else "Block diagram.")
    if isinstance(model, Group | MarkovChain) and not build.no_chain(model):
        with suppress(SymrelError), limits(states=graphs.MOST_STATES):
            chain = build.chain_of(model, until_failure=isinstance(model, Group))
            key = " ".join(f"{i}: {chain.describe(i)}." for i in range(len(chain)))
            yield Picture(graphs.states(chain), f"State diagram; the start has a bold rim. {key}")


def _block(model: Any) -> Block | None:
    if isinstance(model, System):
        return blocks.from_logic(model.structure, dict(model.components))
    if isinstance(model, Group) and model.needed is not None:
        size = model.needed + model.spares
        return blocks.abreast(blocks.copies("unit", size), model.needed, size)
    if not isinstance(model, FlowSystem):
        return None
    units = {x: blocks.copies(f"{x} ({own.capacity})", own.count) for x, own in model.components}
    cuts = [[unit for x in cut for unit in units[x]] for cut in (model.cuts or [units])[:20]]
    return Block("", [blocks.abreast(cut) for cut in cuts], is_series=True)


def assumptions(model: Any, values: dict[str, Any]) -> Iterator[Any]:
    yield " ".join(
        [*_sentences(model), *[f"Times are in {model.time_unit}s."] * bool(model.time_unit)]
    )
    if isinstance(model, Allocation):
        rows = [
            [stage.name, x.name, _option(x), *map(exact_text, x.uses)]
            for stage in model.stages
            for x in stage.options
        ]
        yield from capped(Table("", ["stage", "option", "one unit", *dict(model.limits)], rows))
    if components := getattr(model, "components", ()):
        yield from _components(components)
    if isinstance(model, MarkovChain):
        rows = [[a, b, exact_text(rate)] for a, b, rate in model.transitions]
        yield from capped(Table("", ["from", "to", "rate"], rows))
    if isinstance(model, FlowSystem):
        rows = [list(map(exact_text, step)) for step in model.demand.steps]
        yield from capped(Table("", ["duration", "demand"], rows), 12)
    if values:
        yield Table("", ["parameter", "value"], [[x, exact_text(v)] for x, v in values.items()])


def capped(table: Table, most: int = MOST_ROWS) -> Iterator[Any]:
    yield Table(table.title, table.head, table.rows[:most])
    if len(table.rows) > most:
        yield f"These are the first {most} of {len(table.rows):,} rows."


def _sentences(model: Any) -> Iterator[str]:
    if isinstance(model, Allocation):
        yield "The stages fail independently, and all must work."
        yield "All units use resources." if model.charge == "all" else "Only spares use resources."
        if model.mixing:
            yield "A stage may mix types of fixed reliability."
    elif isinstance(model, MarkovChain):
        yield f"The system starts in {model.start}, and is down in {', '.join(model.down)}."
    elif isinstance(model, Group):
        yield from _group(model)
    elif model.is_static:
        yield "Components are independent, and each is up or down with a fixed probability."
    else:
        yield "Units are independent, start new unless said, and are as new after a repair."
        yield "They go on failing and being repaired while the system is down."
        yield _crews(model)
    if isinstance(model, FlowSystem):
        yield "The system is down while its flow is below the demand."
        yield "The demand repeats." if model.demand.periodic else "The demand does not repeat."


def _crews(model: Any) -> str:
    if model.crews is None:
        return "No repair waits for another."
    return f"Repair crews: {model.crews}; first come, first served."


def _group(group: Group) -> Iterator[str]:
    if group.failure_rates is not None:
        up, down = (
            ", ".join(map(exact_text, x or ())) for x in (group.failure_rates, group.repair_rates)
        )
        yield f"With 0, 1, ... units down, the next fails at the rates {up}."
        yield f"With 1, 2, ... down, one is repaired at the rates {down}."
    else:
        yield f"Of {group.needed + group.spares} like units, {group.needed} must work."
        yield f"A unit's life is {_law(group.life)}, and its repair is {_law(group.repair)}."
        if group.standby is None:
            yield "A spare ages as if at work."
        else:
            yield f"A waiting spare fails at the rate {exact_text(group.standby)}."
        if group.repair:
            is_seen = group.detection == "all"
            yield "Every failure is seen." if is_seen else "A spare that fails stays failed."
            yield _crews(group)
    if group.failed != 0 or group.undetected != 0:
        yield f"At the start {group.failed} are in repair, and {group.undetected} lost unseen."


def _law(law: Any) -> str:
    if isinstance(law, Exponential):
        rate = law.rate
        return (
            f"exponential of mean {1 / rate}"
            if getattr(rate, "numerator", 0) == 1
            else f"exponential of rate {exact_text(rate)}"
        )
    return "none" if law is None else str(law)


def _option(option: Any) -> str:
    if (group := option.group) is None:
        return f"reliability {exact_text(option.reliability)}"
    spares = "" if group.standby is None else f"; spares fail at {exact_text(group.standby)}"
    unseen = "; spares unwatched" * (group.detection != "all")
    return f"life {_law(group.life)}; repair {_law(group.repair)}{spares}{unseen}"


def _components(components: Any) -> Iterator[Any]:
    def cells(unit: Component) -> dict[str, str]:
        chance = unit.failure_probability
        found = {"life": _law(unit.life), "repair": _law(unit.repair)} if unit.life else {}
        if chance is not None:
            found["failure probability"] = exact_text(
                chance.expr() if isinstance(chance, Curve) else chance
            )
        usual = {"count": 1, "spares": 0, "capacity": None, "initially": "working"}
        return found | {
            k: exact_text(getattr(unit, k)) for k in usual if getattr(unit, k) != usual[k]
        }

    alike: dict[Component, list[str]] = {}
    for name, unit in components:
        alike.setdefault(unit, []).append(name)
    own = {
        ", ".join(names) if len(names) < 7 else f"{names[0]} and {len(names) - 1} more": cells(unit)
        for unit, names in alike.items()
    }
    head = list(dict.fromkeys(key for row in own.values() for key in row))
    rows = [[names, *(row.get(key, "") for key in head)] for names, row in own.items()]
    return capped(Table("", ["component", *head], rows))
