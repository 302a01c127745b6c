"""A structure's chance of being up, or down, as a formula that can be read.

Series and parallel modules nest as products. Small diagrams are multiplied out; in large ones each
shared node gets a name, so the formula is no larger than the diagram.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import sympy

from symrel.algebra.closed_form import ClosedForm, Definition, Name, Namer
from symrel.algebra.polynomials import TOO_LARGE
from symrel.algebra.rational import RationalFunction, common, parts
from symrel.algebra.tidy import expanded
from symrel.budget import require, require_number
from symrel.structure import boolean, probability
from symrel.structure.decomposition import decomposed
from symrel.structure.diagram import Diagram
from symrel.structure.modules import Structure, Unit, Vote

_FEW_TERMS = 24
_FEW_INPUTS = 10


def closed_form(structure: Structure, given: Mapping[str, sympy.Expr], of_down: bool) -> ClosedForm:
    """`given` has each component's chance of being up, or with `of_down` of being down."""
    structure = decomposed(structure)
    given = {name: sympy.S(given[name]) for name in structure.relevant}
    if (found := _multiplied_out(structure, given, of_down)) is not None:
        return ClosedForm(found)
    return _Writer(structure, given, of_down).form()


def _multiplied_out(
    structure: Structure, given: Mapping[str, sympy.Expr], of_down: bool
) -> sympy.Expr | None:
    """The polynomial in the few different chances, where that is the better form."""
    # Each chance is written in its shorter shape: p, and not 1 - p.
    bases = {name: min(x, 1 - x, key=sympy.count_ops) for name, x in given.items()}
    uses: Counter[sympy.Expr] = Counter()
    for name, base in bases.items():
        uses[base] += structure.counts[name] * (not base.is_Rational)
    uses = +uses
    most = math.prod(n + 1 for n in uses.values())
    is_wanted = len(uses) <= 3 if structure.nodes else len(uses) <= 1 and most <= 13
    if not is_wanted or most > max(structure.nodes, 60) or not all(map(_is_plain, uses)):
        return None
    require(
        "work",
        100 * (structure.nodes + 1) * most * structure.size**0.5,
        "this polynomial",
        TOO_LARGE,
    )
    atoms = {base: sympy.Dummy() for base in uses}
    ring = dict(zip(given, common(atoms.get(base, base) for base in bases.values()), strict=True))
    own = {name: x if bases[name] == given[name] else 1 - x for name, x in ring.items()}
    states = {name: (1 - x, x) if of_down else (x, 1 - x) for name, x in own.items()}
    gens, top, bottom = parts(RationalFunction(probability.chances(structure, states)[of_down]))
    found = expanded(gens, top).xreplace({atom: base for base, atom in atoms.items()})
    scale = int(bottom.leading_coefficient())
    return sympy.Add(*(one_exponent(term / scale) for term in sympy.Add.make_args(found)))


def _is_plain(x: sympy.Expr) -> bool:
    return bool(x.is_Atom or isinstance(x, sympy.exp))


def one_exponent(term: sympy.Expr) -> sympy.Expr:
    factors = sympy.Mul.make_args(term)
    exponents = [x.exp for x in factors if isinstance(x, sympy.exp)]
    if len(exponents) < 2:
        return term
    rest = [x for x in factors if not isinstance(x, sympy.exp)]
    return sympy.Mul(*rest, sympy.exp(sympy.factor_terms(sympy.Add(*exponents))))


