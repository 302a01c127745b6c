"""A formula with its repeated parts named, and the plain sympy expression it stands for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

import sympy

from symrel.algebra.rational import RationalFunction, parts
from symrel.algebra.tidy import tidy

# Multiplies the radical in a definition of two conjugate names.
PLUS_MINUS = sympy.Dummy("±")


class Name(sympy.Dummy):
    """A symbol of our own making, printed as written: ``s_1``, ``P(z)``, ``P'(z)``."""


class SumOverRoots(sympy.Function):
    """``SumOverRoots(summand, z, polynomial)``: a `RootSum` whose polynomial may be a `Name`."""

    nargs = 3


@dataclass(frozen=True)
class Definition:
    """What one name stands for, or two names that differ in the sign `PLUS_MINUS`."""

    names: tuple[Name, ...]
    value: sympy.Expr
    obvious: bool = False  # needs no line of its own, as P' beside P


@dataclass(frozen=True)
class ClosedForm:
    """A body and definitions. A definition may use the names defined after it."""

    body: sympy.Expr
    definitions: tuple[Definition, ...] = ()
    # For printers: the terms of a series in their order, and names that no part may get.
    series: tuple[sympy.Expr, ...] = field(default=(), compare=False)
    reserved: frozenset[str] = field(default=frozenset(), compare=False)
    # Symbols that lie below 1, beside those of the model.
    chances: frozenset[sympy.Symbol] = field(default=frozenset(), compare=False)

    @cached_property
    def expr(self) -> sympy.Expr:
        meanings: dict[sympy.Expr, sympy.Expr] = {}
        for definition in reversed(self.definitions):
            value = definition.value.xreplace(meanings)
            if len(definition.names) == 1:
                meanings[definition.names[0]] = value
            else:
                for name, sign in zip(definition.names, (1, -1), strict=True):
                    meanings[name] = value.xreplace({PLUS_MINUS: sympy.S(sign)})
        plain = self.body.xreplace(meanings)
        if not self.body.has(SumOverRoots):
            return plain
        return plain.xreplace({node: _root_sum(*node.args) for node in plain.atoms(SumOverRoots)})

    @property
    def _parts(self) -> list[sympy.Expr]:
        return [self.body, *(d.value for d in self.definitions)]

    @cached_property
    def bound(self) -> set[sympy.Symbol]:
        """The indices of its sums and products."""
        kinds = (sympy.Sum, sympy.Product, SumOverRoots)
        nodes = (node for part in self._parts for node in part.atoms(*kinds))
        return {
            x
            for node in nodes
            for x in ([node.args[1]] if isinstance(node, SumOverRoots) else node.variables)
        }

    def without_unused(self) -> ClosedForm:
        used, kept = set(self.body.free_symbols), []
        for definition in self.definitions:
            if definition.obvious or used & set(definition.names):
                used |= definition.value.free_symbols
                kept.append(definition)
        return replace(self, definitions=tuple(kept))

    def with_named_roots(self) -> ClosedForm:
        """For reading: each `RootSum` as a `SumOverRoots` of a polynomial that has a name."""
        sums = {node for part in self._parts for node in part.atoms(sympy.RootSum)}
        if not sums:
            return self
        free = (x for part in self._parts for x in part.free_symbols)
        namer = Namer([*free, *(x for d in self.definitions for x in d.names)], self.reserved)
        z = sympy.Symbol(namer.fresh("z"))
        named: dict[sympy.Expr, tuple[Definition, Definition]] = {}
        shown = {}
        for node in sorted(sums, key=sympy.default_sort_key):
            p = RationalFunction(node.poly.as_expr(z))
            slope = p.derivative(z)
            if (value := tidy(*parts(p), z)) not in named:
                stem = namer.fresh("P")
                named[value] = (
                    Definition((Name(f"{stem}({z})"),), value),
                    Definition((Name(f"{stem}'({z})"),), tidy(*parts(slope), z), obvious=True),
                )
            own, derived = named[value]
            summand = node.fun(z)
            for below in {x.base for x in summand.atoms(sympy.Pow) if x.exp.is_negative}:
                if below.is_Add and (ratio := (RationalFunction(below) / slope).expr).is_Rational:
                    summand = summand.xreplace({below: ratio * derived.names[0]})
            shown[node] = SumOverRoots(summand, z, own.names[0])
        definitions = [replace(d, value=d.value.xreplace(shown)) for d in self.definitions]
        added = (d for pair in named.values() for d in pair)
        series = tuple(x.xreplace(shown) for x in self.series)
        body = self.body.xreplace(shown)
        return replace(self, body=body, definitions=(*definitions, *added), series=series)

    def namer(self) -> Namer:
        """For further names."""
        names = (x for d in self.definitions for x in d.names)
        return Namer([*self._parts, *names], self.reserved)

    def in_steps(self) -> tuple[list[tuple[sympy.Symbol, sympy.Expr]], sympy.Expr]:
        """Plain symbols with their values, in the order of use, and the body."""
        if any(len(d.names) > 1 or d.obvious for d in self.definitions):
            return [], self.expr
        plain = {d.names[0]: sympy.Symbol(d.names[0].name) for d in self.definitions}
        steps = [(plain[d.names[0]], d.value.xreplace(plain)) for d in reversed(self.definitions)]
        return steps, self.body.xreplace(plain)

    def written_out_size(self) -> int:
        """About how many nodes `expr` has as a tree."""
        sizes: dict[sympy.Expr, int] = {}

        def size(expr: sympy.Expr) -> int:
            return sum(sizes.get(node, 1) for node in sympy.preorder_traversal(expr))

        for definition in reversed(self.definitions):
            sizes.update(dict.fromkeys(definition.names, size(definition.value)))
        return size(self.body)


