"""From the text of a claim to relations between sympy expressions. The text is never run."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import sympy

from symrel.checking import terms
from symrel.checking.signs import constant_sign
from symrel.checking.terms import put, shown, variable
from symrel.errors import InputError, NoMethodError, quoted, suggestion, within
from symrel.method.names import FORMULAS, REWARDS
from symrel.method.protocol import Question
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Model, scope_beside
from symrel.model.parser import Term, ValueParser
from symrel.model.units import TIME
from symrel.quantities.by_name import results_for
from symrel.quantities.results import Result, question_of
from symrel.quantities.table import QUANTITIES

_SIGNS = ("<=", ">=", "==", "!=", "<", ">", "=")
_FUNCTIONS = {
    **{x: x for x in ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh", "tanh", "erf", "gamma")},
    "ln": "log",
    "abs": "Abs",
    "min": "Min",
    "max": "Max",
}
_ASSUMED = {
    "positive": ">",
    "negative": "<",
    "nonzero": "!=",
    "nonnegative": ">=",
    "nonpositive": "<=",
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
    """What a symbol of a claim stands for: a quantity, at a time or a value of s if it has one.

    `at` is in the claim's variables. With none, a quantity of a mission is that of all of it.
    """

    result: Result
    at: sympy.Expr | None

    @property
    def model(self) -> Model:
        """With the other values of `mttf(mu=2*mu)` put in. Its symbols are the claim's, by name."""
        return self.result.model

    @property
    def quantity(self) -> str:
        return self.result.quantity

    @property
    def question(self) -> Question:
        """With the component, the reward or the level."""
        return question_of(self.result)

    @property
    def derivative(self) -> tuple[str, ...]:
        """The symbols by which it is differentiated, with `at` held; t or s stands for `at`."""
        return self.question.derivative


class Reader:
    """Collects, over a claim and its conditions, what they name and where they are defined."""

    def __init__(self, model: Model | None, given: Mapping[str, object]) -> None:
        self.model, self._given = model, given
        self.fixed: dict[str, sympy.Expr] = {}
        self._open: list[str] = []  # the given values that are being read
        self.quantities: dict[sympy.Symbol, Named] = {}
        self.guards: list[Relation] = []
        self.names: dict[str, None] = {}
        self.known: set[str] = set()  # the names that a model gives a meaning
        self.in_values: set[str] = set()  # the names that given values hold
        self.whole: set[sympy.Symbol] = set()

    def relations(self, raw: object) -> list[Relation]:
        """Chains such as "a <= b < c", joined by "and" or commas; or a sympy relation."""
        if isinstance(raw, sympy.And):
            return [x for part in raw.args for x in self.relations(part)]
        if isinstance(raw, sympy.core.relational.Relational):
            for x in sorted(raw.free_symbols, key=str):
                self._assume(x)
            plain = {sympy.E: sympy.Symbol("exp(1)")}
            raw = f"{raw.lhs.xreplace(plain)} {raw.rel_op} {raw.rhs.xreplace(plain)}"
        if not isinstance(raw, str):
            raise InputError(f'expected text such as "x >= 0", found {values.kind(raw)}')
        parser = _Parser(raw, self)
        return parser.whole(parser.chains)

    def _assume(self, x: sympy.Symbol) -> None:
        """Takes over a sympy symbol's assumptions, or refuses those that a domain cannot say."""
        said = {key for key, is_true in x.assumptions0.items() if is_true}
        if lost := said & {"even", "odd", "prime", "composite", "noninteger", "imaginary"}:
            raise InputError(f"{x} is {min(lost)}, but a variable can have only a sign or be whole")
        if key := next((key for key in _ASSUMED if key in said), None):
            self.guards += self.relations(f"{x} {_ASSUMED[key]} 0")
        self.whole |= {variable(x.name)} if "integer" in said else set()

    def guard(self, value: Value, kind: str, text: str = "") -> None:
        """Notes a condition for the claim to have a value. A constant must meet it provably."""
        margin = put(sympy.S(value), {})
        found = Relation(margin, kind, text or f"{shown(margin)} {kind} 0")
        if margin.free_symbols:
            self.guards.append(found)
        elif (sign := constant_sign(margin)) is None:
            raise NoMethodError(
                f"it needs {quoted(found.text)}, which is too close to tell. Simplify that."
            )
        elif not found.is_met(sign):
            cause = "a division by zero" if kind == "!=" else f"it needs {quoted(found.text)}"
            raise InputError(f"it has no value: {cause}")

    def quantity(self, name: str, at: Value | None, component: str | None) -> sympy.Symbol:
        assert self.model is not None
        about, label = QUANTITIES[name], name
        if name in FORMULAS or about.each == "order" or name.endswith("_k"):
            raise InputError(f"{name} is not one number, so a claim cannot name it")
        if name in REWARDS and component is None and len(self.model.rewards) != 1:
            hint = suggestion("", [*dict(self.model.rewards), "up"])
            raise InputError(f"{name} needs a reward, as in {name}(cost). {hint}")
        result = results_for(self.model, name, reward=component)
        label += f"({component})" * (name in REWARDS and component is not None)
        if isinstance(result, dict):
            if component is None or component not in result:
                hint = suggestion(component, list(map(str, result)))
                raise InputError(f"{name} needs a component, as in {name}(pump). {hint}")
            result, label = result[component], f"{name}({component})"
        if name == "laplace" or (about.is_timed and not self.model.is_static):
            label += "" if at is None else f"({shown(put(sympy.S(at), {}))})"
            at = self.value("s" if name == "laplace" else "t") if at is None else at
            self.guard(at, ">=")
        elif at is not None:
            raise InputError(f"{name} does not depend on time")
        self.quantities[variable(label)] = Named(
            result, None if at is None else put(sympy.S(at), {})
        )
        return variable(label)

    def value(self, name: str) -> Value:
        self.names[name] = None
        self.in_values |= {name} if self._open else set()
        # "lam = 2*lam" rescales, so a name's own appearance in its value is no circle.
        if name not in self._given or self._open[-1:] == [name]:
            return variable(name)
        if name in self._open:
            raise InputError(f"a circular definition: {' = '.join([*self._open, name])}")
        if name not in self.fixed:
            self._open.append(name)
            self.fixed[name] = self._read(name, self._given[name])
            self._open.pop()
        return arithmetic.normal(self.fixed[name])

    def _read(self, name: str, raw: object) -> sympy.Expr:
        if isinstance(raw, str):
            with within(name):
                parser = _Parser(raw, self)
                return put(sympy.S(parser.whole(parser.value)), {})
        expr = sympy.S(values.read(name, raw, None))
        for x in expr.free_symbols:
            self._assume(x)
        return put(expr, {x: self.value(x.name) for x in expr.free_symbols})


