"""What an entry of the catalogue is, and the exact values that entries compare."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb
from hypothesis import strategies as st

from symrel.algebra.balls import to_ball
from symrel.quantities.results import Result
from symrel.result import Grade, Number

DIGITS = 40
Pairs = Iterator[tuple[Any, Any]]


class Entry(NamedTuple):
    """`pairs(**case)` yields (smaller, larger). It yields none where a hypothesis fails."""

    claim: str
    is_true: bool
    cases: st.SearchStrategy[dict[str, Any]]
    pairs: Callable[..., Iterable[tuple[Any, Any]]]


class Paper:
    def __init__(self, name: str) -> None:
        self.name, self.entries = name, list[Entry]()

    def holds(self, claim: str, **drawn: st.SearchStrategy[Any]) -> Callable[[Any], Any]:
        return self._adder(claim, True, drawn)

    def fails(self, claim: str, **drawn: st.SearchStrategy[Any]) -> Callable[[Any], Any]:
        """A statement as printed, which the search has to refute."""
        return self._adder(claim, False, drawn)

    def _adder(self, claim: str, is_true: bool, drawn: Any) -> Callable[[Any], Any]:
        def add(pairs: Any) -> Any:
            self.entries.append(Entry(claim, is_true, st.fixed_dictionaries(drawn), pairs))
            return pairs

        return add


def ball(value: Any) -> arb:
    if not isinstance(value, Number):
        return value if isinstance(value, arb) else to_ball(value)
    if value.exact is not None:
        return to_ball(value.exact)
    mantissa = value.text.partition("e")[0].replace(".", "").lstrip("-0")
    doubt = 100 if value.grade == Grade.NUMERICAL else 1
    return arb(value.text) * arb(1, doubt * arb(10) ** (1 - (len(mantissa) or DIGITS)))


def value(result: Result, time: Fraction | int | None = None, digits: int = DIGITS) -> arb:
    return ball(result.evaluate(time, digits=digits))


def equal(one: Any, other: Any) -> Pairs:
    yield one, other
    yield other, one
