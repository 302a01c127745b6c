"""What files hold beside fault trees: unused where it cannot change the top, else refused."""

from __future__ import annotations

from collections.abc import Collection

from symrel.errors import quoted
from symrel.readers.openpsa.definitions import Definition, Definitions
from symrel.readers.openpsa.documents import (
    Element,
    attribute,
    boolean,
    content,
    error,
    gathered,
    integer,
)
from symrel.readers.xml import tag

_EVENTS = ("event", "gate", "basic-event", "house-event")


def check(found: Definitions, reached: Collection[Definition], names: Collection[str]) -> None:
    """`reached` are the definitions under the top, and `names` its events, declared or not."""
    tree = _Tree(found, reached, names)
    for other in found.others:
        with gathered(found.account):
            if other.kind == "substitution":
                tree.substitution(other)
            elif other.kind == "alignment":
                tree.alignment(other)


class _Tree:
    def __init__(
        self, found: Definitions, reached: Collection[Definition], names: Collection[str]
    ) -> None:
        self._found, self._reached, self._names = found, reached, names

    def substitution(self, other: Definition) -> None:
        hypotheses = other.element.findall("{*}hypothesis")
        if len(hypotheses) != 1:
            raise error(other.element, "<define-substitution> needs one <hypothesis>")
        if self._may_hold(content(hypotheses[0], counts=(1,))[0], other.scope):
            raise error(
                other.element,
                f"the substitution {quoted(other.name)} may rewrite cut sets of this tree, and "
                "substitutions are not applied. Write it into the gates, or remove it.",
            )

    def _may_hold(self, formula: Element, scope: str) -> bool:
        """In some set of the tree's events. In doubt, it may."""
        kind = tag(formula)
        if kind in _EVENTS:
            name = attribute(formula, "name")
            event = self._found.events.find(name, scope)
            if event is None:
                return name in self._names
            return event.kind != "basic-event" or event in self._reached
        if kind == "constant":
            return boolean(formula)
        if kind not in ("and", "or", "atleast"):
            return True
        inputs = [self._may_hold(x, scope) for x in content(formula, "min")]
        least = integer(formula, "min") if kind == "atleast" else len(inputs) ** (kind == "and")
        return sum(inputs) >= least

    def alignment(self, other: Definition) -> None:
        """Each phase sets house events and takes a share of the mission time."""
        for setting in other.element.iter("{*}*"):
            if not tag(setting).startswith("set-"):
                continue
            is_parameter = tag(setting) == "set-parameter"
            names = self._found.parameters if is_parameter else self._found.events
            name = attribute(setting, "name")
            if names.find(name, other.scope) in self._reached or name in self._names:
                raise error(
                    setting,
                    f"the alignment {quoted(other.name)} sets {quoted(name)}, so the tree differs "
                    "from phase to phase. Remove the alignment, and give one phase's values.",
                )
        times = ("{*}system-mission-time", "{*}mission-time")
        is_timed = any(True for x in self._reached for _ in x.element.iter(*times))
        if is_timed and len(other.element.findall("{*}define-phase")) > 1:
            raise error(
                other.element,
                f"the alignment {quoted(other.name)} divides the mission time, on which the tree "
                "depends. Remove the alignment, and give a phase's length with --at.",
            )
