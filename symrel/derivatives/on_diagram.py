"""Derivatives of independent components, from each unit's own and the Birnbaum importances."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache

from flint import arb, ctx, fmpq

from symrel import independent, markov
from symrel.algebra.balls import sharpen, to_ball, to_fraction
from symrel.algebra.variables import t
from symrel.derivatives import jets, on_chain
from symrel.derivatives.formulas import BREAKS
from symrel.derivatives.jets import Jet
from symrel.derivatives.variation import (
    UndecidedError,
    Variation,
    decided,
    put,
    too_near_zero,
)
from symrel.errors import InputError
from symrel.independent.chances import _long_run
from symrel.independent.importance import Measures
from symrel.independent.parts import described, each, number, parts_of, structure_step
from symrel.lazy import sympy
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, IMPORTANCE, LONG_RUN, OF_DOWN
from symrel.method.protocol import Amount, Computed, Question, Refusal
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import expressions
from symrel.model.component import Component
from symrel.model.forms import has_curves
from symrel.model.laws import Exponential, Law, Weibull
from symrel.renewal import spared, unit
from symrel.structure import probability
from symrel.structure.modules import Structure

_CHEAP_EXACTLY = 100_000
_admitted = lru_cache(maxsize=4)(
    lambda model, quantity: (
        independent.IMPORTANCE if quantity in IMPORTANCE else independent.ON_DIAGRAM
    ).admit(model, Question(quantity))
)


class _Pass:
    """The units' chances at the point, which the derivatives by all parameters share."""

    def __init__(
        self, units: Assembly, point: tuple[tuple[str, Value], ...], quantity: str, at: Value | None
    ) -> None:
        self.structure, own = parts_of(
            units, pruned=quantity not in IMPORTANCE and not has_curves(units)
        )
        self.components = {x: put(c, dict(point)) for x, c in own.items()} if point else own
        self._quantity, self._at = quantity, at
        self.states, self.importances = cache(self._states), cache(self._importances)
        self.is_rational = all(isinstance(x, Fraction) for y in self._raw().values() for x in y)

    def _raw(self) -> dict[str, Sequence[Value | arb]]:
        def state(component: Component) -> Sequence[Value | arb]:
            if self._quantity not in LONG_RUN:
                own = unit.survival if self._quantity in FIRST_FAILURE else unit.state
                return own(component, self._at)
            if spared.regenerates(component):
                raise UndecidedError("a unit with spares has a law that is not of phase type")
            down, frequency = unit.long_run(component)
            return 1 - down, down, frequency

        return each(self.components, state)

    def _states(self, precision: int | None) -> dict[str, list[fmpq | arb]]:
        """In balls, or with no precision in fractions."""
        return {k: [number(x, not precision) for x in own] for k, own in self._raw().items()}

    def _importances(self, precision: int | None) -> dict[str, fmpq | arb]:
        pairs = {name: (own[0], own[1]) for name, own in self.states(precision).items()}
        return probability.birnbaum(self.structure, pairs)[1]


_shared = lru_cache(maxsize=4)(_Pass)


def _life_slope(change: Variation, life: Law | None, names: Sequence[str]) -> Amount | None:
    """Of 1 - exp(-H), for the commonest laws: sympy would take most of a large ranking's time."""
    if not (isinstance(life, Exponential | Weibull) and isinstance(change.at, Fraction)):
        return None
    given = (life.rate,) if isinstance(life, Exponential) else (life.scale, life.shape)
    own = [change.slope(x, by) for by in ((), names) for x in given]
    if not (change.at and all(isinstance(x, Fraction) for x in own) and all(own[: len(given)])):
        return None
    if sum(map(bool, own[len(given) :])) != 1:  # two effects could cancel exactly
        return None
    if isinstance(life, Weibull) and own[0] == change.at:  # the shape then has no effect at all
        return None

    def slope() -> arb:
        time = to_ball(change.at)
        if isinstance(life, Exponential):
            rate, by_rate = map(to_ball, own)
            return by_rate * time * (-rate * time).exp()
        scale, shape, by_scale, by_shape = map(to_ball, own)
        hazard = (time / scale) ** shape
        growth = by_shape * (time / scale).log() - shape * by_scale / scale
        return growth * hazard * (-hazard).exp()

    return sharpen(slope)


