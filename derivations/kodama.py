"""Kodama, "On the reliability theory of the system with group redundancy", derived again."""

from __future__ import annotations

from typing import Any

import sympy

import symrel as sr
from derivations import kodama_audit as audit, kodama_printed as printed, unchecked
from derivations.document import Document, inline
from derivations.kodama_allocation import allocation
from derivations.kodama_models import (
    General,
    at_zero,
    group,
    h,
    i,
    identical_mean,
    lam,
    m,
    mu,
    n,
    r,
)
from derivations.ledger import Ledger, Paper
from derivations.numbering import account
from symrel.algebra import RationalFunction

s, t = sr.s, sr.t

_REMARKS = {
    (1, "variance"): r"The term in $\mu^2$ needs $\lambda^4$ in its denominator.",
    (4, "laplace"): r"The factor $s + \lambda$ must be squared.",
    (4, "improvement"): r"The numerator needs $2\mu$.",
}


def derive() -> Paper:
    paper = Document(
        "Kodama's system with group redundancy",
        r"""We derive by computer algebra the results of Masanori Kodama, \emph{On the reliability
        theory of the system with group redundancy}: the reliability of $m$ units with $n$ spares,
        and the mean and variance of their time to failure. Equation numbers are Kodama's, and the
        formulas under them are ours. A ledger at the end compares the two.""",
    )
    ledger = Ledger()
    for part in (_model, _transforms, _reliability, _moments, _model_2, _no_repair, allocation):
        part(paper, ledger)
    account(paper, ledger, unchecked.KODAMA)
    ledger.write(paper)
    return Paper(paper, ledger)


def _model(paper: Document, ledger: Ledger) -> None:
    paper.section("The model")
    paper.paragraph(
        r"""A group has $m + n$ units and works while at least $m$ of them do. Lives and repair
        times are independent and exponential, and switching never fails. In Model~I every failure
        is seen at once. The number of failed units is then a birth--death chain, which goes from
        $k$ to $k + 1$ at rate $\lambda_k$ and to $k - 1$ at rate $\mu_k$, with $\mu_0 = 0$. The
        system fails on reaching $n + 1$. Identical units with a repairer each have"""
    )
    paper.equation(r"\lambda_k", r"(m + n - k)\lambda, \qquad \mu_k = k\mu", "3.28")
    paper.text(
        r"""From a start in state $i$, we write $R_i(t)$ for the probability of no system failure
        up to time $t$, $\varphi_i(s)$ for its Laplace transform, and $T_{i+1}$ and $V_{i+1}$ for
        the mean and variance of the time to failure. The shifted index is Kodama's."""
    )
    audit.units(ledger)


def _transforms(paper: Document, ledger: Ledger) -> None:
    model = General(2)
    paper.section("Model I: transforms")
    paper.paragraph(
        r"""Let $G$ be the generator. Define $Q_k(s)$ as the determinant of $sI - G$ on the lowest
        $k$ states, divided by their failure rates, and $Q^k(s)$ as that on the highest $k$ working
        states, divided by their repair rates. Expansion along the last row gives three-term
        recurrences, which start from $Q_0 = Q^0 = 1$. We show general rates for $n = 2$:"""
    )
    paper.equations(
        [(f"Q_{k}(s)", model.forward[k]) for k in (1, 2, 3)]
        + [(f"Q^{k}(s)", model.backward[k]) for k in (1, 2)],
        "3.25",
    )
    paper.text("For identical units, with $m = 1$ and $n = 2$, the first three become")
    triple = sr.BirthDeath.from_group(group(1, 2))
    paper.equations([(f"Q_{k}(s)", triple.forward_polynomial(k)) for k in (1, 2, 3)], "3.29")
    paper.paragraph(
        r"""Let $\psi_{jk}(s)$ be the transform of the density of the first passage from $j$ to $k$,
        counting only paths on which the system has not failed before. A step down has
        $\psi_{k,k-1} = Q^{n-k}/Q^{n-k+1}$, here"""
    )
    psi = model.chain.passage_transform
    paper.equations([(rf"\psi_{{{k}{k - 1}}}(s)", psi(k, k - 1)) for k in (2, 1)], "3.23", ",")
    paper.text(r"and a step up has $\psi_{k,k+1} = Q_k/Q_{k+1}$:")
    paper.equations([(rf"\psi_{{{k}{k + 1}}}(s)", psi(k, k + 1)) for k in (0, 1)], "3.24")
    paper.paragraph(
        r"""Kodama reaches $\varphi_i = {}^{(1)}\varphi_i$ by way of the probabilities of never
        rising above the start and of never falling below it. Each is the reliability of a smaller
        chain. From state 1 their transforms are"""
    )
    paper.equation(r"{}^{(2)}\varphi_1(s)", model.staying(1, 0, 1), "3.21", "")
    paper.text("and")
    paper.equation(r"{}^{(3)}\varphi_1(s)", model.staying(1, 1, 2), "3.22", ",")
    paper.text("while the whole chain gives")
    paper.equation(r"\varphi_1(s)", sr.laplace(model.group(1)), "3.20")
    paper.text(
        r"""In general, failure from state $i$ takes the independent steps
        $i \to i + 1 \to \dots \to n + 1$. The product of their transforms telescopes, so that the
        transform of $R_i'(t)$ is"""
    )
    paper.equation(r"\varphi_i^*(s)", r"-\frac{Q_i(s)}{Q_{n+1}(s)}", "3.26", ",")
    paper.text("and, since $R_i(0) = 1$,")
    paper.equation(r"\varphi_i(s)", r"\frac{Q_{n+1}(s) - Q_i(s)}{s\, Q_{n+1}(s)}", "3.27")
    audit.transforms(ledger)


