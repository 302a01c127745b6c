"""The gates of a Galileo tree: which are sound, which bear on the top, and their `Logic`."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from symrel.errors import quoted, suggestion
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.logic import CONSTRAINTS, ORDERED, Builder, Input, Logic
from symrel.readers.galileo.syntax import KINDS, Element

T = TypeVar("T")

_PLAIN = ("and", "or")


class Graph:
    """`gates` and `events` are those that bear on the top; the gates have children first."""

    def __init__(self, elements: Mapping[str, Element], top: str) -> None:
        self.top, self._all = top, dict(elements)
        self._children = {name: self._inputs(x) for name, x in elements.items()}
        for name in (x for x in elements if elements[x].children and not self._children[x]):
            # An or that only lists constraints never fails.
            self._all[name] = Element(name, elements[name].place, "event", (), (("lambda", "0"),))
        self._parents: defaultdict[str, list[str]] = defaultdict(list)
        for name, children in self._children.items():
            for child in children:
                self._parents[child].append(name)
        order = self._in_order()
        self.used = self._bearing_on_top()
        # The top goes last unless a trigger or a constraint is above it.
        above = _reach([top], self._parents.__getitem__)
        order.sort(key=above.__contains__)
        self.gates = [elements[x] for x in order if x in self.used and self._kind(x) != "event"]
        self.events = [x for x in self._all.values() if x.name in self.used and x.kind == "event"]

    def _kind(self, name: str) -> str:
        return self._all[name].kind

    def _inputs(self, gate: Element) -> list[str]:
        """Its children, less the constraints, which have no output."""
        for child in (x for x in gate.children if x not in self._all):
            hint = suggestion(child, self._all.keys() - {gate.name})
            if any(x.lower() in KINDS and x not in self._all for x in gate.children):
                hint = 'Is a ";" missing?'
            raise gate.error(f"has the child {quoted(child)}, which is not defined. {hint}")
        for child, times in Counter(() if gate.kind in _PLAIN else gate.children).items():
            if times > 1:
                raise gate.error(f"lists {quoted(child)} twice. Give each copy a name.")
        for child in gate.children[1:] if gate.kind == "fdep" else ():
            if self._kind(child) != "event":
                raise gate.error(
                    f"has the gate {quoted(child)} as a dependent, but only an event can be made "
                    "to fail. List its events, or put it in an or with an event of lambda=0."
                )
        kept = [x for x in gate.children if self._kind(x) not in CONSTRAINTS]
        for k, child in enumerate(gate.children):
            has_role = gate.kind in CONSTRAINTS or (k == 0 and gate.kind in ORDERED)
            if self._kind(child) in CONSTRAINTS and (has_role or not (kept or gate.kind == "or")):
                raise gate.error(
                    f"needs a child that can fail in place of the {self._kind(child)} "
                    f"{quoted(child)}, which has no output"
                )
        return list(dict.fromkeys(kept))

    def _in_order(self) -> list[str]:
        try:
            return list(TopologicalSorter(self._children).static_order())
        except CycleError as error:
            cycle = [quoted(x) for x in reversed(error.args[1])]
            shown = " -> ".join(cycle if len(cycle) < 10 else [*cycle[:6], "...", *cycle[-2:]])
            raise self._all[error.args[1][0]].error(
                f"is its own descendant, in the cycle {shown}. Only dependencies may form one."
            ) from None

    def _bearing_on_top(self) -> set[str]:
        """What is under the top, and whatever can fail, hold back or claim any of that."""

        def onward(state: tuple[str, str]) -> Iterable[tuple[str, str]]:
            name, role = state
            kind, children = self._kind(name), self._children[name]
            if role == "used":
                yield from ((x, "used") for x in (children[:1] if kind == "fdep" else children))
                yield from ((name, "restricts"), (name, "claims"))
                for x in self._parents[name]:
                    if self._kind(x) == "fdep" and self._children[x][0] != name:
                        yield x, "used"
            elif role == "restricts" or name != self.top:  # the top is at work whoever claims it
                if kind in (("seq", "mutex") if role == "restricts" else ("spare",)):
                    yield name, "used"
                yield from ((x, role) for x in self._parents[name])

        return {name for name, role in _reach([(self.top, "used")], onward) if role == "used"}

    def _kept(self, gate: Element) -> list[str]:
        return [x for x in self._children[gate.name] if x in self.used]

    def under_dynamic(self) -> dict[str, Element]:
        """For each gate or event under a dynamic gate or a constraint, one such."""
        found: dict[str, Element] = {}
        for gate in reversed(self.gates):
            if above := gate if gate.kind in (*ORDERED, *CONSTRAINTS) else found.get(gate.name):
                found.update(dict.fromkeys(self._kept(gate), above))
        return found

    def in_spares(self) -> set[str]:
        """What is under a spare gate's backup."""
        backups = [x for gate in self.gates if gate.kind == "spare" for x in self._kept(gate)[1:]]
        return _reach(backups, self._children.__getitem__)

    def active_at_start(self) -> set[str]:
        def in_use(name: str) -> list[str]:
            return self._children[name][: 1 if self._kind(name) == "spare" else None]

        return _reach([self.top], in_use)

    def needs_names(self, event: Element) -> bool:
        """Whether its copies must be told apart, as spares or dependents. A vote counts them."""
        gates = [self._all[x] for x in self._parents[event.name] if x in self.used]
        if event.name == self.top:
            raise event.error("has copies (repl), so it cannot be the top. Put it under a gate.")
        for gate in (x for x in gates if x.kind not in (*_PLAIN, "atleast")):
            if gate.kind not in ("spare", "fdep") or gate.children[0] == event.name:
                raise event.error(
                    f"has copies (repl), which have no meaning at its place in {quoted(gate.name)}."
                    " Put it under an and or an or, or give each copy a name."
                )
        return any(gate.kind in ("spare", "fdep") for gate in gates)

    def logic(
        self,
        counts: Mapping[str, Value],
        copies: Mapping[str, Sequence[str]],
        chances: Mapping[str, Value],
    ) -> Logic:
        """An event has `counts` of like units. If those are named, its `copies` replace it."""
        builder = Builder()
        made: dict[str, Sequence[Input]] = {x.name: [x.name] for x in self.events}
        made.update(copies)
        for gate in self.gates:
            children = self._kept(gate)
            inputs = [x for child in children for x in made[child]]
            size = arithmetic.normal(sum(counts.get(x, 1) for x in children))
            kind, least = gate.kind, chances.get(gate.name)
            # An and or an or of one input becomes that input, which only another such won't notice.
            stays = len(set(inputs)) == 1 and any(
                self._kind(x) not in _PLAIN for x in self._parents[gate.name]
            )
            if kind == "atleast":
                least = _vote(gate, size, len(gate.children) - len(children))
            elif kind in _PLAIN and (size != len(inputs) or stays):
                listed, inputs = len(inputs), list(dict.fromkeys(inputs))
                kind, least = (
                    "atleast",
                    size - listed + len(inputs) if kind == "and" else Fraction(1),
                )
            made[gate.name] = [builder.gate(kind, inputs, least, gate.name)]
        return builder.logic(made[self.top][0], failure=True)


def _vote(gate: Element, size: Value, dropped: int) -> Value:
    least = gate.least or 0
    if gate.size is not None and gate.size != size + dropped:
        raise gate.error(
            f"is a {least}of{gate.size} vote, but its children number {size + dropped}. "
            f"Mend the list or the count, or write vot{least}."
        )
    if least < 1 or arithmetic.is_negative(size - least):
        raise gate.error(f"is a vote of {least}, but that must be from 1 to its {size} inputs")
    return Fraction(least)


def _reach(starts: Iterable[T], onward: Callable[[T], Iterable[T]]) -> set[T]:
    found = set(starts)
    waiting = list(found)
    while waiting:
        for x in onward(waiting.pop()):
            if x not in found:
                found.add(x)
                waiting.append(x)
    return found
