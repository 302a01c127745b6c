"""When two models can be run together so that the better is up whenever the worse is.

Each function raises `UnmetError` unless they can, and says whether the better is strictly so.
"""

from __future__ import annotations

from enum import Enum, auto
from fractions import Fraction

from symrel.checking.known import models
from symrel.checking.known.hypotheses import Hypotheses, UnmetError, need
from symrel.checking.known.models import Pool, listed_rates, pool_of, rate_of
from symrel.model.arithmetic import Value
from symrel.model.base import Model, contents
from symrel.model.component import Component
from symrel.model.forms import components_of, has_curves, is_dynamic, is_folded
from symrel.model.group import Group
from symrel.model.laws import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    General,
    Hyperexponential,
    Law,
    Lognormal,
    Uniform,
    Weibull,
)
from symrel.model.network import Network
from symrel.model.system import System

_HEADER = ("title", "parameters", "rewards", "remarks", "_scope", "_priors", "_deviates")
# The arguments that stretch a law when they grow. The others must be the same.
_STRETCHING: dict[type[Law], tuple[str, ...]] = {
    Weibull: ("scale",),
    Erlang: ("mean",),
    Gamma: ("mean",),
    Lognormal: ("mean",),
    Deterministic: ("d",),
    Uniform: ("a", "b"),
}


class Horizon(Enum):
    """For how long the order must last."""

    FIRST_FAILURE = auto()
    ALWAYS = auto()
    LONG_RUN = auto()


def of_groups(h: Hypotheses, better: Model, worse: Model, horizon: Horizon) -> bool:
    return h.either(
        lambda: _of_pools(h, pool_of(better), pool_of(worse), horizon),
        lambda: _of_lists(h, better, worse),
    )


def _of_pools(h: Hypotheses, a: Pool, b: Pool, horizon: Horizon) -> bool:
    h.more(a.spares, b.spares, "the spares")
    return h.either(
        lambda: _by_rates(h, a, b, horizon),
        lambda: _by_lives(h, a, b),
        lambda: _by_shares(h, a, b, horizon),
    )


def _shelf_rate(pool: Pool) -> Value:
    return rate_of(pool.life) if pool.standby is None else pool.standby


def _by_rates(h: Hypotheses, a: Pool, b: Pool, horizon: Horizon) -> bool:
    """With as many spares left as the worse, the better loses one no faster, and gains no slower.

    The rate of loss is linear in the spares left, so it is compared at the ends. Spares that fail
    unseen only slow the gains, so the worse may have them.
    """
    need(a.sees_spares)
    last = [x.needed * rate_of(x.life) for x in (a, b)]
    first = [own + b.spares * _shelf_rate(x) for own, x in zip(last, (a, b), strict=True)]
    mends = rate_of(a.repair), rate_of(b.repair)
    h.say("all lives and repairs are exponential, and the better sees every failure")
    h.more(a.spares - a.down, b.spares - b.down, "the spares left at time 0")
    h.less(last[0], last[1], "the failure rate with no spare left")
    h.less(first[0], first[1], "the failure rate with the most spares left")
    h.more(*mends, "the repair rate")
    if horizon != Horizon.FIRST_FAILURE:
        h.less(a.needed, b.needed, "the units needed")
    if (crews := a.crews) is not None and b.repair is not None:
        most = b.spares + (0 if horizon == Horizon.FIRST_FAILURE else b.needed)
        h.either(
            lambda: h.at_least(crews, most, "crews and the repairs that count"),
            lambda: h.more(crews, most if b.crews is None else b.crews, "the crews"),
        )

    def has_faster_repair() -> None:
        h.at_least(b.spares, int(horizon == Horizon.FIRST_FAILURE))
        h.positive(1 if a.crews is None else a.crews)
        h.more(*mends, "the repair rate", ">")

    def has_more_crews() -> None:
        if b.crews is None or h.change:
            raise UnmetError
        h.positive(mends[0])
        h.positive(b.spares - b.crews)
        h.positive(1 if a.crews is None else a.crews - b.crews, "the further crews")

    def has_colder_spares() -> None:
        h.at_least(b.spares, 1)
        one = [own + _shelf_rate(x) for own, x in zip(last, (a, b), strict=True)]
        h.less(one[0], one[1], "the failure rate with one spare left", ">")

    def is_strict() -> None:
        need(a.down == 0 and b.down == 0)
        h.positive(last[1])
        if horizon == Horizon.LONG_RUN:
            h.positive(mends[0] * (1 if a.crews is None else a.crews))
        h.either(
            lambda: h.more(a.spares, b.spares, "the spares", ">"),
            lambda: h.less(last[0], last[1], "the failure rate with no spare left", ">"),
            has_faster_repair,
            has_more_crews,
            has_colder_spares,
        )

    return h.meets(is_strict)


