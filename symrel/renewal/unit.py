"""One unit of a component, exactly: whether it has failed by t, is down at t, and in the long run.

Chances come as (up, down) pairs: fractions where they are rational, else balls.
"""

from __future__ import annotations

from fractions import Fraction
from typing import TypeAlias

from flint import arb, ctx

from symrel import algebra, markov
from symrel.algebra.balls import to_ball
from symrel.lazy import sympy
from symrel.model.arithmetic import Value, normal
from symrel.model.component import Component, Curve
from symrel.model.group import Group
from symrel.model.laws import Exponential, Gamma, is_finite

Pair: TypeAlias = tuple[Fraction | arb, Fraction | arb]

_UP, _DOWN = (Fraction(1), Fraction(0)), (Fraction(0), Fraction(1))


def obstacle(component: Component, first_failure: bool) -> str | None:
    """Why `survival` (with `first_failure`) or `state` has no exact answer, to follow its name."""
    if component.life is None:
        is_a_life = component.is_static or not first_failure
        return None if is_a_life else "has a formula for its probability, not a law"
    needs_repair = component.repairable and (component.spares != 0 or not first_failure)
    laws = {"life": component.life, "repair": component.repair if needs_repair else None}
    for role, law in laws.items() if needs_repair or component.spares != 0 else ():
        if law is not None and law.phases() is None:
            beside = "spares" if component.spares != 0 else "is repaired"
            return f"has a {type(law).__name__} {role} and {beside}"
    return None


def state_obstacle(component: Component) -> str | None:
    return obstacle(component, first_failure=bool(component.life) and not component.repairable)


def survival(component: Component, time: Value | None) -> Pair:
    """No failure in [0, time], and its complement."""
    return _chances(component, time, first_failure=True)


def state(component: Component, time: Value | None) -> Pair:
    """Up at `time`, and down."""
    return _chances(component, time, first_failure=not component.repairable)


def _chances(component: Component, time: Value | None, first_failure: bool) -> Pair:
    life, repair, chance = component.life, component.repair, component.failure_probability
    starts_failed = component.initially == "failed"
    if life is None:
        down = chance.at(time) if isinstance(chance, Curve) else chance
        assert down is not None
        if isinstance(down, Fraction | arb):
            return 1 - down, down
        return to_ball(1 - down), to_ball(down)
    if time == 0 or (starts_failed and first_failure):
        return _DOWN if starts_failed else _UP
    if not (is_finite(life) or starts_failed):
        return _UP
    if first_failure and component.spares == 0:
        return life.tails(time)
    if isinstance(life, Exponential) and not component.repairable:
        lives = component.spares + 1
        return Gamma(lives, lives / life.rate).tails(time)
    if isinstance(life, Exponential) and isinstance(repair, Exponential) and component.spares == 0:
        total = life.rate + repair.rate
        unmoved, mixed = Exponential(total).tails(time)
        up, down = (mixed * to_ball(law.rate / total) for law in (repair, life))
        return (up, down + unmoved) if starts_failed else (up + unmoved, down)
    chain, found = markov.chain_of(component.as_group(), first_failure), []
    for states in (chain.up, chain.down):
        transient = markov.probability(chain, states, time, first_failure)
        exact = transient.at_once()
        found.append(transient.enclose(ctx.prec - 8) if exact is None else to_ball(exact))
    return found[0], found[1]


def transform(component: Component, first_failure: bool) -> algebra.RationalFunction | None:
    """The Laplace transform of the chance of being up, for phase-type laws; else None."""
    if component.life is None:
        return (1 - _fixed_expr(component)) / algebra.S if component.is_static else None
    group = _as_needed(component, first_failure)
    if markov.no_chain(group):
        return None
    chain = markov.chain_of(group, first_failure)
    return markov.Rewards(chain, markov.arithmetics.symbolic(chain, algebra.S)).transform(
        chain.up, algebra.S
    )


def survival_expr(component: Component) -> sympy.Expr:
    """The first of `survival`, as sympy in t."""
    return _expr(component, first_failure=True)


def state_expr(component: Component) -> sympy.Expr:
    return _expr(component, first_failure=not component.repairable)


def _expr(component: Component, first_failure: bool) -> sympy.Expr:
    if component.life is None:
        return 1 - _fixed_expr(component)
    if first_failure and component.spares == 0:
        return component.life.survival(algebra.t) * int(component.initially == "working")
    return algebra.inverse_laplace(transform(component, first_failure)).expr


def _fixed_expr(component: Component) -> sympy.Expr:
    chance = component.failure_probability
    return chance.expr() if isinstance(chance, Curve) else sympy.S(chance)


def _as_needed(component: Component, first_failure: bool) -> Group:
    """Without a repair that cannot matter, and might be of no phase type."""
    is_idle = first_failure and component.spares == 0
    return (component._replace(repair=None) if is_idle else component).as_group()


def long_run_obstacle(component: Component) -> str | None:
    if component.life is None:
        return None if component.is_static else "has a formula for its probability, not a law"
    return obstacle(component, False) if component.repairable and component.spares != 0 else None


def long_run(component: Component) -> tuple[Value, Value]:
    """The share of time down, and the failures a unit of time. Without spares only means count."""
    life, repair = component.life, component.repair
    if life is None:
        chance = component.failure_probability
        return normal(_fixed_expr(component)) if isinstance(chance, Curve) else chance, Fraction(0)
    if repair is None or not (is_finite(life) and is_finite(repair)):
        ends_down = is_finite(life) or (component.initially == "failed" and not is_finite(repair))
        return Fraction(ends_down), Fraction(0)
    if component.spares == 0:
        cycle = life.average() + repair.average()
        return normal(repair.average() / cycle), normal(1 / cycle)
    chain = markov.chain_of(component.as_group(), until_failure=False)
    rewards = markov.Rewards(chain, markov.arithmetics.symbolic(chain))
    return normal(rewards.share(chain.down).expr), normal(rewards.failure_frequency().expr)
