"""The flow as a function of the failed units, and its distribution, without listing states."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate, islice, product
from typing import Generic

from flint import fmpq, fmpq_poly, fmpz

from symrel import structure as structures
from symrel.algebra.dual import Dual
from symrel.algebra.rings import K, R
from symrel.budget import limit, require, require_listing
from symrel.errors import InputError, NoMethodError, quoted
from symrel.model import values
from symrel.model.arithmetic import Value, ValueLike, common_unit
from symrel.model.flow import FlowSystem
from symrel.structure.sets import minimal_sets

Failed = tuple[int, ...]  # how many units of each component are down

_LONGEST_POLYNOMIAL = 2_000_000


def rational(what: str, value: Value) -> Fraction:
    """Ties between flow and demand are decided exactly, so both have to be rational numbers."""
    if not isinstance(value, Fraction):
        raise NoMethodError(
            f"{what} is {value}, and must be a rational number. Give it with --set."
        )
    return value


class Tally(Generic[R]):
    """A weight for each flow level. All are to be divided by `scale`."""

    def __init__(
        self, weights: Mapping[int, R], zero: R, unit: Fraction, scale: fmpz | int = 1
    ) -> None:
        self._keys, self.unit, self.scale = sorted(weights), unit, scale
        self.weights, self._zero = [weights[key] for key in self._keys], zero

    @property
    def levels(self) -> list[Fraction]:
        return [key * self.unit for key in self._keys]

    def rank(self, level: Fraction) -> int:
        """How many flow levels are strictly below."""
        return bisect_left(
            self._keys,
            -(
                -level.numerator
                * self.unit.denominator
                // (level.denominator * self.unit.numerator)
            ),
        )

    @cached_property
    def below(self) -> list[R]:
        """By rank."""
        return list(accumulate(self.weights, initial=self._zero))

    @cached_property
    def flow_below(self) -> list[R]:
        """By rank: the weights times their levels, in the unit of capacity."""
        return list(
            accumulate(
                (w * k for k, w in zip(self._keys, self.weights, strict=True)), initial=self._zero
            )
        )


class Supply:
    def __init__(self, model: FlowSystem) -> None:
        components = dict(model.components)
        self.names = list(components)
        self.counts = tuple(values.fixed("count", c.count) for c in components.values())
        require_listing(sum(self.counts))
        self._table: dict[Failed, int] = {}
        self._cuts: list[dict[int, int]] = []  # each component's capacity in it, in whole units
        if model.flow is not None:
            flows = self._tabulated(model.flow)
            self.unit = common_unit(flows.values())
            self._table = {state: int(flow / self.unit) for state, flow in flows.items()}
        else:
            sizes = {
                x: rational(f"the capacity of {quoted(x)}", c.capacity)
                for x, c in components.items()
            }
            self.unit, place = (
                common_unit(sizes.values()),
                {x: k for k, x in enumerate(self.names)},
            )
            self._cuts = [
                {place[x]: int(times * sizes[x] / self.unit) for x, times in Counter(cut).items()}
                for cut in _cuts(model)
            ]
        self.full = self.flow((0,) * len(self.names))
        for number, (_, level) in enumerate(model.demand.steps, start=1):
            if rational(f"the level of step {number}", level) > self.full:
                raise InputError(
                    f"[demand] step {number}: the demand {float(level):.12g} is above the full "
                    f"flow {float(self.full):.12g}, so it can never be met"
                )

    def _tabulated(self, function: Callable[[dict[str, int]], ValueLike]) -> dict[Failed, Fraction]:
        size = math.prod(count + 1 for count in self.counts)
        require(
            "slow_states", size, "the states of a flow function", "Cuts or a network need no list."
        )
        table = {}
        for state in product(*(range(count + 1) for count in self.counts)):
            working = {x: n - k for x, n, k in zip(self.names, self.counts, state, strict=True)}
            flow = values.nonnegative("flow", values.read("flow", function(dict(working))))
            table[state] = rational("the flow", flow)
            for k in (k for k, down in enumerate(state) if down):
                if table[state] > table[(*state[:k], state[k] - 1, *state[k + 1 :])]:
                    name = quoted(self.names[k])
                    raise InputError(
                        f"flow is not monotone: it rises as {name} fails, to {working}"
                    )
        return table

    def flow(self, failed: Failed) -> Fraction:
        if self._table:
            return self._table[failed] * self.unit
        sums = (
            sum(size * (self.counts[k] - failed[k]) for k, size in cut.items())
            for cut in self._cuts
        )
        return min(sums) * self.unit

    def tally(self, weights: list[tuple[R, R]]) -> Tally[R]:
        """For each flow, the sum over its states of the product of the (up, down) weights."""
        zero = weights[0][0] * 0
        self._require_binomials()
        if self._is_plain_sum and all(isinstance(w, fmpq) for pair in weights for w in pair):
            return self._from_polynomial(math.prod(self._factors(weights)))
        shares = [
            [ways * up ** (n - k) * down**k for k, ways in enumerate(_binomials(n))]
            for (up, down), n in zip(weights, self.counts, strict=True)
        ]
        found: dict[int, R] = {}
        for state, flow in self._table.items():
            found[flow] = found.get(flow, zero) + math.prod(
                own[k] for own, k in zip(shares, state, strict=True)
            )
        return Tally(found if self._table else self._over_cuts(shares, zero), zero, self.unit)

    def crossings(self, weights: list[tuple[K, K]], frequencies: list[K]) -> Tally[K]:
        """Its `below` is the frequency with which the flow drops below a level.

        That is the derivative of P(flow < level) as each weight moves down at its frequency.
        """
        self._require_binomials()
        if self._is_plain_sum and all(
            isinstance(w, fmpq) for w in [*frequencies, *sum(weights, ())]
        ):
            total, slope = fmpq_poly(1), fmpq_poly(0)
            for k, ((up, down), n) in enumerate(zip(weights, self.counts, strict=True)):
                power = fmpq_poly([0, 1]) ** self._cuts[0].get(k, 0)
                rest = (down + up * power) ** (n - 1)
                own = rest * (down + up * power)
                total, slope = (
                    total * own,
                    slope * own + total * (rest * (1 - power) * n * frequencies[k]),
                )
            return self._from_polynomial(slope)
        duals = [
            (Dual(up, -nu), Dual(down, nu))
            for (up, down), nu in zip(weights, frequencies, strict=True)
        ]
        found = self.tally(duals)
        slopes = {
            int(x / self.unit): w.slope for x, w in zip(found.levels, found.weights, strict=True)
        }
        return Tally(slopes, frequencies[0] * 0, self.unit)

    def _require_binomials(self) -> None:
        """n copies have n + 1 shares, and in exact arithmetic each has some n digits."""
        what = f"the distribution of a flow over {sum(self.counts):,} units"
        require("work", 200 * sum(n * n for n in self.counts), what, "Try symrel simulate.")

    @property
    def _is_plain_sum(self) -> bool:
        return len(self._cuts) == 1 and self.full / self.unit < _LONGEST_POLYNOMIAL

    def _factors(self, weights: list[tuple[fmpq, fmpq]]) -> Iterator[fmpq_poly]:
        require(
            "work",
            20 * float(self.full / self.unit) * sum(self.counts) * len(self.counts),
            "this convolution",
        )
        for k, ((up, down), n) in enumerate(zip(weights, self.counts, strict=True)):
            yield (down + up * fmpq_poly([0, 1]) ** self._cuts[0].get(k, 0)) ** n

    def _from_polynomial(self, p: fmpq_poly) -> Tally[fmpz]:
        """In whole numbers over one denominator, since sums of huge fractions are slow."""
        return Tally({k: w for k, w in enumerate(p.numer().coeffs()) if w}, 0, self.unit, p.denom())

    def _over_cuts(self, shares: list[list[R]], zero: R) -> dict[int, R]:
        """One component at a time. A state is the least finished cut, and each open cut so far."""
        last, open_cuts = [max(cut, default=-1) for cut in self._cuts], list[int]()
        found: dict[tuple[int, ...], R] = {(int(self.full / self.unit),): zero + 1}
        for k, own in enumerate(shares):
            now = sorted({*open_cuts, *(j for j, cut in enumerate(self._cuts) if k in cut)})
            sizes = [self._cuts[j].get(k, 0) for j in now]
            before, found = found, {}
            require(
                "work", 20_000 * len(before) * len(own) * len(now), "the distribution of this flow"
            )
            for (least, *partial), weight in before.items():
                so_far = dict(zip(open_cuts, partial, strict=True))
                for failed, share in enumerate(own):
                    working = len(own) - 1 - failed
                    sums = {
                        j: so_far.get(j, 0) + size * working
                        for j, size in zip(now, sizes, strict=True)
                    }
                    flow = min([least, *(total for j, total in sums.items() if last[j] == k)])
                    state = (flow, *(min(total, flow) for j, total in sums.items() if last[j] > k))
                    found[state] = found.get(state, zero) + weight * share
            open_cuts = [j for j in now if last[j] > k]
            require("slow_states", len(found), "the distribution of this flow")
        return {state[0]: weight for state, weight in found.items()}

    def minimal_shortfalls(self, level: Fraction) -> Iterator[Failed]:
        """The failed sets whose flow is below `level`, but not with any one unit repaired."""
        stack, visited = [tuple[int, ...]()], 0
        while stack:
            chosen = stack.pop()
            require("slow_states", visited := visited + 1, "the search for minimal failed sets")
            state = chosen + (0,) * (len(self.counts) - len(chosen))
            if self.flow(state) < level:
                fewer = ((*state[:k], n - 1, *state[k + 1 :]) for k, n in enumerate(state) if n)
                if all(self.flow(other) >= level for other in fewer):
                    yield state
            elif self.flow(chosen + self.counts[len(chosen) :]) < level:
                stack += [(*chosen, k) for k in range(self.counts[len(chosen)] + 1)]


def _binomials(n: int) -> Iterator[int]:
    return accumulate(range(n), lambda ways, k: ways * (n - k) // (k + 1), initial=1)


def _cuts(model: FlowSystem) -> Sequence[Sequence[str]]:
    """A network's maximum flow is its least cut. A unit counts once for each place it has there."""
    if (network := model.network) is None:
        return model.cuts or [[name for name, _ in model.components]]
    owners = [link.component for link in network.links] + [name for _, name in network.nodes]
    links = [(link.source, link.target, str(k)) for k, link in enumerate(network.links)]
    nodes = [(node, str(len(links) + k)) for k, (node, _) in enumerate(network.nodes)]
    counts = dict.fromkeys(map(str, range(len(owners))), 1)
    structure = structures.from_network(
        links, network.terminals, nodes, network.directed, counts=counts
    )
    cuts = list(islice(minimal_sets(structure, cuts=True), limit("terms") + 1))
    require("terms", len(cuts), "the cuts of this network", "Try symrel simulate.")
    return [[owners[int(unit.name)] for unit in cut] for cut in cuts]


supply_of = lru_cache(maxsize=4)(Supply)
