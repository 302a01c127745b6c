"""From a claim to relations between sympy expressions, and what their symbols stand for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import sympy

from symrel.checking.grammar import Meaning, Mention, Parser, Relation as Relation
from symrel.checking.signs import constant_sign
from symrel.checking.terms import put, shown, variable
from symrel.errors import InputError, NoMethodError, quoted, suggestion, within
from symrel.method.names import FORMULAS, REWARDS
from symrel.method.protocol import Question
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.base import Model, scope_beside
from symrel.model.scope import Scope
from symrel.quantities.by_name import results_for
from symrel.quantities.results import Result, question_of
from symrel.quantities.table import QUANTITIES

_ASSUMED = {
    "positive": ">",
    "negative": "<",
    "nonzero": "!=",
    "nonnegative": ">=",
    "nonpositive": "<=",
}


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
    """Collects, over a claim and its conditions, what they name and where they are defined.

    It knows the plain quantities of one model. `ClaimReader` has the whole language.
    """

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
        self.symbols = set(model.symbols if model else ())

    def scope(self) -> Scope | None:
        return scope_beside(self.model) if self.model else None

    def relations(self, raw: object) -> list[Relation]:
        """Chains such as "a <= b < c", joined by "and" or commas; or a sympy relation."""
        if isinstance(raw, sympy.And):
            return [x for part in raw.args for x in self.relations(part)]
        if isinstance(raw, sympy.core.relational.Relational):
            for x in sorted(raw.free_symbols, key=str):
                self._assume(x)
            plain = {sympy.E: sympy.Symbol("exp(1)")}
            raw = f"{raw.lhs.xreplace(plain)} {raw.rel_op} {raw.rhs.xreplace(plain)}"
        if isinstance(raw, sympy.logic.boolalg.BooleanAtom):
            raise InputError(
                f"sympy has already made it {raw}. Write it as text, or as Ge(a, b, evaluate=False)"
            )
        if not isinstance(raw, str):
            raise InputError(f'expected text such as "x >= 0", found {values.kind(raw)}')
        parser = Parser(raw, self)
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

    def meaning(self, word: str) -> Meaning | None:
        return Meaning(word) if self.model and word in QUANTITIES else None

    def count(self, word: str, name: str) -> Value | None:
        """Inside a quantity's other values: its model's own count of that name, such as spares."""
        return None

    def mentioned(self, mention: Mention) -> sympy.Symbol:
        if mention.changes:
            raise InputError("a quantity at other values is for symrel check. Here use --set.")
        return self.quantity(mention.word, mention.at, mention.component)

    def derivative(self, expr: sympy.Expr, name: str) -> sympy.Expr:
        raise InputError("diff is for symrel check")

    def quantity(self, name: str, at: Value | None, component: str | None) -> sympy.Symbol:
        assert self.model is not None
        result = result_named(self.model, name, component)
        inside = [component] if component else []
        inside += [] if at is None else [text_of(at)]
        symbol = variable(name + f"({', '.join(inside)})" * bool(inside))
        self.quantities[symbol] = Named(result, self.time(result, at))
        return symbol

    def time(self, result: Result, at: Value | None) -> sympy.Expr | None:
        """Where the quantity is taken: at t, or at s, unless `at` says otherwise."""
        name = result.quantity
        is_fixed = result.model.is_static and name != "total_reward"
        if name != "laplace" and (is_fixed or not QUANTITIES[name].is_timed):
            if at is not None:
                raise InputError(f"{name} does not depend on time")
            return None
        at = self.value("s" if name == "laplace" else "t") if at is None else at
        self.guard(at, ">=")
        return put(sympy.S(at), {})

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
                parser = Parser(raw, self)
                return put(sympy.S(parser.whole(parser.value)), {})
        expr = sympy.S(values.read(name, raw, None))
        for x in expr.free_symbols:
            self._assume(x)
        return put(expr, {x: self.value(x.name) for x in expr.free_symbols})


def text_of(value: Value) -> str:
    return str(shown(put(sympy.S(value), {})))


def result_named(
    model: Model, name: str, component: str | None, level: Value | None = None
) -> Result:
    """Refuses a quantity that is not one number."""
    is_formula = name in (*FORMULAS, "recurrence", "generating_function")
    if is_formula or QUANTITIES[name].each == "order" or name.endswith("_k"):
        raise InputError(f"{name} is not one number, so a claim cannot name it")
    if name in REWARDS and component is None and len(model.rewards) != 1:
        hint = suggestion("", [*dict(model.rewards), "up"])
        raise InputError(f"{name} needs a reward, as in {name}(cost). {hint}")
    if name == "quantile" and level is None:
        raise InputError("quantile needs a level, as in quantile(0.1)")
    found = results_for(model, name, reward=component, level=level)
    if not isinstance(found, dict):
        return found
    if component is None or component not in found:
        hint = suggestion(component, list(map(str, found)))
        raise InputError(f"{name} needs a component, as in {name}(pump). {hint}")
    return found[component]
