"""What a system earns or costs: a rate that depends on its state."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result


def reward(model: Model, reward: str | None = None) -> Result:
    """The expected rate at which a reward is earned at time t.

    Of a PRISM reward structure it counts the rewards of states, and not those of actions.

    Parameters
    ----------
    model
        Any that is a Markov chain.
    reward
        The name of one of its rewards; or `up`, an event of a `Process` to count its firings, or
        anything else that a reward may name. It may be left out if the model has just one.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
    >>> print(sr.reward(unit, "busy").evaluate(1, {"lam": 1, "mu": 1}, digits=6))
    0.432332
    """
    return Result(model, Question("reward", reward=reward))


def total_reward(model: Model, reward: str | None = None) -> Result:
    """The expected sum of a reward over [0, t].

    Parameters
    ----------
    model
        Any that is a Markov chain.
    reward
        The name of one of its rewards; or `up`, an event of a `Process` to count its firings, or
        anything else that a reward may name. It may be left out if the model has just one.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
    >>> print(sr.total_reward(unit, "up").evaluate(1, {"lam": 1, "mu": 1}, digits=6))
    0.716166
    """
    return Result(model, Question("total_reward", reward=reward))


def steady_reward(model: Model, reward: str | None = None) -> Result:
    """The long-run rate at which a reward is earned.

    Parameters
    ----------
    model
        Any that is a Markov chain.
    reward
        The name of one of its rewards; or `up`, an event of a `Process` to count its firings, or
        anything else that a reward may name. It may be left out if the model has just one.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
    >>> sr.steady_reward(unit, "busy").expr
    lam/(lam + mu)
    """
    return Result(model, Question("steady_reward", reward=reward))


def reward_to_failure(model: Model, reward: str | None = None) -> Result:
    """The expected sum of a reward until the first system failure.

    It is infinite if the system may go on earning without ever failing.

    Parameters
    ----------
    model
        Any that is a Markov chain.
    reward
        The name of one of its rewards; or `up`, an event of a `Process` to count its firings, or
        anything else that a reward may name. It may be left out if the model has just one.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
    >>> sr.reward_to_failure(unit, "up").expr
    1/lam
    """
    return Result(model, Question("reward_to_failure", reward=reward))
