"""Section 4 of Abe's flow paper: the renewal equation, its solution R_0, and the errors."""

from __future__ import annotations

import numpy as np
import sympy
from sympy import Rational, exp, log

import symrel as sr
from derivations.abe_flow_models import DEMAND, bridge
from derivations.document import Document
from derivations.ledger import Ledger
from derivations.numerics import curve, number, panels, scientific, transform
from symrel.algebra import RationalFunction

s, t = sr.s, sr.t
rho: sympy.Symbol = sr.rates("rho")
SMALL = Rational(1, 10**4)


def renewal(paper: Document, ledger: Ledger) -> None:
    unit = {"failure_rate": rho, "repair_rate": 1}
    new, down = (
        sr.System(paths=[[1], [2]], defaults=unit | {"initially": x}) for x in ("working", "failed")
    )
    pair = sr.FlowSystem({"u": unit | {"count": 2, "capacity": 1}}, demand=[(1, 1)])
    steady = sympy.factor(sr.FlowAnalysis(pair).step_rate(0))
    intensities = [sr.pi_1(x).expr.diff(t) for x in (new, down)]
    psi = [_by_exponentials(x - steady) for x in intensities]
    paper.section("The renewal equation")
    paper.paragraph(
        r"""Let $P$ be the law of the first failure, and $Q$ the intensity of all failures when the
        units run on. A failure is either the first or follows it, so $Q = P + P * Q_+$, where
        $Q_+$ starts from the state that the first failure leaves. This is (23). Each intensity is
        the stationary one, $Q_0$, plus a passing deviation $\psi$. All of them have closed forms
        when two units of rates $\rho$ and 1 meet a constant demand for one, since every failure
        then leaves the same state:"""
    )
    paper.equation("Q_0", steady, "25", ",")
    paper.equation(r"\psi(t)", psi[0], "27", ",")
    paper.equation(r"\psi_+(t)", psi[1], "24")
    paper.text(
        r"""Putting these into (23) gives (28), and with $P = 1 - R$ the equation (32),
        $-R' = Q_0 R + \omega$. Its disturbance is $\omega = \psi - P * \psi_+$. Without it the
        solution is $R_0 = e^{-Q_0 t}$, and the error $\Theta = R - R_0$ of (44) is the response
        (46) to $\omega$. Their transforms are"""
    )
    lasts = sr.laplace(new).expr
    first, deviations = 1 - s * lasts, [transform(x) for x in psi]
    omega = RationalFunction(first - steady * lasts).expr
    theta = RationalFunction(lasts - 1 / (s + steady)).expr
    paper.equation(r"\omega^*(s)", sympy.factor(omega), "30", ",")
    paper.equation(r"\Theta^*(s)", r"-\frac{\omega^*(s)}{s + Q_0}", "46")
    whole, after = (x + steady / s for x in deviations)
    printed = deviations[0] - first * deviations[1]
    for place, one, other in (
        ("(23)", first + first * after, whole),
        ("(25)", steady, sr.failure_frequency(new).expr),
        ("(28), (30), (32)", printed, omega),
        ("(44), (46)", -printed / (s + steady), theta),
    ):
        ledger.instances(place, [("", one, other)], r"two units, constant demand, any $\rho$")

    paper.text(
        r"""Let $\Psi$ of (33) be the larger of the integrals of $|\psi|$ and $|\psi_+|$. It is of
        the order of $\rho$, and twice it bounds both the integral of $|\omega|$ and the error:"""
    )
    exact, rows, orders, disturbances, errors = sr.reliability(new).expr, [], [], [], []
    for power in (1, 2, 3):
        point, where = {rho: Rational(1, 10**power)}, rf"$\rho = 10^{{-{power}}}$"
        edges = np.append(0, np.geomspace(1e-4, 20 / float(steady.subs(point)), 600))
        *sizes, total = (
            panels(curve(abs(x.subs(point))), edges) for x in (*psi, exact.diff(t) + steady * exact)
        )
        worst = float(abs(curve((exact - exp(-steady * t)).subs(point))(edges)).max())
        rows.append([f"$10^{{-{power}}}$", *map(scientific, (max(sizes), total, worst))])
        orders.append((where, max(sizes), point[rho]))
        disturbances.append((where, total, 2 * max(sizes)))
        errors.append((where, worst, 2 * max(sizes)))
    paper.table("rrrr", [r"$\rho$", r"$\Psi$", r"$\int |\omega|$", r"$\max |\Theta|$"], rows)
    basis = "two units, constant demand, three rates"
    ledger.inequality("(34)", orders, rf"$\Psi \le \rho$; {basis}")
    ledger.inequality("(35)", disturbances, basis)
    ledger.inequality("Proposition 10, (47)", errors, basis)