def _reliability(paper: Document, ledger: Ledger) -> None:
    paper.section("Model I: reliability")
    paper.paragraph(
        r"""While every $\mu_k$ is positive, $Q_0, \dots, Q_{n+1}$ form a Sturm sequence, so that
        the roots $s_k$ of $Q_{n+1}$ are real, negative and distinct. The residues of (3.27) then
        give Theorem~3.1:"""
    )
    residue = r"\frac{Q_{n+1}(s_k) - Q_i(s_k)}{s_k\, Q_{n+1}'(s_k)}"
    paper.equation("R_i(t)", rf"\sum_{{k=1}}^{{n+1}} {residue}\, e^{{s_k t}}", "3.30")
    example = sr.Group(needed=2, spares=3, failure_rate=1, repair_rate=10)
    chain = sr.BirthDeath.from_group(example)
    top = chain.forward_polynomial(4)
    paper.text(r"For example, $m = 2$, $n = 3$, $\lambda = 1$ and $\mu = 10$ give")
    paper.equation("R_0(t)", sr.reliability(example))
    paper.text(
        """Counting changes of sign along the sequence, in exact arithmetic, puts each root in an
        interval of its own. The digits shown for the roots are certified."""
    )
    roots, intervals = top.roots(digits=40), top.isolate_roots()
    weight = (top.expr - 1) / (s * top.expr.diff(s))
    rows = [
        (
            str(k + 1),
            f"$({low}, {high}]$",
            inline(shown),
            inline(weight.subs(s, roots[k]).evalf(6)),
        )
        for k, ((low, high), shown) in enumerate(zip(intervals, top.roots(10), strict=True))
    ]
    paper.table("cccc", ("$k$", "Interval", "Root $s_k$", "Coefficient of $e^{s_k t}$"), rows)

    basis = r"$m = 2$, $n = 3$, $\lambda = 1$, $\mu = 10$"
    distinct = [
        (f"$Q_{k}$", sympy.Poly(q, s).sqf_part().count_roots(None, 0) == k and at_zero(q) != 0)
        for k in range(1, 5)
        for q in [chain.forward_polynomial(k).expr]
    ]
    ledger.statement("Distinct negative roots", distinct, basis)
    cases = []
    for start in range(4):
        formula = printed.reliability(top.expr, chain.forward_polynomial(start).expr, roots)
        derived = sr.reliability(group(2, 3, start))
        for time in (1, 10, 100):
            value = derived.evaluate(time, {lam: 1, mu: 10}, digits=35)
            cases.append((f"$i = {start}$, $t = {time}$", formula.subs(t, time), value))
    ledger.instances("(3.30)", cases, f"{basis}; to $10^{{-30}}$", tolerance="1e-30")


