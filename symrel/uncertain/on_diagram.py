"""Many samples in one pass over the structure, where each unit's chance is a short formula."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import ctx

from symrel.algebra.balls import to_ball
from symrel.budget import require
from symrel.independent import parts
from symrel.method.names import ALIASES, AT_A_TIME, FIRST_FAILURE, OF_DOWN
from symrel.method.protocol import Question, Refusal
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model, expressions
from symrel.model.component import Component, Curve
from symrel.model.laws import Exponential, Weibull
from symrel.model.laws.floats import Floats
from symrel.model.priors import Argument
from symrel.renewal import unit
from symrel.structure import votes
from symrel.structure.diagram import DOWN, UP, Diagram
from symrel.structure.modules import Structure, Unit, Vote
from symrel.uncertain.inputs import Inputs, in_floats

_CACHED = 2**19  # floats that one pass over a diagram should hold
_FEWEST_COLUMNS = 8  # a line of the processor's cache

Pair = tuple[Floats, Floats]


@dataclass(frozen=True)
class OnDiagram:
    inputs: Inputs
    structure: Structure
    time: float  # infinite for the long run
    of_down: bool
    fixed: Mapping[str, tuple[float, float]]
    varying: Mapping[str, Component]

    def require(self, samples: int) -> None:
        size = self.structure.nodes + self.structure.size
        require("work", samples * size // 4, f"{samples:,} samples of {size:,} nodes")

    def values(self, draws: Floats) -> Floats:
        """NaN for a sample that is outside the model's domain."""
        inputs, size = self.inputs, draws.shape[1]
        known = inputs.known(draws)
        with np.errstate(all="ignore"):
            own = parts.each(self.varying, lambda part: _chances(part, known, self.time))
        if inputs.deviates:
            downs = inputs.deviates.chances(draws[len(inputs.names) :], self.time) or {}
            own |= {name: (1 - down, down) for name, down in downs.items()}
        is_sound = np.ones(size, bool)
        for x in (*known.values(), *(x for pair in own.values() for x in pair)):
            is_sound &= x >= 0
        states = {
            name: (np.where(is_sound, up, 1.0), np.where(is_sound, down, 0.0))
            for name, (up, down) in {**self.fixed, **own}.items()
        }
        return np.where(is_sound, _system(self.structure, states, size, self.of_down), np.nan)


def admit(
    model: Model, at_means: Model, question: Question, time: Value | None, inputs: Inputs
) -> OnDiagram | None:
    """None unless the solver would join independent units, and those that vary are simple."""
    quantity = ALIASES.get(question.quantity, question.quantity)
    is_steady, is_first = quantity.startswith("steady_"), quantity in FIRST_FAILURE
    if quantity.removeprefix("steady_") not in AT_A_TIME or question.derivative:
        return None
    if not (isinstance(model, Assembly) and isinstance(at_means, Assembly) and model._is_plain):
        return None
    components, numeric = dict(model.components), dict(at_means.components)
    varying = {name: part for name, part in components.items() if _names(part) & inputs.varying}
    rest = _names(tuple(x for name, x in vars(model).items() if name in _SHAPE))
    if rest & inputs.varying or not all(map(_is_simple, varying.values())):
        return None
    if parts.on_diagram(at_means) is None or at_means.shares_crews:
        return None
    if any(_names(part.count) & inputs.varying for part in varying.values()):
        return None
    if is_first and (
        any(part.repair for part in components.values())
        or isinstance(parts.until_failure(at_means), Refusal)
    ):
        return None
    drawn: dict[str, Floats] | None = {}
    if inputs.deviates:
        median = inputs.deviates.draw(np.zeros((len(inputs.deviates.laws()), 1)))
        drawn = None if is_steady and not model.is_static else inputs.deviates.chances(median, 0)
    if drawn is None:
        return None
    # A unit that is surely up or down at the means need not be so for a draw.
    may_prune = all(_is_open(numeric[name]) for name in (*varying, *drawn))
    structure, relevant = parts.parts_of(at_means, may_prune)
    others = {name: x for name, x in relevant.items() if name not in varying and name not in drawn}
    if parts.first_obstacle(others, unit.long_run_obstacle if is_steady else unit.state_obstacle):
        return None
    if is_steady and any(part.repair and part.spares != 0 for part in others.values()):
        return None

    def constant(part: Component) -> tuple[float, float]:
        with ctx.workprec(256):
            down = unit.long_run(part)[0] if is_steady else None
            pair = unit.state(part, time) if down is None else (1 - down, down)
            return float(to_ball(pair[0])), float(to_ball(pair[1]))

    at = np.inf if is_steady else float(in_floats(time, {})) if time else 0.0
    return OnDiagram(
        inputs, structure, at, quantity in OF_DOWN, parts.each(others, constant), varying
    )


