"""Abe's alternating bounds (5.2): π_1 - π_2 + ... is above the risk and below it by turns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.brackets import failure_counts
from symrel.brackets.failure_counts import counts, in_series
from symrel.brackets.protocol import Bound, Ends, timed
from symrel.errors import LimitError
from symrel.markov import build
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of, require_assembly
from symrel.result import Grade
from symrel.structure.build import structure_of

_MOST_TERMS = 60


def bracket(model: Model, time: Value) -> Ends:
    found = counts(model, time)
    return Ends(
        method=f"Abe's R_1 and R_2{failure_counts.describe(found)}",
        lower=in_series([(x.below[0] - x.below[1]).max(x.down_at_start) for x in found]),
        upper=in_series([x.first + x.down_at_start for x in found]),
        grade=Grade.CERTIFIED if all(x.is_certified for x in found) else Grade.NUMERICAL,
    )


def narrowed(model: Model, time: Value, width: Value) -> Ends:
    """Goes on to R_3, R_4, ... until the bracket is no wider than `width`, or can go no further."""
    ends, partial, reason = bracket(model, time), arb(0), "no higher moment is within reach"

    def is_narrow() -> bool:
        return bool(to_ball(ends.upper).upper() - to_ball(ends.lower).lower() <= to_ball(width))

    try:
        for k, (term, grade) in enumerate(() if is_narrow() else _moments(model, time), start=1):
            partial += term if k % 2 else -term
            lower, upper = to_ball(ends.lower), to_ball(ends.upper)
            lower, upper = (lower, upper.min(partial)) if k % 2 else (lower.max(partial), upper)
            if k > 2:
                grade = Grade.NUMERICAL if Grade.NUMERICAL in (grade, ends.grade) else grade
                ends = Ends(method=f"Abe's R_1 to R_{k}", lower=lower, upper=upper, grade=grade)
            if is_narrow() or k == _MOST_TERMS:
                break
    except LimitError as error:
        reason = str(error)
    return (
        ends
        if is_narrow()
        else replace(ends, notes=(f"abe's bracket is wider than asked: {reason}",))
    )


def _moments(model: Model, time: Value) -> Iterator[tuple[arb, Grade]]:
    """Of the whole system. The series is that of the risk only if the system starts up."""
    if _may_start_down(model):
        return
    if build.no_chain(model) is None:
        chain = failure_counts.modified_chain(model)
        yield from (
            (failure_counts.chain_moment(chain, k, time), Grade.CERTIFIED) for k in count(1)
        )
    units = require_assembly(model, "a further term")
    for k in (1, 2, 3):
        moment = failure_counts.diagram_moment(structure_of(units), dict(units.components), k, time)
        yield moment, Grade.NUMERICAL


def _may_start_down(model: Model) -> bool:
    if (units := form_of(model, Assembly)) is None:
        chain = failure_counts.modified_chain(model)
        return not chain.down.isdisjoint(chain.start)
    structure = structure_of(units)
    doubtful = [name for name, c in units.components if c.life is None or c.initially == "failed"]
    return structure.is_down({name: structure.counts[name] for name in doubtful})


ABE = Bound(failure_counts.admit, timed(bracket), narrowed)
