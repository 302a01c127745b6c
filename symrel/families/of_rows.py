"""The states of rows of copies: how far each gate over a row has come."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flint import fmpz_mpoly

from symrel.algebra.rings import R
from symrel.errors import NoMethodError, quoted
from symrel.families.transfer import Transfer, explored, gathered, require_states, weights
from symrel.model.arithmetic import Value, normal
from symrel.model.component import Component
from symrel.model.logic import Gate, Logic
from symrel.model.rows import Rows, listed_rows, row_names
from symrel.model.values import fixed
from symrel.structure import probability
from symrel.structure.formulas import from_logic
from symrel.structure.probability import Pair


class _Tally(NamedTuple):
    """Counts a row's copies that are up, or else down, until it comes to `goal`."""

    row: str
    of_up: bool
    goal: int
    is_run: bool  # whether a copy of the other sort starts it again
    holds_at_goal: bool

    def after(self, count: int, is_up: bool) -> int:
        if count == self.goal:
            return count
        return count + 1 if is_up == self.of_up else 0 if self.is_run else count


def size_of_rows(rows: Rows) -> Value:
    counts = {name: unit.count for name, unit in rows.components if name in rows.growing}
    if len(set(counts.values())) > 1:
        said = " and ".join(f"{quoted(name)} has {count}" for name, count in counts.items())
        raise NoMethodError(
            f"a recurrence is in one size, but of copies {said}. Write a number for all but one."
        )
    return counts[rows.growing[0]]


def _tally(rows: Rows, position: int) -> _Tally:
    gate, of_up = rows.structure.gates[position], not rows.structure.failure
    row = next(str(x) for x in gate.inputs if x in rows.growing)
    if len(gate.inputs) > 1 or gate.least is None:
        raise NoMethodError(
            f"at any size, a vote over the copies of {quoted(row)} can have no other input. "
            "Give a small size with --set."
        )
    short = normal(size_of_rows(rows) - gate.least)
    if gate.kind == "atleast" and isinstance(short, Fraction) and position in rows.from_the_end:
        return _Tally(row, not of_up, int(short) + 1, False, False)
    return _Tally(row, of_up, fixed(gate.kind, gate.least), gate.kind == "consecutive", True)


def transfer_of_rows(rows: Rows) -> Transfer:
    logic, units = rows.structure, dict(rows.components)
    if logic.is_dynamic:
        raise NoMethodError("beside dynamic gates a row must be short. Give its size with --set.")
    over = [k for k, gate in enumerate(logic.gates) if set(gate.inputs) & set(rows.growing)]
    tallies = [_tally(rows, k) for k in over]
    require_states(max(tally.goal for tally in tallies))
    single = {name: units[name]._replace(count=Fraction(1)) for name in rows.growing}
    kinds = tuple(dict.fromkeys(single.values()))
    own = weights(kinds)

    def step(state: tuple[int, ...]) -> dict[tuple[int, ...], fmpz_mpoly]:
        found = {state: own[kinds[0]][0] ** 0}
        for row, unit in single.items():
            found = gathered(
                (_after(tallies, before, row, is_up), weight * chance)
                for (before, weight), (is_up, chance) in product(
                    found.items(), zip((True, False), own[unit], strict=True)
                )
            )
        return found

    states, first, matrix = explored(step((0,) * len(tallies)), step)

    # The rest of the structure sees each gate over a row as a unit, surely up or surely down.
    marks = {k: f"\0{k}" for k in over}
    gates = (Gate("or", (marks[k],)) if k in marks else g for k, g in enumerate(logic.gates))
    outer = Logic(tuple(gates), logic.failure)
    parts, outer, _ = listed_rows(rows.components, outer, row_names(outer))
    used = set(outer.names)
    others = {name: unit for name, unit in parts if name in used}
    counts = {name: fixed("count", unit.count) for name, unit in others.items()}
    structure = from_logic(outer, counts | dict.fromkeys(marks.values(), 1))
    others = {name: unit._replace(count=Fraction(1)) for name, unit in others.items()}

    def ending(state: int, chances: Mapping[Component, Pair[R]]) -> Pair[R]:
        zero, given = chances[kinds[0]][0] * 0, {x: chances[unit] for x, unit in others.items()}
        for mark, tally, count in zip(marks.values(), tallies, states[state], strict=True):
            is_down = ((count == tally.goal) == tally.holds_at_goal) == logic.failure
            given[mark] = (zero + int(not is_down), zero + int(is_down))
        return probability.chances(structure, given)

    everything = tuple(dict.fromkeys((*kinds, *others.values())))
    about = "how far each gate over the copies has come, as the length of the latest run"
    return Transfer(kinds, first, matrix, ending, everything, about)


def _after(tallies: list[_Tally], state: tuple[int, ...], row: str, is_up: bool) -> tuple[int, ...]:
    pairs = zip(tallies, state, strict=True)
    return tuple(x.after(count, is_up) if x.row == row else count for x, count in pairs)
