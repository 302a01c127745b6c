"""How a network of repeated cells, or a row of copies, depends on its size."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result


def recurrence(model: Model) -> Result:
    """The shortest linear recurrence in the size for the chance R(n) of being up.

    The formula is its right side. A note gives the first terms, and the size from which it holds.
    Where units have lives it is the reliability at t, or with repair the availability.

    Parameters
    ----------
    model
        A `Network` with a `cell`, or a `System` with "consecutive(k, unit)".

    Examples
    --------
    >>> import symrel as sr
    >>> line = sr.System({"u": {"count": "n", "reliability": 0.5}}, fails="consecutive(2, u)")
    >>> sr.recurrence(line).expr
    R(n - 2)/4 + R(n - 1)/2
    """
    return Result(model, Question("recurrence"))


def generating_function(model: Model) -> Result:
    """The sum of R(n) z^n from n = 1 on, for the chance R(n) of being up at size n.

    Parameters
    ----------
    model
        As for `recurrence`.

    Examples
    --------
    >>> import symrel as sr
    >>> line = sr.System({"u": {"count": "n", "reliability": 0.5}}, fails="consecutive(2, u)")
    >>> sr.generating_function(line).expr.series(n=4)
    z + 3*z**2/4 + 5*z**3/8 + O(z**4)
    """
    return Result(model, Question("generating_function"))


def size_decay(model: Model) -> Result:
    """The rate at which the chance of being up falls with the size: the limit of -log(R(n))/n.

    It is -log of the largest root of the `recurrence`. Numbers are certified whatever its degree.

    Parameters
    ----------
    model
        As for `recurrence`.

    Examples
    --------
    >>> import symrel as sr
    >>> line = sr.System({"u": {"count": "n", "reliability": 0.5}}, fails="consecutive(2, u)")
    >>> print(sr.size_decay(line).evaluate(digits=6))
    0.211935
    """
    return Result(model, Question("size_decay"))
