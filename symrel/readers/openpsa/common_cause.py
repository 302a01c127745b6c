"""Common-cause groups: each member becomes the "or" of independent events, one for each subset.

From the chapter "Meta-Logical Layer" of the Open-PSA Model Exchange Format.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from itertools import combinations
from math import comb

from symrel.budget import require
from symrel.errors import quoted, suggestion
from symrel.readers.openpsa.definitions import Definition, Names
from symrel.readers.openpsa.documents import (
    Element,
    attribute,
    content,
    error,
    integer,
    place,
    unsupported,
)
from symrel.readers.openpsa.expressions import Expressions
from symrel.readers.openpsa.terms import Term, call, provided, term
from symrel.readers.openpsa.units import Read
from symrel.readers.xml import tag

Levels = dict[int, Term]


# From the factors and the group's size, the share of the distribution that one subset gets.
def _beta(factors: Levels, n: int) -> Levels:
    return {1: 1 - factors[n], n: factors[n]}


def _greek_letters(factors: Levels, n: int) -> Levels:
    shares, reached = {}, term(1)
    for k in range(1, max(factors) + 1):
        onward = factors.get(k + 1, term(0))
        shares[k] = reached * (1 - onward) / comb(n - 1, k - 1)
        reached *= onward
    return shares


def _alpha(factors: Levels, n: int) -> Levels:
    total = sum((alpha * k for k, alpha in factors.items()), term(0))
    return {k: alpha * k / total / comb(n - 1, k - 1) for k, alpha in factors.items()}


def _phi(factors: Levels, n: int) -> Levels:
    # Published factors are rounded, so their sum is given some room.
    excess = call("abs", sum(factors.values(), term(-1)))
    whole = call("leq", excess * 10**4, 1), "the phi factors do not add up to 1"
    return {k: provided(phi, whole) for k, phi in factors.items()}


# Each model's shares, and its first level; None stands for the group's size.
_MODELS: dict[str, tuple[Callable[[Levels, int], Levels], int | None]] = {
    "beta-factor": (_beta, None),
    "MGL": (_greek_letters, 2),
    "alpha-factor": (_alpha, 1),
    "phi-factor": (_phi, 1),
}


def expand(
    group: Definition, events: Names, expressions: Expressions
) -> list[tuple[tuple[str, ...], Read]]:
    """Defines the members, and returns the subsets of them that fail together, with how likely."""
    element = group.element
    model = attribute(element, "model")
    if model not in _MODELS:
        raise error(element, f"there is no CCF model {quoted(model)}. {suggestion(model, _MODELS)}")
    parts = _parts(element)
    members = [
        _member(x, group, events) for x in content(parts["members"], counts=range(2, sys.maxsize))
    ]
    (body,) = content(parts["distribution"], counts=(1,))
    whole = expressions.read(body, group)
    total, traits = whole.term, whole.traits
    shares, first = _MODELS[model]
    factors = {}
    for level, factor in _levels(parts["factors"], first, len(members)).items():
        (body,) = content(factor, "level", counts=(1,))
        found = expressions.read(body, group)
        factors[level] = _probability(found.term, f"the factor of level {level}")
        traits |= found.traits
    total = _probability(total, "the distribution")
    sizes = [1, len(members)] if first is None else range(1, max(factors) + 1)
    count = 0
    for size in sizes:
        count += comb(len(members), size)
        require("terms", count, f"{place(element)}: the number of events of this CCF group")
    chances = {k: Read(x * total, traits) for k, x in shares(factors, len(members)).items()}
    return [(subset, chances[k]) for k in chances for subset in combinations(members, k)]


def _probability(x: Term, what: str) -> Term:
    complaint = f"{what} is not between 0 and 1"
    if x.law is not None:  # in range at all times, so its formula is spared a branch
        return x
    return provided(x, (call("geq", x, 0), complaint), (call("leq", x, 1), complaint))


def _parts(element: Element) -> dict[str, Element]:
    known = ("members", "distribution", "factors")
    parts = {}
    for child in content(element, "name", "role", "model"):
        key = "factors" if tag(child) == "factor" else tag(child)
        if key not in known:
            raise unsupported(child, known)
        if key in parts:
            raise error(child, f"a CCF group has only one <{key}>")
        parts[key] = child
    for key in known:
        if key not in parts:
            raise error(element, f"this CCF group needs <{key}>")
    return parts


def _member(element: Element, group: Definition, events: Names) -> str:
    if tag(element) != "basic-event":
        raise unsupported(element, ["basic-event"])
    content(element, "name", counts=(0,))
    name = attribute(element, "name")
    member = events.find(name, group.scope)
    if member is None and not group.is_private and (hidden := events.hidden(name, group.scope)):
        raise error(element, f"{quoted(name)} is not visible here. Write {quoted(hidden.name)}")
    if member is None or (group.is_private and member.scope != group.scope):
        member = events.add("basic-event", element, group.scope, group.is_private)
    elif member.group:
        raise error(element, f"{quoted(name)} is already in the group {quoted(member.group.name)}")
    elif member.kind != "basic-event" or content(member.element, "name", "role"):
        where = place(member.element)
        raise error(element, f"only its CCF group may define {quoted(name)}, but see {where}")
    member.group = group
    member.uses.append(group)
    return member.name


def _levels(element: Element, first: int | None, size: int) -> dict[int, Element]:
    """A factor with no level follows the one before it."""
    is_single = tag(element) == "factor"
    counts = (1,) if first is None else range(1, sys.maxsize)
    is_beta, first = first is None, first or 2
    found, level = {}, first - 1
    for factor in [element] if is_single else content(element, counts=counts):
        if tag(factor) != "factor":
            raise unsupported(factor, ["factor"])
        level = integer(factor, "level") if "level" in factor.attrib else level + 1
        if level in found:
            raise error(factor, f"level {level} has two factors")
        if not first <= level <= size:
            allowed = f"{first} to {size}" if first < size else f"only {size}"
            raise error(factor, f"level {level} is out of range: this group takes {allowed}")
        found[level] = factor
    if is_beta:  # Its one factor is for the whole group, whether marked level 2 or level n.
        return {size: found[level]}
    for level in range(first, max(found)):
        if level not in found:
            raise error(element, f"level {level} has no factor")
    return found
