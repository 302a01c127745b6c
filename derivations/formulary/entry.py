"""One entry of the formulary: a model file, the formulas that it gives, and their checks."""

from __future__ import annotations

import tempfile
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import sympy
from sympy.core.function import AppliedUndef

import symrel as sr
from derivations.document import Document
from derivations.ledger import Ledger

Quantity = Callable[[sr.Model], sr.Result]
Sizes = Mapping[str, Sequence[int]]
Values = Mapping[str, str]

_RUNS = 20_000
_SHRINK = 10**8


@dataclass
class Formulary:
    paper: Document
    ledger: Ledger
    count: int = 0

    def entry(self, title: str, prose: str, source: str) -> Entry:
        self.count += 1
        source = textwrap.dedent(source).strip()
        self.paper.beside(f"{self.count}. {title}", prose, source)
        return Entry(self, source)


class Entry:
    def __init__(self, book: Formulary, source: str) -> None:
        self._paper, self._ledger, self._number = book.paper, book.ledger, book.count
        self._source, self._model = source, _loaded(source)

    def formula(
        self,
        quantity: Quantity,
        textbook: str | None = None,
        sizes: Sizes | None = None,
        simulated: Values | None = None,
        own: Values | None = None,
    ) -> None:
        """Print it in the `own` quantities, and check it by each route that is given.

        With `sizes` it is compared with the model solved at each of them, and so is the textbook's.
        `simulated` has a value for each symbol, and for t.
        """
        if not (textbook or sizes or simulated):
            raise ValueError(f"entry {self._number} has a formula with no second route")
        result = quantity(self._model)
        shown = result.rewrite(own) if own else result
        words = "".join(f" --in {name}={value}" for name, value in (own or {}).items())
        self._paper.result(shown, result.quantity + words)
        # What is checked is what is printed, with the reader's quantities written out again.
        found = shown.expr
        for name, value in (own or {}).items():
            found = found.subs(_read(name, found), _read(value, result.expr))
        place = f"{self._number}, {_words(result.quantity)}"
        if textbook:
            self._compare(f"{place}: textbook", textbook, found, sizes, "the textbook form")
        if sizes:
            cases = []
            for point in _points(sizes):
                fixed = quantity(_loaded(_with_sizes(self._source, point)))
                if fixed.method == result.method:
                    raise ValueError(f"{place} is solved by the same method at {point}")
                cases.append((str(point), _at(fixed.expr, {}), _at(found, point)))
            self._ledger.instances(f"{place}: sizes", cases, f"the model at {_ranges(sizes)}")
        if simulated:
            self._simulate(f"{place}: simulated", result, found, simulated)

    def rule(
        self,
        quantity: Quantity,
        small: str,
        rule: str,
        example: Values | None = None,
        sizes: Sizes | None = None,
        terms: int = 2,
    ) -> None:
        """Print the first terms in the `small` symbols, and how far off the first is in a case."""
        if terms > 1 and not example:
            raise ValueError(f"entry {self._number} needs an example to check its later terms")
        result = quantity(self._model)
        first = result.leading(*small.split())
        words = result.quantity + "".join(f" --leading {x}" for x in small.split())
        series = result.leading(*small.split(), terms=terms)
        self._paper.result(series, words + f" --terms {terms}" * (terms > 1))
        place = f"{self._number}, {_words(result.quantity)}: rule"
        self._compare(place, rule, first.expr, sizes, "first term with the rule")
        if example:
            values = {name: x for name, x in example.items() if name != "t"}
            true = sympy.Rational(result.evaluate(example.get("t"), values).text)
            rough = _at(first.expr, example).evalf(15)
            error = rough / true - 1
            self._paper.text(
                f"""At {_listed(example)}, the first term is ${_rounded(100 * abs(error), 2)}\\%$
                {"above" if error > 0 else "below"} the true value, ${_rounded(true, 4)}$."""
            )
            self._converge(place.replace("rule", "series"), result, series, small, example)

    def _converge(
        self, place: str, result: sr.Result, series: sr.Result, small: str, example: Values
    ) -> None:
        """Far into the limit, what is left out must be tiny beside the last term that is kept."""
        point = {
            x: str(sympy.Rational(y) / (_SHRINK if x in small.split() else 1))
            for x, y in example.items()
        }
        values = {name: x for name, x in point.items() if name != "t"}
        true = sympy.Rational(result.evaluate(point.get("t"), values, digits=30).text)
        kept = [_at(x, point).evalf(40) for x in sympy.Add.make_args(series.expr)]
        is_near = abs(true - sum(kept)) < min(map(abs, kept)) * 100 / _SHRINK
        basis = "all terms with the certified value"
        self._ledger.statement(place, [(basis, bool(is_near))], basis)

    def recurrence(self, sizes: Sequence[int]) -> None:
        """Print the recurrence in n, and try it on the model solved at fixed sizes."""
        result = sr.recurrence(self._model)
        self._paper.result(result, result.quantity)

        def solved(n: int) -> sympy.Expr:
            return sr.reliability(_loaded(_with_sizes(self._source, {"n": n}))).expr

        cases = []
        for n in sizes:
            right = result.subs(n=n)
            earlier = {x: solved(int(x.args[0])) for x in right.atoms(AppliedUndef)}
            cases.append((f"$n = {n}$", solved(n), right.xreplace(earlier)))
        basis = f"the model at {_ranges({'n': sizes})}"
        self._ledger.instances(f"{self._number}, recurrence: sizes", cases, basis)

    def _compare(
        self, place: str, typed: str, found: sympy.Expr, sizes: Sizes | None, basis: str
    ) -> None:
        other = _read(typed, found)
        cases = [(str(x), _at(other, x), _at(found, x)) for x in _points(sizes or {})]
        self._ledger.instances(place, cases, f"{basis}, at {_ranges(sizes)}" if sizes else basis)

    def _simulate(self, place: str, result: sr.Result, found: sympy.Expr, point: Values) -> None:
        values = {name: x for name, x in point.items() if name != "t"}
        reward = self._model.rewards[0][0] if "reward" in result.quantity else None
        estimate = sr.simulate(
            self._model,
            result.quantity,
            point.get("t"),
            values,
            reward=reward,
            runs=_RUNS,
            seed=1,
            confidence="0.999",
        )
        value = float(_at(found, point).evalf(15))
        # An interval so wide that it holds any likely mistake would confirm nothing.
        is_narrow = float(estimate.upper) - float(estimate.lower) < value / 5
        basis = f"simulation at {_listed(point)}"
        self._ledger.statement(place, [(basis, value in estimate and is_narrow)], basis)