class _Writer:
    """Works throughout with the wanted chance x of each module; its complement is 1 - x."""

    def __init__(
        self, structure: Structure, given: Mapping[str, sympy.Expr], of_down: bool
    ) -> None:
        self._structure, self._given, self._of_down = structure, given, of_down
        self._namer = Namer(given.values())
        self._named: dict[sympy.Expr, Name] = {}

    def form(self) -> ClosedForm:
        require("terms", 2 * self._structure.nodes, "the size of this closed form", TOO_LARGE)
        made: list[sympy.Expr] = []
        for module in self._structure.modules:
            inputs = [made[k] for k in module.inputs]
            if isinstance(module, Unit):
                x = self._given[module.name]
                is_short = _is_plain(x) or _is_plain(1 - x) or self._structure.size == 1
                made.append(x if is_short else self._name(x, "q" if self._of_down else "p"))
            elif isinstance(module, Vote):
                made.append(self._vote(module, inputs))
            else:
                made.append(self._diagram(module.diagram, inputs))
        definitions = [Definition((name,), value) for value, name in reversed(self._named.items())]
        return ClosedForm(made[-1], tuple(definitions))

    def _name(self, x: sympy.Expr, stem: str = "h") -> sympy.Expr:
        if x.is_Atom:
            return x
        if x not in self._named:
            self._named[x] = Name(self._namer.fresh(stem, numbered=True))
        return self._named[x]

    def _vote(self, vote: Vote, inputs: Sequence[sympy.Expr]) -> sympy.Expr:
        least = vote.least if self._of_down else vote.size - vote.least + 1
        pairs = list(zip(inputs, vote.copies, strict=True))
        if not 0 < least <= vote.size:
            return sympy.Integer(least <= 0)
        for x, copies in pairs:
            numbers = [y.as_coeff_Mul()[0] for y in (x, 1 - x)]
            require_number(copies * max(math.log2(max(abs(c.p), c.q)) for c in numbers), "a power")
        if least == vote.size:
            return one_exponent(sympy.Mul(*(x**copies for x, copies in pairs)))
        if least == 1:
            return 1 - one_exponent(sympy.Mul(*((1 - x) ** copies for x, copies in pairs)))
        if len(set(inputs)) == 1:
            x = (
                inputs[0]
                if _is_plain(inputs[0]) or _is_plain(1 - inputs[0])
                else self._name(inputs[0])
            )
            return self._binomial_tail(x, least, vote.size)
        size = vote.least * (vote.size - vote.least + 1)
        require("terms", 2 * size, "the size of this closed form", TOO_LARGE)
        each = [x for x, copies in pairs for _ in range(copies)]
        return self._diagram(boolean.vote_diagram(vote.least, vote.size), each)

    def _binomial_tail(self, x: sympy.Expr, least: int, size: int) -> sympy.Expr:
        k = sympy.Symbol(self._namer.fresh("k"), integer=True)
        term = sympy.binomial(size, k) * x**k * (1 - x) ** (size - k)
        if size - least < 4:
            return sympy.Add(*(term.xreplace({k: sympy.S(j)}) for j in range(least, size + 1)))
        return sympy.Sum(term, (k, least, size))

    def _diagram(self, diagram: Diagram, inputs: Sequence[sympy.Expr]) -> sympy.Expr:
        inputs = [x if _is_plain(x) else self._name(x) for x in inputs]
        if len(inputs) <= _FEW_INPUTS:
            atoms = [sympy.Dummy() for _ in inputs]
            states = [(1 - x, x) if self._of_down else (x, 1 - x) for x in common(atoms)]
            gens, found, _ = parts(probability.diagram_chances(diagram, states)[self._of_down])
            if len(found) <= _FEW_TERMS:
                return expanded(gens, found).xreplace(dict(zip(atoms, inputs, strict=True)))
        uses = np.bincount(np.concatenate([diagram.works, diagram.fails]), minlength=len(diagram))
        made = [sympy.Integer(not self._of_down), sympy.Integer(self._of_down)]
        depths = [0, 0]
        for variable, works, fails in diagram.nodes():
            x, (same, other) = inputs[variable], (fails, works) if self._of_down else (works, fails)
            value, depth = (
                x * made[same] + (1 - x) * made[other],
                1 + max(depths[works], depths[fails]),
            )
            is_named = uses[len(made)] > 1 or (depth > 2 and len(made) != diagram.root)
            made.append(self._name(value) if is_named else value)
            depths.append(0 if is_named else depth)
        return made[diagram.root]


def with_slope(
    form: ClosedForm, slopes: Mapping[sympy.Expr, sympy.Expr]
) -> tuple[sympy.Expr, ClosedForm]:
    """The derivative of a form when its symbols change at these rates, by the chain rule.

    Returns it with the form, whose definitions now cover both.
    """
    namer = Namer([form.body, *slopes, *(name for d in form.definitions for name in d.names)])
    known, added = dict(slopes), []

    def slope(x: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(x.diff(y) * known[y] for y in x.free_symbols if y in known))

    for definition in reversed(form.definitions):
        value, name = slope(definition.value), Name(namer.fresh("w", numbered=True))
        known[definition.names[0]] = name
        added += [definition, Definition((name,), value)]
    return slope(form.body), ClosedForm(form.body, tuple(reversed(added)))
