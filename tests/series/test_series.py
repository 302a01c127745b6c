"""Series from the model, against those of the closed form and against numbers."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import Phase, given, settings, strategies as st

import symrel as sr
from symrel.series import on_chain

lam, mu, tau, q, c, d = sr.rates("lam mu tau q c d")
few = settings(max_examples=12, phases=[Phase.generate])


def by_sympy(expr, small, count):
    """The first terms that are not 0, as the symbol goes to 0."""
    found, rest = 0, sympy.together(expr)
    for _ in range(count):
        if rest == 0:
            break
        above, below = (min(sympy.Poly(x, small).terms()) for x in sympy.fraction(rest))
        term = above[1] / below[1] * small ** (above[0][0] - below[0][0])
        found, rest = found + term, sympy.cancel(rest - term)
    return found


groups = st.builds(
    lambda needed, spares, keys: sr.Group(
        needed=needed, spares=spares, failure_rate=lam, **{"repair_rate": mu} | keys
    ),
    st.integers(1, 2),
    st.integers(1, 2),
    st.sampled_from(
        [
            {},
            {"crews": 1, "standby": "cold"},
            {"coverage": "9/10"},
            {"beta": "1/10", "crews": 1},
            {"failed": 1},
            {"standby": "1/3"},
            {"detection": "active", "standby": "lam/2"},
            {"repair_rate": None},
            {"repair_rate": None, "repair": "erlang(stages=2, mean=1/mu)", "crews": 1},
        ]
    ),
)


@settings(few, max_examples=30)
@given(
    groups,
    st.sampled_from([sr.mttf, sr.variance, sr.pfd, sr.pfh]),
    st.integers(1, 3),
    st.sampled_from([lam, lam, mu]),
)
def test_chains(group, quantity, count, small):
    if small.name in group.symbols:
        found = quantity(group).leading(small, terms=count).expr
        assert sympy.cancel(found - by_sympy(quantity(group).expr, small, count)) == 0


def error(result, count, t=None, **values):
    """How fast the relative error falls as the small symbol, the first of the values, is halved."""
    (name, size), *_ = values.items()
    series, gaps = result.leading(name, terms=count), []
    for x in (Fraction(size), Fraction(size) / 2):
        exact = result.evaluate(t, values | {name: x}, digits=25).value
        gaps.append(abs(series.evaluate(t, values | {name: x}, digits=25).value - exact) / exact)
    return float(sympy.log(gaps[0] / gaps[1], 2))


BRIDGE = [(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)]
REPAIRED = {"failure_rate": lam, "repair_rate": mu}
TESTED = {"failure_rate": lam, "test_interval": tau}


@pytest.mark.parametrize(
    ("quantity", "model", "t"),
    [
        (sr.unreliability, sr.Group(needed=2, spares=2, **REPAIRED), 3),
        (sr.hazard, sr.Group(needed=1, spares=1, **REPAIRED), 3),
        (sr.mean_unavailability, sr.Group(needed=1, spares=1, crews=1, **REPAIRED), 3),
        (sr.unavailability, sr.Network(BRIDGE, terminals=[1, 4], defaults=REPAIRED), 3),
        (sr.mean_down_time, sr.Network(BRIDGE, terminals=[1, 4], defaults=REPAIRED), None),
        (sr.mttf, sr.Network(BRIDGE, terminals=[1, 4], defaults=REPAIRED, crews=1), None),
        (
            sr.mttf,
            sr.Group(needed=2, spares=2, failure_rate=lam, repair="deterministic(1/mu)", crews=1),
            None,
        ),
        (
            sr.unreliability,
            sr.System(fails="pand(a, b) & c", defaults={"failure_rate": "lam*mu"}),
            3,
        ),
        (
            sr.unavailability,
            sr.Group(needed=1, spares=1, failure_rate="lam*mu", test_interval=2),
            3,
        ),
        (
            sr.unreliability,
            sr.Mission(
                phases=[
                    {"duration": 1, "works": "a | b", "stress": mu},
                    {"duration": 2, "works": "a"},
                ],
                defaults={"failure_rate": lam},
            ),
            None,
        ),
    ],
)
def test_the_error_has_the_stated_order(quantity, model, t):
    assert error(quantity(model), 2, t, lam="1/10000", mu=2) == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize("quantity", [sr.pfd, sr.pfh])
def test_a_loop_with_diagnosed_failures(quantity):
    parts = {
        "s": TESTED | {"count": 2, "diagnosed": 0.6, "repair_rate": mu, "beta": 0.1},
        "v": TESTED | {"first_test": tau / 2},
        "w": REPAIRED,
    }
    loop = sr.System(parts, works="atleast(1, s) & (v | w)")
    assert error(quantity(loop), 2, lam="1/10000", mu=2, tau=3) == pytest.approx(2, abs=0.02)


def test_near_the_cuts_as_on_all_states(monkeypatch):
    ring = [(k, (k + 1) % 7) for k in range(7)] + [(0, 3), (1, 5)]
    network = sr.Network(ring, terminals=[2, 6], defaults=REPAIRED)
    found = [quantity(network).leading(lam, terms=2) for quantity in (sr.mttf, sr.unreliability)]
    assert all("likeliest" in x.method for x in found)
    assert (found[0].expr - sr.mttf(network).leading(lam).expr).as_leading_term(lam).count(lam) == 1
    monkeypatch.setattr(on_chain, "_is_mended_soon", lambda *_: False)
    for x, quantity in zip(found, (sr.mttf, sr.unreliability), strict=True):
        assert sympy.expand(quantity(network).leading(lam, terms=2).expr - x.expr) == 0


def test_any_repair_law_gives_the_rate_of_the_smallest_cuts():
    law = {"failure_rate": lam, "repair": "lognormal(mean=d, sigma=1)"}
    assert sr.mttf(sr.Network(BRIDGE, terminals=[1, 4], defaults=law)).leading(lam).expr == 1 / (
        4 * d * lam**2
    )


def test_a_finite_series_says_so():
    bridge = sr.unreliability(
        sr.Network(BRIDGE, terminals=[1, 4], defaults={"failure_probability": q})
    )
    assert bridge.leading(q, terms=2).notes[0] == "what is left out is O(q**4)"
    whole = bridge.leading(q, terms=9)
    assert (whole.notes[0], sympy.expand(whole.expr - bridge.expr)) == ("nothing is left out", 0)


def test_symbols_are_matched_by_name():
    result = sr.mttf(sr.Group(needed=1, spares=1, **REPAIRED))
    assert result.diff(sympy.Symbol("mu")) == 1 / (2 * lam**2)
    assert result.subs({sympy.Symbol("mu"): sympy.Symbol("lam")}) == 2 / lam
    assert result.limit("mu", 0) == 3 / (2 * lam)
    with pytest.raises(sr.InputError, match='no symbol "nu"'):
        result.diff("nu")
    with pytest.raises(sr.InputError, match="terms"):
        result.leading(lam, terms=0)


def test_orders_of_nothing_before_the_second_term():
    found = sr.reliability(sr.Group(needed=1, spares=7, failure_rate=lam)).leading(lam, terms=2)
    assert found.expr == 1 - lam**8 * sr.t**8


def test_the_standard_s_formula_for_one_channel():
    keys = TESTED | {"diagnosed": c, "mttr": 8}
    loop = sr.System({"a": keys | {"count": 2, "beta": 1}}, works="atleast(2, a)")
    one = sr.System({"a": keys}, works="a")
    assert sympy.expand(sr.pfd(one).leading(lam).expr - lam * ((1 - c) * tau / 2 + 8)) == 0
    assert not sr.pfd(loop).leading(lam).expr.has(sympy.exp)
