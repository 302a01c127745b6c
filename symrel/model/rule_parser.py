"""The parser of expressions such as "(n - failed)*lam" and "live < 2 | rebooting > 0"."""

from __future__ import annotations

import re
from collections.abc import Collection

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic, rules, units, values
from symrel.model.arithmetic import Value
from symrel.model.parser import TOKENS, Term, ValueParser
from symrel.model.rules import COMPARISONS, Expression, Rule, make
from symrel.model.scope import Dimension, Scope

# Each with its least and most arguments.
_FUNCTIONS = {"min": (1, 999), "max": (1, 999), "floor": (1, 1), "ceil": (1, 1)}
_FUNCTIONS |= {"mod": (2, 2), "if": (3, 3), **dict.fromkeys(["abs", *arithmetic.FUNCTIONS], (1, 1))}
_TRUTH = Dimension.of_number(is_one=True)


def read_rule(
    key: str, raw: object, names: Collection[str], scope: Scope, dimension: int | None = None
) -> Expression:
    """`names` are the state's; any other name is a symbol of the model."""
    if isinstance(raw, bool):
        return int(raw)
    if isinstance(raw, Rule):
        return raw
    if not isinstance(raw, str):
        value = values.read(key, raw, None)
        if not arithmetic.names(value) & set(names):
            return value
        raw = str(value)
    with within(key):
        parser = _RuleParser(raw, scope, key, names)
        found = parser.whole(lambda: parser.term(dimension)).value
        return found if isinstance(found, Rule | int) else arithmetic.settled(found)


class _RuleParser(ValueParser):
    tokens = re.compile(
        r"""(?P<quoted>"[^"]*"|'[^']*')|(?P<logic>&&?|\|\|?|!(?!=)|~)|""" + TOKENS.pattern
    )

    def __init__(self, text: str, scope: Scope, key: str, names: Collection[str]) -> None:
        super().__init__(text, scope, key)
        self._names = names

    def operate(self, op: str, a: Expression, b: Expression) -> Expression:
        found = make("+", a, make("*", -1, b)) if op == "-" else make(op, a, b)
        return arithmetic.normal(found) if isinstance(found, int) else found

    def raised(self, base: Value, exponent: Value) -> Expression:
        return self.operate("**", base, exponent)

    def _sum(self) -> Term:
        """The whole grammar, since this is what stands between brackets."""
        found = [self._all()]
        while self.scanner.accept("|", "||", "or"):
            found.append(self._all())
        return self._truth("or", *found) if found[1:] else found[0]

    def _all(self) -> Term:
        found = [self._negated()]
        while self.scanner.accept("&", "&&", "and"):
            found.append(self._negated())
        return self._truth("and", *found) if found[1:] else found[0]

    def _negated(self) -> Term:
        if self.scanner.accept("!", "~", "not"):
            with self.scanner.nested():
                return self._truth("not", self._negated())
        left, found = super()._sum(), []
        while sign := self.scanner.accept(*COMPARISONS, "="):  # a chain, as in 0 < x <= n
            right = super()._sum()
            found.append(self._truth("==" if sign == "=" else sign, left, right))
            left = right
        return self._truth("and", *found) if found[1:] else found[0] if found else left

    @staticmethod
    def _truth(op: str, *terms: Term) -> Term:
        found = make(op, *(term.value for term in terms))
        return Term(arithmetic.normal(found) if isinstance(found, int) else found, _TRUTH)

    def _unit_below(self, sign: str) -> Term | None:
        return None if self.scanner.peek().text in self._names else super()._unit_below(sign)

    def _unit_after(self) -> Term:
        if (word := self.scanner.peek().text) in self._names:
            raise self.scanner.error(f'expected an operator such as "*" before {word}')
        return super()._unit_after()

    def _atom(self) -> Term:
        scanner, token = self.scanner, self.scanner.peek()
        name = token.text[1:-1] if token.kind == "quoted" else token.text
        if token.kind == "name" and name in _FUNCTIONS and scanner.peek(1).text == "(":
            return self._call()
        if token.kind in ("name", "quoted") and name in self._names:
            scanner.take()
            return Term(rules.variable(name), Dimension.of_number())
        if token.kind == "name" and scanner.peek(1).text == "(" and name not in units.RESERVED:
            raise scanner.error(f"no function {quoted(name)}. {suggestion(name, _FUNCTIONS)}")
        if token.kind == "quoted":
            raise InputError(f"nothing is called {token.text}")
        if name in ("true", "false"):
            return Term(arithmetic.normal(int(scanner.take().text == "true")), _TRUTH)
        return super()._atom()

    def _call(self) -> Term:
        scanner = self.scanner
        token, _ = scanner.take(), scanner.take()
        with scanner.nested():
            terms = scanner.listed(self._sum, ")")
        least, most = _FUNCTIONS[token.text]
        if not least <= len(terms) <= most:
            raise scanner.error(f"{token.text} takes {least} argument{'s' * (least > 1)}", token)
        given = [term.value for term in terms]
        if token.text == "abs":
            found = make("max", given[0], make("*", -1, given[0]))
        else:
            found = make(token.text, *given)
        dimension = (
            terms[-1].dimension if token.text in ("min", "max", "if", "abs") else Dimension()
        )
        return Term(arithmetic.normal(found) if isinstance(found, int) else found, dimension)