def _loaded(source: str) -> sr.Model:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml")
        path.write_text(source, encoding="utf-8")
        return sr.load(path)


def _with_sizes(source: str, point: Mapping[str, int]) -> str:
    for name, size in point.items():
        source = source.replace(f'"{name}"', str(size))
    return source


def _points(sizes: Sizes) -> Iterator[dict[str, int]]:
    return (dict(zip(sizes, point, strict=True)) for point in product(*sizes.values()))


def _read(typed: str, beside: sympy.Expr) -> sympy.Expr:
    """One of this package's own strings, in the symbols of another formula."""
    return sympy.sympify(typed, {x.name: x for x in beside.free_symbols})


def _at(expr: sympy.Expr, point: Mapping[str, int | str]) -> sympy.Expr:
    """With sums written out. A value of an unknown law, as G(lam), becomes a symbol."""
    values = {x: sympy.Rational(point[x.name]) for x in expr.free_symbols if x.name in point}
    found = expr.subs(values)
    found = found.doit() if found.has(sympy.Sum, sympy.Product) else found
    unknown = found.atoms(AppliedUndef, sympy.Subs)
    return found.xreplace({x: sympy.Symbol(sr.latex(x)) for x in unknown})


def _words(quantity: str) -> str:
    return quantity.replace("_", " ")


def _ranges(sizes: Sizes) -> str:
    return "; ".join(f"${name} = {', '.join(map(str, own))}$" for name, own in sizes.items())


def _listed(point: Values) -> str:
    return ", ".join(f"${sr.latex(sympy.Symbol(x))} = {_number(y)}$" for x, y in point.items())


def _number(text: str) -> str:
    mantissa, _, power = text.partition("e")
    if not power:
        return text
    return f"{mantissa} \\times " * (mantissa != "1") + f"10^{{{int(power)}}}"


def _rounded(value: sympy.Expr | float, digits: int) -> str:
    return _number(f"{float(value):#.{digits}g}".rstrip("."))
