"""The theorems that a proof may cite."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from symrel.checking.known import coupling, facts
from symrel.checking.known.ledger import Ledger

_AGEING = "Barlow and Proschan, Statistical Theory of Reliability and Life Testing"
_CHAINS = "Keilson, Markov Chain Models: Rarity and Exponentiality"
_COUPLING = "Lindvall, Lectures on the Coupling Method"


class Theorem(NamedTuple):
    name: str
    statement: str
    source: str  # "" for what follows from the definitions
    facts: Callable[[Ledger], facts.Facts]


THEOREMS = (
    Theorem(
        "the order of events",
        "A system that has not failed by some time was up at every earlier time",
        "",
        facts.first_failure,
    ),
    Theorem(
        "coupling of groups",
        "Two groups can be run together so that the better never has fewer spares left",
        _COUPLING,
        facts.coupled(coupling.of_groups),
    ),
    Theorem(
        "coupling unit by unit",
        "Under a monotone structure, better units make a better system",
        _COUPLING,
        facts.coupled(coupling.of_structures),
    ),
    Theorem(
        "coupling of coverage",
        "With the same failures in both, each that the worse handles is handled by the better",
        _COUPLING,
        facts.coupled(coupling.by_coverage),
    ),
    Theorem(
        "monotone chains",
        "From the best state of a monotone chain, the availability falls to its limit",
        _CHAINS,
        facts.settling,
    ),
    Theorem(
        "Vesely's bound",
        "A reversible monotone chain lasts, from its best state, at least as long as an "
        "exponential time whose mean is the mean up time",
        _CHAINS,
        facts.vesely,
    ),
    Theorem(
        "Jensen's inequality",
        "Of all times with one mean, the fixed time has the least transform",
        "",
        facts.jensen,
    ),
    Theorem(
        "the transform of an ageing law",
        "Of all IFR times with one mean, the exponential has the greatest transform",
        _AGEING,
        facts.ageing_transform,
    ),
    Theorem(
        "closure of NBU",
        "IFRA lives, and first passages of a monotone chain from its best state, are new better "
        "than used, and so also in expectation",
        _AGEING,
        facts.new_better_than_used,
    ),
    Theorem(
        "closure of IFR",
        "Series, sums and like votes of IFR lives have an increasing failure rate, and so has "
        "a birth-death process's first passage from the bottom",
        f"{_AGEING}; {_CHAINS}",
        facts.increasing_failure_rate,
    ),
    Theorem(
        "closure of IFRA",
        "A monotone system of independent IFR units has a failure rate that increases on average",
        _AGEING,
        facts.on_average,
    ),
)