def _by_exponentials(formula: sympy.Expr) -> sympy.Expr:
    x = sympy.Dummy("x", positive=True)
    found = sympy.Poly(sympy.cancel(sympy.simplify(formula.subs(t, -log(x) / (1 + rho)))), x)
    return sum(sympy.factor(c) * exp(-k * t * (1 + rho)) for (k,), c in found.terms())


def solution(paper: Document, ledger: Ledger) -> None:
    model = bridge(SMALL)
    analysis, stepwise = sr.FlowAnalysis(model), sr.stepwise_reliability(model)
    rates, rise = [analysis.step_rate(k) for k in range(3)], analysis.rise_probability(1)
    paper.paragraph(
        r"""On the bridge a whole period multiplies $R_0$ by $(1 - \pi_1) e^{-24 \Lambda_I}$, which
        is (36). The copy we read has $\Lambda_1$ there, and in (45), for the average $\Lambda_I$.
        The exact chain tells the two apart. These are the risks over the first days:"""
    )
    average, exact = number(sr.class_one_rate(model)), sr.reliability(model)
    rows, printed, mended = [], [], []
    for c in (1, 10, 100):
        where = rf"$1 - R_0({24 * c})$, $\lambda = 10^{{-4}}$"
        wrong, right = (1 - (exp(-24 * x) * (1 - rise)) ** c for x in (rates[1], average))
        found = 1 - number(stepwise, 24 * c)
        rows.append([str(c), *map(scientific, (1 - number(exact, 24 * c), found, wrong.evalf(30)))])
        printed.append((where, wrong.evalf(5), found.evalf(5)))
        mended.append((where, right.evalf(30), found))
    paper.table("rrrr", ["Days", "Exact", r"With $\Lambda_I$", r"With $\Lambda_1$"], rows)
    remark = r"Here and in (45), $\Lambda_1$ must be the average $\Lambda_I$."
    ledger.instances("(36)", printed, "three times", remark, "1e-9")
    ledger.instances("(36), mended", mended, "three times, 25 decimals", tolerance="1e-25")

    # Within a step, (38) is the solution of (40): a jump at its start, and then a steady decay.
    cases = []
    for k, start in enumerate((240, 248, 258)):
        for lag in (Rational(1, 1000), Rational(5)):
            ratio = number(stepwise, str(start + lag)) / number(stepwise, start)
            formula = exp(-rates[k] * lag) * (1 - rise if k == 1 else 1)
            cases.append((f"$t = {start + lag}$", formula.evalf(30), ratio))
    basis = "two times in each step, 25 decimals"
    ledger.instances("Proposition 9, (38) to (41)", cases, basis, tolerance="1e-25")

    once = bridge(SMALL, sr.Demand(DEMAND, periodic=False))
    rise = sr.FlowAnalysis(once).rise_probability(1)
    risks = [1 - number(f(once), 24) for f in (sr.stepwise_reliability, sr.reliability)]
    paper.text(
        rf"""Remark~14 keeps the product when the demand does not repeat. The look-back then stops
        at time 0. For a single day of the bridge's demand it gives the risk {scientific(risks[0])},
        against the exact {scientific(risks[1])}. The gap is the new units' head start, which
        $\Theta$ allows for."""
    )
    hazard = sum(hours * x for (hours, _), x in zip(DEMAND, rates, strict=True))
    cases = [("one day", (1 - (1 - rise) * exp(-hazard)).evalf(30), risks[0])]
    ledger.instances("Remark 14", cases, "one day, 25 decimals", tolerance="1e-25")


