"""Every quantity of every kind of Markov model, against the unlumped chain of `oracle`."""

import math
import pickle
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import assume, given, strategies as st

import symrel as sr
from symrel.markov.build import chain_of
from tests import oracle
from tests.oracle import close

lam, mu = sr.rates("lam mu")
rates = st.sampled_from([F(1, 4), F(1, 2), F(1), F(3, 2)])


@st.composite
def laws(draw):
    a, b = draw(rates), draw(rates)
    return draw(
        st.sampled_from(
            [
                (sr.Exponential(a), [(1, a, None)]),
                (sr.Exponential(b), [(1, b, None)]),
                (sr.Erlang(2, mean=2 / a), [(1, a, 1), (0, a, None)]),
                (
                    sr.Hyperexponential(["1/3", "2/3"], [a, b]),
                    [(F(1, 3), a, None), (F(2, 3), b, None)],
                ),
            ]
        )
    )


def agrees(model, dense, solve=True):
    for name in ("reliability", "availability"):
        expected = getattr(dense, name)(F(3, 4))
        assert close(getattr(sr, name)(model).evaluate("3/4", digits=25), expected)
        assert close(getattr(sr, f"un{name}")(model).evaluate("3/4", digits=25), 1 - expected)
    if not solve:
        return
    if dense.up:
        mean, variance = dense.moments()
        assert close(sr.mttf(model).evaluate(digits=25), mean)
        assert close(sr.variance(model).evaluate(digits=25), variance)
    share, frequency = dense.long_run()
    assert abs(sr.steady_availability(model).evaluate(digits=25).value - share) < 1e-22
    assert abs(sr.failure_frequency(model).evaluate(digits=25).value - frequency) < 1e-22


@given(st.data())
def test_systems_match_the_unlumped_chain(data):
    kinds = data.draw(
        st.lists(
            st.tuples(laws(), st.none() | laws(), st.sampled_from([0, 0, 0, 1])),
            min_size=1,
            max_size=2,
        )
    )
    units = data.draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=3))
    members = st.sets(st.integers(0, len(units) - 1), min_size=1)
    paths = data.draw(st.lists(members, min_size=1, max_size=3))
    crews = data.draw(st.sampled_from([1, 2, 9]))
    model = sr.System(
        {
            f"u{i}": sr.Component(
                life=life[0], repair=repair and repair[0], initially=["working", "failed"][failed]
            )
            for i, (life, repair, failed) in enumerate(units)
        },
        paths=[[f"u{i}" for i in path] for path in paths],
        crews=crews,
    )
    dense = oracle.system(
        [(life[1], repair and repair[1], failed) for life, repair, failed in units],
        lambda up: any(all(up[i] for i in path) for path in paths),
        crews,
    )
    agrees(model, dense, solve=dense.size <= 30)


@given(st.data())
def test_groups_match_kodamas_rates(data):
    m, n = data.draw(st.integers(1, 3)), data.draw(st.integers(0, 3))
    life, repair = data.draw(rates), data.draw(rates | st.just(F(0)))
    standby = data.draw(st.sampled_from([life, F(0), life / 3]))
    crews, seen = data.draw(st.integers(1, 4)), data.draw(st.booleans())
    lost = 0 if seen else data.draw(st.integers(0, n))
    failed = data.draw(st.integers(0, n - lost + 1))
    model = sr.Group(
        needed=m,
        spares=n,
        failure_rate=life,
        repair_rate=repair,
        standby="hot" if standby == life else standby,
        crews=crews,
        detection="all" if seen else "active",
        failed=failed,
        undetected=lost,
    )
    agrees(model, oracle.group(m, n, life, repair, standby, crews, seen, failed, lost))


@given(laws(), laws(), st.integers(1, 3), st.integers(1, 2), st.integers(0, 1))
def test_hot_group_and_counted_copies_match_named_units(life, repair, needed, crews, failed):
    units = [(life[1], repair[1], i < failed) for i in range(3)]
    dense = oracle.system(units, lambda up: sum(up) >= needed, crews)
    keys = {"life": life[0], "repair": repair[0]}
    agrees(
        sr.Group(needed=needed, spares=3 - needed, crews=crews, failed=failed, **keys), dense, False
    )
    if not failed:
        copies = sr.System({"u": {"count": 3, **keys}}, works=f"atleast({needed}, u)", crews=crews)
        agrees(copies, dense, solve=False)