def _unit_slopes(
    change: Variation, component: Component, quantity: str, names: Sequence[str]
) -> list[Amount]:
    """Of its chance of being down, and if need be of its failure frequency."""
    is_first = quantity in FIRST_FAILURE or not component.repairable
    has_frequency = quantity in LONG_RUN[2:]
    if component.spares != 0 or not (is_first or quantity in LONG_RUN):
        if markov.no_chain(group := component.as_group()):
            raise UndecidedError("a unit has a law that is not of phase type")
        timed = ["unreliability" if is_first else "unavailability"]
        asked = LONG_RUN[1 : 2 + has_frequency] if quantity in LONG_RUN else timed
        return [on_chain.of_model(change, group, Question(x), names).value for x in asked]
    if quantity in LONG_RUN:
        down, frequency = unit.long_run(component)
        if component.life and component.repair:  # with a rate of 0 the limit may jump
            for law in (component.life, component.repair):
                change.slope(law.average(), ())
        elif component.life:
            change.slope(component.life.average(), ())
        return [change.slope(x, names) for x in (down, frequency)[: 1 + has_frequency]]
    is_plain = (
        len(names) == 1 and change.at == change.setting.at and component.initially == "working"
    )
    if is_plain and (found := _life_slope(change, component.life, names)):
        return [found]
    up = unit.survival_expr(component) if component.life else unit.state_expr(component)
    if up.has(*BREAKS):
        raise UndecidedError("a unit's law has corners")
    return [change.slope(-up.xreplace({t: sympy.S(change.at or 0)}), names)]


def compute(change: Variation, question: Question) -> Computed | None:
    quantity, setting, names = question.quantity, change.setting, change.names
    if quantity not in (*AT_A_TIME, *LONG_RUN, *IMPORTANCE):
        return None
    held = (
        setting.components
        if "t" in names
        else (name for x in change.moving for name in setting.users.get(x, ()))
    )
    moved = {name: change.along(setting.components[name]) for name in held}
    # A rate of 0 or a chance of 1 hides a part of the model, so it is then judged in symbols.
    given = (change.slope(x, ()) for own in moved.values() for x in expressions(own))
    is_inside = bool(setting.components) and not any(x in (0, 1) for x in given)
    units = _admitted(setting.numeric if is_inside else change.model, quantity)
    if isinstance(units, Refusal):
        return None
    shared = _shared(units, () if is_inside else tuple(change.point.items()), quantity, setting.at)
    structure: Structure = shared.structure
    moved = moved if setting.components else dict(units.components)
    moved = {name: own for name, own in moved.items() if name in shared.components}
    if not moved:
        return Computed(Fraction(0), f"{described(structure)}, in which the symbol has no part")
    slopes = each(
        moved, lambda c: [_unit_slopes(change, c, quantity, x) for x in jets.subsets(names)[1:]]
    )
    is_first = len(names) == 1 and quantity in (*AT_A_TIME, *LONG_RUN[:2])

    def formula(precision: int | None) -> fmpq | arb:
        def read(x: Amount) -> fmpq | arb:
            return x(ctx.prec - 64) if callable(x) else number(x, not precision)

        zero = read(Fraction(0))
        if is_first:
            weights = shared.importances(precision)
            terms = (
                weights[x] * structure.counts[x] * read(own[0][0]) for x, own in slopes.items()
            )
            return sum(terms, zero) * (1 if quantity in OF_DOWN else -1)
        states, still = {}, [[Fraction(0)]] * (2 ** len(names) - 1)
        for name, (up, down, *rest) in shared.states(precision).items():
            own = [list(map(read, x)) for x in slopes.get(name, still)]
            states[name] = [Jet([up, *(-x[0] for x in own)]), Jet([down, *(x[0] for x in own)])]
            states[name] += [Jet([frequency, *(x[-1] for x in own)]) for frequency in rest]
        pairs = {name: (own[0], own[1]) for name, own in states.items()}
        if quantity in AT_A_TIME:
            return probability.chances(structure, pairs)[quantity in OF_DOWN].parts[-1]
        if quantity in LONG_RUN:
            found = _long_run(structure, states, quantity)
        else:
            measures = Measures(structure, pairs, Jet([zero] * 2 ** len(names)))
            found = measures.of(quantity, str(question.part))
        if isinstance(found, float):
            raise too_near_zero(arb.nan())
        return found.parts[-1]

    is_rational = shared.is_rational and all(
        isinstance(x, Fraction) for own in slopes.values() for y in own for x in y
    )
    is_cheap = (structure.nodes + structure.size) * structure.size <= _CHEAP_EXACTLY
    value: Amount | None = None
    try:
        try:
            value = None if is_rational and is_cheap else decided(lambda: formula(ctx.prec))
        except UndecidedError:
            if not is_rational:
                raise
        value = to_fraction(fmpq(formula(None))) if value is None else value
    except (ZeroDivisionError, InputError):  # or a function that balls do not have
        raise too_near_zero(arb.nan()) from None
    how = "weighted by Birnbaum's importances" if is_first else "carried through it"
    method = f"{described(structure)}; the units' derivatives, {how}"
    return Computed(value, method, (structure_step(structure),))
