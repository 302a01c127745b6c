"""Formulas in the size: the closed form, the recurrence, the generating function and the decay."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NoReturn

import sympy

from symrel.algebra import univariate
from symrel.algebra.closed_form import ClosedForm, Definition, Name, Namer
from symrel.algebra.rational import RationalFunction
from symrel.algebra.signs import Signs
from symrel.algebra.univariate import ZERO, S
from symrel.algebra.variables import t
from symrel.errors import NoMethodError
from symrel.families.expansion import first_terms
from symrel.families.sequence import Recurrent, Writer, chance_up, quadratic_root, written
from symrel.families.transfer import Transfer
from symrel.method.names import FIRST_FAILURE, LONG_RUN, OF_DOWN
from symrel.method.protocol import EVAL, Derived, Refusal, no_periods
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.notation.text import text_lines
from symrel.renewal import unit
from symrel.result import Step

_CERTAIN = 1 / (S - 1)  # the sequence 1, 1, ...


Series = Callable[[Sequence[sympy.Symbol], int], tuple[list[sympy.Expr], sympy.Expr | None]]


def _no_series(small: Sequence[sympy.Symbol], count: int) -> NoReturn:
    raise NoMethodError(
        "at any size a mean time has no series of its own. Take those of failure_frequency and "
        "of steady_availability or steady_unavailability, whose quotient it is."
    )


class Formulas:
    """Of one family. A unit's chance that is no polynomial gets a name, which FLINT sees."""

    def __init__(self, model: Model, transfer: Transfer, size: Value, quantity: str) -> None:
        self._transfer, self._quantity, self._size = transfer, quantity, sympy.S(size)
        self._namer = Namer([*model.symbols.values(), t])
        self._names: dict[object, Definition] = {}
        self._rates: dict[sympy.Symbol, sympy.Expr] = {}
        self._method = f"transfer matrix over {len(transfer.matrix):,} states"
        self._n = self._size if self._size.is_Symbol else self._symbol("n")
        ups = {}
        for kind in transfer.units:
            if quantity in LONG_RUN:
                down, rate = map(sympy.S, unit.long_run(kind))
                up = written(1 - RationalFunction(down))
            else:
                own = unit.survival_expr if quantity in FIRST_FAILURE else unit.state_expr
                up, rate = own(kind), sympy.S.Zero
            if rate != 0 and not quantity.startswith("steady"):
                up = self._named("A", up, rate)
                self._rates[up] = self._named("f", rate)
            elif up.has(t) or not up.is_polynomial():
                up = self._named("A" if quantity in LONG_RUN else "p", up)
            ups[kind] = RationalFunction(up)
        self._up = chance_up(transfer, ups)

    def _symbol(self, stem: str) -> sympy.Symbol:
        return sympy.Symbol(self._namer.fresh(stem))

    def _named(self, stem: str, value: sympy.Expr, beside: sympy.Expr | None = None) -> Name:
        if (key := (stem, value, beside)) not in self._names:
            name = Name(self._namer.fresh(stem, numbered=True), positive=True)
            self._names[key] = Definition((name,), value)
        return self._names[key].names[0]

    def _form(self, body: sympy.Expr, roots: Sequence[Definition] = ()) -> ClosedForm:
        return ClosedForm(body, (*roots, *self._names.values())).without_unused()

    def _frequency(self) -> Recurrent:
        """Each unit's own, weighted by its Birnbaum importance."""
        up = self._up.transform
        return Recurrent(sum((up.derivative(x) * rate for x, rate in self._rates.items()), ZERO))

    def _recurrence(self, sequence: Recurrent, letter: str) -> tuple[str, sympy.Expr, int]:
        """Its left side, its right side, and the least size for which it holds."""
        term, n = sympy.Function(letter), self._n
        earlier = (written(c) * term(n - k) for k, c in enumerate(sequence.recurrence, start=1))
        return f"{letter}({n})", sympy.Add(*earlier), len(sequence.recurrence) + sequence.start

    def _steps(self, sequence: Recurrent, letter: str) -> tuple[Step, ...]:
        transfer, n = self._transfer, self._n
        left, right, least = self._recurrence(sequence, letter)
        initial = [(f"{letter}({k})", written(x)) for k, x in enumerate(sequence.initial(), 1)]
        given = tuple((x.names[0].name, x.value) for x in self._names.values())
        z = sympy.Symbol(Namer([sequence.transform.expr, n]).fresh("z"))
        steps = [
            Step(
                f"The units are independent. A state says {transfer.about}. A matrix over "
                f"{len(transfer.matrix):,} such states leads from each size {n} to the next."
                + f" Here {n} is {self._size}."
                * (n != self._size),
                given,
            ),
            Step(
                f"The generating function, the sum of {left} {z}^{n} from {n} = 1 on, is a "
                "quotient of two determinants. In lowest terms:",
                ((f"G({z})", sequence.generating_function(z)),),
            ),
            Step(
                f"Its denominator gives the shortest recurrence, valid from {n} = {least} on.",
                ((left, right), *initial),
            ),
        ]
        return tuple(steps)

    def closed_form(self) -> Derived:
        quantity, writer = self._quantity, Writer(self._size, self._namer)
        of_down, is_frequency = quantity in OF_DOWN, quantity in LONG_RUN[2:]
        main = self._frequency() if is_frequency else self._up
        steps = self._steps(
            main, "F" if is_frequency else "R" if quantity in FIRST_FAILURE else "A"
        )
        if is_frequency:
            said = (
                "F is the failure frequency: each unit's own, weighted by its Birnbaum importance."
            )
            steps = (steps[0], Step(said), *steps[1:])
        steps += (
            Step(
                "Partial fractions give a term for each root of the recurrence. They give the "
                f"value from {self._n} = {main.start} on. Where two of them meet, take the limit."
            ),
        )
        if not is_frequency and (rate := self._decay()) is not None:
            said = f"At large sizes the chance of being up falls as exp(-theta {self._n})."
            steps += (Step(said, (("theta", rate),)),)
        share = Recurrent(_CERTAIN - self._up.transform) if of_down else self._up
        series: Series = _no_series
        if quantity.startswith("mean"):
            if not (main.transform or share.transform):
                raise no_periods(quantity)
            body = writer.closed(share) / writer.closed(main) if main.transform else sympy.oo
        else:
            main = main if is_frequency else share
            body = writer.closed(main)
            meanings = {x.names[0]: x.value for x in self._names.values()}
            series = partial(first_terms, main, self._size, meanings)
        notes = [f"holds for every {self._size} from 1 on"] * bool(self._size.free_symbols)
        form = self._form(body, writer.definitions)
        return Derived(form, self._method, steps, notes=tuple(notes), series=series)

    def recurrence(self) -> Derived:
        _, right, least = self._recurrence(self._up, "R")
        start = ", ".join(self._said(f"R({k})", x) for k, x in enumerate(self._up.initial(), 1))
        note = f"holds from {self._n} = {least} on" + f", after {start}" * bool(start)
        return Derived(self._form(right), self._method, self._steps(self._up, "R"), notes=(note,))

    def _said(self, left: str, value: RationalFunction) -> str:
        """An equation for a note, with no factor that is negative if the symbols are chances."""
        body = written(value)
        form = self._form(Signs(body.free_symbols).product([(body, sympy.S.One)]))
        return " ".join(" ".join(text_lines(left, ClosedForm(form.expr), width=10**6)).split())

    def generating_function(self) -> Derived:
        z = self._symbol("z")
        note = f"the coefficient of {z}^{self._n} is the chance of being up at size {self._n}"
        form = self._form(self._up.generating_function(z))
        return Derived(form, self._method, self._steps(self._up, "R")[:2], notes=(note,))

    def _decay(self) -> sympy.Expr | None:
        """No term is negative, so the root of largest modulus is real and positive (Pringsheim)."""
        factors = [p for p, _ in univariate.irreducible_factors(self._up.polynomial)]
        if not factors or S - 1 in factors:
            return sympy.S.Zero if factors else sympy.oo
        roots = []
        for p in factors:
            if univariate.degree(p) == 1:
                roots.append(written(S - p))
            elif univariate.degree(p) == 2:
                root = quadratic_root(p)
                roots.append(root if len(factors) == 1 else sympy.re(root, evaluate=False))
            else:
                return None
        return -sympy.log(sympy.Max(*roots, evaluate=False) if roots[1:] else roots[0])

    def size_decay(self) -> Derived:
        if (rate := self._decay()) is None:
            z = self._symbol("z")
            polynomial = self._form(written(self._up.polynomial, z)).expr
            shown = polynomial if sympy.count_ops(polynomial) < 60 else "the recurrence"
            reason = f"size_decay is -log of the largest root of {shown}, whose degree is over 2"
            raise Refusal(reason, (EVAL,)).error()
        last = Step("The largest root of the recurrence sets the rate.")
        return Derived(self._form(rate), self._method, (*self._steps(self._up, "R"), last))