def _moments(paper: Document, ledger: Ledger) -> None:
    model = General(2)
    paper.section("Model I: mean and variance")
    paper.paragraph(
        r"""Every $Q_k(0)$ is 1, which is (3.33), so the mean time from $k$ to $k + 1$ is
        $T_{k+1,k} = Q_{k+1}'(0) - Q_k'(0)$. The recurrence for $Q_k$ turns this into
        $\lambda_k T_{k+1,k} = 1 + \mu_k T_{k,k-1}$, whose first terms are"""
    )
    step = model.chain.mean_passage_time
    paper.equations([(f"T_{{{k + 1},{k}}}", step(k, k + 1)) for k in range(3)], "3.32")
    paper.text("Unrolling it, and adding the steps from $i$ to $n + 1$, gives Theorem~3.2:")
    up, down = sympy.IndexedBase("lambda"), sympy.IndexedBase("mu")
    general = sr.BirthDeath.mttf_formula(lambda k: up[k], lambda k: down[k], n, i)
    paper.equation("T_{i+1}", general, "3.31, 3.35")
    paper.text(
        r"""The factor $1/\lambda_{k-l}$ is missing for $l > 0$ in the copy we read. For identical
        units the products are ratios of factorials:"""
    )
    paper.equation("T_{i+1}", identical_mean(n), "3.34")
    paper.text("Kodama leaves it there, but the double sum reduces to two single ones:")
    paper.equation("T_{i+1}", sr.mttf(group(m, n, i)))
    paper.text(
        r"""The relative improvement $\Delta T_{h+1,r+1}$ of Theorem~3.3 is the mean with $r$ spares
        over the mean with $h$. In general it is the ratio (3.36) of two sums (3.35), each with its
        own rates, since the number of spares changes every $\lambda_k$. For identical units,"""
    )
    paper.equation(r"\Delta T_{h+1,r+1}", identical_mean(r) / identical_mean(h), "3.37")
    paper.paragraph(
        r"""The second moment is $-2\varphi_i'(0)$, which is (3.38). Put $A_k = Q_k'(0)$, and let
        $B_{i+1}^n$ be the derivative of $(Q_{n+1} - Q_i)/s$ at 0. Differentiating (3.27) gives"""
    )
    paper.equation("E_{i+1}(T^2)", "2(T_{i+1} A_{n+1} - B_{i+1}^n)", "3.39", ",")
    paper.text("and hence Theorem~3.4:")
    paper.equation("V_{i+1}", "T_{i+1}(2A_{n+1} - T_{i+1}) - 2B_{i+1}^n", "3.42")
    paper.text("With general rates, $n = 1$ and $i = 0$,")
    paper.equations(_variance_terms(General(1).chain, General(1).group(0)), "3.40", ",")
    paper.text("and with identical units, $m = 1$, $n = 2$ and $i = 0$,")
    paper.equations(_variance_terms(sr.BirthDeath.from_group(group(1, 2)), group(1, 2)), "3.41")
    audit.moments(ledger)
    for number, start in ((1, 1), (2, 0)):
        _example_of_model_1(paper, ledger, number, start)


def _variance_terms(chain: sr.BirthDeath, model: sr.Group) -> list[tuple[str, Any]]:
    top = chain.forward_polynomial(chain.spares + 1).expr
    return [
        (f"A_{chain.spares + 1}", at_zero(top, 1)),
        (f"B_1^{chain.spares}", at_zero((top - 1) / s, 1)),
        ("V_1", sr.variance(model)),
    ]


def _example_of_model_1(paper: Document, ledger: Ledger, number: int, start: int) -> None:
    pair = group(1, 1, start)
    Q = [sr.BirthDeath.from_group(pair).forward_polynomial(k).expr for k in range(3)]
    low, high = sorted(sympy.roots(Q[2], s), key=lambda root: root.subs({lam: 1, mu: 1}))
    shown = {
        "Q_1": ("Q_1(s)", Q[1]),
        "Q_2": ("Q_2(s)", Q[2]),
        "quotient": (f"(Q_2 - Q_{start})/s", RationalFunction((Q[2] - Q[start]) / s).expr),
        "reliability": (f"R_{start}(t)", sr.reliability(pair)),
        "mttf": (f"T_{start + 1}", sr.mttf(pair)),
        "improvement": (r"\Delta T_{12}", sr.improvement(pair)),
        "variance": (f"V_{start + 1}", sr.variance(pair)),
    }
    paper.subsection(f"Example {number}")
    paper.paragraph(
        r"""One unit and its spare start with one of them in repair: $m = n = 1$ and $i = 1$.
        The improvement is over a single new unit, whose mean life is $1/\lambda$."""
        if start
        else "The same pair starts with both units working, so that $i = 0$:"
    )
    paper.equations(row for key, row in shown.items() if start or not key.startswith("Q"))
    roots = {"s_1": ("s_1", high), "s_2": ("s_2", low)}
    hyperbolic = (rf"R_{start}(t) \text{{ by }} \cosh, \sinh", sr.reliability(pair))
    _enter(ledger, number, {"Q_0": ("Q_0(s)", Q[0]), **shown, **roots, "hyperbolic": hyperbolic})