def _by_lives(h: Hypotheses, a: Pool, b: Pool) -> bool:
    """No first life of the better ends sooner, and the worse has no others."""
    h.say("the worse is not repaired, and all start new", not b.repair and a.down == b.down == 0)
    h.less(a.needed, b.needed, "the units needed")
    if b.spares != 0 or a.spares != 0:
        is_ordered = (a.standby, b.standby) in ((0, 0), (0, None), (None, None))
        h.say("spares are cold or hot, and no warmer in the better", is_ordered)
    _longer(h, a.life, b.life)
    return False


def _longer(h: Hypotheses, a: Law, b: Law) -> None:
    """In the usual stochastic order."""
    if h.meets(lambda: h.alike(a, b)):
        return
    if isinstance(a, Exponential) and isinstance(b, Exponential):
        h.less(a.rate, b.rate, "the failure rate")
    elif isinstance(a, Hyperexponential) and isinstance(b, Hyperexponential):
        h.alike(a.weights, b.weights)
        for x, y in zip(a.rates, b.rates, strict=True):
            h.less(x, y, "a branch's rate")
    else:
        need(type(a) is type(b) and type(a) in _STRETCHING)
        for key in contents(a):
            if key in _STRETCHING[type(a)]:
                h.more(vars(a)[key], vars(b)[key], f"the life's {key}")
            else:
                h.alike(vars(a)[key], vars(b)[key])


def _by_shares(h: Hypotheses, a: Pool, b: Pool, horizon: Horizon) -> bool:
    """In the long run, independent units count only by their shares of time up."""
    need(horizon == Horizon.LONG_RUN)
    odds = []
    for pool in (a, b):
        # Times on a lattice could keep the units in step for ever.
        if pool.repair is None or isinstance(pool.life, Deterministic | General):
            raise UnmetError
        need(pool.spares == 0 or (pool.standby is None and pool.sees_spares))
        if pool.crews is not None:
            h.at_least(pool.crews, pool.needed + pool.spares)
        for law in (pool.life, pool.repair):
            h.positive(law.rate if isinstance(law, Exponential) else 1)
        odds.append(pool.repair.average() / pool.life.average())
    h.say("each unit alternates on its own, and its life has a density")
    h.less(a.needed, b.needed, "the units needed")
    h.less(odds[0], odds[1], "the mean repair over the mean life")
    return False


def _of_lists(h: Hypotheses, better: Model, worse: Model) -> bool:
    (up, down, start), (other_up, other_down, other_start) = map(listed_rates, (better, worse))
    more = len(up) - len(other_up)
    h.say("both are birth-death processes, and the better has no fewer spares", more >= 0)
    h.less(start - more, other_start, "the start")
    for a, b in zip(up[more:], other_up, strict=True):
        h.less(a, b, "a failure rate")
    for a, b in zip(down[more:], other_down, strict=False):
        h.more(a, b, "a repair rate")
    return False


