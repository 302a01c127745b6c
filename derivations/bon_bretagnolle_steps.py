"""The steps between Bon and Bretagnolle's theorems: densities, single cuts and ageing."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from math import prod

import numpy as np
import sympy
from sympy import Rational, exp

import symrel as sr
from derivations.document import Document
from derivations.ledger import Ledger
from derivations.numerics import curve, integral, number

t = sr.t
_BRIDGE = [[1, 2], [3, 4], [1, 4, 5], [2, 3, 5]]


def _orders(
    cut: Sequence[int], lam: dict[int, sympy.Expr], mu: dict[int, sympy.Expr], is_bound: bool
) -> list[sympy.Expr]:
    """The integral of (3.1), or of (3.3), for each order of a cut with exponential repairs.

    In the gaps between the failures the exponent is linear, so each gap gives one over its rate.
    """
    gaps, total, found = sympy.symbols(f"y:{len(cut)}"), sum(lam.values()), []
    for order in permutations(cut):
        x = {i: sum(gaps[: k + 1]) for k, i in enumerate(order)}
        last = x[order[-1]]
        lives = total * gaps[0] if is_bound else sum(lam[i] * x.get(i, last) for i in lam)
        exponent = sympy.Add(lives, *(mu[i] * (last - x[i]) for i in order))
        found.append(prod(lam[i] for i in cut) / prod(exponent.diff(y) for y in gaps))
    return found


def direct(paper: Document, ledger: Ledger) -> None:
    paper.section("Direct failure")
    paper.paragraph(
        r"""Let the $n$ units of a cut $\gamma$ fail in a given order, at $x_1 < \dots < x_n$, with
        no repair ending and no other unit failing meanwhile. With $\lambda_\gamma$ for the cut's
        total rate, that has the density"""
    )
    waits = r"\prod_{j < n} H_j(x_n - x_j)"
    lives = r"e^{-(\lambda - \lambda_\gamma) x_n} \prod_{j \le n} \lambda_j e^{-\lambda_j x_j}"
    paper.equation("p(x)", lives + waits, "3.1")
    paper.text(r"Every $x_j$ is at least $x_1$, so $p \le p^+$, which is (3.2), with")
    paper.equation("p^+(x)", r"e^{-\lambda x_1} \prod_{j \le n} \lambda_j " + waits, "3.3")
    paper.text(
        r"""Over all orders with the same last unit, the lags $x_n - x_j$ range freely, and each
        integrates $H_j$ to $r_j$. So the repair laws enter $\alpha$ by their means alone. For two
        unlike units in parallel with exponential repairs, the two integrals are"""
    )
    lam, mu = ({k: sr.rates(f"{x}_{k}") for k in (1, 2, 3)} for x in ("lambda", "mu"))

    def system(size: int, cuts: list[list[int]]) -> sr.System:
        units = {k: {"failure_rate": lam[k], "repair_rate": mu[k]} for k in range(1, size + 1)}
        return sr.System(units, cuts=cuts)

    pair = system(2, [[1, 2]])
    paper.equation("p_G", sr.cycle_direct_probability(pair), "3.1", ",")
    paper.equation(r"\alpha", sr.cycle_alpha(pair), "3.4")
    exact, bounds, below = [], [], []
    for name, size, cuts in (
        ("a pair", 2, [[1, 2]]),
        ("2-out-of-3", 3, [[1, 2], [1, 3], [2, 3]]),
        ("three in parallel", 3, [[1, 2, 3]]),
    ):
        model, own = system(size, cuts), {k: lam[k] for k in range(1, size + 1)}
        low, high = ([x for cut in cuts for x in _orders(cut, own, mu, y)] for y in (False, True))
        exact.append((name, sum(low), sr.cycle_direct_probability(model).expr))
        bounds.append((name, sum(high), sr.cycle_alpha(model).expr))
        below += [(name, sympy.factor(b - a).is_positive) for a, b in zip(low, high, strict=True)]
    basis = "three systems, a symbol for each rate"
    ledger.instances("(3.1)", exact, basis)
    ledger.statement("(3.2)", below, f"integrated, for each order; {basis}")
    ledger.instances("(3.3), (3.4)", bounds, basis)

    alone = sr.cycle_rho(system(1, [[1]])).expr.subs({lam[1]: Rational(1, 10), mu[1]: 1})
    printed, mended = (
        sympy.integrate(sympy.expand((1 - exp(sign * t / 10)) * exp(-t)), (t, 0, sympy.oo))
        for sign in (1, -1)
    )
    where = r"$\rho$ of one unit with $\lambda = 1/10$ and $\mu = 1$"
    remark = (
        r"The exponent must be $-\bar\lambda x$, as in $\rho$. The printed integral is negative."
    )
    ledger.instances("(3.8)", [(where, printed, alone)], "one case", remark)
    ledger.instances("(3.8), mended", [(where, mended, alone)], "one case")


def by_cut(paper: Document, ledger: Ledger) -> None:
    units = {k: {"failure_rate": Rational(k, 1000), "repair_rate": "1/2"} for k in range(1, 6)}
    paper.paragraph(
        r"""The sum (1.3) takes one cut at a time, while all five units go on failing and being
        repaired. With exponential repairs the shares, in millionths, are"""
    )
    functions = (sr.cycle_direct_probability, sr.cycle_failure_probability, sr.cycle_alpha)
    shares = [[number(f(sr.System(units, cuts=[cut]))) for f in functions] for cut in _BRIDGE]
    rows = [
        [rf"$\{{{', '.join(map(str, cut))}\}}$", *(f"{float(x) * 1e6:.4f}" for x in own)]
        for cut, own in zip(_BRIDGE, shares, strict=True)
    ]
    paper.table("lrrr", [r"$\gamma$", r"$p_\gamma$", r"$q_\gamma$", r"$\alpha_\gamma$"], rows)
    paper.text(
        r"""A cut can also fail in a cycle that another unit began, so $q_\gamma$ may exceed
        $\alpha_\gamma$. The factor $1 + \lambda B$ of (3.5) allows for that."""
    )
    whole = number(sr.cycle_summed_probability(sr.System(units, cuts=_BRIDGE)))
    cases = [("the bridge", sum(own[1] for own in shares), whole)]
    ledger.instances("(1.3)", cases, "the bridge, 25 decimals", tolerance="1e-25")


def last_failure(paper: Document, ledger: Ledger) -> None:
    paper.paragraph(
        r"""The proof of Theorem 3.3 rests on Lemma 2.2. A unit that is down at $b$ has last failed
        within $(a, a + \delta]$ with a chance of at most $\lambda_i \delta H_i(b - a - \delta) +
        (\lambda_i \delta)^2/2$. The exact chance is the integral of its density of failures times
        $H_i(b - x)$. For $\lambda_i = 1/2$, an Erlang repair of two stages and mean 2, $a = 1$ and
        $b = 3$:"""
    )
    law = "erlang(stages=2, mean=2)"
    unit = sr.RenewalProcess(sr.Component(failure_rate="1/2", repair=law))
    outlasts, rows, cases = curve(sr.reliability(_lasting(law)).expr), [], []
    fails = sympy.lambdify(t, unit.probability("I", t), "numpy")
    for width in (1, 0.1, 0.01):
        exact = float(integral(lambda x: fails(x) * outlasts(3 - x), 1, 1 + width))
        bound = float(width / 2 * outlasts(np.array(2 - width)) + (width / 2) ** 2 / 2)
        rows.append([str(width), f"{exact:.6f}", f"{bound:.6f}"])
        cases.append((rf"$\delta = {width}$", exact, bound))
    paper.table("lrr", [r"$\delta$", "Exact", "By (2.4)"], rows)
    ledger.inequality("Lemma 2.2, (2.4)", cases, "an Erlang repair, three widths")


def _lasting(law: str) -> sr.System:
    """A unit whose life has this law."""
    return sr.System({"r": {"life": law}}, works="r")


def tails(paper: Document, ledger: Ledger) -> None:
    paper.subsection("Where the logarithm comes from")
    paper.paragraph(
        r"""A law is HNBUE if $\int_v^\infty H \le r e^{-v/r}$ for all $v$, which is (2.1). It says
        that $R'$ outlasts $v$ no more often than an exponential time of mean $r$. For the mean 2
        that chance is"""
    )
    laws = {
        "exponential": "exponential(mean=2)",
        "Erlang": "erlang(stages=2, mean=2)",
        "uniform": "uniform(0, 4)",
        "hyperexponential": "hyperexponential([0.75, 0.25], [1, 0.2])",
    }
    times, rows, cases = (1, 2, 3), [], []
    for name, law in laws.items():
        unit = _lasting(law)
        left = [number(sr.mean_residual_life(unit), v) for v in times]
        found = [x * number(sr.reliability(unit), v) / 2 for x, v in zip(left, times, strict=True)]
        rows.append([name, *(f"{float(x):.5f}" for x in found)])
        if name in ("Erlang", "uniform"):
            cases += [(name, x, exp(Rational(-v, 2))) for x, v in zip(found, times, strict=True)]
    paper.table("lrrr", ["Repair", *(f"$v = {v}$" for v in times)], rows)
    ledger.inequality("(2.1)", cases, "two NBUE laws, three times")
    paper.text(
        r"""so the last law is not of the class. Now $\rho \le \lambda \max_\gamma \mathrm{E} \max_j
        R'_j$. Splitting that mean at any $a$, (4.1), and adding the units' tails, (4.2), bounds it
        by $a + n r e^{-a/r}$ for a cut of $n$ units. This is least at $a = r \log n$. Exponential
        repairs, with $r = 1$, show how little is lost:"""
    )
    rows, cases = [], []
    for n in (2, 3, 5, 10):
        longest = sr.Group(needed=1, spares=n - 1, failure_rate=1)
        mean, a = sr.mttf(longest).expr, sympy.log(n)
        beyond = sympy.expand(sr.reliability(longest).expr).as_ordered_terms()
        split = a + sum((x**2 / -x.diff(t)).subs(t, a) for x in beyond)
        rows.append([str(n), *(f"{float(x):.4f}" for x in (mean, split, 1 + a))])
        cases += [(f"$n = {n}$", mean, split), (f"$n = {n}$", split, 1 + a)]
    paper.table("rrrr", ["$n$", r"$\mathrm{E} \max R'_j$", "By (4.1)", "By (4.2)"], rows)
    ledger.inequality("(4.1), (4.2)", cases, "exponential repairs, four sizes")
