"""What the files define, and which definition a name means from where it is used."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from symrel.errors import quoted, suggestion
from symrel.readers.openpsa.documents import Element, attribute, content, error, place, unsupported
from symrel.readers.xml import tag

_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_TREE = ("define-gate", *_DATA, "define-component", "define-CCF-group")
_CONTAINERS = {
    "opsa-mef": ("define-fault-tree", "model-data", "define-CCF-group", *_DATA),
    "model-data": (*_DATA, "define-CCF-group"),
    "define-fault-tree": _TREE,
    "define-component": _TREE,
}

# A reading in progress. It yields a definition, or another reading, and is sent its value.
Reading: TypeAlias = Generator[Any, Any, Any]


@dataclass(eq=False)
class Definition:
    kind: str  # the tag, without "define-"
    name: str  # as users see it: with its path if it is private
    element: Element
    scope: str  # the path of its container, ending in a dot
    is_private: bool = False
    group: Definition | None = None  # the common-cause group of which it is a member


class Names:
    """One name space: the format has one for events, and one for parameters."""

    def __init__(self, notes: list[str]) -> None:
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, str] = {}
        self._notes = notes

    def add(self, kind: str, element: Element, scope: str, is_private: bool) -> Definition:
        own = attribute(element, "name")
        new = Definition(kind, scope + own if is_private else own, element, scope, is_private)
        if old := self.by_name.get(new.name):
            where = place(old.element)
            if old.kind != kind or old.group:
                what = "member of a CCF group" if old.group else old.kind
                raise error(element, f"{quoted(new.name)} is already a {what} ({where})")
            self._notes.append(
                f"{quoted(new.name)} is defined again ({place(element)}), "
                f"which replaces its earlier definition ({where})"
            )
        self.by_name[new.name] = new
        self._by_path[scope + own] = new.name
        return new

    def find(self, name: str, scope: str) -> Definition | None:
        """The nearest container wins; then a full path, or a public name."""
        while (known := self._by_path.get(scope + name)) is None and scope:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
        return self.by_name.get(known or name)

    def of_kind(self, kind: str) -> list[Definition]:
        return [x for x in self.by_name.values() if x.kind == kind]

    def missing(self, element: Element, kind: str, name: str) -> Exception:
        known = [x.name for x in self.of_kind(kind)]
        hint = suggestion(name, [x for x in known if x.endswith(f".{name}")] or known)
        return error(element, f"no {kind} {quoted(name)} is defined. {hint}")


class Definitions:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.notes: list[str] = []
        self.events, self.parameters = Names(self.notes), Names(self.notes)
        self.groups = Names(self.notes)
        pending = [(root, "", False) for root in roots][::-1]
        while pending:
            element, scope, is_private = pending.pop()
            kind = tag(element)
            role = element.get("role", "private" if is_private else "public").strip()
            if role not in ("private", "public"):
                raise error(element, f"the role {quoted(role)} is neither private nor public")
            is_private = role == "private"
            if kind not in _CONTAINERS:
                spaces = {"define-parameter": self.parameters, "define-CCF-group": self.groups}
                names = spaces.get(kind, self.events)
                names.add(kind.removeprefix("define-"), element, scope, is_private)
                continue
            if kind.startswith("define-"):
                scope += attribute(element, "name") + "."
            children = content(element, "name", "role")
            for child in children:
                if tag(child) not in _CONTAINERS[kind]:
                    raise unsupported(child, _CONTAINERS[kind])
            pending += [(child, scope, is_private) for child in reversed(children)]


def resolve(
    start: Definition, read: Callable[[Definition], Reading], done: dict[Definition, Any]
) -> Any:
    """The value of a definition, on a stack of our own, since chains run thousands deep."""
    if start in done:
        return done[start]
    stack: list[tuple[Reading, Definition | None]] = [(read(start), start)]
    under_way = {start: None}
    value = None
    while stack:
        try:
            wanted, value = stack[-1][0].send(value), None
        except StopIteration as end:
            value = end.value
            if finished := stack.pop()[1]:
                done[finished] = value
                del under_way[finished]
            continue
        if not isinstance(wanted, Definition):
            stack.append((wanted, None))
        elif wanted in done:
            value = done[wanted]
        elif wanted in under_way:
            chain = [*under_way, wanted]
            names = [quoted(x.name) for x in chain[chain.index(wanted) :]]
            shown = " > ".join(names if len(names) < 9 else [*names[:4], "...", *names[-3:]])
            raise error(wanted.element, f"a cycle of {wanted.kind}s: {shown}")
        else:
            under_way[wanted] = None
            stack.append((read(wanted), wanted))
    return value
