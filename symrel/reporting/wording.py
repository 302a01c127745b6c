"""Quantities, grades and methods in an engineer's words, and the sources of the methods."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from symrel.errors import LimitError, SymrelError
from symrel.model.units import NUMBER, RATE, TIME
from symrel.result import Grade

# Each quantity that a report gives: its name, and its power of time.
FIGURES = {
    "reliability": ("probability of no failure", NUMBER),
    "unreliability": ("probability of failure", NUMBER),
    "unavailability": ("probability of being down", NUMBER),
    "mttf": ("mean time to first failure", TIME),
    "steady_unavailability": ("long-run unavailability", NUMBER),
    "failure_frequency": ("long-run frequency of failure", RATE),
    "mean_down_time": ("mean length of an outage", TIME),
    "pfd": ("average probability of failure on demand", NUMBER),
    "pfh": ("average frequency of dangerous failure", RATE),
    "lole": ("expected time of shortfall in a period", TIME),
    "lolf": ("expected number of shortfalls in a period", NUMBER),
    "eens": ("expected unserved demand in a period", TIME),
    "asymptotic_rate": ("rate of shortfalls where failures are rare", RATE),
    "steady_reward": ("long-run rate", NUMBER),
    "total_reward": ("expected total", NUMBER),
    "reward_to_failure": ("expected total until the first failure", NUMBER),
}

GRADES = {
    Grade.EXACT: "from an exact formula or fraction, rounded only for display",
    Grade.CERTIFIED: "every digit or bound shown is proved, rounding errors included",
    Grade.NUMERICAL: "the error is estimated and not proved; only supported digits are shown",
    Grade.ASYMPTOTIC: "an approximation that becomes exact as failures become rare",
    Grade.SIMULATED: "a Monte Carlo estimate, with a confidence interval",
}

KODAMA = "Kodama, On the reliability theory of the system with group redundancy."
ABE = "Abe, An approach to reliability evaluation of general networks with repairable components."
ABE_FLOW = "Abe, Asymptotic evaluation of flow reliability ... under periodic demand variation."
BON = (
    "Bon and Bretagnolle, Approximation of reliability for a large system with non-Markovian "
    "repair-times."
)
GAUL = (
    "Gaul, Reliability-estimation in stochastic graphs with time-associated arc-set reliability "
    "performance processes."
)
RAUZY = "Rauzy, New algorithms for fault trees analysis."
IEC = "IEC 61508, Functional safety of electrical/electronic/programmable electronic safety-related systems."  # noqa: E501


class Phrase(NamedTuple):
    """What to say where a method's name has the `pattern`. With no words it is a mere detail."""

    pattern: str
    words: str = ""
    source: str = ""


PHRASES = (
    Phrase(r"Markov chain of ([\d,]+) states?", r"Markov model of \1 states"),
    Phrase(r"Markov chain(?! of \d)|\bchain\b(?<!Markov chain)", "Markov model"),
    Phrase(r"decision diagram", "binary decision diagram", RAUZY),
    Phrase(r"series|^parallel|k-out-of-n modules", ""),
    Phrase(r"k-out-of-n modules", "series, parallel and voting formulas"),
    Phrase(r"solved apart|a process of its own", "independent parts solved separately"),
    Phrase(r"regenerative process", "state model with non-exponential or fixed times"),
    Phrase(r"transfer matrix|the recurrence", "recurrence from each cell to the next"),
    Phrase(r"period matrix", "Markov model, stepped through the demand"),
    Phrase(r"[Cc]onvolution|capacit", "probability table of the available capacity"),
    Phrase(r"sums over the states|for every size", "sums that hold for every size"),
    Phrase(r"renewal equations|lives and repairs summed", "renewal equations"),
    Phrase(r"quadrature", "numerical integration"),
    Phrase(r"leading term|terms in", "leading term"),
    Phrase(r"dynamic programming", "search of all designs that could be best"),
    Phrase(r"\bruns\b|Monte Carlo", "Monte Carlo simulation"),
    Phrase(r"forcing|splitting", "failures made more frequent and weighted back"),
    Phrase(r"Kodama", source=KODAMA),
    Phrase(r"Abe's (\(|exp|leading)", "Abe's formula for rare failures", ABE_FLOW),
    Phrase(r"Abe's (R_|a-priori)|Dawson", "bounds from the number of failures", ABE),
    Phrase(r"Bon and Bretagnolle", "bounds from one cycle of repairs", BON),
    Phrase(r"Gaul", "bounds from paths and cuts", GAUL),
    Phrase(r"Vesely", "Vesely's failure rate"),
    Phrase(r"product over|disjoint cut|Esary", "bounds from paths and cuts"),
    Phrase(r"elimination|linear equations|Laplace inversion|uniformisation|matrix exponential"),
    Phrase(r"arithmetic|proved|residuals|Sturm|order by order|likeliest|differentiated"),
    Phrase(
        r"term by term|piece by piece|left as an integral|start|backwards|outcomes|chances given"
    ),
    Phrase(r"extrapolated differences", "differences of nearby values"),
    Phrase(r"hold the symbol|symbol has no part|units' derivatives|Birnbaum's importances"),
    Phrase(r"a difference of certified|Cauchy's estimate|power sums|minimal failed sets"),
    Phrase(r"seed|confidence|the mean over|samples|points|nothing changes|none of which counts"),
)


_INNER = {
    "fraction-free elimination": "exact elimination",
    "lumping": "merging",
    "lumped": "merged",
    "ball arithmetic": "interval arithmetic",
    "in balls": "in interval arithmetic",
}


def plain(method: str) -> str:
    """
    >>> plain("Markov chain of 4 states, fraction-free elimination")
    'Markov model of 4 states'
    """
    found = (m.expand(x.words) for x in PHRASES if x.words and (m := re.search(x.pattern, method)))
    return "; ".join(dict.fromkeys(found)) or method


def plainer(step: str) -> str:
    """A sentence of a derivation, without the names that only its programmers use."""
    for inner, usual in _INNER.items():
        step = step.replace(inner, usual).replace(inner.capitalize(), usual.capitalize())
    return step


def untranslated(method: str) -> list[str]:
    """The clauses that no phrase knows. The tests want none."""
    clauses = re.split(r"[;,:] | \| ", re.sub(r"(terms? in) [^;]*", r"\1", method))
    return [x for x in clauses if not any(re.search(own.pattern, x) for own in PHRASES)]


def sources(methods: Iterable[str]) -> set[str]:
    return {x.source for own in methods for x in PHRASES if x.source and re.search(x.pattern, own)}


def reason(error: SymrelError) -> str:
    """Without the message's advice, which names no file and has not been tried."""
    if isinstance(error, LimitError):
        return "it needs more work than a report does"
    return re.split(r"\. (?=[A-Z])| (?:Try|Or try)\b", str(error))[0].rstrip(". ")
