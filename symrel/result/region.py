"""The exact set on which a claim holds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from symrel.result.digits import latex_number

if TYPE_CHECKING:
    from symrel.lazy import sympy
    from symrel.result.answer import Record

_LOOSE = ", as far as the conditions allow"


class Written(NamedTuple):
    text: str
    latex: str


class Edge(NamedTuple):
    """An exact number, or the name of a zero of `equation`. The digits are correctly rounded."""

    name: Written
    digits: str
    equation: Written | None = None


class Stretch(NamedTuple):
    """An interval or a point. An end that is None is infinite."""

    low: Edge | None
    high: Edge | None
    has_low: bool
    has_high: bool


@dataclass(frozen=True)
class Region:
    """Where a claim holds: under its conditions, just if `variable` is in one of the `stretches`.

    Examples
    --------
    >>> import symrel as sr
    >>> print(sr.check("3*exp(-2*x) - 2*exp(-3*x) >= exp(-x)", ["x > 0"]).region)
    0 < x <= log(2)
    """

    variable: Written
    stretches: tuple[Stretch, ...]
    is_whole: bool = False
    is_loose: bool = False  # some condition on the variable may rule out a part of the stretches
    # For a plot: the ends of the domain, the sides in one symbol, and the values of the others.
    reach: tuple[float, float] = field(default=(0.0, 1.0), compare=False, repr=False)
    sides: tuple[tuple[str, sympy.Expr], ...] = field(default=(), compare=False, repr=False)
    fixed: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return self.text

    @property
    def text(self) -> str:
        """Such as "0 < lam*t <= log(2)"."""
        found = " or ".join(self._written(x, 0, "<=") for x in self.stretches) or "nowhere"
        found += _LOOSE * (self.is_loose and bool(self.stretches))
        roots = [
            f"{x.name.text} = {x.digits} is a root of {x.equation.text} = 0"
            for x in self._edges()
            if x.equation
        ]
        return found + (", where " + " and ".join(roots) if roots else "")

    def latex(self) -> str:
        """For math mode."""
        found = r" \text{ or } ".join(self._written(x, 1, r"\le") for x in self.stretches)
        found += rf"\text{{{_LOOSE}}}" * (self.is_loose and bool(self.stretches))
        roots = [
            rf"{x.name.latex} \approx {latex_number(x.digits)} \text{{ is a root of }} "
            f"{x.equation.latex} = 0"
            for x in self._edges()
            if x.equation
        ]
        where = r", \text{ where } " + r" \text{ and } ".join(roots) if roots else ""
        return (found or r"\text{nowhere}") + where

    def record(self) -> Record:
        """As JSON has it."""

        def end(edge: Edge | None, is_closed: bool) -> Record | None:
            if edge is None:
                return None
            what = {"root_of": edge.equation.text} if edge.equation else {"exact": edge.name.text}
            return {**what, "value": edge.digits, "closed": is_closed}

        return {
            "text": self.text,
            "latex": self.latex(),
            "variable": self.variable.text,
            "whole": self.is_whole,
            "intervals": [
                {"low": end(x.low, x.has_low), "high": end(x.high, x.has_high)}
                for x in self.stretches
            ],
        }

    def _edges(self) -> list[Edge]:
        return list(dict.fromkeys(x for own in self.stretches for x in (own.low, own.high) if x))

    def _written(self, stretch: Stretch, style: int, at_most: str) -> str:
        (low, high, has_low, has_high), x = stretch, self.variable[style]
        if low and low == high:
            return f"{x} = {low.name[style]}"
        if not low and not high:
            return (f"any {x}", rf"\text{{any }} {x}")[style]
        below = f"{low.name[style]} {at_most if has_low else '<'} " if low else ""
        above = f" {at_most if has_high else '<'} {high.name[style]}" if high else ""
        return below + x + above
