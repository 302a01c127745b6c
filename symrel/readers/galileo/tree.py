"""From Galileo files, and what the model file adds to them, to a system."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from symrel.budget import require_listing
from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import logic, values
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.assembly import by_name
from symrel.model.base import with_remarks
from symrel.model.component import KEYS, Component, Components, Described, Keys, completed
from symrel.model.logic import CONSTRAINTS, Name
from symrel.model.parser import canonical
from symrel.model.rewards import Rewards
from symrel.model.system import System
from symrel.readers.account import Account
from symrel.readers.files import beside, read_text
from symrel.readers.galileo.events import dormant, life_keys, other_keys
from symrel.readers.galileo.graph import Graph
from symrel.readers.galileo.symbols import Symbols, decimal_text, symbol_name
from symrel.readers.galileo.syntax import Element, Statements

_LAW_KEYS = {"failure_rate", "mttf", "life", "reliability", "failure_probability"}


def fault_tree(
    *,
    files: Sequence[str] | str,
    top: Name | None = None,
    crews: ValueLike | None = None,
    components: Components | None = None,
    defaults: Keys | None = None,
    title: str | None = None,
    time_unit: str | None = None,
    parameters: Settings | None = None,
    rewards: Rewards | None = None,
    folder: Path = Path(),
    symbolic: bool = False,
) -> System:
    """The system that fails with the `top` of the `files`. `symbolic` names each distinct rate."""
    found, names = _read(files, folder)
    account = Account(_some([Path(name).name for name in names]).replace('"', ""))
    graph = Graph(found.elements, _top(top, found, names[0]))
    given = values.table("parameters", {} if parameters is None else parameters)
    given = {symbol_name(x) if x in found.params else x: raw for x, raw in given.items()}
    symbols = Symbols(found.params, list(given), symbolic)
    events = _Events(graph, symbols, account, _own(components, found), defaults)
    structure = graph.logic(events.counts, events.copies, _chances(graph, symbols))
    system = System(
        components=events.parts,
        fails=structure,
        crews=crews,
        defaults=defaults,
        title=title,
        time_unit=time_unit,
        parameters=given | {name: value for name, (value, _) in symbols.made.items()},
        rewards=rewards,
    )
    system = system._replace(components=events.with_dormancy(dict(system.components)))
    _note_unused(found, graph, symbols, account)
    if symbolic:
        made = (f"{x} = {decimal_text(v)} ({_some(of)})" for x, (v, of) in symbols.made.items())
        account.note(
            f"the rates are {'; '.join(made) or 'left as they are: none is a number above 0'}"
        )
    return with_remarks(system, [*events.remarks, *account.close()])


def _read(files: Sequence[str] | str, folder: Path) -> tuple[Statements, list[str]]:
    with within("[fault_tree]"):
        listed = [files] if isinstance(files, str) else values.listed("files", files)
        names = list(dict.fromkeys(values.text("files", name) for name in listed))
        for name in (x for x in names if not x.lower().endswith(".dft")):
            raise InputError(f"files: {quoted(name)} is no Galileo file (.dft), as the others are")
    found = Statements()
    for name in names:
        with within(name):
            text = read_text(beside(folder, name), legacy=True)
        found.read(text, name)
    return found, names


def _top(chosen: Name | None, found: Statements, file: str) -> str:
    if chosen is not None:
        name, place = logic.label("[fault_tree] top", chosen), "[fault_tree] top"
    elif not (found.tops or found.elements):
        raise InputError(f"{file}: is empty: it has no gate and no event")
    elif not found.tops:
        children = {x for gate in found.elements.values() for x in gate.children}
        free = (x for x in found.elements.values() if x.children and x.kind not in CONSTRAINTS)
        likely = next((x.name for x in free if x.name not in children), "System")
        raise InputError(f"{file}: no toplevel names the top. Add: toplevel {quoted(likely)};")
    else:
        name, place = found.tops[0]
        for other, there in (x for x in found.tops if x[0] != name):
            raise InputError(
                f"{there}: a second toplevel, {quoted(other)}, after {quoted(name)}. Keep one, or "
                "choose with top in the [fault_tree] of a model file."
            )
    if name not in found.elements:
        hint = suggestion(name, found.elements)
        raise InputError(f"{place}: the top {quoted(name)} is not defined. {hint}")
    if (kind := found.elements[name].kind) in CONSTRAINTS:
        raise InputError(
            f"{place}: the top {quoted(name)} is a constraint ({kind}), which never fails. "
            "Name the gate whose failure is the system's."
        )
    return name


def _own(components: Components | None, found: Statements) -> dict[str, Keys]:
    events = {name for name, x in found.elements.items() if x.kind == "event"}
    own = {}
    for name, raw in by_name(components).items():
        if name not in events:
            hint = suggestion(name, sorted(events))
            raise InputError(f"[components] the files have no basic event {quoted(name)}. {hint}")
        with within("[components]"):
            own[name] = values.table(quoted(name), raw)
    return own


def _chances(graph: Graph, symbols: Symbols) -> dict[str, Value]:
    found = {}
    for gate in graph.gates:
        for key, text in gate.attributes:
            with within(gate.where):
                found[gate.name] = values.probability(key, symbols.value(key, text))
    return {name: chance for name, chance in found.items() if chance != 1}


class _Events:
    """The components. [components] goes before the files, and the files before [defaults]."""

    def __init__(
        self,
        graph: Graph,
        symbols: Symbols,
        account: Account,
        own: Mapping[str, Keys],
        defaults: Keys | None,
    ) -> None:
        self._graph, self._symbols, self._account, self._own = graph, symbols, account, own
        self._defaults = {} if defaults is None else values.table("defaults", defaults)
        self._factors: dict[str, Value] = {}
        self._alike: dict[object, Component] = {}
        self.parts: dict[str, Described] = {}
        self.counts: dict[str, Value] = {}
        self.copies: dict[str, list[str]] = {}
        idle, above = set(self._defaults) & set(KEYS), graph.under_dynamic()
        for event in graph.events:
            with within(event.where):
                keys = self._keys(event, above.get(event.name))
            idle -= completed(keys, self._defaults).keys() - keys.keys()
            self._add(event, keys)
        self.remarks = [
            *(f"[defaults] {x} has no effect, since no event lacks it" for x in sorted(idle)),
            *(
                f"[components] {quoted(x)} has no effect on the top"
                for x in own
                if x not in graph.used
            ),
        ]

    def _keys(self, event: Element, above: Element | None) -> Keys:
        name, symbols, own = event.name, self._symbols, self._own.get(event.name, {})
        given = {key: symbols.value(key, text) for key, text in event.attributes}
        keys = {} if _LAW_KEYS & own.keys() else life_keys(name, given, symbols, self._account)
        if not (keys or _LAW_KEYS & {*own, *self._defaults}):
            raise InputError(
                "the event has no law. Give it lambda or prob, or describe it in the [components] "
                "or [defaults] of a model file."
            )
        keys |= other_keys(name, given, above, symbols, self._account)
        if "failure_probability" in keys and keys.keys() & {"repair_rate", "coverage"}:
            raise InputError("prob is a fixed probability, so it excludes repair and cov")
        if "repl" in given:
            keys["count"] = values.whole("repl", given["repl"], least=1)
        if "dorm" in given:
            self._factors[name] = values.nonnegative("dorm", given["dorm"])
        return completed(own, keys)

    def _add(self, event: Element, keys: Keys) -> None:
        names = [event.name]
        with within(f"[components.{quoted(event.name)[1:-1]}]"):
            count = values.read("count", keys.get("count", self._defaults.get("count", 1)))
            self.counts[event.name] = values.whole("count", count, least=1)
        if count != 1 and self._graph.needs_names(event):
            with within(event.where):
                if not isinstance(count, Fraction):
                    raise InputError("the copies of a spare or a dependent need a number as repl")
                require_listing(len(self.parts) + int(count))
                names = [f"{event.name}[{k + 1}]" for k in range(int(count))]
                for name in (x for x in names if x in self._graph.used):
                    raise InputError(f"its copy {quoted(name)} has the name of another. Rename it.")
            self.copies[event.name], keys = names, {**keys, "count": 1}
        part: Described = keys
        if not (self._defaults or event.name in self._own):  # large trees have few distinct laws
            if (alike := tuple(keys.items())) not in self._alike:
                with within(event.where):
                    self._alike[alike] = Component(**completed(keys, {}))
            part = self._alike[alike]
        self.parts.update(dict.fromkeys(names, part))

    def with_dormancy(self, units: dict[str, Component]) -> tuple[tuple[str, Component], ...]:
        """`dorm` is a factor, so it can be applied only when the law is settled."""
        waiting = self._graph.in_spares() - self._graph.active_at_start()
        assumed, idle = [], []
        for event in self._graph.events:
            name, factor = event.name, self._factors.get(event.name)
            if name not in waiting:
                idle += [name] * (factor not in (None, 0, 1))
                continue
            if "standby" in (*self._own.get(name, {}), *(self._defaults if factor is None else ())):
                continue
            for copy in self.copies.get(name, [name]):
                with within(event.where):
                    units[copy] = dormant(units[copy], Fraction(1) if factor is None else factor)
            assumed += [name] * (factor is None and units[copy].safety.standby is None)
            if factor == 0 and units[copy].life is None:
                self._account.note(
                    "a spare with a fixed probability fails at time 0, whatever its dorm"
                )
        if assumed:
            self._account.note(
                f"no dorm is given for {_some(assumed)}, so it is 1 (a hot spare). DFTCalc takes 0"
            )
        if idle:
            self._account.note(f"dorm has no effect on {_some(idle)}: never dormant")
        return tuple(units.items())


def _note_unused(found: Statements, graph: Graph, symbols: Symbols, account: Account) -> None:
    for name, element in found.elements.items():
        if name not in graph.used:
            account.has("event" if element.kind == "event" else "gate", name)
    for name in found.params:
        if canonical(name) not in symbols.used:
            account.has("param", name)
        elif symbol_name(name) != canonical(name):
            account.note(f"the param {name} is the symbol {symbol_name(name)}")
    children = dict.fromkeys(x for gate in graph.gates for x in gate.children)
    if dropped := [x for x in children if found.elements[x].kind in ("seq", "mutex")]:
        account.note(f"a seq or mutex has no output, so it is no gate's input: {_some(dropped)}")


def _some(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:4])) + f" and {len(names) - 4:,} more" * (len(names) > 4)
