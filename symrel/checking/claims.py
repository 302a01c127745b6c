"""From the text of a claim to relations between sympy expressions. The text is never run."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from symrel.errors import InputError, quoted, suggestion
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.parser import Term, ValueParser
from symrel.model.units import TIME
from symrel.quantities import functions
from symrel.quantities.protocol import Question
from symrel.quantities.results import Result
from symrel.quantities.table import QUANTITIES

_SIGNS = ("<=", ">=", "==", "!=", "<", ">", "=")
_FUNCTIONS = {
    **{x: getattr(sympy, x) for x in ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh", "tanh")},
    "ln": sympy.log,
    "erf": sympy.erf,
    "gamma": sympy.gamma,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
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


class Named(NamedTuple):
    """A quantity of the model, at a time or a value of s if it has one."""

    result: Result
    at: sympy.Expr | None


def variable(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


def in_variables(value: Value) -> sympy.Expr:
    """With our real variables for a model's positive symbols."""
    expr = sympy.S(value)
    return expr.xreplace({x: variable(x.name) for x in expr.free_symbols})


class Reader:
    """Collects, over a claim and its conditions, what they name and where they are defined."""

    def __init__(self, model: Model | None, fixed: dict[str, Value]) -> None:
        self.model, self.fixed = model, fixed
        self.quantities: dict[sympy.Symbol, Named] = {}
        self.guards: list[Relation] = []
        self.names: dict[str, None] = {}
        self.known: set[str] = set()  # the names that a model gives a meaning
        self.whole: set[sympy.Symbol] = set()

    def relations(self, raw: Any) -> list[Relation]:
        """Chains such as "a <= b < c", joined by "and" or commas; or a sympy relation."""
        if isinstance(raw, sympy.And):
            return [x for part in raw.args for x in self.relations(part)]
        if isinstance(raw, sympy.core.relational.Relational):
            signs = [
                f"{x} {'>' if x.is_positive else '>='} 0"
                for x in sorted(raw.free_symbols, key=str)
                if x.is_nonnegative
            ]
            self.guards += [x for text in signs for x in self.relations(text)]
            self.whole |= {variable(x.name) for x in raw.free_symbols if x.is_integer}
            plain = {sympy.E: sympy.Symbol("exp(1)")}
            raw = f"{raw.lhs.xreplace(plain)} {raw.rel_op} {raw.rhs.xreplace(plain)}"
        if not isinstance(raw, str):
            raise InputError(f'expected text such as "x >= 0", found {values.kind(raw)}')
        parser = _Parser(raw, self)
        return parser.whole(parser.chains)

    def guard(self, value: Value, kind: str) -> None:
        if arithmetic.names(value):
            self.guards.append(Relation(value, kind, f"{value} {kind} 0"))

    def quantity(self, name: str, at: Value | None, component: str | None) -> sympy.Symbol:
        assert self.model is not None
        about, label = QUANTITIES[name], name
        if about.is_formula or about.each == "order" or name.endswith("_k"):
            raise InputError(f"{name} is not one number, so a claim cannot name it")
        if about.each:
            found = getattr(functions, name)(self.model)
            if component not in found:
                hint = suggestion(component, found)
                raise InputError(f"{name} needs a component, as in {name}(pump). {hint}")
            label += f"({component})"
        if name == "laplace" or (about.is_timed and not self.model.is_static):
            label += "" if at is None else f"({at})"
            at = self.value("s" if name == "laplace" else "t") if at is None else at
            self.guard(at, ">=")
        elif at is not None:
            raise InputError(f"{name} does not depend on time")
        result = Result(self.model, Question(name, part=component))
        self.quantities[variable(label)] = Named(result, None if at is None else sympy.S(at))
        return variable(label)

    def value(self, name: str) -> Value:
        self.names[name] = None
        return self.fixed.get(name, variable(name))


class _Parser(ValueParser):
    def __init__(self, text: str, reader: Reader) -> None:
        super().__init__(text, reader.model.time_unit if reader.model else None)
        self._reader = reader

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
        value = sympy.S(self.value())
        return value, self.scanner.text[begin : self.scanner.peek().column - 1].strip()

    def variable(self, name: str) -> Value:
        model = self._reader.model
        if model and name in QUANTITIES and name not in model.symbols:
            return self._reader.quantity(name, None, None)
        if name == "pi" and not (model and name in model.symbols):
            return sympy.pi
        return self._reader.value(name)

    def divides_by(self, value: Value) -> None:
        self._reader.guard(value, "!=")

    def raises(self, base: Value, exponent: Value) -> None:
        if not isinstance(exponent, Fraction) or exponent.denominator > 1:
            self._reader.guard(base, ">" if arithmetic.is_negative(exponent) else ">=")
        elif exponent < 0:
            self._reader.guard(base, "!=")

    def _atom(self) -> Term:
        scanner, token = self.scanner, self.scanner.peek()
        if token.kind != "name" or scanner.peek(1).text != "(":
            return super()._atom()
        scanner.take()
        scanner.take()
        if self._reader.model and token.text in QUANTITIES:
            return Term(self._quantity(token.text), None)
        if (name := token.text.lower()) not in _FUNCTIONS:
            hint = suggestion(name, _FUNCTIONS) + " A quantity needs --model." * (
                name in QUANTITIES
            )
            raise scanner.error(f"no function {quoted(token.text)}. {hint}", token)
        with scanner.nested():
            arguments = scanner.listed(lambda: self._sum().value, ")")
        if not arguments or (len(arguments) > 1 and name not in ("min", "max")):
            raise scanner.error(f"{name} takes one argument", token)
        if name in ("log", "ln", "sqrt", "gamma"):
            self._reader.guard(arguments[0], ">=" if name == "sqrt" else ">")
        if name in arithmetic.FUNCTIONS:
            return Term(arithmetic.call(name, *arguments), None)
        # sympy would work out the factorial of any whole number.
        is_safe = name != "gamma" or not isinstance(arguments[0], Fraction) or arguments[0] < 1000
        found = _FUNCTIONS[name](*map(sympy.S, arguments), evaluate=is_safe)
        return Term(arithmetic.normal(found), None)

    def _quantity(self, name: str) -> sympy.Symbol:
        component = at = None
        if QUANTITIES[name].each == "component":
            component = self.scanner.take().text
        if component is None or self.scanner.accept(","):
            with self.scanner.nested():
                at = self.value(TIME if name != "laplace" else None)
        self.scanner.expect(")")
        return self._reader.quantity(name, at, component)