@pytest.mark.parametrize("crews", [1, 2, 4])
def test_equal_subsystems_trade_places_also_in_the_queue(crews):
    a, b = {"failure_rate": 1, "repair_rate": 2}, {"failure_rate": "1/2", "repair_rate": 3}
    model = sr.System({"a1": a, "b1": b, "b2": b, "a2": a}, works="a1 & b1 | b2 & a2", crews=crews)
    one, two = ([(1, 1, None)], [(1, 2, None)], 0), ([(1, F(1, 2), None)], [(1, 3, None)], 0)
    dense = oracle.system([one, two, two, one], lambda x: (x[0] and x[1]) or (x[2] and x[3]), crews)
    agrees(model, dense, solve=crews == 4)
    assert chain_of(model, until_failure=False).found < 0.7 * dense.size


def test_symmetry_is_used_before_states_are_listed():
    disk = {"failure_rate": "1/1000", "repair_rate": 1}
    named = sr.System(defaults=disk, works=f"atleast(37, {', '.join(f'd{i}' for i in range(40))})")
    assert chain_of(named, until_failure=False).found == 41
    stripes = sr.System(
        {f"g{i}": disk | {"count": 8} for i in range(12)},
        works=" & ".join(f"atleast(6, g{i})" for i in range(12)),
    )
    assert chain_of(stripes, until_failure=True).found == math.comb(14, 2) + 1
    one = sr.reliability(sr.Group(needed=6, spares=2, **disk)).evaluate(500, digits=30).value
    assert close(sr.reliability(stripes).evaluate(500, digits=25), oracle.mp.mpf(one) ** 12)


def test_lumping_finds_the_bridges_symmetry():
    cuts = [["a", "b"], ["c", "d"], ["a", "d", "e"], ["b", "c", "e"]]
    chain = chain_of(sr.System(defaults={"failure_rate": lam, "repair_rate": mu}, cuts=cuts), True)
    assert (chain.found, len(chain)) == (17, 8)


def test_cold_spares_of_a_component():
    worn = sr.System({"u": {"life": "erlang(stages=2, mean=3)", "spares": 2}}, works="u")
    assert (sr.mttf(worn).expr, sr.variance(worn).expr) == (9, sympy.Rational(27, 2))
    # Its repairer is its own, whatever the system's crews.
    pair = {"failure_rate": 1, "repair_rate": 3, "spares": 1}
    agrees(sr.System({"u": pair}, works="u", crews=0), oracle.group(1, 1, 1, 3, 0, 1, True, 0, 0))


def test_hot_spare_keeps_its_age_when_failures_go_unseen():
    life = "erlang(stages=2, mean=1)"
    hidden = sr.Group(needed=2, spares=2, life=life, detection="active")
    assert sr.mttf(hidden).expr == sr.mttf(sr.Group(needed=2, spares=2, life=life)).expr


def test_fixed_probability_beside_rates():
    model = sr.System({"a": {"reliability": "p"}, "b": {"failure_rate": lam}}, works="a & b")
    assert sr.reliability(model).expr == sr.rates("p") * sympy.exp(-lam * sr.t)


