"""What the files define, and which definition a name means from where it is used."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias, TypeVar

from symrel.errors import InputError, quoted, suggestion
from symrel.readers.account import Account
from symrel.readers.openpsa.documents import (
    ROOTS,
    Element,
    attribute,
    content,
    error,
    gathered,
    place,
    report,
    unsupported,
)
from symrel.readers.xml import tag

_HINTS = 10
_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_TREE = ("define-gate", *_DATA, "define-component", "define-CCF-group", "define-substitution")
# No fault tree is made of these. `beyond` refuses those that would change one.
_OTHERS = (
    "define-substitution",
    "define-alignment",
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
    "define-extern-library",
    "define-extern-function",
)
_CONTAINERS = {
    **dict.fromkeys(ROOTS, ("define-fault-tree", "model-data", *_TREE, *_OTHERS)),
    "model-data": (*_DATA, "define-CCF-group"),
    "define-fault-tree": _TREE,
    "define-component": _TREE,
}

T = TypeVar("T")
# A reading in progress. It yields a definition, or another reading, and is sent its value.
Reading: TypeAlias = Generator["Definition | Reading[T]", T, T]


@dataclass(eq=False)
class Definition:
    kind: str  # the tag, without "define-"
    name: str  # as users see it: with its path if it is private
    element: Element
    scope: str  # the path of its container, ending in a dot
    is_private: bool = False
    group: Definition | None = None  # the common-cause group of which it is a member
    uses: list[Definition] = field(default_factory=list, repr=False)


class Names:
    """One name space: the format has one for events, and one for parameters."""

    def __init__(self, account: Account) -> None:
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, str] = {}
        self._account = account
        self._misses = 0

    def add(self, kind: str, element: Element, scope: str, is_private: bool) -> Definition:
        own = attribute(element, "name")
        new = Definition(kind, scope + own if is_private else own, element, scope, is_private)
        if old := self.by_name.get(new.name):
            where = place(old.element)
            if old.kind != kind or old.group:
                what = "member of a CCF group" if old.group else old.kind
                raise error(element, f"{quoted(new.name)} is already a {what} ({where})")
            self._account.note(
                f"{quoted(new.name)} is defined again ({place(element)}), "
                f"which replaces its earlier definition ({where})"
            )
        elif self._by_path.get(scope + own, new.name) != new.name:
            raise error(element, f"{quoted(scope + own)} is defined both as public and as private")
        self.by_name[new.name] = new
        self._by_path[scope + own] = new.name
        return new

    def find(self, name: str, scope: str, kind: str | None = None) -> Definition | None:
        """In the container itself, or else a public name or a full path. A `kind` breaks a tie."""
        near = self.by_name.get(self._by_path.get(scope + name, ""))
        if near and kind in (None, near.kind):
            return near
        far = self.by_name.get(self._by_path.get(name, name))
        if far and (hidden := self.hidden(name, scope)) and hidden.kind == far.kind:
            self._account.note(
                f"in {quoted(scope[:-1])}, {quoted(name)} is the public one: "
                f"{quoted(hidden.name)} is private to its own container"
            )
        return far or near

    def hidden(self, name: str, scope: str) -> Definition | None:
        """What the name would mean in a container further out, and does not mean here."""
        while scope := scope[: scope.rfind(".", 0, -1) + 1]:
            found = self.by_name.get(self._by_path.get(scope + name, ""))
            if found and found.name != name:
                return found
        return None

    def of_kind(self, kind: str) -> list[Definition]:
        return [x for x in self.by_name.values() if x.kind == kind]

    def missing(self, element: Element, kind: str, name: str) -> Exception:
        self._misses += 1
        if self._misses > _HINTS:  # each hint searches all names, and few faults are shown
            return error(element, f"no {kind} {quoted(name)} is defined")
        known = [x.name for x in self.of_kind(kind)]
        hint = suggestion(name, [x for x in known if x.endswith(f".{name}")] or known)
        return error(element, f"no {kind} {quoted(name)} is defined. {hint}")


class Definitions:
    """Every definition goes on the account, as unused until `reach` finds it under the top."""

    def __init__(self, roots: Iterable[Element], account: Account) -> None:
        self.account = account
        self.events, self.parameters, self.groups = (Names(account) for _ in range(3))
        self.others: list[Definition] = []
        pending = [(root, "", False) for root in roots][::-1]
        for root, _, _ in reversed(pending):
            for element in root.iter("{*}attribute"):
                account.has("attribute", element.get("name", ""))
        while pending:
            try:
                pending += reversed(self._visit(*pending.pop()))
            except InputError as fault:
                report(account, fault)
        account.check()

    def _visit(
        self, element: Element, scope: str, is_private: bool
    ) -> list[tuple[Element, str, bool]]:
        """Enter a definition, or return what a container holds."""
        kind = tag(element)
        role = element.get("role", "private" if is_private else "public").strip()
        if role not in ("private", "public"):
            raise error(element, f"the role {quoted(role)} is neither private nor public")
        is_private = role == "private"
        if kind in _OTHERS:
            name = element.get("name") or f"line {element.sourceline}"
            self.others.append(Definition(kind.removeprefix("define-"), name, element, scope))
            return []
        if kind not in _CONTAINERS:
            spaces = {"define-parameter": self.parameters, "define-CCF-group": self.groups}
            names = spaces.get(kind, self.events)
            names.add(kind.removeprefix("define-"), element, scope, is_private)
            return []
        if kind.startswith("define-"):
            scope += attribute(element, "name") + "."
        # A root may carry an author, a date or a version.
        extra = [key for key in element.attrib if kind in ROOTS and key[0] != "{"]
        for key in extra:
            if key not in ("name", "role"):
                self.account.has("attribute", key)
        found = []
        for child in content(element, "name", "role", *extra):
            if tag(child) in _CONTAINERS[kind]:
                found.append((child, scope, is_private))
            else:
                with gathered(self.account):
                    raise unsupported(child, _CONTAINERS[kind])
        return found

    def reach(self, top: Definition) -> set[Definition]:
        """The definitions on which `top` depends."""
        reached, stack = {top}, [top]
        while stack:
            fresh = set(stack.pop().uses) - reached
            reached |= fresh
            stack += fresh
        spaces = (self.events, self.parameters, self.groups)
        for x in (*self.others, *(x for names in spaces for x in names.by_name.values())):
            if x not in reached:
                self.account.has(x.kind.replace("-", " "), x.name)
        return reached


class Resolver(Generic[T]):
    """The values of definitions, on a stack of our own, since chains run thousands deep.

    A fault goes to the account, and the definitions that it spoils get the value `spoilt`.
    """

    def __init__(
        self, read: Callable[[Definition], Reading[T]], account: Account, spoilt: T
    ) -> None:
        self._read, self._account, self._spoilt = read, account, spoilt
        self._done: dict[Definition, T] = {}

    def value(self, start: Definition) -> T:
        if start not in self._done:
            under_way = {start: None}
            try:
                self._run(start, under_way)
            except InputError as fault:
                report(self._account, fault)
                self._done.update(dict.fromkeys(under_way, self._spoilt))
        return self._done[start]

    def _run(self, start: Definition, under_way: dict[Definition, None]) -> None:
        stack: list[tuple[Reading[T], Definition | None]] = [(self._read(start), start)]
        done = self._done
        value: Any = None  # a reading that has yet to start is sent None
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
                continue
            next(reversed(under_way)).uses.append(wanted)
            if wanted in done:
                value = done[wanted]
            elif wanted in under_way:
                chain = [*under_way, wanted]
                names = [quoted(x.name) for x in chain[chain.index(wanted) :]]
                shown = " > ".join(names if len(names) < 9 else [*names[:4], "...", *names[-3:]])
                raise error(wanted.element, f"a cycle of {wanted.kind}s: {shown}")
            else:
                under_way[wanted] = None
                stack.append((self._read(wanted), wanted))
