"""Series on a Markov chain. Where failures are rare, only the likely states are found."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations

from symrel import algebra, markov
from symrel.algebra.univariate import divide
from symrel.budget import limits, require
from symrel.markov import chain_steps
from symrel.markov.arithmetics import eliminate, elimination_cost
from symrel.markov.build import scope_of
from symrel.markov.enclosures import reward_of
from symrel.markov.method import formula_of, why_infinite
from symrel.markov.rewards import Arithmetic
from symrel.method.names import FIRST_FAILURE, LONG_RUN, OF_DOWN, REWARDS, TIMED
from symrel.method.protocol import Question
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import as_written, components_of, form_of, is_dynamic
from symrel.model.group import Group
from symrel.model.laws import Exponential
from symrel.process.build import has_rules, markov_rules
from symrel.process.graph import Graph
from symrel.series.functions import Expander
from symrel.series.laurent import Series
from symrel.series.visits import Net, Vector, earned
from symrel.structure import sets
from symrel.structure.build import structure_of

Found = tuple[Series, str]  # with the method

_FEW_UNITS = 8


@dataclass
class _States:
    """Those left out add O(ε^reach) to the failures of one cycle, and O(ε^near) to its time."""

    name: str
    start: Vector
    rows: list[dict[int, Series]] = field(default_factory=list)
    totals: list[Series] = field(default_factory=list)
    failing: dict[int, Series] = field(default_factory=dict)  # the rates into the down states
    down: set[int] = field(default_factory=set)
    reward: Vector | None = None
    reach: float = math.inf
    near: float = math.inf

    def add(self, row: dict[int, Series], is_down: Callable[[int], bool], zero: Series) -> None:
        i = len(self.rows)
        self.rows.append(row)
        self.totals.append(sum(row.values(), zero))
        if is_down(i):
            self.down.add(i)
        elif into := [rate for j, rate in row.items() if is_down(j)]:
            self.failing[i] = sum(into, zero)


def on_chain(expander: Expander, model: Model, question: Question) -> Found | None:
    """For a function of t, the coefficients are exponential polynomials."""
    quantity = question.quantity
    if (
        quantity not in (*FIRST_FAILURE, *TIMED, *LONG_RUN, *REWARDS)
        or not has_rules(model)
        or markov.no_chain(model)
    ):
        return None
    if quantity in ("reliability", "availability", "steady_availability"):
        other = question._replace(
            quantity=quantity.replace("avail", "unavail").replace("reli", "unreli")
        )
        found = on_chain(expander, model, other)
        return found and (1 - found[0], found[1])
    until_failure, reward = scope_of(question)
    if quantity not in (*REWARDS, "variance") and _is_mended_soon(expander, model):
        states = (until_failure and _near_cuts(expander, model)) or _likely(
            expander, model, until_failure
        )
        if found := _by_visits(expander, states, quantity):
            return found
    chain = markov.chain_of(model, until_failure, reward=reward)
    if why_infinite(chain, quantity):
        return None
    of = cache(expander.of)
    states = _States(chain_steps.name(chain), {i: of(p) for i, p in chain.start.items()})
    for row in chain.rows(of):
        states.add(row, chain.down.__contains__, of(0))
    states.reward = reward_of(chain, quantity).listed(of) if reward else None
    if quantity != "variance" and (found := _by_visits(expander, states, quantity)):
        return found
    cost = elimination_cost({i: dict(moves) for i, moves in enumerate(chain.moves)})
    require(
        "work",
        2e5 * cost * expander.cap**2,
        f"a series over {len(chain):,} states",
        "Fewer terms may do.",
    )
    formula, method = formula_of(chain, quantity, "elimination in series")
    found = formula(
        Arithmetic(of, eliminate),
        *[expander.constant(algebra.S)] * (quantity in (*TIMED, "laplace")),
    )
    return (in_time(found) if quantity in TIMED else found), method


def in_time(transform: Series) -> Series:
    """What is not proper in a coefficient belongs to the first instant alone."""

    def inverted(f: algebra.RationalFunction) -> algebra.ExpPolynomial:
        f = algebra.RationalFunction(f)
        return algebra.inverse_laplace(divide(f.numerator, f.denominator)[1] / f.denominator)

    return transform.mapped(inverted)


def _by_visits(expander: Expander, states: _States, quantity: str) -> Found | None:
    one, until_failure = expander.of(1), quantity in (*FIRST_FAILURE, "reward_to_failure")
    gone = states.down if until_failure else set()
    rows = [{j: x for j, x in row.items() if j not in gone} for row in states.rows]
    start = {i: x for i, x in states.start.items() if i not in gone}
    down = dict.fromkeys(states.down, one)
    up = {i: one for i in range(len(rows)) if i not in down}
    method = f"{states.name}, order by order"
    if quantity in (*TIMED, "laplace"):
        s = expander.constant(algebra.S)
        net = Net(rows, [total + s for total in states.totals])
        if net.likely_cycle(None):
            return None
        own = states.failing if until_failure else down if states.reward is None else states.reward
        (found,) = earned(net, start, None, [own], expander.cap)
        found = found.within(states.reach)
        if until_failure:
            found += sum((x for i, x in states.start.items() if i in gone), one * 0)
        found = found / s if until_failure or quantity == "total_reward" else found
        return (1 / s - found if quantity == "laplace" else in_time(found)), method
    if any(total == 0 for i, total in enumerate(states.totals) if i not in gone) or not start:
        return None
    net = Net(rows, [one if i in gone else total for i, total in enumerate(states.totals)])
    cycle = net.likely_cycle(None)
    homes = [next(iter(start)), *cycle[:1]] if cycle else [None] * until_failure
    if (home := next((x for x in homes if not net.likely_cycle(x)), -1)) == -1:
        return None
    own = states.reward if states.reward is not None else down if quantity in OF_DOWN else up
    rewards = [own, states.failing, up | down]
    gain, failures, time = (
        x.within(states.reach if reward is states.failing or reward is down else states.near)
        for x, reward in zip(
            earned(net, start if home is None else {home: one}, home, rewards, expander.cap),
            rewards,
            strict=True,
        )
    )
    if not until_failure:
        return (failures if quantity == "failure_frequency" else gain) / (
            failures if "mean" in quantity else time
        ), method
    if home is None or start.keys() == {home}:
        return (gain if home is None else start[home] * gain / failures), method
    if states.reach < math.inf:
        return None
    homeward = {i: row[home] for i, row in enumerate(rows) if home in row}
    early, returns = earned(
        net, {i: x for i, x in start.items() if i != home}, home, [own, homeward], expander.cap
    )
    return early + (returns + start.get(home, 0)) * gain / failures, method


def _is_mended_soon(expander: Expander, model: Model) -> bool:
    """Whether all start new, every failure is rare, and every failed unit is on its way back."""
    group, units = as_written(model, Group), as_written(model, Assembly)
    owners = [group] if group else list(components_of(model).values())
    if (whole := group or units) is None or is_dynamic(model) or whole.crews == 0:
        return False
    if group and (
        group.detection != "all" or group.failed != 0 or expander.of(group.standby or 0).order < 1
    ):
        return False
    return all(c.initially == "working" for c in components_of(model).values()) and all(
        isinstance(x.life, Exponential)
        and expander.of(x.life.rate).order >= 1
        and expander.of(x.safety.standby or 0).order >= 1
        and x.repair is not None
        and all(expander.of(phase.rate).order == 0 for phase in x.repair.phases() or ())
        and all(
            expander.of(p).order >= 0 for p in (*x.safety.coverage, x.safety.switch, x.safety.beta)
        )
        for x in owners
    )


def _likely(expander: Expander, model: Model, until_failure: bool) -> _States:
    """The states in the order of their chances, until those of a failure have enough terms."""
    with limits(states=2**62):
        rules = markov_rules(model, until_failure)
    graph, of = Graph(rules, until_failure), cache(expander.of)
    is_down = cache(lambda i: graph.stepper.is_down(graph.states[i]))
    rows, heap, first = dict[int, dict[int, Series]](), [(0.0, i) for i in graph.start], math.inf
    while heap and heap[0][0] < first + expander.cap:
        order, i = heapq.heappop(heap)
        if i in rows:
            continue
        first, row = min(first, order) if is_down(i) else first, rows.setdefault(i, {})
        for _, j, rate in graph.moves(i):
            if j != i:
                row[j] = row[j] + of(rate) if j in row else of(rate)
        least = min((x.order for x in row.values()), default=0)
        for j, rate in row.items():
            heapq.heappush(heap, (order + rate.order - least, j))
            first = min(first, order + rate.order - least) if is_down(j) else first
    place, reach = (
        {i: k for k, i in enumerate(rows)},
        min((x for x, i in heap if i not in rows), default=math.inf),
    )
    name = (
        f"the {len(rows):,} likeliest states of a Markov chain"
        if reach < math.inf
        else f"Markov chain of {len(rows):,} states"
    )
    found = _States(
        name, {place[i]: of(p) for i, p in graph.start.items()}, reach=reach, near=reach
    )
    for i, row in rows.items():
        found.rows.append({place[j]: x for j, x in row.items() if j in place})
        found.totals.append(sum(row.values(), of(0)))
        if is_down(i):
            found.down.add(place[i])
        elif into := [x for j, x in row.items() if is_down(j)]:
            found.failing[place[i]] = sum(into, of(0))
    return found


def _near_cuts(expander: Expander, model: Model) -> _States | None:
    """Of many independent units: the sets of failed ones that are few, or close to a small cut."""
    units = form_of(model, Assembly)
    if units is not model or units is None or units.shares_crews or not units.is_monotone:
        return None
    parts = dict(units.components)
    if len(parts) <= _FEW_UNITS or any(
        c.spares != 0 or c.count != 1 or not isinstance(c.repair, Exponential)
        for c in parts.values()
    ):
        return None
    structure, cap = structure_of(units), expander.cap
    of = cache(expander.of)
    lam, mu = (
        {
            x: of(law.rate)
            for x in structure.relevant
            if isinstance(law := vars(parts[x])[key], Exponential)
        }
        for key in ("life", "repair")
    )
    smallest = next(iter(sets.minimal_sets(structure, True, None)), ())
    if not smallest or any(x.order != 1 for x in lam.values()):
        return None
    depth, cuts = len(smallest) + cap - 1, set[frozenset[str]]()
    kept: dict[frozenset[str], int] = {frozenset(): 0}

    def keep(base: frozenset[str], more: int) -> None:
        count = 2 ** len(base) * sum(math.comb(len(lam), k) for k in range(more + 1))
        require(
            "slow_states",
            len(kept) + count,
            "the likely states of this model",
            "Fewer terms may do.",
        )
        inner = [frozenset(x) for k in range(len(base) + 1) for x in combinations(base, k)]
        for extra in (x for k in range(more + 1) for x in combinations(lam, k)):
            for own in inner:
                kept.setdefault(own.union(extra), len(kept))

    keep(frozenset(), cap - 1)
    for cut in sets.minimal_sets(structure, True, depth):
        cuts.add(own := frozenset(unit.name for unit in cut))
        keep(own, depth - len(own))
    sizes, everything = sorted({len(cut) for cut in cuts}), sum(lam.values(), of(0))
    down = {
        i
        for own, i in kept.items()
        if any(frozenset(x) in cuts for k in sizes for x in combinations(own, k))
    }
    found = _States(
        f"the {len(kept):,} likeliest states of a Markov chain",
        {0: of(1)},
        reach=depth + 1,
        near=cap,
        down=down,
    )
    found.rows, change = [{} for _ in kept], cache(lambda x: mu[x] - lam[x])
    for own, i in kept.items():
        found.totals.append(sum(map(change, own), everything))
        for x in own:
            if (j := kept[own - {x}]) not in down:
                found.rows[j][i] = lam[x]
                found.rows[i].update({} if i in down else {j: mu[x]})
                if i in down:
                    found.failing[j] = found.failing[j] + lam[x] if j in found.failing else lam[x]
    return found
