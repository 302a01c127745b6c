"""Formulas that are written as in a claim, set as LaTeX in the order and form that they have."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy

from symrel.notation import escape

_TOKEN = re.compile(
    r"(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*(?:\.\w+)*|\*\*|[<>=!]=|\S"
)
# The words that join the formulas of a claim, a domain or a region.
_WORDS = re.compile(
    r"(, where |[,;] | and | or | is a root of | \(whole\)| defined\b|\b(?:real|any) (?=\w)"
    r"|^nowhere$|[][()])"
)
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "=", "=": "=", "<": "<", ">": ">"}
_OPERATORS = {
    x: f"\\{x}" for x in ("log", "ln", "sin", "cos", "sinh", "cosh", "tanh", "min", "max")
}
_OPERATORS |= {"gamma": r"\Gamma"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class Label(NamedTuple):
    """A quantity's notation, such as "1 - R(t)". Its first argument may name a part."""

    text: str
    has_part: bool = False


class _Set(NamedTuple):
    tex: str
    binding: int = _ATOM
    source: str = ""

    def within(self, binding: int) -> str:
        return self.tex if self.binding >= binding else f"({self.tex})"


class _Ready(sympy.Symbol):
    """Its name is its LaTeX."""

    def _latex(self, printer: object) -> str:
        return str(self.name)


class _UnreadError(Exception):
    pass


class Inline:
    """No two of the `names`, nor one of them and a quantity, are made to look the same."""

    def __init__(self, labels: Mapping[str, Label], names: Iterable[str] = ()) -> None:
        self._looks = Counter(escape.symbol(x) for x in set(names) - labels.keys())
        self._labels = {
            word: x._replace(text=word + "".join(_parts(x)[2:]))
            if escape.label(_parts(x)[1]) in self._looks
            else x
            for word, x in labels.items()
        }

    def sentence(self, marked: str) -> str:
        """For text mode. Its formulas stand between backticks."""
        pieces = marked.split("`")
        return "".join(
            self.formulas(x) if k % 2 else escape.breakable(x) for k, x in enumerate(pieces)
        )

    def formulas(self, text: str) -> str:
        """For text mode: one formula, or several with the words that join them."""
        found, own, depth = "", "", 0
        for k, piece in enumerate([*_WORDS.split(text), ""]):
            depth += (piece in ("(", "[")) - (piece in (")", "]"))
            if k % 2 and not depth and piece not in (")", "]"):
                found += f"${self.math(own)}$" if own.strip() else ""
                found, own = found + escape.text(piece), ""
            else:
                own += piece
        return found + (f"${self.math(own)}$" if own.strip() else "")

    def math(self, text: str) -> str:
        """For math mode. What is no formula stays text."""
        return self._set(text).tex

    def in_symbols(self, expr: sympy.Expr) -> sympy.Expr:
        """With symbols that print as they do in a sentence."""
        own = {x: self._set(x.name).within(_PRODUCT) for x in expr.free_symbols}
        changed = {x: _Ready(tex) for x, tex in own.items() if tex != escape.symbol(x.name)}
        return expr.xreplace(changed)

    def _set(self, text: str) -> _Set:
        try:
            return _Reader(text, self._labels, self._looks).whole()
        except (_UnreadError, RecursionError):
            return _Set(f"\\text{{{escape.text(text)}}}")


def names_in(text: str) -> list[str]:
    return [x for x in _TOKEN.findall(text) if x.isidentifier()]


def _parts(label: Label) -> tuple[str, str, str]:
    """Of "1 - R(t)": "1 - ", "R" and "(t)"."""
    match = re.fullmatch(r"(1 - )?(.*?)(\([ts]\))?", label.text)
    assert match is not None
    return match[1] or "", match[2], match[3] or ""


