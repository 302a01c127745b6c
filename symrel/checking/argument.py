"""A proof of one link on the whole domain: where the model is generic, and where it is not."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy

import sympy

from symrel.checking import induction, known, writing
from symrel.checking.claims import Named, Relation
from symrel.checking.discrete import Ranged
from symrel.checking.domain import Domain
from symrel.checking.forms import Form, closed_forms, is_whole
from symrel.checking.functions import Abs
from symrel.checking.proofs import Prover
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason, Reasons, is_verified, said
from symrel.checking.terms import NoValueError, put

FACES = "again where a rate or a denominator is 0"
INFINITE = Reason(
    "the larger side is infinite", [worded("The larger side is infinite, and the smaller is not.")]
)

Forms = dict[sympy.Symbol, Form]
Tick = Callable[[], None]

_MOST_CHEAP = 400  # operations in a closed form


class Argument:
    def __init__(self, quantities: Mapping[sympy.Symbol, Named]) -> None:
        self._quantities = quantities
        self._forms: dict[object, Forms] = {}
        self.used: set[sympy.Symbol] = set()  # the quantities on whose closed forms a proof rests

    def forms(self, domain: Domain) -> Forms:
        key = frozenset(domain.solved.items())
        if key not in self._forms:
            self._forms[key] = closed_forms(self._quantities, domain.solved)
        return self._forms[key]

    def prove(self, link: Relation, domain: Domain, tick: Tick) -> Reasons:
        """By the closed forms and then by theorems, or the other way round if they are long."""
        own = [x.expr for symbol, x in self.forms(domain).items() if link.margin.has(symbol)]
        is_cheap = not any(x.has(Ranged) or sympy.count_ops(x) > _MOST_CHEAP for x in own)
        ways = (self._by_faces, self.by_theorems)
        for way in ways if is_cheap else reversed(ways):
            if (found := way(link, domain, tick)) is not None and is_verified(found, tick):
                return found
        return None

    def by_theorems(self, link: Relation, domain: Domain, tick: Tick) -> Reasons:
        if not link.margin.free_symbols & self._quantities.keys():
            return None

        def holds(goal: Relation) -> Reasons:
            found = self._by_faces(goal, domain, tick, by_forms_alone=True)
            return found if found is not None and is_verified(found, tick) else None

        return known.prove(with_values(link, domain.solved), self._quantities, domain, holds, tick)

    def in_forms(
        self, links: Sequence[Relation], domain: Domain, tick: Tick
    ) -> tuple[list[Relation], Domain] | None:
        """With closed forms in place of all the quantities, if those hold on the whole domain."""
        forms = self.forms(domain)
        if len(forms) < len(self._quantities) or not all(
            form.expr != sympy.oo
            and all(_holds(x, domain, tick) for x in form.needs)
            and all(_holds(Relation(x, "!="), domain, tick) for x in form.jumps)
            for form in forms.values()
        ):
            return None
        values, plain = {**domain.solved, **{x: own.expr for x, own in forms.items()}}, copy(domain)
        others = [with_values(c, values) for c in domain.others]
        bare = _plain(domain.others, domain)
        plain.others = [c for c in others if c in bare or not _holds(c, domain, tick)]
        return [with_values(link, values) for link in links], plain

    def _by_faces(
        self, link: Relation, domain: Domain, tick: Tick, by_forms_alone: bool = False
    ) -> Reasons:
        tick()
        link = with_values(link, domain.solved)
        # What cancels between the sides may be infinite, and then neither is the larger.
        needed = link.margin.free_symbols
        needed |= link.smaller.free_symbols if link.kind in (">", "!=") else set()
        used = needed.union(*(c.margin.free_symbols for c in domain.others))
        forms = {
            x: form
            for x, form in self.forms(domain).items()
            if x in used and all(_holds(need, domain, tick) for need in form.needs)
        }
        if not needed <= {*domain.box, *forms}:
            return None
        critical = dict.fromkeys(x for form in forms.values() for x in form.jumps)
        doubtful = [x for x in critical if not _holds(Relation(x, "!="), domain, tick)]
        found: list[str] = []
        if generic := _narrowed(domain, [Relation(x, "!=") for x in doubtful]):
            if (own := _by_forms(link, generic, forms, tick)) is None:
                return None
            found = [said(writing.generic(doubtful)), *own] if doubtful else own
        for x in doubtful:
            if (face := _narrowed(domain, [Relation(x, "==")])) is None:
                continue
            if len(face.box) >= len(domain.box):
                return None
            own = (
                self._by_faces(link, face, tick, True)
                if by_forms_alone
                else self.prove(link, face, tick)
            )
            if own is None:
                return None
            there = {y: form for y, form in self.forms(face).items() if y in forms}
            found += [said(writing.face(x, there)), *own, FACES]
        if not by_forms_alone:
            self.used |= forms.keys()
        return found


def with_values(link: Relation, values: Mapping[sympy.Symbol, sympy.Expr]) -> Relation:
    margin, smaller, larger = (put(x, values) for x in (link.margin, link.smaller, link.larger))
    return link._replace(margin=margin, smaller=smaller, larger=larger)


def _holds(goal: Relation, domain: Domain, tick: Tick) -> bool:
    found = Prover(tick).prove(goal, domain.box, _plain(domain.others, domain))
    return found is not None and is_verified(found, tick)


def is_empty(domain: Domain, tick: Tick) -> bool:
    """True if some condition is proved to fail wherever the rest hold."""
    others, prover = _plain(domain.others, domain), Prover(tick)
    opposite = {">": ">=", ">=": ">", "==": "!=", "!=": "=="}
    return any(
        prover.prove(
            Relation(-c.margin, opposite[c.kind]), domain.box, [x for x in others if x is not c]
        )
        for c in others
    )


def _by_forms(link: Relation, domain: Domain, forms: Forms, tick: Tick) -> Reasons:
    finite = {x: form.expr for x, form in forms.items() if form.expr != sympy.oo}
    infinite = forms.keys() - finite.keys()
    if link.smaller.has(*infinite):
        return None
    if link.margin.has(*infinite):
        own = link.margin.as_independent(*infinite, as_Add=True)[1]
        terms = [x.as_coeff_Mul() for x in sympy.Add.make_args(own)]
        is_larger = all(k > 0 and x in infinite for k, x in terms)
        return [INFINITE] if is_larger and link.kind != "==" else None
    others = [c._replace(margin=put(c.margin, finite)) for c in domain.others]
    margin = put(link.margin, finite)
    # An even power is that of the absolute value.
    even = {
        x: Abs(x.base) ** x.exp
        for x in margin.atoms(sympy.Pow)
        if not x.exp.is_Rational and is_whole(x.exp / 2, domain.whole)
    }
    sides = link if link.larger.has(*infinite) else with_values(link, finite)
    goal, given = sides._replace(margin=put(margin, even)), _plain(others, domain)
    return Prover(tick).prove(goal, domain.box, given) or induction.prove(goal, domain, given, tick)


def _narrowed(domain: Domain, conditions: Sequence[Relation]) -> Domain | None:
    """None if that leaves nothing."""
    try:
        return domain.narrowed(conditions) if conditions else domain
    except NoValueError:
        return None


def _plain(conditions: Sequence[Relation], domain: Domain) -> list[Relation]:
    """Those that name no quantity."""
    return [c for c in conditions if c.margin.free_symbols <= domain.box.keys()]
