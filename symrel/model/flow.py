"""Components with capacities, which fail as a system when their flow is below a demand."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from symrel.errors import InputError, quoted, within
from symrel.model import logic, values
from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment, read_components
from symrel.model.base import Part
from symrel.model.component import Component
from symrel.model.network import Network
from symrel.model.scope import Scope, TimeUnit, scope_of
from symrel.model.units import TIME


@dataclass(frozen=True, init=False, eq=False)
class Demand(Part):
    """`steps` of (duration, level), each open on the left and closed on the right."""

    steps: tuple[tuple[Value, Value], ...]
    periodic: bool
    _scope: Scope = field(compare=False, repr=False)

    def __init__(self, steps: Any, *, periodic: bool = True, time_unit: TimeUnit = None) -> None:
        scope = scope_of(time_unit)
        with within("[demand]"):
            if not isinstance(periodic, bool):
                raise InputError(f"periodic: expected true or false, found {values.kind(periodic)}")
            found = []
            for number, raw in enumerate(values.listed("steps", steps), start=1):
                key = f"step {number}"
                if len(row := values.listed(key, raw)) != 2:
                    raise InputError(f"{key}: expected [duration, level], found {len(row)} items")
                found.append((values.read(key, row[0], TIME, scope), values.read(key, row[1])))
            if not found:
                raise InputError("steps: the list is empty")
        self._store(steps=tuple(found), periodic=periodic, _scope=scope)

    def _check(self) -> None:
        with within("[demand]"):
            for number, (duration, level) in enumerate(self.steps, start=1):
                values.positive(f"the duration of step {number}", duration)
                values.nonnegative(f"the level of step {number}", level)


@dataclass(frozen=True, init=False, eq=False)
class FlowSystem(Equipment):
    """Down while the flow is below the `demand`; a flow equal to it is enough.

    The flow is the sum of the working capacities; or with `cuts` the least such sum over a cut; or
    with a `network` in place of `components` its maximum flow; or the monotone function `flow` of a
    dict that gives the number of working units of each component.

    >>> import symrel as sr
    >>> plant = FlowSystem(
    ...     {"pump": {"count": 3, "capacity": 50, "mttf": 990, "mttr": 10}},
    ...     demand=[(16, 100), (8, 40)],
    ... )
    >>> print(sr.lole(plant).evaluate())
    0.004776
    """

    demand: Demand
    cuts: tuple[tuple[str, ...], ...] | None
    network: Network | None
    flow: Callable[[dict[str, int]], Any] | None

    def __init__(
        self,
        components: Mapping[Any, Component | Mapping[str, Any]] | None = None,
        *,
        demand: Demand | Any,
        cuts: Any = None,
        network: Network | None = None,
        flow: Callable[[dict[str, int]], Any] | None = None,
        crews: Any = None,
        defaults: Mapping[str, Any] | None = None,
        title: str | None = None,
        time_unit: TimeUnit = None,
        parameters: Mapping[Any, Any] | None = None,
    ) -> None:
        values.at_most_one(cuts=cuts, network=network, flow=flow)
        if flow is not None and not callable(flow):
            raise InputError(f"flow: expected a function, found {values.kind(flow)}")
        if network is not None:
            if not isinstance(network, Network) or len(network.terminals) != 2:
                raise InputError("[network] terminals: a flow needs one source and one sink")
            values.at_most_one(
                network=network, components=components, defaults=defaults, crews=crews
            )
            title = title or network.title
            if scope_of(time_unit).time_unit in (None, network.time_unit):
                time_unit = Scope(network.time_unit)
                own = map(values.parameter_name, parameters or ())
                kept = network._scope.parameters.keys() - set(own)
                time_unit.parameters.update({x: network._scope.parameters[x] for x in kept})
                time_unit.include(network._scope)
            parameters = dict(network.parameters) | dict(parameters or {})
            components, crews = dict(network.components), network.crews
        unit = self._begin(title, time_unit, parameters)
        with within("[system]"):
            listed = None if cuts is None else _read_cuts(cuts)
            crews = None if crews is None else values.read("crews", crews)
        if isinstance(demand, Demand):
            with within("[demand]"):
                unit.include(demand._scope)
        used = dict.fromkeys(name for cut in listed or () for name in cut)
        self._store(
            components=read_components(components, defaults, used, unit, "[system] cuts"),
            crews=crews,
            demand=demand if isinstance(demand, Demand) else Demand(demand, time_unit=unit),
            cuts=listed,
            network=network,
            flow=flow,
            remarks=network.remarks if network else (),
        )

    def _check(self) -> None:
        if not self.components:
            raise InputError("[demand] needs [components], or a [network], to supply it")
        super()._check()
        for name, component in self.components if self.flow is None else ():
            if component.capacity is None:
                raise InputError(
                    f"[components.{quoted(name)[1:-1]}] has no capacity, and [demand] needs one"
                )

    def _notes(self) -> tuple[str, ...]:
        used = {name for cut in self.cuts or () for name in cut}
        found = [
            f"component {quoted(name)} is in no cut, so the flow does not need it"
            for name, _ in self.components
            if self.cuts and name not in used
        ]
        return (*super()._notes(), *found)


def _read_cuts(raw: Any) -> tuple[tuple[str, ...], ...]:
    with within("cuts"):
        logic.from_sets(raw := values.listed("cuts", raw), failure=True)  # for its checks
    return tuple(tuple(dict.fromkeys(map(str, cut))) for cut in raw)
