"""A formula's steps in floats, for many samples at once. What is undefined is NaN."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from symrel.model.priors import Argument
from symrel.readers.openpsa.operations import COMPARISONS, Step


def _compare(name: str, a: Argument, b: Argument) -> Argument:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, COMPARISONS[name](a, b))


def _chain(steps: Argument, *entries: Argument) -> Argument:
    """start * matrix**steps * end, for a chain of three states."""
    n, *columns = np.broadcast_arrays(np.atleast_1d(steps), *entries)
    table, left = np.stack(columns, axis=-1), np.nan_to_num(n, posinf=0)
    row, matrix = table[:, None, :3], table[:, 3:12].reshape(-1, 3, 3)
    while (left > 0).any():
        row = np.where((left % 2 == 1)[:, None, None], row @ matrix, row)
        matrix, left = matrix @ matrix, left // 2
    return np.asarray((row[:, 0] * table[:, 12:]).sum(axis=1) + 0 * n)


_OPERATIONS: dict[str, Callable[..., Argument]] = {
    **{name: partial(_compare, name) for name in COMPARISONS},
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "pow": np.power,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "floor": np.floor,
    "ceil": np.ceil,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "div": lambda a, b: np.where(b == 0, np.nan, np.divide(a, b)),
    "ite": lambda c, a, b: np.where(np.isnan(c), np.nan, np.where(c != 0, a, b)),
    "pi": lambda: np.pi,
    "chain": _chain,
}


def in_floats(
    steps: Sequence[Step], time: float, other: Callable[[Step, list[Argument]], Argument]
) -> list[Argument]:
    """The value of every step. `other` gives those that are no primitive operation."""
    found: list[Argument] = []
    with np.errstate(all="ignore"):
        for step in steps:
            operation, arguments = step.operation, [found[k] for k in step.inputs]
            if operation == "value":
                found.append(float(step.value) if isinstance(step.value, Fraction) else np.nan)
            elif operation == "time":
                found.append(time)
            elif operation == "sub" and _is_decay(steps, *step.inputs):
                found.append(-np.expm1(found[steps[step.inputs[1]].inputs[0]]))
            elif operation in _OPERATIONS:
                found.append(_OPERATIONS[operation](*arguments))
            else:
                found.append(other(step, arguments))
    return found


def _is_decay(steps: Sequence[Step], a: int, b: int) -> bool:
    """Whether a - b is 1 - exp(x), which would lose the digits of a small probability."""
    return steps[a] == Step("value", (), Fraction(1)) and steps[b].operation == "exp"