_SHAPE = ("structure", "crews")


def _names(item: object) -> set[str]:
    return {name for value in expressions(item) for name in arithmetic.names(value)}


def _is_simple(part: Component) -> bool:
    if part.life is None:
        return not isinstance(part.failure_probability, Curve)
    if part.spares != 0 or part.capacity is not None:
        return False
    if part.repair is None:
        return isinstance(part.life, Exponential | Weibull)
    return isinstance(part.life, Exponential) and isinstance(part.repair, Exponential)


def _is_open(part: Component) -> bool:
    never_fails = isinstance(part.life, Exponential) and part.life.rate == 0
    return not never_fails and part.failure_probability not in (0, 1)


def _chances(
    part: Component, known: Mapping[str, Argument], time: float
) -> tuple[Argument, Argument]:
    """Up and down. One of them is negative or NaN where the unit's values are unsound."""
    life, repair = part.life, part.repair
    if life is None:
        chance = part.failure_probability
        assert not isinstance(chance, Curve | None)
        return in_floats(arithmetic.normal(1 - chance), known), in_floats(chance, known)
    if isinstance(life, Weibull):
        shape, scale = in_floats(life.shape, known), in_floats(life.scale, known)
        hazard = np.where(
            (shape > 0) & (scale > 0), np.power(np.divide(time, scale), shape), np.nan
        )
        lasting: tuple[Argument, Argument] = 0.0, 1.0
    else:
        assert isinstance(life, Exponential)
        lam = in_floats(life.rate, known)
        mu = in_floats(repair.rate, known) if isinstance(repair, Exponential) else 0.0
        total = np.where((lam >= 0) & (mu >= 0), lam + mu, np.nan)
        hazard = np.where(total == 0, 0, total * time)
        lasting = np.where(total == 0, 0, mu / total), np.where(total == 0, 0, lam / total)
    memory, mixed = np.exp(-hazard), -np.expm1(-hazard)
    is_down = part.initially == "failed"
    return lasting[0] * mixed + memory * (not is_down), lasting[1] * mixed + memory * is_down


def _system(structure: Structure, states: Mapping[str, Pair], size: int, of_down: bool) -> Floats:
    """As `structure.probability.chances`, in bounded memory and with one pass for the top."""
    found: list[Pair] = []
    for module in structure.modules:
        inputs = [found[k] for k in module.inputs]
        if isinstance(module, Unit):
            found.append(states[module.name])
        elif isinstance(module, Vote):
            found.append(votes.chances(module, inputs, np.zeros(size)))
        elif module is structure.modules[-1]:
            return _reaching(module.diagram, inputs, DOWN if of_down else UP)
        else:
            down = _reaching(module.diagram, inputs, DOWN)
            # Below one half, 1 - down loses nothing.
            up = 1 - down if (down < 0.5).all() else _reaching(module.diagram, inputs, UP)
            found.append((up, down))
    return found[-1][of_down]


def _reaching(diagram: Diagram, inputs: Sequence[Pair], end: int) -> Floats:
    """The chance of reaching this terminal, a few samples at a time."""
    size = len(inputs[0][0])
    width = min(size, max(_FEWEST_COLUMNS, _CACHED // len(diagram)))
    levels = [(x, own, diagram.works[own], diagram.fails[own]) for x, own in diagram.levels()]
    values, found = np.zeros((len(diagram), width)), np.empty(size)
    values[end] = 1
    for start in range(0, size, width):
        columns = slice(min(start, size - width), min(start + width, size))
        for variable, level, works, fails in levels:
            up, down = inputs[variable]
            a, b = values.take(works, axis=0), values.take(fails, axis=0)
            a *= up[columns]
            b *= down[columns]
            np.add(a, b, out=values[level])
        found[columns] = values[diagram.root]
    return found
