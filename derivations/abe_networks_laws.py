"""Abe's integrals for one unit under general laws, (4.8)-(4.30) and (7.3)-(7.8), by quadrature.

The integrals share nothing with symrel's renewal solver, which gives the other side.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy
from numpy.polynomial import Chebyshev

import symrel as sr
from derivations.document import Document
from derivations.ledger import Ledger
from derivations.numerics import Curve, Floats, integral

EARLY, LATE = 0.75, 1.5
LAWS = {"life": "weibull(2, 1)", "repair": "erlang(stages=2, mean=1)"}
_BASIS, _TOLERANCE = "Weibull life, Erlang repair; 8 decimals", "1e-8"
Kernel = Callable[[str, Floats], Floats]


def f(x: Floats) -> Floats:
    return 2 * x * np.exp(-(x**2))


def alive(x: Floats) -> Floats:
    return np.exp(-(x**2))


def g(x: Floats) -> Floats:
    return 4 * x * np.exp(-2 * x)


def unmended(x: Floats) -> Floats:
    return (1 + 2 * x) * np.exp(-2 * x)


def _convolved(a: Curve, b: Curve) -> Curve:
    return Chebyshev.interpolate(
        lambda t: integral(lambda x: a(x) * b(t - x), 0, t), 28, domain=[0, LATE]
    )


def _renewed(density: Curve, last: Curve) -> Curve:
    """`last` after any number of cycles with this density. Twenty never fit in the time."""
    found = last
    for _ in range(20):
        found = _sum(last, _convolved(density, found))
    return found


def _sum(a: Curve, b: Curve) -> Curve:
    return lambda x: a(x) + b(x)


def _then(density: Curve, start: Floats, after: Curve) -> Floats:
    """What began at `start` ends between the two times, and `after` runs on from there."""
    return integral(lambda x: density(x - start) * after(LATE - x), EARLY + 0 * start, LATE)


def _derived(unit: sr.RenewalProcess, events: str) -> float:
    return float(str(unit.probability(events, *(EARLY, LATE)[: len(events)], digits=10)))


def _enter(
    ledger: Ledger, place: str, cases: list[tuple[str, Floats, float]], why: str = ""
) -> None:
    shown = [(f"${x}$", sympy.Float(float(a), 10), sympy.Float(b, 10)) for x, a, b in cases]
    ledger.instances(place, shown, _BASIS, why, _TOLERANCE)


def repaired(paper: Document, ledger: Ledger) -> None:
    paper.subsection("General laws")
    paper.paragraph(
        r"""Let the life have the law $F$ and the repair $G$, and write $*$ for convolution. Then
        $H = \sum_{k \ge 0} (F * G)^{*k}$ counts the lives begun. Splitting at the last of them,"""
    )
    paper.equation(
        "P(I_t)", r"H * f, \qquad P(C_t) = H * \bar F, \qquad P(D_t) = H * f * \bar G", "4.8--4.10"
    )
    paper.text(
        r"""Call these $N_E(t)$ for the event $E$, and let $B_E$ be the same from a repair that
        begins at 0: $g * N_E$, or $H * \bar G$ for $D$. Given the state at time $u$, and the time
        $v$ at which it began, what follows is"""
    )
    ends = r"\int_u^t {}(x - v)\, {}_E(t - x)\, dx"
    paper.equation(r"P(E_t \mid I_u)", "B_E(t - u)", "4.26", ",")
    paper.equation(
        r"\bar F(u - v)\, P(E_t \mid C_u, v)", "a_E(t - v) + " + ends.format("f", "B"), "4.27", ","
    )
    paper.equation(
        r"\bar G(u - v)\, P(E_t \mid D_u, v)", "b_E(t - v) + " + ends.format("g", "N"), "4.28"
    )
    paper.text(
        rf"""Here $a_I = f$, $a_C = \bar F$, $b_D = \bar G$, and the others are 0. Averaging over
        $v$, as in (4.29) and (4.30), gives the nine joint chances (4.17) to (4.19). For a Weibull
        life of shape 2 and scale 1, an Erlang repair of two stages and mean 1, $u = {EARLY}$ and
        $t = {LATE}$, they are"""
    )
    cycle, unit = _convolved(f, g), sr.RenewalProcess(sr.Component(**LAWS))
    lasts = {"I": f, "C": alive, "D": _convolved(f, unmended)}
    new = {x: _renewed(cycle, last) for x, last in lasts.items()}
    broken = {x: _convolved(g, new[x]) for x in "IC"} | {"D": _renewed(cycle, unmended)}
    renewals, now = _renewed(cycle, cycle), np.array(EARLY)

    def joint(first: str, x: str) -> Floats:
        def up(v: Floats) -> Floats:
            return (x != "D") * lasts[x](LATE - v) + _then(f, v, broken[x])

        def down(v: Floats) -> Floats:
            return (x == "D") * unmended(LATE - v) + _then(g, v, new[x])

        if first == "I":
            return new["I"](now) * broken[x](LATE - now)
        if first == "C":  # H has an atom at 0
            return up(0 * now) + integral(lambda v: renewals(v) * up(v), 0, EARLY)
        return integral(lambda v: new["I"](v) * down(v), 0, EARLY)

    _table(paper, unit)
    for place, x in zip(("(4.8)", "(4.9)", "(4.10)"), "ICD", strict=True):
        _enter(ledger, place, [(f"P({x}_u)", new[x](now), _derived(unit, x))])
    places = ("(4.17), (4.26)", "(4.18), (4.27), (4.29), (4.30)", "(4.19), (4.28)")
    for place, a in zip(places, "ICD", strict=True):
        _enter(
            ledger, place, [(f"P({a}_u {b}_t)", joint(a, b), _derived(unit, a + b)) for b in "ICD"]
        )


def _table(paper: Document, unit: sr.RenewalProcess) -> None:
    rows = [[f"${a}_u$", *(f"{_derived(unit, a + b):.7f}" for b in ("", *"ICD"))] for a in "ICD"]
    paper.table("lrrrr", ["", "Alone", "and $I_t$", "and $C_t$", "and $D_t$"], rows)


def spared(paper: Document, ledger: Ledger) -> None:
    paper.paragraph(
        r"""Under general laws a fresh start follows the last when both the life and the repair have
        ended, so the time between them has the law $FG$. With $J = \sum_{k \ge 0} (FG)^{*k}$,"""
    )
    paper.equations(
        [
            ("P(I_t)", r"f * J * (f \bar G)"),
            ("P(C_t)", r"\bar F + f * J * \bar F"),
            ("P(D_t)", r"f * J * (F \bar G)"),
        ],
        "7.3--7.5",
    )
    paper.text(
        r"""From $I_u$ or $D_u$ the next fresh start is the end of the repair, which gives (7.6) and
        (7.8). From $C_u$, with the last one at $v$, it comes by the time $x$ with the chance
        $F(x - u \mid u - v)\, G(x - v)$. The second factor is what (7.7) lacks. The laws and times
        of Section~2 give"""
    )
    unit = sr.RenewalProcess(sr.Component(**LAWS, spares=1))
    _table(paper, unit)

    def cycle(x: Floats) -> Floats:
        return f(x) * (1 - unmended(x)) + (1 - alive(x)) * g(x)

    lasts: dict[str, Curve] = {
        "I": lambda x: f(x) * unmended(x),
        "C": alive,
        "D": lambda x: (1 - alive(x)) * unmended(x),
    }
    fresh = {x: _renewed(cycle, last) for x, last in lasts.items()}
    starts, now = _renewed(cycle, f), np.array(EARLY)

    def from_down(x: str, v: Floats) -> Floats:
        return (x == "D") * unmended(LATE - v) + _then(g, v, fresh[x])

    def as_printed(x: str, v: Floats) -> Floats:
        return (x == "C") * alive(LATE - v) + _then(f, v, fresh[x])

    def mended(x: str, v: Floats) -> Floats:
        before = 1 - alive(EARLY - v)  # the lives that ended before the first time are left out
        waiting = lasts[x](LATE - v) - (x == "D") * before * unmended(LATE - v)
        return waiting + _then(cycle, v, fresh[x]) - before * _then(g, v, fresh[x])

    def averaged(kernel: Kernel, x: str, weight: Curve = np.ones_like) -> Floats:
        return integral(lambda v: starts(v) * weight(EARLY - v) * kernel(x, v), 0, EARLY)

    for place, x in zip(
        ("(7.3), general laws", "(7.4)", "(7.5), general laws"), "ICD", strict=True
    ):
        found = _convolved(starts, lasts[x])(now) + (x == "C") * alive(now)
        _enter(ledger, place, [(f"P({x}_u)", found, _derived(unit, x))])
    weights: dict[str, Curve] = {"I": f, "D": lambda x: 1 - alive(x)}
    for place, (a, weight) in zip(("(7.6)", "(7.8)"), weights.items(), strict=True):
        cases = [
            (f"P({a}_u {b}_t)", averaged(from_down, b, weight), _derived(unit, a + b))
            for b in "ICD"
        ]
        _enter(ledger, place, cases)
    # During the very first life the spare is whole, and there the print is right.
    cases = [
        (f"P(C_u {b}_t)", as_printed(b, 0 * now) + averaged(mended, b), _derived(unit, "C" + b))
        for b in "ICD"
    ]
    _enter(ledger, "(7.7), mended", cases)
