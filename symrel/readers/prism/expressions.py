"""PRISM's tokens and expressions. Every name is left open, to be resolved once the file is read."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from symrel.errors import InputError, quoted, suggestion
from symrel.model import arithmetic
from symrel.model.rules import Expression, make, plain, variable
from symrel.model.scanner import Scanner, Token

_TOKENS = re.compile(
    r'(?P<number>(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<label>"[^"\n]*")'
    r"|(?P<name>[A-Za-z_][A-Za-z0-9_]*)|(?P<sign><=>|=>|->|<=|>=|!=|==|\.\.|[-+*/^()\[\],=<>!&|?:;'])"
)
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*')
_KEYWORDS = ("const", "endmodule", "endrewards", "formula", "init", "label", "module", "rewards")

# Each with its number of arguments, or None for one or more.
_FUNCTIONS: dict[str, tuple[int | None, Callable[..., Expression]]] = {
    "min": (None, lambda *args: make("min", *args)),
    "max": (None, lambda *args: make("max", *args)),
    "floor": (1, lambda x: make("floor", x)),
    "ceil": (1, lambda x: make("ceil", x)),
    "round": (1, lambda x: make("floor", make("+", x, Fraction(1, 2)))),
    "pow": (2, lambda x, n: make("**", x, n)),
    "mod": (2, lambda x, n: make("mod", x, n)),
    "log": (2, lambda x, base: make("/", make("log", x), make("log", base))),
}
# From the loosest to the tightest. A negation stands between & and =.
_LEVELS: list[dict[str, Callable[[Expression, Expression], Expression]]] = [
    {"=>": lambda a, b: make("or", make("not", a), b)},
    {"<=>": lambda a, b: make("==", make("not", a), make("not", b))},
    {"|": lambda a, b: make("or", a, b)},
    {"&": lambda a, b: make("and", a, b)},
    {
        "=": lambda a, b: make("==", a, b),
        "==": lambda a, b: make("==", a, b),
        "!=": lambda a, b: make("!=", a, b),
    },
    {
        "<": lambda a, b: make("<", a, b),
        "<=": lambda a, b: make("<=", a, b),
        ">=": lambda a, b: make(">=", a, b),
        ">": lambda a, b: make(">", a, b),
    },
    {"+": lambda a, b: make("+", a, b), "-": lambda a, b: make("+", a, make("*", -1, b))},
    {"*": lambda a, b: make("*", a, b), "/": lambda a, b: make("/", a, b)},
    {"^": lambda a, b: make("**", a, b)},
]


class Source(Scanner):
    """A label is read as a name that keeps its quotes."""

    def __init__(self, text: str) -> None:
        super().__init__(_COMMENT.sub(lambda found: found[1] or "", text), _TOKENS)

    def line(self, token: Token | None = None) -> int:
        return self.text.count("\n", 0, (token or self.peek()).column - 1) + 1

    def error(self, cause: str, token: Token | None = None) -> InputError:
        return InputError(f"line {self.line(token)}: {cause}" if "\n" in self.text else cause)

    def name(self, wanted: str = "a name") -> str:
        if self.peek().kind != "name" or self.peek().text in (*_KEYWORDS, "true", "false"):
            raise self.unexpected(wanted)
        return self.take().text

    def expression(self) -> Expression:
        first = self.peek()
        try:
            with self.nested():
                found = self._level(0)
                if not self.accept("?"):
                    return found
                then = self.expression()
                self.expect(":")
                return make("if", found, then, self.expression())
        except InputError as error:  # one from the arithmetic has no line yet
            raise (
                error if str(error).startswith("line ") else self.error(str(error), first)
            ) from None

    def _level(self, depth: int) -> Expression:
        if depth == len(_LEVELS):
            return self._atom()
        if "=" in _LEVELS[depth] and self.accept("!"):
            with self.nested():
                return make("not", self._level(depth))
        found = self._level(depth + 1)
        while sign := self.accept(*_LEVELS[depth]):
            if sign == "=>":  # this one alone groups to the right
                with self.nested():
                    return _LEVELS[depth][sign](found, self._level(depth))
            found = _LEVELS[depth][sign](found, self._level(depth + 1))
        return found

    def _atom(self) -> Expression:
        token = self.peek()
        if self.accept("-"):
            with self.nested():
                return make("*", -1, self._atom())
        if self.accept("("):
            found = self.expression()
            self.expect(")")
            return found
        if token.kind == "number":
            try:
                return plain(arithmetic.from_decimal(Decimal(self.take().text)))
            except InvalidOperation:
                raise self.error("the exponent is too large", token) from None
        if truth := self.accept("true", "false"):
            return int(truth == "true")
        name = self.take().text if token.kind == "label" else self.name("a number or a name")
        if token.kind == "label" or not self.accept("("):
            return variable(name)
        if name == "func":
            name = self.name("a function")
            self.expect(",")
        if name not in _FUNCTIONS:
            raise self.error(f"no function {quoted(name)}. {suggestion(name, _FUNCTIONS)}", token)
        (count, function), arguments = _FUNCTIONS[name], self.listed(self.expression, ")")
        if not arguments or count not in (None, len(arguments)):
            raise self.error(f"{name} takes {count or 'one or more'} arguments", token)
        return function(*arguments)
