"""A proof of one link on the whole domain: where the model is generic, and where it is not."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import sympy

from symrel.checking import induction
from symrel.checking.claims import Named, Relation
from symrel.checking.domain import Domain
from symrel.checking.forms import Form, closed_form
from symrel.checking.proofs import Prover
from symrel.checking.reasons import Reasons
from symrel.checking.terms import Abs, NoValueError, put

FACES = "again where a rate or a denominator is 0"
INFINITE = "the larger side is infinite"

Forms = dict[sympy.Symbol, Form]


class Argument:
    def __init__(self, quantities: Mapping[sympy.Symbol, Named]) -> None:
        self._quantities = quantities
        self._forms: dict[object, Forms] = {}

    def forms(self, domain: Domain) -> Forms:
        key = frozenset(domain.solved.items())
        if key not in self._forms:
            found = {x: closed_form(own, domain.solved) for x, own in self._quantities.items()}
            self._forms[key] = {x: form for x, form in found.items() if form}
        return self._forms[key]

    def prove(self, link: Relation, domain: Domain, tick: Callable[[], None]) -> Reasons:
        tick()
        prover, margin = Prover(tick), put(link.margin, domain.solved)
        link = link._replace(margin=margin, smaller=put(link.smaller, domain.solved))
        # What cancels between the sides may be infinite, and then neither is the larger.
        needed = margin.free_symbols
        needed |= link.smaller.free_symbols if link.kind in (">", "!=") else set()
        used = needed.union(*(c.margin.free_symbols for c in domain.others))
        forms = {x: form for x, form in self.forms(domain).items() if x in used}

        def holds(goal: Relation) -> bool:
            return prover.prove(goal, domain.box, _plain(domain.others, domain)) is not None

        forms = {x: form for x, form in forms.items() if all(map(holds, form.needs))}
        if not needed <= {*domain.box, *forms}:
            return None
        critical = dict.fromkeys(x for form in forms.values() for x in form.jumps)
        doubtful = [x for x in critical if not holds(Relation(x, "!="))]
        found: Reasons = []
        if generic := _narrowed(domain, [Relation(x, "!=") for x in doubtful]):
            found = _by_forms(link, generic, forms, prover)
        for x in doubtful if found is not None else ():
            if (face := _narrowed(domain, [Relation(x, "==")])) is None:
                continue
            is_smaller = len(face.box) < len(domain.box)
            if not is_smaller or (own := self.prove(link, face, tick)) is None:
                return None
            found = [*(found or ()), *own, FACES]
        return found


def is_empty(domain: Domain, tick: Callable[[], None]) -> bool:
    """True if some condition is proved to fail wherever the rest hold."""
    others, prover = _plain(domain.others, domain), Prover(tick)
    opposite = {">": ">=", ">=": ">", "==": "!=", "!=": "=="}
    return any(
        prover.prove(
            Relation(-c.margin, opposite[c.kind]), domain.box, [x for x in others if x is not c]
        )
        for c in others
    )


def _by_forms(link: Relation, domain: Domain, forms: Forms, prover: Prover) -> Reasons:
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
        if not x.exp.is_Rational and _is_whole(x.exp / 2, domain)
    }
    goal, given = link._replace(margin=put(margin, even)), _plain(others, domain)
    return prover.prove(goal, domain.box, given) or induction.prove(
        goal, domain, given, prover._tick
    )


def _is_whole(expr: sympy.Expr, domain: Domain) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(_is_whole(x, domain) for x in expr.args)
    return expr.is_Integer or expr in domain.whole


def _narrowed(domain: Domain, conditions: Sequence[Relation]) -> Domain | None:
    """None if that leaves nothing."""
    try:
        return domain.narrowed(conditions) if conditions else domain
    except NoValueError:
        return None


def _plain(conditions: Sequence[Relation], domain: Domain) -> list[Relation]:
    """Those that name no quantity."""
    return [c for c in conditions if c.margin.free_symbols <= domain.box.keys()]
