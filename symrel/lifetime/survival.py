"""R(t) as the other methods give it, and arithmetic on their answers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

from flint import arb, ctx

from symrel.algebra.balls import Enclosure, FewerDigits, is_accurate, precisions, to_ball
from symrel.budget import beyond
from symrel.errors import LimitError, NoMethodError
from symrel.method.numbers import point_text
from symrel.method.protocol import Amount, Computed, Question, Solver
from symrel.model.arithmetic import Value, common_unit
from symrel.model.base import Model
from symrel.model.flow import FlowSystem
from symrel.model.forms import as_written, form_of, laws_of, safety_of
from symrel.model.laws import is_finite
from symrel.model.mission import Mission
from symrel.model.process import Process

ZERO = Fraction(0)
_ENOUGH = 20  # bits of an estimate, past which more precision would add nothing


def ball(value: Amount, bits: int) -> arb:
    """As tight as the limits allow: a part that falls short must not pass for the whole."""
    try:
        if callable(value):
            return value(bits)
    except FewerDigits as error:
        return error.ball
    return arb(value) if isinstance(value, float) else to_ball(value)


def refined(compute: Callable[[int], arb], is_estimate: bool = False) -> Enclosure:
    """Asks for more bits of the parts until the whole has enough, or no longer gains."""

    def enclose(bits: int) -> arb:
        best, stop = arb.nan(), beyond("digits", "the precision needed for these digits")
        for more in (bits, *precisions(bits + 6)):  # parts often give more than is asked
            try:
                with ctx.workprec(more + 32):
                    found = compute(more)
            except LimitError as error:
                if not best.is_finite():
                    raise
                stop = error
                break
            if is_accurate(found, min(bits, _ENOUGH) if is_estimate else bits):
                return found
            if more > 2 * bits and best.is_finite() and not found.rad() < best.rad() / 4:
                break
            best = found
        if is_estimate:
            return best
        raise FewerDigits.or_just(stop, best)

    return enclose


def method_of(found: Computed) -> str:
    return found.method() if callable(found.method) else found.method


def no_density(at: Value, cause: str) -> NoMethodError:
    return NoMethodError(
        f"R(t) jumps at {point_text(at)}, where {cause}, so there is no density and no hazard. "
        "Try another time, or unreliability"
    )


class Survival:
    """The time to first failure of a model that has no symbol left."""

    def __init__(self, solver: Solver, model: Model) -> None:
        self.solver, self.model = solver, model

    def at(self, time: Value, failed: bool = False) -> Computed:
        quantity = "unreliability" if failed else "reliability"
        return self.solver.compute(self.model, Question(quantity), time)

    def mean(self) -> Computed:
        return self.solver.compute(self.model, Question("mttf"))

    @cached_property
    def end(self) -> Value | None:
        """The last time of which the model speaks, if there is one."""
        if mission := as_written(self.model, Mission):
            return mission.ends[-1]
        plant = form_of(self.model, FlowSystem)
        if plant is None or plant.demand.periodic:
            return None
        return sum((duration for duration, _ in plant.demand.steps), ZERO)

    def _fixed_times(self) -> Iterator[Value | None]:
        for _, _, law in laws_of(self.model):
            yield from law.corners()
        for event in rules.events if (rules := form_of(self.model, Process)) else ():
            yield from (event.every, event.first)
        for own in safety_of(self.model):
            yield from (own.test_interval, own.first_test, own.overhaul)
        if mission := as_written(self.model, Mission):
            yield from mission.ends
        if plant := form_of(self.model, FlowSystem):
            yield from (duration for duration, _ in plant.demand.steps)

    @cached_property
    def grid(self) -> Fraction | None:
        """R(t) is smooth between the multiples of this, as far as the fixed times are rational."""
        times = {x for x in self._fixed_times() if isinstance(x, Fraction) and x}
        return common_unit(times) if times else None

    @cached_property
    def scale(self) -> Fraction:
        """A time by which little has happened: a power of 2 near the least mean of a law."""
        means = [to_ball(law.average()) for _, _, law in laws_of(self.model) if is_finite(law)]
        return Fraction(2) ** min((int(float(x.log_base(2))) for x in means), default=0)
