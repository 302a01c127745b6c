"""The families of systems for which an entry of the catalogue is proved, and not only sampled."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple, Self

from symrel.checking.check import check
from symrel.errors import LimitError
from symrel.model.base import Model
from symrel.model.group import Group
from symrel.result.answer import Record
from symrel.result.table import Table
from symrel.result.verdict import Verdict

_MOST_SECONDS = 60  # for one claim


class Claim(NamedTuple):
    text: str
    model: Model | Mapping[str, Model] | None = None
    conditions: Sequence[str] = ()


class Family(NamedTuple):
    """The entry holds on the family if all of these claims do."""

    words: str
    claims: Callable[[], Iterable[Claim]]

    def is_proved(self, end: float) -> bool:
        for text, model, conditions in self.claims():
            if (left := min(end - time.monotonic(), _MOST_SECONDS)) < 0.01:
                return False
            try:
                if not check(text, conditions, model=model, examples=1, seconds=f"{left:.2f}"):
                    return False
            except LimitError:
                return False
        return True


@dataclass(frozen=True, kw_only=True, repr=False)
class TheoremVerdict(Verdict):
    """`verdict` is that on random systems. `proved_for` names the family of a proof, if any."""

    proved_for: str | None = None

    @classmethod
    def _summary(cls, answers: Sequence[Self]) -> list[Table]:
        rows = [[x.paper or "", x.claim, x.proved_for] for x in answers if x.proved_for]
        own = Table("Proved for a whole family", ["paper", "claim", "proved for"], rows)
        first, *rest = super()._summary(answers)
        return [first, *[own] * bool(rows), *rest]

    def _fields(self) -> Record:
        return {**super()._fields(), "proved_for": self.proved_for}


def _group(
    needed: int | str,
    spares: int | str,
    standby: str = "hot",
    detection: str = "all",
    crews: str | None = None,
) -> Group:
    return Group(
        needed=needed,
        spares=spares,
        failure_rate="lam",
        repair_rate="mu",
        standby=standby,
        detection=detection,
        crews=crews,
    )


def _of_groups(text: str, most: int) -> Family:
    def claims() -> Iterator[Claim]:
        for size in range(1, most + 1):
            yield from (Claim(text, _group(size - n, n)) for n in range(size))

    return Family(f"like exponential units, k out of n <= {most}, all rates", claims)


def _of_all_sizes(text: str, **models: Callable[[int | str], Group]) -> Family:
    """A symbol is positive, so a group with no spares is a case of its own."""
    return Family(
        "exponential groups of all sizes, all rates and times",
        lambda: (Claim(text, {x: make(n) for x, make in models.items()}) for n in ("n", 0)),
    )


def _decreasing() -> Iterator[Claim]:
    sizes: tuple[int | str, ...] = ("n", 0)
    for spares, standby, detection in product(sizes, ("nu", "cold"), ("all", "active")):
        model = _group("k", spares, standby, detection)
        yield Claim("reliability(t + lag) <= reliability", model, ["lag >= 0"])


def _bonferroni(most: int) -> Iterator[Claim]:
    for size in range(2, most + 1):
        names = [f"z{k}" for k in range(size)]
        whole, total = "*".join(f"(1 - {x})" for x in names), "1"
        for k in range(1, size):
            products = " + ".join(map("*".join, combinations(names, k)))
            total += f" {'+-'[k % 2]} ({products})"
            text = f"{total} {'<=' if k % 2 else '>='} {whole}"
            yield Claim(text, conditions=[f"0 <= {x} <= 1" for x in names])


def _lemma(most: int) -> Iterator[Claim]:
    """By symmetry the first row stands for the best. It has a share u of a column's maximum y."""
    for size in range(1, most + 1):
        maxima, shares = ([f"{x}{k}" for k in range(size)] for x in "yu")
        text = f"{'*'.join(maxima + shares)} <= {'*'.join(maxima)}"
        yield Claim(text, conditions=[f"0 <= {x} <= 1" for x in maxima + shares])
    # p is the first row's product, and q the product of 1 - p over the other rows.
    yield Claim("p <= 1 - (1 - p)*q", conditions=["0 <= p <= 1", "0 <= q <= 1"])


# By the claim of the entry.
FAMILIES = {
    "(5.4): Bonferroni's sums": Family("up to 7 probabilities", lambda: _bonferroni(7)),
    "Lemma 4.1: m_0 crews are as good as any": _of_all_sizes(
        "few.reliability == many.reliability",
        few=lambda n: _group("k", n, crews=str(n)),
        many=lambda n: _group("k", n),
    ),
    "R(t) decreases": Family("exponential groups of all sizes, all rates and times", _decreasing),
    "Model II is no better than Model I": _of_all_sizes(
        "unseen.reliability <= seen.reliability and unseen.mttf <= seen.mttf",
        seen=lambda n: _group("k", n),
        unseen=lambda n: _group("k", n, detection="active"),
    ),
    "Lemma 1 (i), (ii)": Family("any number of rows, up to 4 columns", lambda: _lemma(4)),
    "Lemma 3.2: p_G <= alpha": _of_groups("cycle_direct_probability <= cycle_alpha", 5),
    "(3.7): alpha (1 - rho) <= p_G": _of_groups("cycle_lower_bound <= cycle_direct_probability", 5),
    "(3.7): p_G <= q": _of_groups("cycle_direct_probability <= cycle_failure_probability", 5),
    "(3.7): q <= q_G": _of_groups("cycle_failure_probability <= cycle_summed_probability", 5),
    "(3.7): q_G <= alpha exp(lambda r)": _of_groups(
        "cycle_summed_probability <= cycle_upper_bound", 5
    ),
}