def of_structures(h: Hypotheses, better: Model, worse: Model, horizon: Horizon) -> bool:
    a, b = models.monotone(h, better), models.monotone(h, worse)
    models.independent(h, a)
    h.say("the better's structure works whenever the worse's does")
    if isinstance(a, Network) and isinstance(b, Network):
        _wider(h, a, b)
    elif isinstance(a, System) and isinstance(b, System):
        _laxer(h, a, b)
    else:
        raise UnmetError
    may_wait = not h.meets(lambda: models.independent(h, b))
    others = dict(b.components)
    need(all(unit.safety.is_plain for name, unit in a.components if name not in others))
    pairs = dict.fromkeys((unit, others[name]) for name, unit in a.components if name in others)
    are_strict = [others.keys() <= dict(a.components).keys()]
    for unit, other in pairs:
        if is_folded(a) or not unit.safety.is_plain:
            h.alike(unit.count, other.count)
        elif isinstance(a, System) and a.structure.failure:
            h.less(unit.count, other.count, "the copies that can fail")
        else:
            h.more(unit.count, other.count, "the copies")
        are_strict.append(_of_units(h, unit, other, horizon, may_wait and other.uses_crews))

    def is_strict() -> None:
        """Every unit is likelier to be up, and some unit matters."""
        need(all(are_strict) and not models.is_up(h, b, False) and models.is_up(h, b, True))
        for model in (a, b) if horizon == Horizon.FIRST_FAILURE else ():
            models.never_recovers(h, model)
        h.say("every unit is strictly better, and the structure is not constant")

    return h.meets(is_strict)


def _of_units(h: Hypotheses, a: Component, b: Component, horizon: Horizon, may_wait: bool) -> bool:
    # The system outlives a unit's failures, so the order of the units must outlast them too.
    horizon = Horizon.ALWAYS if horizon == Horizon.FIRST_FAILURE else horizon
    if may_wait:
        _by_rates(h, pool_of(a), pool_of(b), Horizon.ALWAYS)
    elif a.life is None and b.life is None:
        h.less(a.failure_probability, b.failure_probability, "a failure probability")
    elif not h.meets(lambda: h.alike(a, b)):
        return _of_pools(h, pool_of(a), pool_of(b), horizon)
    return False


def _wider(h: Hypotheses, a: Network, b: Network) -> None:
    h.alike((a.terminals, a.directed), (b.terminals, b.directed))
    need(set(a.links) >= set(b.links) and set(a.nodes) <= set(b.nodes))
    if is_folded(a) or is_folded(b):
        h.alike(*(x._family and x._family._replace(components=()) for x in (a, b)))


def _laxer(h: Hypotheses, a: System, b: System) -> None:
    one, other = a.structure, b.structure
    need(one.failure == other.failure and len(one.gates) == len(other.gates))
    for x, y in zip(one.gates, other.gates, strict=True):
        need((x.kind, x.inputs) == (y.kind, y.inputs))
        if x.least is not None and y.least is not None:
            (h.more if one.failure else h.less)(x.least, y.least, "a vote's threshold")


def by_coverage(h: Hypotheses, better: Model, worse: Model, horizon: Horizon) -> bool:
    """The two have the same history until a failure goes unhandled in the worse."""
    need(type(better) is type(worse) and isinstance(better, Group | System | Network))
    h.alike(_but_coverage(better), _but_coverage(worse))
    h.say("the models differ in coverage alone")
    for a, b in zip(_owners(better), _owners(worse), strict=True):
        x, y = a.safety.coverage, b.safety.coverage
        for k in range(max(len(x), len(y))):
            h.more(x[min(k, len(x) - 1)], y[min(k, len(y) - 1)], "the coverage")
    if horizon != Horizon.FIRST_FAILURE:
        if isinstance(better, Group):
            need(better.life and better.standby is None and better.detection == "all")
            need(better.crews is None and better.safety.switch == 1)
        else:
            models.independent(h, models.monotone(h, better))
            need(all(x.spares == 0 for x in _owners(better)))
        h.say("an unhandled failure is repaired like any other, with no wait")
    return False


def _owners(model: Model) -> list[Group | Component]:
    return [model] if isinstance(model, Group) else list(components_of(model).values())


def _but_coverage(model: Model) -> tuple[object, ...]:
    need(not (is_folded(model) or is_dynamic(model) or has_curves(model)))
    left = (*_HEADER, "components", "safety", "_family")
    own = [
        tuple(x for key, x in contents(part).items() if key not in left) for part in _owners(model)
    ]
    keys = [part.safety._replace(coverage=(Fraction(1),)) for part in _owners(model)]
    rest = (x for key, x in contents(model).items() if key not in left)
    return (*rest, *components_of(model), *map(type, _owners(model)), *own, *keys)
