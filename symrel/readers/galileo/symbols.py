"""The values of attributes: numbers, formulas in the `param`s, and symbols in place of rates."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction
from itertools import count

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.parser import RESERVED, ValueParser, canonical
from symrel.model.scope import Dimension, Scope


def symbol_name(name: str) -> str:
    """t and s are taken, so params of those names are the symbols t_ and s_."""
    return f"{name}_" if name in RESERVED else canonical(name)


class Symbols:
    """`made` has the symbols that stand for rates, with their values and their events."""

    def __init__(self, params: Mapping[str, str], given: Collection[str], symbolic: bool) -> None:
        for name in (x for x in RESERVED if x in params and f"{x}_" in params):
            raise InputError(
                f"{params[name]}: the param {name} becomes the symbol {name}_, since {name} is "
                f"{RESERVED[name]}, but that is a param too. Rename one."
            )
        self.known = [*map(canonical, params), *given]
        self.used: set[str] = set()
        self.made: dict[str, tuple[Value, list[str]]] = {}
        self._symbolic, self._numbers = symbolic, {"lambda": count(1), "mu": count(1)}
        self._scope = Scope(parameters=dict.fromkeys(self.known, Dimension()), takes_units=False)
        self._values: dict[str, Value] = {}
        self._names: dict[tuple[str, Value], str] = {}

    def value(self, key: str, text: str) -> Value:
        if text not in self._values:
            with within(key):
                parser = _Parser(text, self._scope, self)
                self._values[text] = arithmetic.settled(parser.whole(parser.value))
        return self._values[text]

    def rate(self, stem: str, value: Value, event: str) -> Value:
        """A rate of 0 stays, since it says that something never happens."""
        if not (self._symbolic and value != 0) or arithmetic.names(value):
            return value
        if (stem, value) not in self._names:
            names = (f"{stem}_{k}" for k in self._numbers[stem])
            self._names[stem, value] = next(x for x in names if x not in self._scope.parameters)
        name = self._names[stem, value]
        self.made.setdefault(name, (value, []))[1].append(event)
        return arithmetic.symbol(name)


def decimal_text(value: Value) -> str:
    """As the file had it, where that is exact."""
    is_small = isinstance(value, Fraction) and 1e-300 < value < 1e300
    short = f"{float(value):.15g}" if is_small else ""
    return short if short and Fraction(short) == value else quoted(value)[1:-1]


class _Parser(ValueParser):
    def __init__(self, text: str, scope: Scope, symbols: Symbols) -> None:
        super().__init__(text, scope)
        self._symbols = symbols

    def variable(self, name: str) -> Value:
        if name not in self._scope.parameters:
            hint = f" {suggestion(name, self._symbols.known)}" * bool(self._symbols.known)
            raise InputError(f'{quoted(name)} is not declared, as by "param {name[:60]};".{hint}')
        self._symbols.used.add(name)
        return arithmetic.symbol(symbol_name(name))
