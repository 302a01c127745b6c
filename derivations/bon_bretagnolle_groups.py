"""Bon and Bretagnolle's examples with like units: the parallel and the n-out-of-N system."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Rational, binomial, exp, log

import symrel as sr
from derivations.document import Document
from derivations.ledger import Ledger

lam, mu = sr.rates("lambda mu")
epsilon = lam / mu
SIZES = [(n, size) for size in range(2, 6) for n in range(2, size + 1)]


def down_at(n: Any, size: Any, **keys: Any) -> sr.Group:
    """The system that is down once n of its units are."""
    laws = keys or {"failure_rate": lam, "repair_rate": mu}
    return sr.Group(needed=size - n + 1, spares=n - 1, **laws)


def parallel(paper: Document, ledger: Ledger) -> None:
    size = sympy.Symbol("N", integer=True, positive=True)
    paper.section("Like units")
    paper.paragraph(
        r"""From here on $\lambda$ and $\mu$ are the rates of one unit, and
        $\epsilon = \lambda/\mu$. For $N$ units in parallel Corollary 3.5 has the rate"""
    )
    paper.equation("a", sr.cycle_rate(down_at(size, size)))
    rates = {x: sr.cycle_rate(down_at(x, x)).expr for x in range(2, 6)}
    remark = r"The rate must be $N \mu \epsilon^N e^{N \epsilon}$."
    cases = [(f"$N = {x}$", x * mu * epsilon ** (x * epsilon), a) for x, a in rates.items()]
    ledger.instances("The parallel example", cases, r"$N \le 5$", remark)
    cases = [(f"$N = {x}$", x * mu * epsilon**x * exp(x * epsilon), a) for x, a in rates.items()]
    ledger.instances("The parallel example, mended", cases, r"$N \le 5$")


def n_out_of_n(paper: Document, ledger: Ledger) -> None:
    n, size = sympy.symbols("n N", integer=True, positive=True)
    model = down_at(n, size)
    paper.paragraph(r"Let the system be down once at least $n$ of its $N$ units are. Then")
    named = {r"\alpha": sr.cycle_alpha, r"\rho": sr.cycle_rho, "p_G": sr.cycle_direct_probability}
    paper.equations([(left, function(model)) for left, function in named.items()], end=",")
    paper.text("and the gambler's ruin gives")
    paper.equation("q", sr.cycle_failure_probability(model), "4.4")

    q = {key: sr.cycle_failure_probability(down_at(*key)).expr for key in SIZES}
    where, basis = (
        {key: "$n = {}$, $N = {}$".format(*key) for key in SIZES},
        r"$2 \le n \le N \le 5$",
    )
    cases = [(where[key], _printed_q(*key), q[key]) for key in SIZES]
    ledger.instances("(4.4), for at least $n$ failed", cases, basis)
    cases = [(where[k, x], _printed_q(k, x), q[k + 1, x]) for k, x in SIZES if k < x]
    remark = "The formulas are those of the system that is down with at least $n$ failed units."
    ledger.instances("(4.4), for more than $n$ failed", cases, basis, remark)
    cases = [
        (where[key], _printed_alpha(*key), sr.cycle_alpha(down_at(*key)).expr) for key in SIZES
    ]
    ledger.instances(r"$\alpha$ of $n$-out-of-$N$", cases, basis)

    bounds: dict[str, list[Any]] = {"first form": [], "second form": []}
    for (k, x), e in ((key, Rational(1, d)) for key in SIZES for d in (20, 1000)):
        alpha, exact = (f.subs({lam: e, mu: 1}) for f in (_printed_alpha(k, x), q[k, x]))
        factors = [(1 - x * e * (1 + log(x)), exp(x * e)), (1 - x * e * (1 + log(k)), 1 + x * e)]
        for found, (low, high) in zip(bounds.values(), factors, strict=True):
            found += [(where[k, x], alpha * low, exact), (where[k, x], exact, alpha * high)]
    for form, found in bounds.items():
        place = f"The $n$-out-of-$N$ bounds, {form}"
        ledger.inequality(place, found, basis + r", $\epsilon = 1/20$ and $1/1000$")

    def leading(function: Any, key: tuple[int, int]) -> Any:
        return function(down_at(*key)).leading(lam).expr

    cases = [
        (where[key], leading(sr.cycle_direct_probability, key), leading(function, key))
        for key in SIZES
        for function in (sr.cycle_failure_probability, sr.cycle_alpha)
    ]
    ledger.instances("Theorem 3.8, constant rates", cases, f"leading terms, {basis}")


def _printed_alpha(n: int, size: int) -> Any:
    return binomial(size - 1, n - 1) * epsilon ** (n - 1)


def _printed_q(n: int, size: int) -> Any:
    return 1 / sum(epsilon**-k / binomial(size - 1, k) for k in range(n))
