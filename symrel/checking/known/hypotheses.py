"""Checking a theorem's hypotheses on the claim's whole domain, and keeping a list of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, TypeAlias, TypeVar

import sympy

from symrel.checking.claims import Relation
from symrel.checking.domain import Domain
from symrel.checking.model_values import in_variables
from symrel.checking.reasons import Reasons
from symrel.checking.terms import put, shown
from symrel.errors import SymrelError
from symrel.model.arithmetic import Value
from symrel.model.part import expressions

T = TypeVar("T")
Number: TypeAlias = "Value | int"


class UnmetError(Exception):
    """A hypothesis is false, or was not proved."""


def need(is_met: object) -> None:
    if not is_met:
        raise UnmetError


class Judge:
    """Proves side conditions, each once."""

    def __init__(self, domain: Domain, holds: Callable[[Relation], Reasons]) -> None:
        self.domain, self._holds = domain, holds
        self._known: dict[tuple[sympy.Expr, str], Reasons] = {}

    def value(self, number: Number) -> sympy.Expr:
        return put(in_variables(sympy.S(number)), self.domain.solved)

    def proof(self, margin: sympy.Expr, kind: str) -> Reasons:
        if margin.is_Rational:
            return [] if Relation(margin, kind).is_met(int(sympy.sign(margin))) else None
        if (margin, kind) not in self._known:
            is_inside = margin.free_symbols <= self.domain.box.keys()
            self._known[margin, kind] = self._holds(Relation(margin, kind)) if is_inside else None
        return self._known[margin, kind]

    @contextmanager
    def trying(self, change: Change | None = None) -> Iterator[Hypotheses]:
        """The block ends at the first hypothesis that is not met."""
        with suppress(UnmetError, SymrelError):
            yield Hypotheses(self, change)


class Change(NamedTuple):
    """The better model is the worse one after an infinitesimal step of a symbol, up or down."""

    symbol: sympy.Symbol
    sign: int


class Hypotheses:
    """Those checked so far, in words, with the proofs of their inequalities.

    `more`, `less` and `alike` take a value of the better model and then that of the worse.
    """

    def __init__(self, judge: Judge, change: Change | None = None) -> None:
        self.judge, self.change = judge, change
        self.words: list[str] = []
        self.proofs: list[str] = []

    def say(self, words: str, is_met: object = True) -> None:
        need(is_met)
        self.words.append(words)

    def at_least(self, large: Number, small: Number, what: str = "", kind: str = ">=") -> None:
        large, small = self.judge.value(large), self.judge.value(small)
        if (found := self.judge.proof(put(large - small, {}), kind)) is None:
            raise UnmetError
        self.proofs += found
        if what and large != small:
            self.words.append(f"{what}: `{shown(large)} {kind} {shown(small)}`")

    def positive(self, value: Number, what: str = "") -> None:
        self.at_least(value, 0, what, ">")

    def more(self, better: Number, worse: Number, what: str, kind: str = ">=") -> None:
        self._ordered(better, worse, 1, what, kind)

    def less(self, better: Number, worse: Number, what: str, kind: str = ">=") -> None:
        self._ordered(better, worse, -1, what, kind)

    def _ordered(self, better: Number, worse: Number, sign: int, what: str, kind: str) -> None:
        if self.change is None:
            large, small = (better, worse)[::sign]
            self.at_least(large, small, what, kind)
            return
        slope = in_variables(sympy.S(better).diff(self._own(sympy.S(better))))
        large, small = (slope, 0)[:: sign * self.change.sign]
        self.at_least(large, small, f"the derivative of {what} by `{self.change.symbol}`", kind)

    def _own(self, value: sympy.Expr) -> sympy.Symbol:
        assert self.change is not None
        symbol = self.change.symbol
        return next((x for x in value.free_symbols if x.name == symbol.name), symbol)

    def alike(self, better: object, worse: object) -> None:
        need(better == worse)
        if self.change is not None:
            need(not any(x.has(self._own(x)) for x in expressions(better)))

    def either(self, *ways: Callable[[], T]) -> T:
        """The first way whose hypotheses are met."""
        words, proofs = len(self.words), len(self.proofs)
        for way in ways:
            try:
                return way()
            except UnmetError:
                del self.words[words:], self.proofs[proofs:]
        raise UnmetError

    def meets(self, *ways: Callable[[], object]) -> bool:
        try:
            self.either(*ways)
        except UnmetError:
            return False
        return True
