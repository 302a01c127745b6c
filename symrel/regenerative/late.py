"""Values at a late time, from the transform's dominant pole, with a proved bound on the rest.

The system starts in a state that it leaves at a rate λ, and soon returns or fails. If H is the
transform of the time away and G that of what counts meanwhile, the value's transform is
(e + λG) / D, with D = s + λ(1 - H). To the right of -a, |H| is at most H(-a). So if λ is small
beside a, D has just one root there (Rouché), and the rest of the value is below a multiple of
exp(-at).
"""

from __future__ import annotations

from fractions import Fraction

from flint import arb, arb_mat, ctx

from symrel.algebra.balls import is_accurate, precisions, to_ball
from symrel.budget import beyond, require
from symrel.model.arithmetic import Value, sign
from symrel.model.laws import Gamma
from symrel.regenerative import balls, sums
from symrel.regenerative.form import Regenerations

_WHAT = "a value from the dominant pole alone"


def applies(form: Regenerations, quantity: str) -> bool:
    home, earnings = form.nodes[form.entries[0]], sums.earnings_of(form, quantity)
    is_simple = len(form.chain.start) == 1 and not home.clocks and home.total != 0
    is_positive = all(sign(x) == 1 for x in earnings.rates.values())
    away = [form.nodes[i] for i in form.entries[1:] if i != form.graph.failed]
    is_simple &= bool(away) and all(node.clocks or node.total != 0 for node in away)
    return is_simple and is_positive and quantity != "total_reward" and balls.is_proved(form)


class _Excursions:
    def __init__(self, form: Regenerations, quantity: str) -> None:
        self._form, self._earnings = form, sums.earnings_of(form, quantity)
        self._away = [k for k, i in enumerate(form.entries) if k and i != form.graph.failed]
        home = form.nodes[form.entries[0]]
        self.rate = to_ball(home.total)
        self.at_home = to_ball(self._earnings.rates.get(form.entries[0], Fraction(0)))
        self._first = {form.place[j]: to_ball(q) for j, q in home.exits.items()}

    def at(self, s: arb) -> tuple[arb, arb]:
        """λH and λG; not finite unless the sums over all excursions converge."""
        periods, place = balls.periods_at(self._form, s), {k: n for n, k in enumerate(self._away)}
        matrix, right = arb_mat(len(place), len(place), 1), arb_mat(len(place), 3)
        for k, n in place.items():
            for j in periods[k].ends.keys() & place.keys():
                matrix[n, place[j]] -= periods[k].ends[j]
            right[n, 0], right[n, 2] = periods[k].ends.get(0, 0), 1
            right[n, 1] = periods[k].earned(self._earnings, to_ball) or 0
        found = matrix.solve(right, nonstop=True)
        # A positive x with x - Kx = 1 shows that the powers of K add up.
        if not all(found[n, 2] > 0 for n in place.values()):
            return arb.nan(), arb.nan()
        first = [(place[k], q) for k, q in self._first.items() if k in place]
        back, earned = (sum((q * found[n, j] for n, q in first), arb(0)) for j in (0, 1))
        return back, earned

    def below(self, s: arb) -> arb:
        return s + self.rate - self.at(s)[0]


def _reach(form: Regenerations) -> arb:
    """Every period's transform converges to the right of minus this."""
    stays = [stay for stays in form.stays[1:] for stay in stays]
    rates = [form.nodes[x.states[0]].total for x in stays if not x.race.laws]
    for law in (law for stay in stays for law in stay.race.laws):
        rates.append((law.shape if isinstance(law, Gamma) else 4) / law.average())
    return min((to_ball(x).lower() for x in rates if x != 0), default=arb(0))


def _value(form: Regenerations, quantity: str, time: arb) -> tuple[arb, arb]:
    """The pole's term, and a bound on the rest."""
    away, a = _Excursions(form, quantity), (_reach(form) * 0.73).mid()
    for _ in range(6):
        back, earned = away.at(-a)
        if (b := away.rate + back) < a / 2:
            break
        a = (a * 0.61).mid()
    else:
        return arb.nan(), arb.nan()
    # D is concave, and Newton's method finds its root; the signs beside that prove it.
    step, root = arb(2) ** (-ctx.prec // 4) * a, arb(0)
    for _ in range(ctx.prec.bit_length() * (quantity == "reliability")):
        value = away.below(root)
        slope = (away.below((root + step).mid()) - value) / step
        root = (root - value / slope).mid()
    points = [(root + k * step**2 / a).mid() for k in (-1, 1)]
    points = [(root - step).mid(), *points, (root + step).mid()]
    values = list(map(away.below, points))
    if not (values[1] < 0 < values[2] and points[0] > -a):
        return arb.nan(), arb.nan()
    slope = ((values[1] - values[0]) / (points[1] - points[0])).union(
        (values[3] - values[2]) / (points[3] - points[2])
    )
    weight = away.at_home + away.at(points[1])[1].union(away.at(points[2])[1])
    spread = b / (a - b)
    rest = (spread * away.at_home + earned * (1 / slope + spread)) * (-a * time).exp()
    return weight / slope * (points[1].union(points[2]) * time).exp(), rest


def enclose(form: Regenerations, quantity: str, time: Value, bits: int) -> arb:
    """For a form to which the method `applies`. Raises `LimitError` if the time is too early."""
    require("work", 3e6 * len(form.nodes) ** 3, _WHAT)
    is_risk = quantity == "unreliability"
    for precision in precisions(3 * bits + 200)[:4]:
        with ctx.workprec(precision):
            found, rest = _value(form, "reliability" if is_risk else quantity, to_ball(time))
            found = 1 - found if is_risk else found
            if is_accurate(whole := found + arb(0, 1) * rest, bits):
                return whole
            if is_accurate(found, bits + 2) or not found.is_finite():
                break
    raise beyond("work", _WHAT)
