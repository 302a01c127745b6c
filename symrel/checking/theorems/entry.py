"""What an entry of the catalogue is, and the exact values that entries compare."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeVar

from flint import arb
from hypothesis import strategies as st

from symrel.algebra.balls import to_ball
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.laws import Law
from symrel.quantities.results import Result
from symrel.result import Grade, Number

DIGITS = 40
Side: TypeAlias = "Value | int | arb | Number"
Pairs: TypeAlias = Iterator[tuple[Side, Side]]
Claim = TypeVar("Claim", bound=Callable[..., Iterable[tuple[Side, Side]]])
Quantity: TypeAlias = Callable[[Model], Result]


class Entry(NamedTuple):
    """`pairs(**case)` yields (smaller, larger). It yields none where a hypothesis fails."""

    claim: str
    is_true: bool
    cases: st.SearchStrategy[dict[str, object]]
    pairs: Callable[..., Iterable[tuple[Side, Side]]]


class Paper:
    def __init__(self, name: str) -> None:
        self.name, self.entries = name, list[Entry]()

    def holds(self, claim: str, **drawn: st.SearchStrategy[object]) -> Callable[[Claim], Claim]:
        return self._adder(claim, True, drawn)

    def fails(self, claim: str, **drawn: st.SearchStrategy[object]) -> Callable[[Claim], Claim]:
        """A statement as printed, which the search has to refute."""
        return self._adder(claim, False, drawn)

    def _adder(
        self, claim: str, is_true: bool, drawn: dict[str, st.SearchStrategy[object]]
    ) -> Callable[[Claim], Claim]:
        def add(pairs: Claim) -> Claim:
            self.entries.append(Entry(claim, is_true, st.fixed_dictionaries(drawn), pairs))
            return pairs

        return add


def ball(value: Side) -> arb:
    if not isinstance(value, Number):
        return value if isinstance(value, arb) else to_ball(value)
    if value.exact is not None:
        return to_ball(value.exact)
    mantissa = value.text.partition("e")[0].replace(".", "").lstrip("-0")
    doubt = 100 if value.grade == Grade.NUMERICAL else 1
    return arb(value.text) * arb(1, doubt * arb(10) ** (1 - (len(mantissa) or DIGITS)))


def value(result: Result, time: Fraction | int | None = None, digits: int = DIGITS) -> arb:
    return ball(result.evaluate(time, digits=digits))


def mean(law: Law | None) -> Fraction:
    """Of a drawn law whose mean is rational. An exponential one's rate is its reciprocal."""
    assert law is not None
    return Fraction(law.average())


def equal(one: Side, other: Side) -> Pairs:
    yield one, other
    yield other, one
