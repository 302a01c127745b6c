"""Equations broken into lines that fit a page, with wide and repeated parts named."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from symrel.algebra.closed_form import ClosedForm, Name
from symrel.budget import long_integers
from symrel.notation import escape, order
from symrel.notation.latex import Printer
from symrel.notation.measure import LINE, Row, width

_NAMES = 4.5  # room kept on the left for names such as "N(z) ="


@long_integers()
def rows(left: str, form: ClosedForm, line: float = LINE, relation: str = "=") -> list[Row]:
    """The equation `left` = form, then the definitions of its names."""
    return _Layout(left, form.with_named_roots(), line).rows(relation)


class _Layout:
    def __init__(self, left: str, form: ClosedForm, line: float) -> None:
        self._form = form
        shown = [d for d in form.definitions if not d.obvious]
        everything = [form.body, *(d.value for d in shown)]
        self._namer = form.namer()
        self._namer.reserve(left)
        self._printer = Printer(x for e in everything for x in e.atoms(sympy.Symbol))
        self._room = line - max(width(left) + 1.5, _NAMES) - 1
        self._pending = [(left, form.body), *((_joined(d.names), d.value) for d in shown)]
        named = {d.value: d.names[0] for d in shown if len(d.names) == 1}
        for part in order.repeated_sums(form):
            if part in named:
                self._printer.aliases[part] = named[part]
            else:
                self._name(part, "c", numbered=True)

    def rows(self, relation: str) -> list[Row]:
        found: list[Row] = []
        for left, value in self._pending:  # grows as parts are named
            if found:
                found[-1] = (found[-1][0], found[-1][1] + ",")
            name = self._printer.aliases.pop(value, None)
            first, *rest = self._lines(value)
            if name is not None:
                self._printer.aliases[value] = name
            found += [(left, f"{'=' if found else relation} {first}")]
            found += [("", f"\\quad {{}}{more}") for more in rest]
        return found

    def _name(self, part: sympy.Expr, stem: str, numbered: bool = False) -> None:
        name = order.name_for(part, self._namer.fresh(stem, numbered), self._form)
        self._printer.aliases[part] = name
        self._pending.append((escape.label(name.name), part))

    def _lines(self, value: sympy.Expr) -> list[str]:
        lines, used = [""], 0.0
        for k, term in enumerate(order.shown_terms(value, self._form.series)):
            for piece, joint in self._pieces(term, follows=k > 0, alone=not value.is_Add):
                size = width(piece)
                if lines[-1] and used + size > self._room:
                    lines.append(joint + piece)
                    used = width(joint) + size
                else:
                    lines[-1], used = f"{lines[-1]} {piece}".lstrip(), used + size
        return lines

    def _pieces(self, term: sympy.Expr, follows: bool, alone: bool) -> Iterator[tuple[str, str]]:
        """Unbreakable pieces of a term, each with what precedes it at the start of a line."""
        printer = self._printer
        while width(tex := printer.signed(term, follows)) > self._room:
            if not self._shorten(term, alone):
                break
        else:
            yield tex, ""
            return
        above, below = order.fraction(term)
        mark = "-" if order.sign(term) < 0 else "+" * follows
        if below or not above:
            yield tex, ""
            return
        for k, piece in enumerate(map(printer.factor, above)):
            # A number longer than a line runs on, after dots.
            step = int(2 * self._room) - 10 if piece.isdigit() else len(piece)
            chunks = [piece[at : at + step] for at in range(0, len(piece), step)]
            for n, chunk in enumerate(chunks):
                chunk = f"{mark} {chunk}".strip() if k == n == 0 else chunk
                yield (
                    chunk + r"\ldots" * (n + 1 < len(chunks)),
                    r"\ldots " if n else r"\times " * (k > 0),
                )

    def _shorten(self, term: sympy.Expr, alone: bool) -> bool:
        """Name one wide part of the term, if it has one."""
        printer = self._printer
        above, below = order.fraction(term)
        sums = {part: width(printer.doprint(part)) for part in self._sums(term)}
        widest = max(sums, key=sums.__getitem__, default=None)
        if widest is not None and sums[widest] > self._room / 2.5:
            stem = "N" if below and widest in above else "D" if widest in below else "C"
            self._name(widest, stem, numbered=stem == "C" or not alone)
            return True
        if below:
            sides = {"N": [x for x in above if not order.trails(x)], "D": below}
            stem = max(sides, key=lambda key: width(printer.product(sides[key], bare=True)))
            side = sympy.Mul(*sides[stem], evaluate=False)
            if side not in printer.aliases and width(printer.product(sides[stem], True)) > _NAMES:
                self._name(side, stem, numbered=not alone)
                return True
        # What is left is wide inside a sum sign, a root or an exponent.
        for factor in above:
            if width(printer.factor(factor)) > self._room - 2 and factor.args:
                inner = max(factor.args, key=lambda part: width(printer.doprint(part)))
                if inner not in printer.aliases and isinstance(inner, sympy.Expr):
                    self._name(inner, "C", numbered=True)
                    return True
        return False

    def _sums(self, node: sympy.Basic) -> Iterator[sympy.Expr]:
        for part in node.args:
            if part not in self._printer.aliases:
                yield from [part] if part.is_Add else self._sums(part)


def _joined(names: tuple[Name, ...]) -> str:
    """s_1 and s_2 as s_{1,2}."""
    return escape.label("_".join([names[0].name, *(x.name.partition("_")[2] for x in names[1:])]))
