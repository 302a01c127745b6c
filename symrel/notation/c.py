"""A closed form as a function in C99. It takes and gives doubles, and works in long doubles."""

from __future__ import annotations

import textwrap
from collections import ChainMap, Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import sympy

from symrel.algebra.closed_form import ClosedForm
from symrel.algebra.decimals import round_fraction
from symrel.notation import routines
from symrel.notation.graph import LOOPS, Node, schedule
from symrel.notation.names import renamed
from symrel.notation.program import Program

_SUM, _PRODUCT, _ATOM = range(3)  # how tightly a text binds
_LONGEST_INLINE = 160
_CONSTANTS = {"infinity": "INFINITY", "nan": "NAN"}
_CALLS = {"real": "creall", "gamma_tail": "symrel_gamma_tail"}

Text = tuple[str, int]
Scope = ChainMap[Node, Text]


def definition(title: str, form: ClosedForm) -> str:
    """The function, without the routines that it calls."""
    program = Program(form)
    taken = {title}
    names = renamed([x.name for x in program.arguments], "c", taken)
    head = f"double {title}({', '.join(f'double {x}' for x in names) or 'void'})"
    body = _Writer(program, names, taken).body()
    if not program.generic:
        return _braced(head, body)
    inner, given = f"symrel_generic_{title}", "symrel_x"
    body = [f"const long double {x} = {given}[{k}];" for k, x in enumerate(names)] + body
    way = (routines.way(k) if x in program.generic else 0 for k, x in enumerate(program.arguments))
    outer = [
        f"const long double {given}[] = {{{', '.join(names)}}};",
        f"const double symrel_way[] = {{{', '.join(map(str, way))}}};",
        f"return symrel_limit({inner}, {len(names)}, {given}, symrel_way);",
    ]
    inner_head = f"static long double {inner}(const long double *{given})"
    return f"{_braced(inner_head, body)}\n\n{_braced(head, outer)}"