class _Reader:
    def __init__(self, text: str, labels: Mapping[str, Label], looks: Counter[str]) -> None:
        self._tokens, self._at = _TOKEN.findall(text), 0
        self._labels, self._looks = labels, looks

    def whole(self) -> _Set:
        found = self._relation()
        if self._next:
            raise _UnreadError
        return found

    @property
    def _next(self) -> str:
        return str(self._tokens[self._at]) if self._at < len(self._tokens) else ""

    def _accept(self, *tokens: str) -> str:
        found = self._next if self._next in tokens else ""
        self._at += bool(found)
        return found

    def _relation(self) -> _Set:
        start, found = self._at, self._sum()
        while sign := self._accept(*_RELATIONS):
            found = _Set(f"{found.tex} {_RELATIONS[sign]} {self._sum().tex}", _SUM)
        return found._replace(source=" ".join(self._tokens[start : self._at]))

    def _sum(self) -> _Set:
        sign, found = self._accept("-", "+"), self._product()
        found = _Set(sign + found.within(_PRODUCT), _SUM) if sign else found
        while sign := self._accept("+", "-"):
            found = _Set(f"{found.tex} {sign} {self._product().within(_PRODUCT)}", _SUM)
        return found

    def _product(self) -> _Set:
        found, is_quotient = self._power(), False
        while sign := self._accept("*", "/"):
            # After a slash, nothing else shows where the divisor ends.
            left = f"({found.tex})" if is_quotient else found.within(_PRODUCT)
            right, is_quotient = self._power().within(_POWER), sign == "/"
            is_word = r"\math" in left[-24:] + right[:5] or left.endswith("!")
            gap = r" \cdot " if right[0].isdigit() else r"\," if is_word else " "
            found = _Set(left + ("/" if is_quotient else gap) + right, _PRODUCT)
        return found

    def _power(self) -> _Set:
        if sign := self._accept("-", "+"):
            return _Set(sign + self._power().within(_POWER), _SUM)
        found = self._atom()
        while self._accept("'"):
            found = _Set(f"{{{found.within(_POWER)}}}'")
        if self._accept("**", "^"):
            return _Set(f"{found.within(_ATOM)}^{{{self._power().tex}}}", _POWER)
        return found

    def _atom(self) -> _Set:
        token = self._next
        self._at += 1
        if token == "(":
            first, *rest = self._listed(")") or [_Set("")]
            # A sum's index and limits come as a tuple.
            return _Set(";;".join(x.tex for x in (first, *rest))) if rest else first
        if token == "[":
            return _Set(f"[{', '.join(x.tex for x in self._listed(']'))}]")
        if token.lstrip(".")[:1].isdecimal():
            return self._number(token)
        if not token.partition(".")[0].isidentifier():
            raise _UnreadError
        arguments = self._listed(")") if self._accept("(") else None
        owner, _, word = token.rpartition(".")
        if word in self._labels:
            return self._quantity(self._labels[word], owner, arguments or [])
        return self._name(token) if arguments is None else self._call(token, arguments)

    def _listed(self, end: str) -> list[_Set]:
        found: list[_Set] = []
        while not self._accept(end):
            if found and not self._accept(","):
                raise _UnreadError
            found.append(self._relation())
        return found

    def _number(self, token: str) -> _Set:
        digits, _, exponent = token.replace("_", "").lower().partition("e")
        found = _Set(digits)
        if exponent:
            scale = f"10^{{{int(exponent)}}}"
            found = (
                _Set(scale, _POWER)
                if digits == "1"
                else _Set(rf"{digits} \times {scale}", _PRODUCT)
            )
        if (unit := self._next) == "%" or unit.isidentifier():
            self._at += 1
            return _Set(rf"{found.tex}\,\text{{{escape.text(unit)}}}", _PRODUCT)
        return found

    def _name(self, name: str) -> _Set:
        if name in ("infinity", "inf"):
            return _Set(r"\infty")
        if "." in name or self._looks[look := escape.symbol(name)] > 1:
            return _Set(f"\\textit{{{escape.text(name)}}}")
        return _Set(look)

    def _quantity(self, label: Label, owner: str, arguments: list[_Set]) -> _Set:
        before, stem, time = _parts(label)
        changes = [x.tex.replace(" = ", r" \mapsto ", 1) for x in arguments if " = " in x.source]
        plain = [x for x in arguments if " = " not in x.source]
        whose = [owner, plain.pop(0).source if label.has_part and plain else ""]
        tex = escape.label(stem)
        if index := ",".join(rf"\text{{{escape.text(x)}}}" for x in whose if x):
            tex = (f"{{{tex}}}" if "_" in tex else tex) + f"_{{{index}}}"
        inside = (", ".join(x.tex for x in plain) or time.strip("()"), ", ".join(changes))
        tex += f"({'; '.join(filter(None, inside))})" * any(inside)
        return _Set(before + tex, _SUM if before else _ATOM)

    def _call(self, name: str, arguments: list[_Set]) -> _Set:
        own = [y for x in arguments for y in x.tex.split(";;")]
        match name.lower(), own:
            case "exp", [x]:
                return _Set(f"e^{{{x}}}", _POWER)
            case "sqrt", [x]:
                return _Set(rf"\sqrt{{{x}}}")
            case "abs", [x]:
                return _Set(rf"\lvert {x}\rvert ")
            case "factorial", [_]:
                return _Set(f"{arguments[0].within(_ATOM)}!", _POWER)
            case "binomial", [n, k]:
                return _Set(rf"\binom{{{n}}}{{{k}}}")
            case "harmonic", [n, *order]:
                return _Set(f"H_{{{n}}}" + "".join(f"^{{({x})}}" for x in order), _POWER)
            case "sum" | "product" as kind, [_, k, low, high]:
                sign = r"\sum" if kind == "sum" else r"\prod"
                return _Set(
                    f"{sign}_{{{k}={low}}}^{{{high}}} {arguments[0].within(_PRODUCT)}", _SUM
                )
            case "diff", [_, _, *_]:
                return _derivative(arguments[0], own[1:])
        head = _OPERATORS.get(name.lower()) if name.islower() or name in ("Min", "Max") else None
        if head is None and name.isascii() and name.isalpha() and len(name) > 2:
            head = rf"\operatorname{{{name}}}"
        return _Set(f"{head or self._name(name).tex}({', '.join(own)})")


def _derivative(of: _Set, by: list[str]) -> _Set:
    """`by` has the variables, each perhaps followed by its order."""
    orders, last = Counter[str](), ""
    for x in by:
        last = last if x.isdecimal() else x
        orders[last] += int(x) - 1 if x.isdecimal() else 1
    below = r"\,".join(
        rf"\partial {x}" if n == 1 else rf"\partial {{{x}}}^{{{n}}}" for x, n in orders.items()
    )
    above = r"\partial" + f"^{{{orders.total()}}}" * (orders.total() > 1)
    return _Set(rf"\frac{{{above} {of.within(_POWER)}}}{{{below}}}", _POWER)
