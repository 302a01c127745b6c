"""The chance that a unit, or a small part of a system, lasts through [0, t].

Chances come as (up, down) pairs, so that neither has to be found by subtraction.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from flint import arb, ctx

from symrel import markov
from symrel.algebra.balls import to_ball
from symrel.budget import limit, limits
from symrel.errors import LimitError
from symrel.independent.parts import first_obstacle
from symrel.markov.transient import Transient
from symrel.method.protocol import Refusal, unless
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.forms import form_of
from symrel.model.laws import Exponential
from symrel.model.network import Network
from symrel.model.values import fixed
from symrel.renewal import unit

if TYPE_CHECKING:
    from sympy.polys.rings import PolyElement

# A ball or, for a formula, a polynomial. What is certain may be a plain 0 or 1.
Probability: TypeAlias = "arb | PolyElement"
Pair: TypeAlias = tuple[Probability, Probability]

_MOST_UNITS, _MOST_STATES = 8, 100  # of one chain
_OVERHEAD = 10  # what any chain costs to set up, in states


def series(pairs: Iterable[Pair]) -> Pair:
    up, down = 1, 0
    for own_up, own_down in pairs:
        up, down = up * own_up, down + up * own_down
    return up, down


def parallel(pairs: Iterable[Pair]) -> Pair:
    return series((down, up) for up, down in pairs)[::-1]


def admit(model: Model) -> Assembly | Refusal:
    """Independent units with known chances of lasting."""
    if (units := form_of(model, Assembly)) is None:
        return Refusal("it needs components under a structure: a system, network or fault tree")
    if units.shares_crews:
        return Refusal("it needs independent components, and these share repair crews")
    used = set(units.used)
    own = {name: component for name, component in units.components if name in used}
    return unless(first_obstacle(own, lambda c: unit.obstacle(c, first_failure=True)), units)


def is_associated(component: Component) -> bool:
    """Whether it is known to be time-associated: it has a life, or is a two-state Markov chain."""
    laws = component.life, component.repair
    is_markov = all(isinstance(law, Exponential) for law in laws) and component.spares == 0
    return is_markov or not component.repairable


def gains_by_repair(arcs: Sequence[tuple[int, int, Component]]) -> bool:
    """A single path fails with its first unit, repaired or not."""
    is_path = all(arc[2].count == 1 for arc in arcs) and len({arc[0] for arc in arcs}) == len(arcs)
    return not is_path and any(arc[2].repairable for arc in arcs)


def network_of(arcs: Sequence[tuple[int, int, Component]], base: int, head: int) -> Network:
    """Independent arcs as a model. Parts that differ only in names give equal models."""
    place = {node: k for k, node in enumerate(sorted({x for arc in arcs for x in arc[:2]}))}
    return Network(
        [(place[u], place[v], f"a{k}") for k, (u, v, _) in enumerate(arcs)],
        terminals=[place[base], place[head]],
        directed=True,
        components={f"a{k}": arc[2]._replace(time_unit=None) for k, arc in enumerate(arcs)},
    )


class Lasting:
    """For one model and time, in balls.

    Counting a unit as lost at its first failure never overstates a reliability, and makes any
    unit time-associated. Chains do better for repairable parts, while the allowance lasts.
    """

    def __init__(self, model: Assembly, time: Value | None) -> None:
        self.components, self._time = dict(model.components), time
        self._units: dict[Component, Pair] = {}
        self._chains: dict[tuple[tuple[int, int, Component], ...], Pair | None] = {}
        self._allowance = limit("slow_states") // 25
        self._is_any_unsolved = False

    def unit(self, name: str) -> Pair:
        """One copy, to its first failure."""
        component = self.components[name]
        if component not in self._units:
            up, down = unit.survival(component, self._time)
            self._units[component] = to_ball(up), to_ball(down)
        return self._units[component]

    def copies(self, name: str) -> Pair:
        """All copies in parallel, each to its first failure."""
        (up, down), count = self.unit(name), fixed("count", self.components[name].count)
        if count == 1:
            return up, down
        return -(count * (-up).log1p()).expm1() if up < 0.5 else 1 - down**count, down**count

    def with_repair(
        self, arcs: Sequence[tuple[int, int, Component]], base: int, head: int
    ) -> Pair | None:
        """Exactly, by a chain. None if repair cannot help, or if no chain is within reach."""
        if not gains_by_repair(arcs):
            return None
        units = sum(component.count for *_, component in arcs)
        key = tuple((u - base, v - base, component) for u, v, component in arcs)
        if key not in self._chains:
            may = units <= _MOST_UNITS and all(is_associated(arc[2]) for arc in arcs)
            may = may and self._allowance > 0
            self._chains[key] = self._solve(network_of(arcs, base, head)) if may else None
        self._is_any_unsolved |= self._chains[key] is None
        return self._chains[key]

    def _solve(self, part: Network) -> Pair | None:
        assert self._time is not None  # something is repaired
        if markov.build.no_chain(part):
            return None
        try:
            with limits(states=_MOST_STATES):
                chain = markov.build.chain_of(part, until_failure=True)
            self._allowance -= len(chain) + _OVERHEAD
            down = self._chance(markov.probability(chain, chain.down, self._time, absorbing=True))
            if down < 0.99:
                return 1 - down, down
            return self._chance(
                markov.probability(chain, chain.up, self._time, absorbing=True)
            ), down
        except LimitError:
            self._allowance -= _MOST_STATES
            return None

    @staticmethod
    def _chance(transient: Transient) -> arb:
        exact = transient.at_once()
        return transient.enclose(ctx.prec - 32) if exact is None else to_ball(exact)

    def describe(self, parts: str) -> str:
        """How repair was treated in the `parts`, to go on a method's description."""
        if not any(self._chains.values()):
            return "; units count as lost at their first failure"
        if self._is_any_unsolved:
            return f"; Markov chains for some repairable {parts}, first failures for the rest"
        return f"; Markov chains for the repairable {parts}"


def single(component: Component) -> Component:
    return component if component.count == 1 else component._replace(count=Fraction(1))
