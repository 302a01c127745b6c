"""The special quantities of Bon and Bretagnolle's paper, on cycles from all-up back to all-up."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result


def cycle_failure_probability(model: Model) -> Result:
    """q, the probability that the system fails in a cycle.

    With λ the total failure rate, R(t) is at least exp(-λ q t). The repairs must in general be of
    phase type. A cycle runs from a failure in the all-up state until all units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, (1.1).

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.cycle_failure_probability(vote).expr
    2*lam/(2*lam + mu)
    """
    return Result(model, Question("cycle_failure_probability"))


def cycle_alpha(model: Model) -> Result:
    """α, an estimate of the probability that the system fails in a cycle, from mean repair times.

    It is a sum over the minimal cuts, and an upper bound on `cycle_direct_probability`, though not
    on `cycle_failure_probability`. A cycle runs from a failure in the all-up state until all units
    are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, Lemma 3.2.

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.cycle_alpha(vote).expr
    2*lam/mu
    """
    return Result(model, Question("cycle_alpha"))


def cycle_direct_probability(model: Model) -> Result:
    """p_G, the probability that a cycle leads straight to a failed minimal cut.

    No other unit fails meanwhile and no repair ends, so it is at most `cycle_failure_probability`.
    A cycle runs from a failure in the all-up state until all units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, (3.1) and (3.7).

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.cycle_direct_probability(vote).expr
    2*lam/(2*lam + mu)
    """
    return Result(model, Question("cycle_direct_probability"))


def cycle_summed_probability(model: Model) -> Result:
    """q_G, the sum over the minimal cuts of the chance that all the cut is down in a cycle.

    It is at least `cycle_failure_probability`. It needs phase-type repairs, and a repairer for each
    unit. A cycle runs from a failure in the all-up state until all units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, (3.7).

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=2, failure_rate="0.01", repair_rate=1)
    >>> print(sr.cycle_summed_probability(vote).evaluate(digits=6))
    0.000301463
    """
    return Result(model, Question("cycle_summed_probability"))


def cycle_lower_bound(model: Model) -> Result:
    """α (1 - ρ), a lower bound on the probability that the system fails in a cycle.

    α is `cycle_alpha` and ρ is `cycle_rho`. It is below `cycle_direct_probability` too. A cycle
    runs from a failure in the all-up state until all units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, Theorem 3.6 and (3.7).

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=2, failure_rate="0.01", repair_rate=1)
    >>> print(sr.cycle_lower_bound(vote).evaluate(digits=6))
    0.000279084
    """
    return Result(model, Question("cycle_lower_bound"))


def cycle_upper_bound(model: Model) -> Result:
    """α exp(λr), an upper bound on the probability that the system fails in a cycle.

    α is `cycle_alpha`, and λr is the sum over the units of failure rate times mean repair time. It
    is above `cycle_summed_probability` too. A cycle runs from a failure in the all-up state until
    all units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, Theorem 3.3 and (3.7).

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=2, failure_rate="0.01", repair_rate=1)
    >>> print(sr.cycle_upper_bound(vote).evaluate(digits=6))
    0.000312243
    """
    return Result(model, Question("cycle_upper_bound"))


def cycle_rho(model: Model) -> Result:
    """ρ, a bound on the share by which `cycle_alpha` overstates `cycle_direct_probability`.

    It is the greatest chance, over the minimal cuts, that a failure at the total rate comes before
    the longest of the cut's residual repair times is over. A small ρ says that the mean repair
    times all but fix the system's risk, whatever the laws. A cycle runs from a failure in the
    all-up state until all units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, Theorem 3.6.

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.cycle_rho(vote).expr
    9*lam*(lam + mu)/((3*lam + mu)*(3*lam + 2*mu))
    """
    return Result(model, Question("cycle_rho"))


def cycle_rho_bound(model: Model) -> Result:
    """An upper bound on `cycle_rho` from the ageing class of the repair laws, with no integral.

    The repairs must be bounded, or HNBUE (harmonic new better than used in expectation). It is the
    least of the bounds that apply; that for exponential repairs is as in the errata. A cycle runs
    from a failure in the all-up state until all units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, Proposition 4.1 and Corollaries 4.2-4.4.

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=2, failure_rate="0.01", repair_rate=1)
    >>> print(sr.cycle_rho_bound(vote).evaluate(digits=6))
    0.0733333
    """
    return Result(model, Question("cycle_rho_bound"))


def cycle_ratio_bound(model: Model) -> Result:
    """An upper bound on `cycle_failure_probability` over `cycle_direct_probability`.

    Near 1, it says that the system nearly always fails by one minimal cut with nothing else
    happening. It needs HNBUE repairs (harmonic new better than used in expectation), and λ (1 + log
    N) r < 1 for N units of total failure rate λ and greatest mean repair time r. A cycle runs from
    a failure in the all-up state until all units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, (4.3).

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=2, failure_rate="0.01", repair_rate=1)
    >>> print(sr.cycle_ratio_bound(vote).evaluate(digits=6))
    1.21625
    """
    return Result(model, Question("cycle_ratio_bound"))


def cycle_busy_bound(model: Model) -> Result:
    """An upper bound on the mean length of a cycle, from the mean repair times alone.

    It needs a repairer for each unit. A cycle runs from a failure in the all-up state until all
    units are up again.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, Lemma 2.3.

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=2, failure_rate="0.01", repair_rate=1)
    >>> print(sr.cycle_busy_bound(vote).evaluate(digits=6))
    1.02027
    """
    return Result(model, Question("cycle_busy_bound"))


def cycle_rate(model: Model) -> Result:
    """A rate a for which the reliability R(t) is at least exp(-a t), under any repair laws.

    It needs only the failure rates, the mean repair times and the minimal cuts.

    Parameters
    ----------
    model
        A monotone system of repairable units with constant failure rates and no spares.

    References
    ----------
    Bon and Bretagnolle, *Approximation of reliability for a large system with non-Markovian
    repair-times*, Corollary 3.5.

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=2, failure_rate="0.01", repair_rate=1)
    >>> print(sr.cycle_rate(vote).evaluate(digits=6))
    1.24897e-5
    """
    return Result(model, Question("cycle_rate"))