MODELS = [
    sr.Group(needed=2, spares=2, failure_rate=lam, repair_rate=mu, crews=1, standby=lam / 5),
    sr.Group(needed=1, spares=2, failure_rate=lam, repair_rate=mu, detection="active", failed=1),
    sr.Group(needed=1, spares=1, failure_rate=lam, repair=sr.Erlang(2, mean=1 / mu)),
    sr.Group(failure_rates=[lam, 3 * lam], repair_rates=[mu, mu / 2]),
    sr.MarkovChain(
        [(0, 1, lam), (1, 2, lam), (2, 0, lam), (2, 3, mu), (3, 0, 1)], start=0, down=[3]
    ),
    sr.System(
        {"a": {"mttf": 1 / lam, "mttr": 1 / mu}, "b": {"failure_rate": "sqrt(2)*lam", "mttr": 1}},
        works="a | b",
    ),
]
TIMED = ["reliability", "unreliability", "availability", "unavailability"]
UNTIMED = ["mttf", "variance", "steady_availability", "steady_unavailability", "failure_frequency"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", [*TIMED, *UNTIMED, "laplace", "mean_up_time", "mean_down_time"])
def test_closed_form_equals_the_number(model, name):
    result, values = getattr(sr, name)(model), {lam: F(2, 7), mu: F(5, 3)}
    point = {"t": 2} if name in TIMED else {"s": 2} if name == "laplace" else {}
    formula = sympy.re(result.expr.subs({**values, sr.t: 2, sr.s: 2}).evalf(40))
    assert close(result.evaluate(values=values, digits=25, **point), oracle.mp.mpf(formula))
    assert result.grade == "exact" and result.method and result.steps


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), rates), min_size=1, max_size=9))
def test_any_chain_in_the_long_run(transitions):
    transitions = [(0, 1, F(1)), *((i, j, q) for i, j, q in transitions if i != j)]
    model = sr.MarkovChain(transitions, start=0, down=[1])
    dense = oracle.Dense(
        [(0, 1)], lambda k: [(j, q) for i, j, q in transitions if i == k], lambda k: k == 1
    )
    share, frequency = dense.long_run()
    assert abs(oracle.number(sr.steady_availability(model).expr) - share) < 1e-25
    assert abs(oracle.number(sr.failure_frequency(model).expr) - frequency) < 1e-25
    assume(frequency > 1e-25)
    assert close(sr.mean_down_time(model).evaluate(digits=25), (1 - share) / frequency)


def test_a_system_that_cannot_fail():
    model = sr.Group(needed=1, spares=1, failure_rate=0)
    assert sr.mttf(model).expr == sympy.oo
    assert float(sr.mttf(model).evaluate()) == float(sr.mean_up_time(model).evaluate()) == math.inf
    assert (sr.reliability(model).expr, str(sr.unreliability(model).evaluate(5))) == (1, "0")
    with pytest.raises(sr.NoMethodError, match="stays up for good"):
        sr.mean_down_time(model).evaluate()


def test_a_system_that_only_may_fail():
    model = sr.MarkovChain([("a", "safe", 3), ("a", "dead", 1)], start="a", down="dead")
    assert sr.mttf(model).expr == sympy.oo
    assert str(sr.unreliability(model).evaluate("1e40", digits=4)) == "0.2500"


def test_a_system_that_starts_failed():
    model = sr.Group(needed=1, spares=1, failure_rate=lam, repair_rate=mu, failed=2)
    assert [f(model).expr for f in (sr.reliability, sr.mttf, sr.variance, sr.unreliability)] == [
        0,
        0,
        0,
        1,
    ]
    values = {lam: 1, mu: 1}
    assert str(sr.reliability(model).evaluate(1, values)) == "0"
    assert 0 < sr.availability(model).evaluate(1, values) < 1


def test_values_that_make_poles_meet():
    model = sr.Group(failure_rates=[lam, mu])
    assert close(sr.reliability(model).evaluate(1, {lam: 1, mu: 1}, 25), 2 / oracle.mp.e)
    met = sr.reliability(model.substitute({mu: lam})).expr
    assert sympy.simplify(met - (1 + lam * sr.t) * sympy.exp(-lam * sr.t)) == 0


def test_leading_terms():
    raid = sr.Group(needed=6, spares=2, failure_rate=lam, repair_rate=mu)
    first = sr.unreliability(raid).leading(lam)
    assert first.grade == "asymptotic"
    values = {lam: "1e-12", mu: 1}
    exact = sr.unreliability(raid).evaluate(3, values, 20).value
    assert close(first.evaluate(3, values, 20), exact, digits=9)
    assert close(first.expr.subs({lam: F(1, 10**12), mu: 1, sr.t: 3}).evalf(30), exact, digits=9)
    assert "not small" in sr.mttf(raid).leading(lam).evaluate(values={lam: 1, mu: 1}).notes[-1]
    assert str(sr.reliability(raid).leading(lam).evaluate(3, values, 3)) == "1"


def test_users_own_symbols_and_pickling():
    a, b = sympy.symbols("a b")
    result = sr.mttf(sr.Group(needed=1, spares=1, failure_rate=a, repair_rate=b))
    assert sympy.sympify(result) == (3 * a + b) / (2 * a**2)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.model == result.model
    assert copy.evaluate(values={a: 0.5, "b": "2"}).exact == 7
    x, y = sympy.symbols("x y")
    both = sr.System({x: {"failure_rate": a}, y: {"failure_rate": b}}, works=x & y)
    assert sr.mttf(both).expr == 1 / (a + b)
