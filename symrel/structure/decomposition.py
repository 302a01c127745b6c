"""Series and parallel parts that the way a structure was written hides, as a list of paths does."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from symrel.structure.diagram import Diagram
from symrel.structure.modules import Assembler, Decision, Structure, Unit, Vote
from symrel.structure.sets import family

_MOST_NODES = 3000  # in a larger diagram, hidden parts would not make a formula readable


def _clusters(diagram: Diagram, cuts: bool) -> list[list[int]]:
    """The inputs, grouped so that each minimal cut (or path) lies within one group."""
    nodes = list(family(diagram, cuts).nodes())
    leader = {variable: variable for variable in diagram.variables}

    def find(variable: int) -> int:
        while leader[variable] != variable:
            leader[variable] = leader[leader[variable]]
            variable = leader[variable]
        return variable

    # An input goes with the next member of each of its sets, and those form a chain.
    linked: set[int] = set()
    for variable, _, node in nodes:
        while node > 1:
            leader[find(nodes[node - 2][0])] = find(variable)
            if node in linked:
                break
            linked.add(node)
            node = nodes[node - 2][1]
    groups: dict[int, list[int]] = {}
    for variable in reversed(diagram.variables):
        groups.setdefault(find(variable), []).append(variable)
    return list(groups.values())


def _split(assembler: Assembler, diagram: Diagram, inputs: list[int]) -> int:
    for cuts in (True, False) if len(diagram.variables) > 1 else ():
        if len(groups := _clusters(diagram, cuts)) > 1:
            # A series part shows while all others work, a parallel one while all others are down.
            others = [set(diagram.variables) - set(group) for group in groups]
            parts = [diagram.restricted(dict.fromkeys(rest, not cuts)) for rest in others]
            join = assembler.series if cuts else assembler.parallel
            return join([_split(assembler, part, inputs) for part in parts])
    return assembler.decision(diagram, inputs)


@lru_cache(maxsize=4)
def decomposed(structure: Structure) -> Structure:
    """The same structure, with every series and parallel part a module of its own."""
    if not structure.is_monotone:
        return structure
    assembler, made = Assembler(), list[int]()
    for module in structure.modules:
        inputs = [made[k] for k in module.inputs]
        if isinstance(module, Unit):
            made.append(assembler.add(module))
        elif isinstance(module, Vote):
            made.append(assembler.vote(module.least, zip(inputs, module.copies, strict=True)))
        elif len(module.diagram) <= _MOST_NODES:
            made.append(_split(assembler, module.diagram, inputs))
        else:
            made.append(assembler.decision(module.diagram, inputs))
    return assembler.finish(made[-1], structure.counts)


def series_structures(structure: Structure) -> list[Structure]:
    """The subsystems in series, each as a structure of its own."""
    whole = decomposed(structure)
    top, assembler = whole.modules[-1], Assembler()
    if not (isinstance(top, Vote) and top.least == 1 and top.inputs):
        return [whole]
    assembler.modules += whole.modules
    tops = [assembler.vote(1, [pair]) for pair in zip(top.inputs, top.copies, strict=True)]
    found = [assembler.finish(k, whole.counts) for k in tops]
    return [replace(part, counts={x: whole.counts[x] for x in part.relevant}) for part in found]


def series_parts(structure: Structure) -> list[tuple[Unit, ...]]:
    """The finest parts with no unit in common such that the system is up just if all parts are."""
    structure.require_monotone("the series decomposition")
    modules, place = structure.modules, {name: k for k, name in enumerate(structure.counts)}

    def units(members: list[int]) -> list[Unit]:
        found, stack = [], list(members)
        while stack:
            module = modules[stack.pop()]
            stack += module.inputs
            if isinstance(module, Unit):
                found += structure.units(module.name) if module.copy is None else [module]
        return sorted(found, key=lambda unit: (place[unit.name], unit.copy))

    parts, pending = list[tuple[Unit, ...]](), [len(modules) - 1]
    while pending:
        module = modules[k := pending.pop()]
        if isinstance(module, Unit):
            parts += [(unit,) for unit in units([k])]
        elif isinstance(module, Decision):
            groups = [[module.inputs[v] for v in g] for g in _clusters(module.diagram, cuts=True)]
            pending += [group[0] for group in groups if len(group) == 1]
            parts += [tuple(units(group)) for group in groups if len(group) > 1]
        elif module.least == 1:
            pending += module.inputs
        elif module.inputs:
            parts.append(tuple(units([k])))
    return sorted(parts, key=lambda part: (place[part[0].name], part[0].copy))
