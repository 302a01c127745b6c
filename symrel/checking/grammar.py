"""The grammar of claims. The text is never run."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import sympy

from symrel.checking import terms
from symrel.checking.functions import PI, Abs, HasPower, Max
from symrel.checking.signs import constant_sign
from symrel.checking.terms import put, shown
from symrel.errors import quoted, suggestion
from symrel.method.names import REWARDS
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.parser import TOKENS, Term, ValueParser
from symrel.model.units import TIME
from symrel.quantities.table import QUANTITIES

if TYPE_CHECKING:
    from symrel.checking.claims import Reader

_TOKENS = re.compile(TOKENS.pattern.replace(r"[^\W\d]\w*", r"[^\W\d]\w*(?:\.\w+)*"))
_MOST_ORDERS = 12
_SIGNS = ("<=", ">=", "==", "!=", "<", ">", "=")
_FUNCTIONS = {
    **{x: x for x in ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh", "tanh", "erf", "gamma")},
    "ln": "log",
    "abs": "Abs",
    "min": "Min",
    "max": "Max",
}


class Relation(NamedTuple):
    """`margin` is ">=", ">", "==" or "!=" zero. For a link of a claim it is `larger - smaller`."""

    margin: sympy.Expr
    kind: str
    text: str = ""
    smaller: sympy.Expr = sympy.S.Zero
    larger: sympy.Expr = sympy.S.Zero

    def is_met(self, sign: int) -> bool:
        return {">=": sign >= 0, ">": sign > 0, "==": sign == 0, "!=": sign != 0}[self.kind]


class Meaning(NamedTuple):
    """The quantity that a word names. A complete one has its component, reward or level."""

    quantity: str
    is_complete: bool = False


class Mention(NamedTuple):
    """A quantity as it is written. `at` is a time, a value of s, or a quantile's level."""

    word: str
    at: Value | None = None
    component: str | None = None
    changes: tuple[tuple[str, sympy.Expr], ...] = ()