class _Parser(ValueParser):
    def __init__(self, text: str, reader: Reader) -> None:
        super().__init__(text, scope_beside(reader.model) if reader.model else None)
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
        value = put(sympy.S(self.value()), {})
        return value, self.scanner.text[begin : self.scanner.peek().column - 1].strip()

    def variable(self, name: str) -> Value:
        model = self._reader.model
        if model and name in QUANTITIES and name not in model.symbols:
            return self._reader.quantity(name, None, None)
        if name == "pi" and not (model and name in model.symbols):
            return terms.PI
        return self._reader.value(name)

    def divides_by(self, value: Value) -> None:
        self._reader.guard(value, "!=")

    def raised(self, base: Value, exponent: Value) -> Value:
        base, exponent = (put(sympy.S(x), {}) for x in (base, exponent))
        guard, sign = self._reader.guard, constant_sign(exponent)
        if exponent.is_Integer:
            if exponent < 0:
                guard(base, "!=")
        elif exponent.is_Rational or (
            sign and constant_sign(terms.call("sin", exponent * terms.PI))
        ):
            guard(base, ">" if sign == -1 else ">=")
        else:
            text = f"{shown(sympy.Pow(base, exponent, evaluate=False))} defined"
            guard(terms.HasPower(base, exponent), ">", text)
        return arithmetic.normal(terms.power(base, exponent))

    def _atom(self) -> Term:
        scanner, token = self.scanner, self.scanner.peek()
        if token.kind != "name" or scanner.peek(1).text != "(":
            return super()._atom()
        scanner.take()
        scanner.take()
        if self._reader.model and token.text in QUANTITIES:
            return Term(self._quantity(token.text))
        if (name := token.text.lower()) not in _FUNCTIONS:
            hint = suggestion(name, _FUNCTIONS) + " A quantity needs --model." * (
                name in QUANTITIES
            )
            raise scanner.error(f"no function {quoted(token.text)}. {hint}", token)
        with scanner.nested():
            arguments = scanner.listed(lambda: self._sum().value, ")")
        if not arguments or (len(arguments) > 1 and name not in ("min", "max")):
            raise scanner.error(f"{name} takes one argument", token)
        x, *rest = (put(sympy.S(x), {}) for x in arguments)
        if name == "sqrt":
            return Term(self.raised(x, Fraction(1, 2)))
        found = terms.call(_FUNCTIONS[name], x, *rest)
        if name in ("log", "ln"):
            self._reader.guard(x, ">")
        if name == "gamma":
            off_poles = terms.Max(x, terms.Abs(terms.call("sin", terms.PI * x)))
            self._reader.guard(off_poles, ">", f"gamma({shown(x)}) defined")
        return Term(arithmetic.normal(found))

    def _quantity(self, name: str) -> sympy.Symbol:
        component = at = None
        if QUANTITIES[name].each == "component":
            component = self.scanner.take().text
        elif name in REWARDS:
            if self.scanner.peek().kind != "name":
                raise self.scanner.unexpected(f"the name of a reward, as in {name}(cost)")
            component = self.scanner.take().text
        if component is None or self.scanner.accept(","):
            with self.scanner.nested():
                at = self.value(TIME if name != "laplace" else None)
        self.scanner.expect(")")
        return self._reader.quantity(name, at, component)
