"""Whether a mean is finite: how fast the quantity grows at the ends of the laws.

If it grows as d**-p at a distance d from an end, and the chance of being so near is as d**k, its
mean is finite only for p < k, and its variance for 2p < k. No sample would show that.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from symrel.errors import LimitError, NoMethodError
from symrel.method.names import AT_A_TIME
from symrel.model.priors import Edge, edges
from symrel.quantities.results import question_of
from symrel.uncertain.study import Study

_BOUNDED = (
    *AT_A_TIME,
    *("steady_availability", "steady_unavailability", "mean_unavailability", "pfd", "recovery"),
    *("birnbaum", "criticality", "fussell_vesely", "barlow_proschan", "laplace"),
)
_MOST_GROUPS = 300


class Growth(NamedTuple):
    where: str
    power: float
    order: float
    is_infinite: bool
    sign: float
    unseen: float  # the share of the mean that lies nearer to the end than floats can come

    def __str__(self) -> str:
        return (
            f"as {self.where}, it grows as the power {self.power:.3g} of the inverse distance, "
            f"while the chance of being so near falls as the power {self.order:.3g}"
        )


def steepest(study: Study) -> Growth | None:
    """The end, of one law or of several together, that comes nearest to an infinite mean."""
    question = question_of(study.result)
    if question.quantity in _BOUNDED and not (question.derivative or study.result._small):
        return None
    ends = [(row, edge) for row, law in enumerate(study.laws) for edge in edges(*law)]
    found = [x for group in _groups(ends) if (x := _growth(study, group))]
    return max(found, key=lambda x: (x.is_infinite, x.power / x.order), default=None)


def _groups(ends: Sequence[tuple[int, Edge]]) -> Iterator[Sequence[tuple[int, Edge]]]:
    """Each end alone, as many small groups as is cheap, and all that lie at 0."""
    count, size = 0, 1
    while size <= len(ends) and (size == 1 or count + math.comb(len(ends), size) <= _MOST_GROUPS):
        yield from (x for x in combinations(ends, size) if len(dict(x)) == size)
        count, size = count + math.comb(len(ends), size), size + 1
    if len(zeros := [x for x in ends if x[1].at == 0]) >= size:
        yield zeros


def _growth(study: Study, group: Sequence[tuple[int, Edge]]) -> Growth | None:
    is_at_zero = all(edge.at == 0 for _, edge in group)
    for bits in ((60, 80, 100), (24, 32, 40), (6, 9, 12), (2, 4, 6))[not is_at_zero :]:
        near = {row: edge.at + edge.inwards * 0.5 ** np.array(bits) for row, edge in group}
        try:
            values = study.values(study.inputs.draw(np.zeros((len(study.laws), 3)), near))[0]
        except (LimitError, NoMethodError):  # a method in floats may not reach so far
            continue
        if not ((abs(values) < 1e308) & (values != 0)).all():
            continue
        row, edge = group[0]
        before, power = np.diff(np.log(abs(values))) / -np.diff(np.log(abs(near[row] - edge.at)))
        order = sum(edge.order for _, edge in group)
        # A pole has one power all the way; any change is that of a lesser term.
        drift = abs(power - before)
        is_infinite = power >= order - 1e-9 - min(drift, 1e-3) and power > before - 1e-2
        places = " and ".join(dict.fromkeys(f"{edge.at:g}" for _, edge in group))
        where = f"{study.inputs.describe(dict(group))} near{'s' * (len(group) == 1)} {places}"
        margin = max(order - power, 0)
        unseen = (1e-280 if is_at_zero else 1e-15) ** margin if power > 1e-3 else 0
        return Growth(where, power, order, is_infinite, np.sign(values[2]), unseen)
    return None
