"""What every law of a life or a repair time provides."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeAlias

from symrel.errors import NoMethodError, quoted
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value, ValueLike
from symrel.model.base import Part, contents
from symrel.model.laws.floats import Distribution

if TYPE_CHECKING:
    from flint import arb
    from sympy import Expr

# P(X > t) and P(X <= t): exact where they are rational, and else in balls.
Tails: TypeAlias = "tuple[Fraction | arb, Fraction | arb]"


def order(a: Value, b: Value) -> int:
    """The proved sign of a - b. sympy's own `<` compares irrational constants in floats."""
    if (found := arithmetic.sign(arithmetic.normal(a - b))) is None:
        way_out = "Try: --set" if arithmetic.names(a - b) else "If equal, write them alike."
        raise NoMethodError(f"the order of {quoted(a)} and {quoted(b)} is unknown. {way_out}")
    return found


class Phase(NamedTuple):
    """An exponential stage of a phase-type law."""

    entry: Value  # the probability of starting here
    rate: Value
    next: int | None  # None: the time ends with this stage
    law: Law | None = None  # in place of the rate, where a general law stands as one stage


@dataclass(frozen=True, init=False, eq=False)
class Law(Part, ABC):
    """The law of a life or a repair time."""

    arguments: ClassVar[dict[str, int]]  # with their dimensions

    def __str__(self) -> str:
        def shown(value: object) -> str:
            return f"[{', '.join(map(str, value))}]" if isinstance(value, tuple) else str(value)

        inside = ", ".join(f"{name}={shown(value)}" for name, value in contents(self).items())
        return f"{type(self).__name__.lower()}({inside})"

    def _read(self, **given: ValueLike) -> None:
        self._store(**{k: values.read(k, raw, self.arguments[k]) for k, raw in given.items()})

    def _check(self) -> None:
        for name, value in contents(self).items():
            values.positive(name, value)

    def phases(self) -> tuple[Phase, ...] | None:
        """The law as exponential stages, or None if it is not of phase type."""
        return None

    def hazard_power(self) -> tuple[Value, Value] | None:
        """(a, b), if the survival function is exp(-a t^b)."""
        return None

    def corners(self) -> tuple[Value, ...]:
        """The times above 0 at which the survival function is not smooth."""
        return ()

    def ages(self) -> bool:
        """Whether it is known to be NBUE, and so HNBUE: what is left is never longer on average."""
        return False

    def shortest(self) -> Value:
        """The start of its support."""
        return Fraction(0)

    def longest(self) -> Value | None:
        """The end of its support, if that is bounded."""
        return self.corners()[-1] if self.corners() else None

    def hazard_bound(self, time: Value) -> arb | None:
        """A ball above the hazard rate throughout [0, time], if one is known."""
        return None

    def singularity(self) -> float:
        """e, if the density is like t^(e - 1) near 0 and that is not smooth."""
        return math.inf

    def moment(self, k: int) -> Value:
        """E[X^k]. A law that is not of phase type has its own."""
        phases = self.phases() or ()
        own: list[Value] = [Fraction(1)] * len(phases)
        for n in range(1, k + 1):
            for i, phase in reversed(list(enumerate(phases))):
                own[i] = n * own[i] / phase.rate + (0 if phase.next is None else own[phase.next])
        return arithmetic.normal(sum(x.entry * m for x, m in zip(phases, own, strict=True)))

    def density(self, t: Expr) -> Expr:
        """As sympy, for a symbol t inside its support."""
        return -self.survival(t).diff(t)

    def density_at(self, time: arb) -> arb:
        """Inside its support, for a law that has a density and is not of phase type."""
        raise NoMethodError(f"{self} has no density here")

    @abstractmethod
    def in_floats(self) -> Distribution | None:
        """For numerical work; None if the time is fixed."""

    @abstractmethod
    def excess(self, t: Value) -> Expr:
        """The integral of the survival function from t on, as sympy."""

    @abstractmethod
    def average(self) -> Value:
        """The mean."""

    @abstractmethod
    def tails(self, time: Value) -> Tails:
        """P(X > time) and P(X <= time) for a time above 0, as fractions or else as balls."""

    @abstractmethod
    def survival(self, t: Value) -> Expr:
        """P(X > t) as sympy."""
