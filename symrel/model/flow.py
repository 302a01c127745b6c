"""Components with capacities, which fail as a system when their flow is below a demand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from symrel.errors import InputError, quoted, within
from symrel.model import logic, values
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.assembly import Equipment, read_components
from symrel.model.base import Part
from symrel.model.component import Components, Keys
from symrel.model.logic import Name
from symrel.model.network import Network
from symrel.model.scope import Scope, TimeUnit, scope_of
from symrel.model.units import TIME

Steps: TypeAlias = "Iterable[Sequence[ValueLike]]"


@dataclass(frozen=True, init=False, eq=False)
class Demand(Part):
    """The load on a `FlowSystem`, as a step function of time.

    Parameters
    ----------
    steps : list of (duration, level)
        From time 0 on. Each is open on the left and closed on the right.
    periodic : bool, default True
        Whether the steps repeat for ever.
    time_unit : str, optional
        For durations with units, such as "8 h".

    Examples
    --------
    >>> import symrel as sr
    >>> day = sr.Demand([("16 h", 100), ("8 h", 40)], time_unit="day")
    >>> [str(duration) for duration, level in day.steps]
    ['2/3', '1/3']

    References
    ----------
    Abe, *Asymptotic evaluation of flow reliability ... under periodic demand variation*.
    """

    steps: tuple[tuple[Value, Value], ...]
    periodic: bool
    _scope: Scope = field(compare=False, repr=False)

    def __init__(self, steps: Steps, *, periodic: bool = True, time_unit: TimeUnit = None) -> None:
        scope = scope_of(time_unit)
        with within("[demand]"):
            values.flag("periodic", periodic)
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
    """Components with capacities, which fail as a system while their flow is below a demand.

    The flow is the sum of the working capacities, unless one of `cuts`, `network` and `flow` is
    given. A flow equal to the demand is enough.

    Parameters
    ----------
    demand : Demand, or list of (duration, level)
        A list repeats for ever.
    cuts : list of lists of names, optional
        The flow is the least sum of working capacities over a cut.
    network : Network, optional
        The flow is the maximum flow between its two terminals. It brings its own components.
    flow : callable, optional
        A monotone function of a dict that gives each component's number of working copies.
    components : mapping, optional
        By name, each a `Component` or a dict of its arguments.
    defaults : mapping, optional
        Arguments of `Component`. They complete each dict, and describe components not listed.
    crews : value, optional
        The most repairs under way at once, first come, first served. By default none waits.
    title, time_unit, parameters : optional
        As for every `Model`.

    Examples
    --------
    >>> import symrel as sr
    >>> plant = sr.FlowSystem(
    ...     {"pump": {"count": 3, "capacity": 50, "mttf": 990, "mttr": 10}},
    ...     demand=[(16, 100), (8, 40)],
    ... )
    >>> print(sr.lole(plant).evaluate())
    0.004776

    References
    ----------
    Abe, *Asymptotic evaluation of flow reliability ... under periodic demand variation*.
    """

    demand: Demand
    cuts: tuple[tuple[str, ...], ...] | None
    network: Network | None
    flow: Callable[[dict[str, int]], ValueLike] | None

    def __init__(
        self,
        components: Components | None = None,
        *,
        demand: Demand | Steps,
        cuts: Iterable[Iterable[Name]] | None = None,
        network: Network | None = None,
        flow: Callable[[dict[str, int]], ValueLike] | None = None,
        crews: ValueLike | None = None,
        defaults: Keys | None = None,
        title: str | None = None,
        time_unit: TimeUnit = None,
        parameters: Settings | None = None,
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
            parameters = dict(network.parameters) | dict(network._priors) | dict(parameters or {})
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
        for name, component in self.components:
            for key in component.safety.given:
                raise InputError(f"[components.{quoted(name)[1:-1]}] {key}: not under a [demand]")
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


def _read_cuts(raw: Iterable[Iterable[Name]]) -> tuple[tuple[str, ...], ...]:
    with within("cuts"):
        logic.from_sets(raw := values.listed("cuts", raw), failure=True)  # for its checks
    return tuple(tuple(dict.fromkeys(map(str, cut))) for cut in raw)