def exponential(paper: Document, ledger: Ledger) -> None:
    paper.section("The exponential law")
    paper.paragraph(
        r"""$R_0$ differs from $e^{-\Lambda t}$ in three ways: $1 - \pi_k$ stands for $e^{-\pi_k}$
        in each period (50), the rises of the last period are not spread evenly (51), and nor are
        its steps (52). Each is of the order $\lambda^2$ while $\Lambda t$ is bounded. The true $R$
        is farther off, by the order $\lambda$. Here $t$ is 8 hours into the day nearest to
        $1/\Lambda$:"""
    )
    rows, near, far, uneven = [], [], [], []
    for power in (3, 4, 5):
        small, where = Rational(1, 10**power), rf"$\lambda = 10^{{-{power}}}$"
        model = bridge(small)
        time = 24 * round(1 / number(sr.averaged_rate(model)) / 24) + 8
        exact, steps, smooth = (
            number(f(model), int(time))
            for f in (sr.reliability, sr.stepwise_reliability, sr.exponential_reliability)
        )
        leading = exp(-number(sr.asymptotic_rate(model)) * time).evalf(30)
        gaps = [(steps - smooth) / small**2, (exact - smooth) / small, (exact - leading) / small]
        rows.append([f"$10^{{-{power}}}$", str(time), *(f"${float(x):.3f}$" for x in gaps)])
        near.append((where, abs(gaps[0]), 100))
        far += [(where, abs(x), 20) for x in gaps[1:]]
        analysis = sr.FlowAnalysis(model)
        rates = [analysis.step_rate(k) for k in range(3)]
        lead = 8 * (rates[0] - number(sr.class_one_rate(model)))
        uneven.append((where, abs(lead), 24 * max(rates)))
    head = [r"(R_0 - e^{-\Lambda t})/\lambda^2", r"(R - e^{-\Lambda t})/\lambda"]
    head = [r"\lambda", "t", *head, r"(R - e^{-\Lambda^0 t})/\lambda"]
    paper.table("rrrrr", [f"${x}$" for x in head], rows)
    ledger.inequality("(48), (49)", near, r"error below $100\lambda^2$, three rates")
    ledger.inequality("(52)", uneven, r"below $T \max \Lambda_k$, three rates")
    ledger.inequality("(53)", far, r"error below $20\lambda$, three rates")

    twice = bridge(Rational(1, 100), sr.Demand([(8, 30), (4, 55), (6, 40), (6, 55)]))
    analysis = sr.FlowAnalysis(twice)
    chances = [analysis.rise_probability(k) for k in analysis.rises]
    kept, spread = sympy.prod(1 - x for x in chances), exp(-24 * number(sr.class_two_rate(twice)))
    middle = exp(sum(log(1 - x) + x for x in chances)).evalf(30)
    ratio = number(sr.stepwise_reliability(twice), 24) / number(
        sr.exponential_reliability(twice), 24
    )
    where = r"$R_0(T) e^{\Lambda T}$ with two rises a day and $\lambda = 1/100$"
    cases = [(where, (kept / spread ** len(chances)).evalf(7), ratio.evalf(7))]
    remark = r"The divisor $\exp(-\Lambda_{II} T)$ must stand once, outside the product over $K$."
    ledger.instances("(50), first member", cases, "two rises a day", remark, "1e-6")
    cases = [(where, middle, ratio)]
    ledger.instances("(50), second member", cases, "two rises a day", tolerance="1e-25")