def _braced(head: str, statements: list[str]) -> str:
    lines = [head, "{"]
    for x in statements:
        indent = " " * (len(x) - len(x.lstrip()) + 8)
        lines += textwrap.wrap(
            f"    {x}",
            100,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
    return "\n".join([*lines, "}"])


def _literal(x: Fraction) -> Text:
    if max(abs(x.numerator), x.denominator) >= 10**18:
        digits = round_fraction(x, 21)
        return digits + ("L" if "." in digits or "e" in digits else ".0L"), _PRODUCT
    if x.denominator > 1:
        return f"{x.numerator}.0L/{x.denominator}", _PRODUCT
    return f"{x.numerator}.0L", _ATOM if x >= 0 else _PRODUCT


def _type(node: Node) -> str:
    return "long double _Complex" if node.is_complex else "long double"


class _Writer:
    def __init__(self, program: Program, names: list[str], taken: set[str]) -> None:
        self._program, self._taken, self._serial = program, taken, count(1)
        self._names = dict(zip(program.arguments, names, strict=True))
        self._uses = Counter(x for node in program.nodes for x in node.args)
        self._narrow = set() if program.generic else set(names)  # these are doubles

    def body(self) -> list[str]:
        scope, root = Scope(), self._program.root
        lines = list(self._block(root, scope, frozenset(self._names)))
        return [*lines, f"return {scope[root][0]};"]

    def _fresh(self, stem: str = "v") -> str:
        return renamed([f"{stem}{next(self._serial)}"], "c", self._taken)[0]

    def _block(self, root: Node, scope: Scope, given: frozenset[sympy.Symbol]) -> Iterator[str]:
        for node in schedule(root, scope, given):
            if node.op in LOOPS:
                yield from self._loop(node, scope, given)
                continue
            text, level = self._text(node, scope)
            is_cheap = not node.args or node.op in ("<", "<=", "==", "!=", "small")
            if not is_cheap and (self._uses[node] > 1 or len(text) > _LONGEST_INLINE):
                name = self._fresh()
                yield f"const {_type(node)} {name} = {text};"
                text, level = name, _ATOM
            scope[node] = text, level

    def _loop(self, node: Node, scope: Scope, given: frozenset[sympy.Symbol]) -> Iterator[str]:
        variable, term, *rest = node.args
        ends = [scope[x][0] for x in rest]
        total, x = self._fresh(), self._fresh("z" if node.op == "roots" else "k")
        inner = scope.new_child({variable: (x, _ATOM)})
        lines = list(self._block(term, inner, given | variable.free))
        value, after = inner[term][0], list[str]()
        if node.op == "integral":
            yield f"struct symrel_integral {total} = {{.x = 1e300L}};"
            yield f"for (long double {x}; ({x} = {total}.x) > 0;) {{"
            lines.append(f"symrel_take(&{total}, {value});")
            total += ".total"
        elif node.op == "roots":
            roots, degree = self._fresh("roots"), len(ends) - 1
            yield f"long double _Complex {total} = 0, {roots}[{degree}];"
            doubt, loss = self._fresh("doubt"), self._fresh("loss")
            yield f"long double {loss} = 0, {doubt}[{degree}];"
            coefficients = f"(const long double[]){{{', '.join(ends)}}}"
            yield f"symrel_roots({degree}, {coefficients}, {roots}, {doubt});"
            yield f"for (int symrel_k = 0; symrel_k < {degree}; symrel_k++) {{"
            first = f"const long double _Complex {x} = {roots}[symrel_k];"
            lines = [first, *lines, f"const long double _Complex symrel_term = {value};"]
            lines += [
                f"{total} += symrel_term;",
                f"{loss} += {doubt}[symrel_k]*cabsl(symrel_term);",
            ]
            after.append(f"if ({loss} > 1e-12L + 1e-6L*cabsl({total})) {total} = NAN;")
        else:
            yield f"{_type(node)} {total} = {int(node.op == 'product')};"
            yield f"for (long double {x} = {ends[0]}; {x} <= {ends[1]}; {x}++) {{"
            lines.append(f"{total} {'+' if node.op == 'sum' else '*'}= {value};")
        yield from (f"    {line}" for line in lines)
        yield from ("}", *after)
        scope[node] = total, _ATOM

    def _text(self, node: Node, scope: Scope) -> Text:
        def at_least(level: int, x: Node) -> str:
            text, own = scope[x]
            return text if own >= level else f"({text})"

        def widened(texts: list[str]) -> list[str]:
            is_narrow = all(x.lstrip("-") in self._narrow for x in texts[:2])
            return [f"(long double){texts[0]}", *texts[1:]] if is_narrow else texts

        op, args = node.op, node.args
        if isinstance(node.value, Fraction):
            return _literal(node.value)
        if node.value is not None:
            return self._names[node.value], _ATOM
        if op in _CONSTANTS:
            return _CONSTANTS[op], _ATOM
        if op == "add":
            first, *rest = widened([at_least(_PRODUCT, x) for x in args])
            return first + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in rest), _SUM
        if op == "mul":
            is_negated = args[0].value == -1 and not scope[args[1]][0].startswith("-")
            factors = [at_least(_PRODUCT, x) for x in args[is_negated:]]
            factors = widened(factors) if len(factors) > 1 else factors
            return "-" * is_negated + "*".join(factors), _PRODUCT
        if op == "div":
            sides = [at_least(_PRODUCT, args[0]), at_least(_ATOM, args[1])]
            return "/".join(widened(sides)), _PRODUCT
        parts = [at_least(_ATOM, x) for x in args]
        if op in ("<", "<=", "==", "!="):  # as doubles, so that 0.3 is not below 3/10
            return f"((double){parts[0]} {op} (double){parts[1]})", _ATOM
        if op in ("&&", "||"):
            return f"({parts[0]} {op} {parts[1]})", _ATOM
        if op == "small":
            return f"(fabsl({scope[args[0]][0]}) < 0.5L)", _ATOM
        if op == "!":
            return f"(!{parts[0]})", _ATOM
        if op == "if":
            return "({} ? {} : {})".format(*parts), _ATOM
        if op == "pow" and node.is_complex:
            name = "symrel_power"
        else:
            name = _CALLS.get(op, f"{'c' * (node.is_complex and op != 'csqrt')}{op}l")
        return f"{name}({', '.join(scope[x][0] for x in args)})", _ATOM