def _root_sum(summand: sympy.Expr, z: sympy.Symbol, polynomial: sympy.Expr) -> sympy.Expr:
    # The public constructor would factor the polynomial, which FLINT has shown irreducible.
    gens, p, _ = parts(RationalFunction(polynomial))
    k = gens.index(z)
    # Going through FLINT spares sympy a slow expansion and search for the domain.
    flat = {(int(m[k]), *map(int, m[:k] + m[k + 1 :])): int(c) for m, c in p.terms()}
    poly = sympy.PurePoly.from_dict(flat, z, *gens[:k], *gens[k + 1 :], domain=sympy.ZZ)
    poly = poly.eject(*poly.gens[1:]) if len(gens) > 1 else poly
    return sympy.RootSum._new(poly, sympy.Lambda(z, summand))


class Namer:
    """Hands out names that no symbol of the formula has."""

    def __init__(self, expressions: Iterable[sympy.Expr], reserved: Iterable[str] = ()) -> None:
        names = {x.name for e in expressions for x in e.atoms(sympy.Symbol)}.union(reserved)
        self._taken = {name.partition("(")[0].replace("_", "") for name in names}
        self._next: dict[str, int] = {}

    def reserve(self, label: str) -> None:
        """Keep clear of the name at the start of a label such as "D_{1}(s)"."""
        self._taken.add("".join(filter(str.isalnum, label.partition("(")[0])))

    def fresh(self, stem: str, numbered: bool = False) -> str:
        """`stem` itself if it is free, else the first free one of stem_1, stem_2, ..."""
        candidates = (
            f"{stem}_{k}" if k else stem for k in count(self._next.get(stem, int(numbered)))
        )
        name = next(name for name in candidates if name.replace("_", "") not in self._taken)
        self._taken.add(name.replace("_", ""))
        self._next[stem] = int(name[len(stem) + 1 :] or 0) + 1
        return name


def merged(forms: Sequence[ClosedForm]) -> tuple[list[sympy.Expr], tuple[Definition, ...]]:
    """Their bodies, and one list of definitions in which no name has two meanings."""
    everything = (x for form in forms for part in form._parts for x in part.free_symbols)
    namer = Namer(x for x in everything if not isinstance(x, Name))
    known: dict[sympy.Expr, Definition] = {}
    bodies = []
    for form in forms:
        if any(x.obvious for x in form.definitions):
            form = ClosedForm(form.expr)
        renamed: dict[sympy.Expr, sympy.Expr] = {}
        for definition in reversed(form.definitions):
            if (value := definition.value.xreplace(renamed)) not in known:
                stems = (x.name.partition("_") for x in definition.names)
                names = (Name(namer.fresh(stem, bool(number))) for stem, _, number in stems)
                known[value] = Definition(tuple(names), value)
            renamed.update(zip(definition.names, known[value].names, strict=True))
        bodies.append(form.body.xreplace(renamed))
    return bodies, tuple(reversed(known.values()))
