"""Copies that stand in a row, under consecutive(k, unit)."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

from symrel.budget import require_listing
from symrel.errors import InputError, quoted
from symrel.model import arithmetic, values
from symrel.model.copies import Family, Parts, copy_name, is_free_of, most_listed
from symrel.model.logic import Builder, Gate, Input, Logic


@dataclass(frozen=True, eq=False)
class Rows(Family):
    """The last two fields keep what a number in place of the size would hide."""

    structure: Logic
    growing: tuple[str, ...]  # the components whose count is the size
    from_the_end: tuple[int, ...]  # the votes whose threshold grows with it


def row_names(structure: Logic) -> list[str]:
    return list({str(g.inputs[0]): None for g in structure.gates if g.kind == "consecutive"})


def rows_of(components: Parts, structure: Logic, before: Rows | None) -> Rows:
    counts = {name: unit.count for name, unit in components}
    growing = [x for x in structure.names if not isinstance(counts[x], Fraction)]
    if before and not growing:
        return before._replace(components=components, structure=structure)
    if not growing:
        longest = max(counts[name] for name in row_names(structure))
        growing = [name for name in row_names(structure) if counts[name] == longest]
    sizes = [counts[name] for name in growing]
    symbols = {x for size in sizes if not isinstance(size, Fraction) for x in size.free_symbols}
    moving = {
        k: gate
        for k, gate in enumerate(structure.gates)
        if not isinstance(gate.least, Fraction | None) and gate.least.free_symbols & symbols
    }
    is_uniform = is_free_of(sizes, (unit for _, unit in components)) and all(
        gate.kind == "atleast" and not arithmetic.names((gate.least or 0) - sizes[0])
        for gate in moving.values()
    )
    return Rows(components, is_uniform, structure, tuple(growing), tuple(moving))


def check_rows(components: Parts, structure: Logic) -> None:
    units = dict(components)
    for gate in structure.gates:
        if gate.kind == "consecutive" and gate.least is not None:
            values.whole("consecutive", gate.least, least=1)
    for name in row_names(structure):
        if (safety := units[name].safety).beta != 0 or len(safety.coverage) > 1:
            key = "beta" if safety.beta != 0 else "a list of coverages"
            raise InputError(
                f"consecutive: the copies of {quoted(name)} must be independent, and {key} ties "
                "them. For a common cause, add a component of its own to the formula."
            )


def is_short(components: Parts, structure: Logic) -> bool:
    """Whether all that shapes the rows is a number, and they are short enough to list."""
    counts = {name: unit.count for name, unit in components}
    runs = [(counts[str(g.inputs[0])], g.least) for g in structure.gates if g.kind == "consecutive"]
    known = [
        (int(n), int(k)) for n, k in runs if isinstance(n, Fraction) and isinstance(k, Fraction)
    ]
    return (
        len(known) == len(runs)
        and all(isinstance(counts[name], Fraction) for name in structure.names)
        and sum(counts[name] for name in row_names(structure)) <= most_listed()
        and sum(k * max(n - k + 1, 0) for n, k in known) <= 20 * most_listed()
    )


def listed_rows(
    components: Parts, structure: Logic, names: Collection[str]
) -> tuple[Parts, Logic, dict[str, list[str]]]:
    """With a named unit for each copy of these components; and those names."""
    counts = {x: values.fixed("count", unit.count) for x, unit in components if x in names}
    require_listing(sum(counts.values()))
    copies = {x: [copy_name(x, k + 1) for k in range(count)] for x, count in counts.items()}
    for taken in dict(components).keys() & {x for own in copies.values() for x in own}:
        raise InputError(f"{quoted(taken)} is also the name of a copy in a row. Rename it.")
    builder, made = Builder(), list[Input]()

    def rebuilt(gate: Gate) -> Input:
        inputs = [
            own
            for x in gate.inputs
            for own in (copies.get(x, [x]) if isinstance(x, str) else [made[x]])
        ]
        if gate.kind != "consecutive" or gate.inputs[0] not in copies:
            return builder.gate(gate.kind, inputs, gate.least, gate.name)
        assert gate.least is not None
        k = values.fixed("consecutive", gate.least)
        runs = [builder.gate("and", inputs[j : j + k]) for j in range(len(inputs) - k + 1)]
        return builder.gate("or", runs)

    for gate in structure.gates:
        made.append(rebuilt(gate))
    single = {x: unit._replace(count=Fraction(1)) for x, unit in components if x in copies}
    parts = tuple(
        (own, single.get(x, unit)) for x, unit in components for own in copies.get(x, [x])
    )
    return parts, builder.logic(made[-1], structure.failure), copies