class Parser(ValueParser):
    tokens = _TOKENS

    def __init__(self, text: str, reader: Reader) -> None:
        super().__init__(text, reader.scope())
        self._reader = reader
        self._inside: str | None = None  # the quantity whose other values are being read
        self._indices: dict[str, sympy.Symbol] = {}  # of the sums that are being read

    def chains(self) -> list[Relation]:
        found = self._chain()
        while self.scanner.accept("and", ","):
            found += self._chain()
        return found

    def _chain(self) -> list[Relation]:
        scanner, found = self.scanner, list[Relation]()
        left, left_text = self._side()
        if left.is_Symbol and scanner.accept("integer"):
            self._reader.whole.add(left)
            return []
        while sign := scanner.accept(*_SIGNS):
            right, right_text = self._side()
            kind = {"<=": ">=", "<": ">", "=": "=="}.get(sign, sign)
            smaller, larger = (left, right) if "<" in sign else (right, left)
            text = f"{left_text} {sign} {right_text}"
            found.append(Relation(larger - smaller, kind, text, smaller, larger))
            left, left_text = right, right_text
        if not found:
            raise scanner.unexpected('a comparison such as "<=", or an operator such as "*"')
        return found

    def _side(self) -> tuple[sympy.Expr, str]:
        begin = self.scanner.peek().column - 1
        value = put(sympy.S(self.value()), {})
        return value, self.scanner.text[begin : self.scanner.peek().column - 1].strip()

    def variable(self, name: str) -> Value:
        reader = self._reader
        if name in self._indices:
            return self._indices[name]
        if name not in reader.symbols and reader.meaning(name):
            return reader.mentioned(Mention(name))
        if name == "pi" and name not in reader.symbols:
            return PI
        if self._inside and (count := reader.count(self._inside, name)) is not None:
            return count
        return reader.value(name)

    def divides_by(self, value: Value) -> None:
        self._reader.guard(value, "!=")

    def raised(self, base: Value, exponent: Value) -> Value:
        base, exponent = (put(sympy.S(x), {}) for x in (base, exponent))
        guard, sign = self._reader.guard, constant_sign(exponent)
        if exponent.is_Integer:
            if exponent < 0:
                guard(base, "!=")
        elif exponent.is_Rational or (sign and constant_sign(terms.call("sin", exponent * PI))):
            guard(base, ">" if sign == -1 else ">=")
        else:
            text = f"{shown(sympy.Pow(base, exponent, evaluate=False))} defined"
            guard(HasPower(base, exponent), ">", text)
        return arithmetic.normal(terms.power(base, exponent))

    def _atom(self) -> Term:
        scanner, token = self.scanner, self.scanner.peek()
        if token.kind == "name" and "." in token.text and scanner.peek(1).text != "(":
            return Term(self.variable(scanner.take().text))
        if token.kind != "name" or scanner.peek(1).text != "(":
            return super()._atom()
        scanner.take()
        scanner.take()
        if meaning := self._reader.meaning(token.text):
            with scanner.nested():
                return Term(self._quantity(token.text, meaning))
        if token.text == "diff":
            with scanner.nested():
                return Term(self._derivative())
        if (name := token.text.lower()) in terms.RANGED:
            with scanner.nested():
                return Term(self._ranged(name))
        if name not in (known := [*_FUNCTIONS, *terms.COUNTING]):
            hint = suggestion(
                name, [*known, *terms.RANGED, "diff"]
            ) + " A quantity needs --model." * (name in QUANTITIES)
            raise scanner.error(f"no function {quoted(token.text)}. {hint}", token)
        with scanner.nested():
            arguments = scanner.listed(lambda: self._sum().value, ")")
        sizes = terms.COUNTING.get(name, (1,))
        if not arguments or (len(arguments) not in sizes and name not in ("min", "max")):
            wanted = " or ".join(("one argument", "two arguments")[k - 1] for k in sizes)
            raise scanner.error(f"{name} takes {wanted}", token)
        x, *rest = (put(sympy.S(x), {}) for x in arguments)
        if name == "sqrt":
            return Term(self.raised(x, Fraction(1, 2)))
        found = terms.call(_FUNCTIONS.get(name, name), x, *rest)
        if name in ("factorial", "harmonic"):
            self._reader.guard(x + 1, ">")
        if name in ("log", "ln"):
            self._reader.guard(x, ">")
        if name == "gamma":
            off_poles = Max(x, Abs(terms.call("sin", PI * x)))
            self._reader.guard(off_poles, ">", f"gamma({shown(x)}) defined")
        return Term(arithmetic.normal(found))

    def _ranged(self, name: str) -> Value:
        """After the bracket: "term, k, low, high)", or sympy's "term, (k, low, high))"."""
        scanner, reader, ahead, depth = self.scanner, self._reader, 0, 0
        while (text := scanner.peek(ahead).text) and depth >= 0 and (depth or text != ","):
            depth, ahead = depth + (text == "(") - (text == ")"), ahead + 1
        is_tuple = scanner.peek(ahead + 1).text == "("
        word = scanner.peek(ahead + 1 + is_tuple)
        if text != "," or not word.text.isidentifier():
            raise scanner.error(f"write it as {name}(TERM, k, LOW, HIGH)", word)
        outer, index = self._indices, sympy.Dummy(word.text, real=True)
        self._indices = {**outer, word.text: index}
        term = put(sympy.S(self.value()), {})
        self._indices = outer
        for expected in (",", *["("] * is_tuple, word.text, ","):
            scanner.expect(expected)
        low = put(sympy.S(self.value()), {})
        scanner.expect(",")
        high = put(sympy.S(self.value()), {})
        for _ in range(1 + is_tuple):
            scanner.expect(")")
        reader.guards = [x for x in reader.guards if not x.margin.has(index)]
        reader.whole |= {x for x in low.free_symbols | high.free_symbols if not x.is_Dummy}
        return arithmetic.normal(terms.ranged(terms.RANGED[name], term, index, low, high))

    def _quantity(self, word: str, meaning: Meaning) -> sympy.Symbol:
        """After the bracket: a component or a reward, then a time, then other values."""
        scanner, (name, is_complete) = self.scanner, meaning
        needs_part = not is_complete and (QUANTITIES[name].each == "component" or name in REWARDS)
        parts, times, changes = list[str](), list[Value](), dict[str, sympy.Expr]()

        def argument() -> None:
            if scanner.peek().kind == "name" and scanner.peek(1).text == "=":
                if (key := scanner.take()).text in changes:
                    raise scanner.error(f"{key.text} is given twice", key)
                scanner.take()
                outer, self._inside = self._inside, word
                changes[key.text] = put(sympy.S(self.value()), {})
                self._inside = outer
            elif changes or times:
                raise scanner.unexpected(f"another value as NAME=VALUE, as in {word}(mu=2*mu)")
            elif needs_part and not parts:
                if name in REWARDS and scanner.peek().kind != "name":
                    raise scanner.unexpected(f"the name of a reward, as in {name}(cost)")
                parts.append(scanner.take().text)
            else:
                times.append(self.value(None if name in ("laplace", "quantile") else TIME))

        if scanner.peek().text == ")":
            raise scanner.unexpected("a number or a name")
        scanner.listed(argument, ")")
        if any(sympy.S(x).has(*self._indices.values()) for x in (*times, *changes.values())):
            raise scanner.error(f"{word} cannot depend on the index of a sum. Write the terms out.")
        at, part = times[0] if times else None, parts[0] if parts else None
        return self._reader.mentioned(Mention(word, at, part, tuple(changes.items())))

    def _derivative(self) -> Value:
        """After "diff(": an expression, then symbols, each perhaps with its order."""
        scanner, found, names = self.scanner, put(sympy.S(self.value()), {}), list[str]()
        while scanner.accept(","):
            if scanner.peek().kind != "name" or "." in scanner.peek().text:
                raise scanner.unexpected("the name of a symbol, as in diff(mttf, mu)")
            if scanner.peek().text in self._indices:
                raise scanner.error("an index is a whole number, so there is no derivative by it")
            name, order = scanner.take().text, "1"
            if scanner.peek().text == "," and scanner.peek(1).kind == "number":
                scanner.take()
                order = scanner.take().text
            if order not in map(str, range(1, _MOST_ORDERS - len(names) + 1)):
                raise scanner.error(f"the order of a derivative is from 1 to {_MOST_ORDERS}")
            names += [name] * int(order)
        if not names:
            raise scanner.unexpected('"," and a symbol, as in diff(mttf, mu)')
        scanner.expect(")")
        for name in names:
            found = self._reader.derivative(found, name)
        return arithmetic.normal(found)
