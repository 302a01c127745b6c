"""Kodama's general formulas, each set against symrel's results at small sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from math import prod
from typing import Any

import sympy

import symrel as sr
from derivations import kodama_models as models, kodama_printed as printed
from derivations.comparison import same
from derivations.kodama_models import General, at_sizes, at_zero, group, lam, mu
from derivations.ledger import Ledger
from symrel.algebra import RationalFunction

s = sr.s
Check = Callable[[General, int], Iterator[tuple[str, Any, Any]]]

_GENERAL = r"general rates, $n \le 3$"
_IDENTICAL = r"symbolic $\lambda$, $\mu$; $m, n \le 3$"
_SIZES = [(m, n, i) for m, n in product((1, 2, 3), repeat=2) for i in range(n + 1)]
_MISSING = r"Each inner product lacks the factor $1/\lambda_{k-l}$."
_REMARKS = {
    "(3.14), first line": r"The last integral needs ${}^{(2)}R_i$, as in the second line.",
    "(3.18), by $F_i$": r"Here and in (3.8), $F_i(t)$ must be $1 - e^{-(\lambda_i + \mu_i)t}$.",
    "(3.22), transform": r"""The numerator needs ${}^{(3)}\varphi_{i+1}$, not
        ${}^{(2)}\varphi_{i+1}$.""",
    "(3.31), sum": _MISSING,
    "(3.35)": "This repeats the sum in (3.31), and lacks the same factor.",
}


def units(ledger: Ledger) -> None:
    """(2.1), (2.6) and (2.7)."""
    rates = General(2).up
    series = sr.System({k: {"failure_rate": x} for k, x in enumerate(rates)}, paths=[[0, 1, 2]])
    ledger.formula("(2.1)", prod(sympy.exp(-x * sr.t) for x in rates), sr.reliability(series))
    ledger.formula("(2.6)", sympy.exp(-lam * sr.t), sr.reliability(group(1, 0)))
    ledger.formula("(2.7)", 1 - sympy.exp(-mu * sr.t), sr.recovery(group(1, 0, 1)))


def unwatched(ledger: Ledger) -> None:
    """(4.18): with its rates, the transforms from all states meet the backward equations."""
    cases = []
    for m, n in product((1, 2), repeat=2):
        phi = {
            (i, j): sr.laplace(group(m, n, i, undetected=j - i, detection="active")).expr
            for j in range(n + 1)
            for i in range(j + 1)
        }
        for (i, j), own in phi.items():
            fails, seen = (m + n - j) * lam, sympy.Rational(m, m + n - j)
            ahead = seen * phi.get((i + 1, j + 1), 0) + (1 - seen) * phi.get((i, j + 1), 0)
            total = 1 + fails * ahead + i * mu * phi.get((i - 1, j - 1), 0)
            cases.append((f"{_at(m, n, i)}, $j = {j}$", total / (s + fails + i * mu), own))
    ledger.instances("(4.18)", cases, r"symbolic $\lambda$, $\mu$; $m, n \le 2$")


def transforms(ledger: Ledger) -> None:
    """(3.9) to (3.29)."""
    _general(ledger, _renewals, sizes=(1, 2))
    _general(ledger, _transforms)
    cases = [
        (_at(m, n, i), printed.identical_polynomials(m, n)[i + 1], chain.forward_polynomial(i + 1))
        for m, n, i in _SIZES
        for chain in [sr.BirthDeath.from_group(group(m, n))]
    ]
    ledger.instances("(3.29)", cases, _IDENTICAL)


def moments(ledger: Ledger) -> None:
    """(3.31) to (3.42)."""
    _general(ledger, _means)
    means = [(_at(*x), printed.identical_mttf(*x), sr.mttf(group(*x))) for x in _SIZES]
    # The formulas of general size that the document shows must say the same.
    double = models.identical_mean(models.n)
    for shown in (double, sr.mttf(group(models.m, models.n, models.i)).expr):
        means += [
            (_at(m, n, i), printed.identical_mttf(m, n, i), at_sizes(shown, m=m, n=n, i=i))
            for m, n, i in _SIZES
        ]
    ledger.instances("(3.34)", means, _IDENTICAL)
    _general(ledger, _theorem_3_2)
    sums, ratios = [], []
    for m, r, i in _SIZES:
        for h in range(i, r):
            where, derived = f"$m = {m}$, $h = {h}$, $r = {r}$, $i = {i}$", _gain(m, h, r, i)
            above, below = (printed.mttf(*_rates(m, n), i) for n in (r, h))
            sums.append((where, sympy.factor(above / below), derived))
            above, below = (printed.identical_mttf(m, n, i) for n in (r, h))
            shown = at_sizes(double, m=m, n=r, i=i) / at_sizes(double, m=m, n=h, i=i)
            ratios += [(where, above / below, x) for x in (derived, shown)]
    remark = "Both sums are those of (3.35), and lack the same factor."
    ledger.instances("(3.36)", sums, _IDENTICAL, remark)
    ledger.instances("(3.37)", ratios, _IDENTICAL)
    _general(ledger, _second_moments)
    terms = []
    for m, n, i in _SIZES:
        A, B = printed.identical_moment_terms(m, n)
        chain = sr.BirthDeath.from_group(group(m, n))
        top, start = (chain.forward_polynomial(k).expr for k in (n + 1, i))
        terms += [(_at(m, n, i), A[n + 1], at_zero(top, 1))]
        terms += [(_at(m, n, i), B[i], at_zero((top - start) / s, 1))]
    ledger.instances("(3.41)", terms, _IDENTICAL)


def unrepaired(ledger: Ledger) -> None:
    """(5.1) and (5.2)."""
    cases = []
    for n in (1, 2, 3):
        up = General(n).up
        for i in range(n + 1):
            derived = sr.reliability(sr.Group(failure_rates=up, failed=i)).expr
            found = printed.unrepaired(up, i)
            is_finite = not found.has(sympy.zoo, sympy.nan)
            cases.append((f"$n = {n}$, $i = {i}$", is_finite and same(found, derived)))
    remark = r"The product in the denominator must leave out $l = k$; as printed it is zero."
    ledger.statement("(5.1)", cases, _GENERAL, remark)
    shown = sr.reliability(group(models.m, models.n, models.i, repair_rate=0)).expr
    forms = [
        (i, (_at(m, n, i), printed.identical_unrepaired(m, n, i), derived))
        for m, n, i in _SIZES
        for derived in (
            sr.reliability(group(m, n, i, repair_rate=0)),
            at_sizes(shown, m=m, n=n, i=i),
        )
    ]
    basis, remark = _IDENTICAL.replace(r", $\mu$", ""), r"$(m+n)!/k!$ must be $(m+n-i)!/(k-i)!$."
    ledger.instances("(5.2), $i = 0$", [case for i, case in forms if i == 0], basis)
    ledger.instances(
        "(5.2), $i > 0$", [case for i, case in forms if i], basis, f"The factor {remark}"
    )


def _general(ledger: Ledger, check: Check, sizes: tuple[int, ...] = (1, 2, 3)) -> None:
    """Enter every place that `check` yields, for each start of each size."""
    places: dict[str, list[tuple[str, Any, Any]]] = {}
    for model in map(General, sizes):
        for i in range(model.n + 1):
            for place, one, other in check(model, i):
                places.setdefault(place, []).append((f"$n = {model.n}$, $i = {i}$", one, other))
    basis = rf"general rates, $n \le {sizes[-1]}$"
    for place in sorted(places):
        ledger.instances(place, places[place], basis, _REMARKS.get(place, ""))


def _renewals(model: General, i: int) -> Iterator[tuple[str, sympy.Expr, sympy.Expr]]:
    """The renewal equations, transformed term by term."""
    n, up, down = model.n, model.up[i], model.down[i]
    psi, stay = model.chain.passage_transform, model.staying
    whole, lower, upper = stay(i, 0, n), stay(i, 0, i), stay(i, i, n)
    below, rise = (stay(i - 1, 0, i - 1), psi(i - 1, i)) if i > 0 else (0, 0)
    above, fall = (stay(i + 1, i + 1, n), psi(i + 1, i)) if i < n else (0, 0)
    hold = 1 / (s + up + down)

    def tidy(formula: sympy.Expr) -> sympy.Expr:
        return RationalFunction(formula).expr

    yield "(3.9)", hold, stay(i, i, i)
    returns = (down * rise + up * fall) * whole
    yield "(3.13)", hold * (1 + down * below + up * above + returns), whole
    yield "(3.15)", hold * (1 + up * above + up * fall * upper), upper
    yield "(3.16)", hold * (up + down * rise * psi(i, i + 1)), psi(i, i + 1)
    if i > 0:
        first = hold * (1 + down * below)
        yield "(3.14), first line", tidy(first + hold * down * rise * upper), lower
        yield "(3.14), second line", first + hold * down * rise * lower, lower
        yield "(3.17)", hold * (down + up * fall * psi(i, i - 1)), psi(i, i - 1)
        back = tidy(1 - first / lower)  # the return from below that the renewal equation implies
        yield "(3.18), the integrals", hold * down * rise, back
        yield "(3.18), by $F_i$", tidy(down / (up + down) * hold * rise), back


def _transforms(model: General, i: int) -> Iterator[tuple[str, Any, Any]]:
    """Each recurrence gets derived values on its right, and must return the derived left."""
    n, up, down, Q, back = model.n, model.up, model.down, model.forward, model.backward
    psi, stay = model.chain.passage_transform, model.staying
    whole, lower, upper = stay(i, 0, n), stay(i, 0, i), stay(i, i, n)
    # At the two ends the terms for the missing neighbour drop out.
    below, rise = (stay(i - 1, 0, i - 1), psi(i - 1, i)) if i > 0 else (0, 0)
    above, fall = (stay(i + 1, i + 1, n), psi(i + 1, i)) if i < n else (0, 0)
    hold = s + up[i] + down[i]
    both = hold - down[i] * rise - up[i] * fall
    from_below, from_above = hold - down[i] * rise, hold - up[i] * fall
    escape = up[i] * (fall + s * above - 1)

    yield "(3.20), transform", (1 + down[i] * below + up[i] * above) / both, whole
    yield "(3.20), derivative", escape / both, s * whole - 1
    yield "(3.21), transform", (1 + down[i] * below) / from_below, lower
    yield "(3.21), derivative", -up[i] / from_below, s * lower - 1
    misprint = stay(i + 1, 0, i + 1) if i < n else 0
    yield "(3.22), transform", RationalFunction((1 + up[i] * misprint) / from_above), upper
    yield "(3.22), derivative", (escape - down[i]) / from_above, s * upper - 1
    yield "(3.24)", up[i] / from_below, psi(i, i + 1)
    yield "(3.24)", Q[i] / Q[i + 1], 1 - s * lower
    forward = printed.forward_polynomials(up, down)[i + 1]
    yield "(3.25), $Q_i$", forward, model.minor(0, i) / prod(up[: i + 1])
    yield "(3.25), $Q_i$", forward, Q[i + 1]
    yield "(3.26)", -Q[i] / Q[n + 1], s * whole - 1
    yield "(3.27)", (Q[n + 1] - Q[i]) / (s * Q[n + 1]), whole
    if i > 0:
        ups, downs = prod(up[i:]), prod(down[i:])
        closed = (-ups - downs * back[n - i]) / (downs * back[n - i + 1])
        yield "(3.22), derivative", closed, s * upper - 1
        yield "(3.23)", down[i] / from_above, psi(i, i - 1)
        yield "(3.23)", back[n - i] / back[n - i + 1], psi(i, i - 1)
        backward = printed.backward_polynomials(up, down)[n - i + 1]
        yield "(3.25), $Q^i$", backward, model.minor(i, n) / downs
        yield "(3.25), $Q^i$", backward, back[n - i + 1]
    for k in range(i, min(i + 2, n)):  # the two middle members
        cross = Q[k + 1] * back[n - k] - Q[k] * back[n - k - 1]
        yield "(3.26)", -prod(up[k + 1 :]) * Q[i] / (prod(down[k + 1 :]) * cross), s * whole - 1


def _means(model: General, i: int) -> Iterator[tuple[str, Any, Any]]:
    n, up, down, Q = model.n, model.up, model.down, model.forward
    mean, step = sr.mttf(model.group(i)), model.chain.mean_passage_time
    inner = (down[n] * (Q[n] - Q[n - 1]) + up[n] * (Q[n] - Q[i])) / s + Q[n]
    yield "(3.31), limit", at_zero(inner / (up[n] * Q[n + 1])), mean
    yield "(3.31), sum", printed.mttf(up, down, i), mean
    yield "(3.32)", at_zero((Q[i + 1] - Q[i]) / s), step(i, i + 1)
    before = step(i - 1, i) if i else 0
    yield "(3.32)", (1 + down[i] * before) / up[i], at_zero(model.staying(i, 0, i))
    yield "(3.33)", 1, at_zero(Q[i])


def _theorem_3_2(model: General, i: int) -> Iterator[tuple[str, Any, Any]]:
    yield "(3.35)", printed.mttf(model.up, model.down, i), sr.mttf(model.group(i))


def _second_moments(model: General, i: int) -> Iterator[tuple[str, Any, Any]]:
    n, Q = model.n, model.forward
    mean, variance = sr.mttf(model.group(i)).expr, sr.variance(model.group(i)).expr
    A, B = printed.moment_terms(model.up, model.down)
    yield "(3.38)", -2 * at_zero(model.staying(i, 0, n), 1), variance + mean**2
    yield "(3.39)", -2 * (B[i] - mean * A[n + 1]), variance + mean**2
    yield "(3.40)", A[i + 1], at_zero(Q[i + 1], 1)
    yield "(3.40)", B[i], at_zero((Q[n + 1] - Q[i]) / s, 1)
    yield "(3.42)", mean * (2 * A[n + 1] - mean) - 2 * B[i], variance


def _gain(m: int, h: int, r: int, i: int) -> sr.Result:
    return sr.improvement(group(m, r, i), baseline=h)


def _rates(m: int, n: int) -> tuple[list[Any], list[Any]]:
    states = range(n + 1)
    return [(m + n - k) * printed.lam for k in states], [k * printed.mu for k in states]


def _at(m: int, n: int, i: int) -> str:
    return f"$m = {m}$, $n = {n}$, $i = {i}$"
