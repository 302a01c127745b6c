"""Components under a monotone structure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from symrel.errors import InputError, quoted, within
from symrel.model import arithmetic, logic, rows, values
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.assembly import read_components
from symrel.model.component import Component, Components, Curve, Keys, Use
from symrel.model.copies import Repeating, over_copies
from symrel.model.laws import Law, read_law
from symrel.model.logic import Logic, Name
from symrel.model.rewards import Rewards, read_rewards
from symrel.model.scope import Scope

if TYPE_CHECKING:
    from sympy.logic.boolalg import Boolean


@dataclass(frozen=True, init=False, eq=False)
class System(Repeating):
    """Named components under a monotone structure, as in a block diagram or a fault tree.

    Give the structure as one of `works`, `fails`, `paths` and `cuts`.

    Parameters
    ----------
    works, fails : str or sympy Boolean, optional
        When the system works, in terms of working components; or fails, in terms of failed ones.
        Text has "&", "|", brackets and "atleast(k, ...)", in which each copy of a component counts.
        "consecutive(k, unit)" holds if k neighbouring copies of the unit do.
        "standby(main, backup, ...)" runs on one unit at a time. In `fails`, "pand(a, b, ...)" needs
        the failures in this order, and "por(a, b, ...)" that of a before any other.
    paths, cuts : list of lists of names, optional
        It works if all of some path work; or fails if all of some cut have failed.
    components : mapping, optional
        By name, each a `Component` or a dict of its arguments.
    defaults : mapping, optional
        Arguments of `Component`. They complete each dict, and describe components not listed.
    crews : value, optional
        The most repairs under way at once, first come, first served. By default none waits.
    use, idle : law or str, optional
        The laws of alternating periods. The system starts idle and can fail only while in use.
    rewards : dict, optional
        Rates of earning by name, for `symrel.steady_reward` and the like.
        They may name `up`, `busy`,
        and a component for its working units.
    title, time_unit, parameters : optional
        As for every `Model`.

    Examples
    --------
    >>> import symrel as sr
    >>> pumps = sr.System(
    ...     {"pump": sr.Component(failure_rate="lam", count=3), "valve": {"failure_rate": "nu"}},
    ...     works="valve & atleast(2, pump)",
    ... )
    >>> sr.mttf(pumps).expr
    (5*lam + nu)/((2*lam + nu)*(3*lam + nu))

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    for spares, a failed start and intermittent use.
    """

    structure: Logic
    _family: rows.Rows | None = field(default=None, repr=False)

    def __init__(
        self,
        components: Components | None = None,
        *,
        works: str | Boolean | Logic | None = None,
        fails: str | Boolean | Logic | None = None,
        paths: Iterable[Iterable[Name]] | None = None,
        cuts: Iterable[Iterable[Name]] | None = None,
        crews: ValueLike | None = None,
        use: Law | str | None = None,
        idle: Law | str | None = None,
        defaults: Keys | None = None,
        rewards: Rewards | None = None,
        title: str | None = None,
        time_unit: str | None = None,
        parameters: Settings | None = None,
    ) -> None:
        unit = self._begin(title, time_unit, parameters)
        with within("[system]"):
            key, structure = read_structure(works=works, fails=fails, paths=paths, cuts=cuts)
            crews = None if crews is None else values.read("crews", crews)
        parts = read_components(
            components, defaults, structure.names, unit, f"[system] {key}", structure
        )
        if use is not None or idle is not None:
            with within("[system]"):
                parts, structure = _intermittent(parts, structure, use, idle, unit)
        earning = read_rewards(self, rewards, ("busy", *dict(parts)))
        self._store(rewards=earning, components=parts, structure=structure, crews=crews)

    def _check(self) -> None:
        counts = {name: component.count for name, component in self.components}
        with within("[system]"):
            super()._check()
            for gate in self.structure.gates:
                if gate.kind != "consecutive":
                    check_gate(gate, counts)
            if self._is_folded:
                self._unfold()
        if self.structure.is_dynamic:
            ordered = self.structure.below((*logic.ORDERED, *logic.CONSTRAINTS))
            for name, unit in self.components:
                if name in ordered and (key := _out_of_place(unit)):
                    raise InputError(
                        f"[components.{quoted(name)[1:-1]}] {key}: not under a dynamic "
                        "gate, where a unit fails once and for all. A [process] can say more."
                    )

    def _unfold(self) -> None:
        parts, structure = self.components, self.structure
        rows.check_rows(parts, structure)
        self.__dict__.update(_family=rows.rows_of(parts, structure, self._family))
        if rows.is_short(parts, structure):
            parts, structure, copies = rows.listed_rows(parts, structure, rows.row_names(structure))
            earning = over_copies(self.rewards, copies)
            self.__dict__.update(components=parts, structure=structure, rewards=earning)

    @property
    def _is_folded(self) -> bool:
        return self.structure.has_rows

    @cached_property
    def _is_plain(self) -> bool:
        is_static = not (self.structure.is_dynamic or self._is_folded)
        return is_static and all(c.safety.is_plain for _, c in self.components)

    @property
    def is_monotone(self) -> bool:
        return self.structure.is_monotone

    @property
    def used(self) -> list[str]:
        return self.structure.names


def _out_of_place(unit: Component) -> str | None:
    has = {"repair": unit.repairable, "spares": unit.spares != 0}
    has["failure_probability"] = isinstance(unit.failure_probability, Curve)
    keys = [*(key for key in has if has[key]), *unit.safety.given]
    return next((key for key in keys if key not in ("standby", "switch")), None)


def read_structure(**given: object) -> tuple[str, Logic]:
    """From the one that is given of works, fails, paths and cuts."""
    if (found := values.at_most_one(**given)) is None:
        raise InputError("needs one of works, fails, paths and cuts")
    key, raw = found
    with within(key):
        read = logic.from_formula if key in ("works", "fails") else logic.from_sets
        return key, raw if isinstance(raw, Logic) else read(raw, key in ("fails", "cuts"))


def _intermittent(
    parts: tuple[tuple[str, Component], ...],
    structure: Logic,
    use: object,
    idle: object,
    time_unit: Scope,
) -> tuple[tuple[tuple[str, Component], ...], Logic]:
    if use is None or idle is None:
        raise InputError("intermittent use needs both use and idle")
    if "use" in dict(parts):
        raise InputError('with intermittent use, no component may be called "use"')
    cycle = Use(life=read_law("idle", idle, time_unit), repair=read_law("use", use, time_unit))
    top = logic.Gate("and" if structure.failure else "or", (len(structure.gates) - 1, "use"))
    return (*parts, ("use", cycle)), Logic((*structure.gates, top), structure.failure)


def check_gate(gate: logic.Gate, counts: Mapping[str, Value]) -> None:
    names = [x for x in gate.inputs if isinstance(x, str)]
    if gate.kind == "consecutive":
        raise InputError("consecutive is for a [system]. Here name each unit, as in a & b | b & c.")
    if gate.kind == "fdep" and gate.least is not None:
        values.probability(f"the chance of {quoted(gate.name)}", gate.least)
    if gate.kind != "atleast" or gate.least is None:
        for name in names:
            if counts[name] != 1:
                raise InputError(
                    f"{quoted(name)} has {counts[name]} copies: say how many count, "
                    f"as in atleast(1, {name}) or atleast({counts[name]}, {name})"
                )
        return
    values.whole("atleast", gate.least)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"atleast lists {quoted(twice)} twice. For copies, give it a count.")
    size = len(gate.inputs) - len(names) + sum(counts[name] for name in names)
    if arithmetic.is_negative(size - gate.least):
        raise InputError(f"atleast({gate.least}, ...) has only {size} to choose from")