def _enter(ledger: Ledger, number: int, derived: dict[str, tuple[str, Any]]) -> None:
    for key, formula in printed.EXAMPLES[number].items():
        label, value = derived[key]
        remark = _REMARKS.get((number, key), "")
        ledger.formula(f"Example {number}, ${label}$", formula, value, remark)


def _model_2(paper: Document, ledger: Ledger) -> None:
    paper.section("Model II")
    paper.paragraph(
        r"""Now only the $m$ units at work are watched. A spare that fails while it waits is never
        repaired. In state $(i, j)$, $j$ units have failed and $i$ of them are in repair. The chain
        moves to $(i + 1, j + 1)$ at rate $m\lambda$, to $(i, j + 1)$ at rate $(n - j)\lambda$ and
        to $(i - 1, j - 1)$ at rate $i\mu$, and the system fails at $j = n + 1$. The recurrences
        (4.8) to (4.28) are corrupt in the copy we read, so we work from the chain and do not
        judge them.
        We index the transform, the mean and the variance by the starting state. The backward
        equations are"""
    )
    paper.equation(
        r"\bigl(s + (m + n - j)\lambda + i\mu\bigr)\varphi_{i,j}",
        r"1 + m\lambda\varphi_{i+1,j+1} + (n - j)\lambda\varphi_{i,j+1} + i\mu\varphi_{i-1,j-1}",
        end=",",
    )
    paper.text(
        r"""with $\varphi_{i,n+1} = 0$. Then $T_{i,j} = \varphi_{i,j}(0)$ and
        $V_{i,j} = -2\varphi_{i,j}'(0) - T_{i,j}^2$. The number $j - i$ of lost spares never falls,
        so the equations are solved one value of it at a time. For $m = 1$ and $n = 2$ the means
        from all six states are"""
    )

    def model(size: int, i: int, j: int) -> sr.Group:
        return group(1, size, i, undetected=j - i, detection="active")

    audit.unwatched(ledger)
    starts = [(j - lost, j) for lost in (2, 1, 0) for j in range(2, lost - 1, -1)]
    paper.equations((f"T_{{{a},{b}}}", sr.mttf(model(2, a, b))) for a, b in starts)
    paper.text("From the state with one spare lost, and nothing in repair,")
    lost = model(2, 0, 1)
    paper.equations([(r"\varphi_{0,1}(s)", sr.laplace(lost)), ("V_{0,1}", sr.variance(lost))])
    paper.text("For a new system, the second spare improves the mean by the factor")
    paper.equation(r"\Delta T_{23}", sr.improvement(model(2, 0, 0)))
    for number, start, prose in (
        (3, 1, r"The pair $m = n = 1$ starts in $(1, 1)$. Unlike Model~I, it has a double pole:"),
        (4, 0, "The same pair starts new, in $(0, 0)$:"),
    ):
        pair, index = model(1, start, start), f"_{{{start},{start}}}"
        shown = {
            "laplace": (rf"\varphi{index}(s)", sr.laplace(pair)),
            "reliability": (f"R{index}(t)", sr.reliability(pair)),
            "mttf": (f"T{index}", sr.mttf(pair)),
            "improvement": (r"\Delta T_{12}", sr.improvement(pair)),
            "variance": (f"V{index}", sr.variance(pair)),
        }
        paper.subsection(f"Example {number}")
        paper.paragraph(prose)
        paper.equations(shown.values())
        _enter(ledger, number, shown)


def _no_repair(paper: Document, ledger: Ledger) -> None:
    paper.section("No repair")
    paper.paragraph(
        r"""Without repair the time to failure is a sum of independent exponential stays. If their
        rates all differ, partial fractions give the coefficient of $e^{-\lambda_k t}$ as the
        product of $\lambda_l/(\lambda_l - \lambda_k)$ over $i \le l \le n$ with $l \ne k$. For
        $n = 2$ and $i = 0$,"""
    )
    paper.equation("R_0(t)", sr.reliability(sr.Group(failure_rates=General(2).up)), "5.1", ",")
    paper.text(r"""and for any number of identical units it is a binomial law, which Kodama prints
        multiplied out into exponentials:""")
    paper.equation("R_i(t)", sr.reliability(group(m, n, i, repair_rate=0)), "5.2")
    audit.unrepaired(ledger)
