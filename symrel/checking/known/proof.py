"""A proof of one link by the theorems of the table, and its steps."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

import sympy

from symrel.checking.claims import Named, Relation
from symrel.checking.domain import Domain
from symrel.checking.known.deduction import Use, deduce
from symrel.checking.known.facts import Fact
from symrel.checking.known.hypotheses import Hypotheses, Judge, UnmetError
from symrel.checking.known.ledger import Ledger
from symrel.checking.known.table import THEOREMS, Theorem
from symrel.checking.proofs import Prover
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason, Reasons
from symrel.checking.terms import put, shown
from symrel.errors import SymrelError
from symrel.model.forms import laws_of
from symrel.model.laws import Exponential
from symrel.result import Step

RANGES = "the quantities' ranges"
_MOST_LISTED = 10

_Values = dict[sympy.Symbol, sympy.Expr]


def prove(
    link: Relation,
    quantities: Mapping[sympy.Symbol, Named],
    domain: Domain,
    holds: Callable[[Relation], Reasons],
    tick: Callable[[], None],
) -> Reasons:
    """`holds` proves a relation between the domain's variables."""
    # What cancels between the sides must be finite too.
    sides = link.margin.free_symbols | link.smaller.free_symbols | link.larger.free_symbols
    named = {x: own for x, own in quantities.items() if x in sides}
    laws = (
        law for own in named.values() for _, role, law in laws_of(own.model) if role == "repair"
    )
    has_transforms = not all(isinstance(law, Exponential) for law in laws)
    judge = Judge(domain, holds)
    for by_forms in (False, True)[: 1 + has_transforms] if named else ():
        ledger, values = Ledger(judge), _Values()
        in_conditions = {x for c in domain.others for x in c.margin.free_symbols}
        for x, own in quantities.items():
            with suppress(UnmetError, SymrelError):
                if x in named or x in in_conditions:
                    tick()
                    values[x] = ledger.in_transforms(own) if by_forms else ledger.express(x, own)
        with suppress(SymrelError):
            if named.keys() <= values.keys() and (found := _prove(link, ledger, values, tick)):
                return found
    return None


def _prove(link: Relation, ledger: Ledger, values: _Values, tick: Callable[[], None]) -> Reasons:
    domain = ledger.judge.domain
    box, margin = domain.box | ledger.box, put(put(link.margin, domain.solved), values)
    # A quantity that has no value here may share its name with an unknown: its conditions go.
    kept = (c for c in domain.others if c.margin.free_symbols <= {*domain.box, *values})
    others = [c._replace(margin=put(c.margin, values)) for c in kept]
    if not margin.free_symbols <= box.keys():
        return None
    cited: list[tuple[Theorem, Fact]] = []
    for theorem in THEOREMS:
        tick()
        for fact in theorem.facts(ledger):
            if fact.proviso is not None:
                if not (own := Prover(tick).prove(Relation(fact.proviso, ">="), box, others)):
                    continue
                fact.given.proofs += own
            cited.append((theorem, fact))

    def side(sign: int, kind: str) -> Reasons:
        found = deduce(Relation(sign * margin, kind), box, others, [x for _, x in cited], tick)
        if found is None:
            return None
        uses, last = found
        return [*(y for use in uses for y in _cite(*cited[use.fact], use)), *last]

    if link.kind == "==":
        found = (one := side(1, ">=")) and (other := side(-1, ">=")) and [*one, *other]
    else:
        found = side(1, ">") or side(-1, ">") if link.kind == "!=" else side(1, link.kind)
    if not found:
        return None
    is_bare = not any(x == theorem.name for x in found for theorem in THEOREMS)
    opening = Reason(RANGES * is_bare, _opening(ledger, values))
    return [opening, *_side_proofs(ledger.h), *found]


def _opening(ledger: Ledger, values: _Values) -> Iterator[Step]:
    if changed := tuple((x.name, shown(value)) for x, value in values.items() if x != value):
        text = "Write the quantities in terms of as few unknowns as will do"
        yield worded(text + ", by the model's closed form" * bool(ledger.transforms) + ".", changed)
    meanings = [
        f"`{x}` is the transform of `{law}` at `{z}`" for (law, z), x in ledger.transforms.items()
    ]
    ranges = [f"`{span.describe(x.name)}`" for x, span in ledger.box.items()]
    if ranges:
        yield worded(f"The unknowns: {'; '.join([*meanings, *ranges])}.{_checked(ledger.h.words)}")


def _cite(theorem: Theorem, fact: Fact, use: Use) -> Iterator[str]:
    source = f" ({theorem.source})" * bool(theorem.source)
    says = f"{shown(fact.small)} <{'=' * (not fact.is_strict)} {shown(fact.large)}"
    statement = theorem.statement[0].lower() + theorem.statement[1:]
    steps = (
        worded(f"By {theorem.name}{source}: {statement}.{_checked(fact.given.words)}"),
        worded(
            f"So `{says}`. That is, with `{use.span.describe(use.slack.name)}`:",
            ((use.unknown.name, shown(use.value)),),
        ),
    )
    yield Reason(theorem.name, steps)
    yield from _side_proofs(fact.given)


def _checked(words: Sequence[str]) -> str:
    listed = list(dict.fromkeys(words))
    if (left := len(listed) - _MOST_LISTED) > 0:
        listed[_MOST_LISTED:] = [f"and {left} more of the same kinds"]
    return f" Checked: {'; '.join(listed)}." * bool(listed)


def _side_proofs(h: Hypotheses) -> Iterator[str]:
    """Their certificates go to the verifier, and a use of balls counts for the grade."""
    for x in h.proofs:
        yield Reason(x * ("ball" in x), (), x.certificates if isinstance(x, Reason) else ())
