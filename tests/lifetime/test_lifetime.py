"""The law of the first failure, against mpmath's calculus on a reliability written out by hand."""

import math
from fractions import Fraction

import mpmath as mp
import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.quantities import best_answer

WORN = "weibull(shape=2, scale=10)"


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(30):
        yield


def agrees(number, expected, least=11):
    """Every digit shown is right, and there are enough."""
    shown = len(number.text.partition("e")[0].replace(".", "").lstrip("0"))
    assert number.exact is not None or shown >= least, number
    unit = mp.mpf(10) ** (mp.floor(mp.log10(expected)) - shown + 1)
    assert abs(number.value - expected) <= 0.51 * unit, (number, expected)


def worn(t):
    return mp.exp(-((t / 10) ** 2))


def repaired_pair(t):
    rates = mp.matrix([[-2, 2], [10, -11]]) / 10
    return sum(mp.expm(rates * t)[0, :])


def two_worn_lives(t):
    x = t / mp.sqrt(200)
    return worn(t) + mp.sqrt(mp.pi) * x * mp.exp(-x * x) * mp.erf(x)


def one(life, **more):
    return sr.System({"a": {"life": life, **more}}, works="a")


CASES = {
    "chain": (sr.Group(needed=1, spares=1, failure_rate=0.1, repair_rate=1), repaired_pair),
    "terms": (
        sr.Group(needed=2, spares=1, life=WORN),
        lambda t: 3 * worn(t) ** 2 - 2 * worn(t) ** 3,
    ),
    "any laws": (
        sr.System(
            {
                "a": {"life": WORN},
                "b": {"failure_rate": 0.5, "spares": 1},
                "c": {"reliability": 0.5},
            },
            works="a | b & c",
        ),
        lambda t: worn(t) + (1 - worn(t)) * (1 + t / 2) * mp.exp(-t / 2) / 2,
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("time", [Fraction(1, 1000), 5, 300])
def test_against_calculus(case, time):
    (model, survival), t = CASES[case], mp.mpf(time.numerator) / time.denominator
    now, slope = survival(t), -mp.diff(survival, t)
    agrees(sr.density(model).evaluate(time), slope)
    agrees(sr.hazard(model).evaluate(time), slope / now)
    assert sr.hazard(model).evaluate(time).grade == "certified"
    if case == "chain":
        left = sum(mp.expm(mp.matrix([[-2, 2], [10, -11]]) * t / 10)[0, :] * mp.matrix([65, 60]))
        agrees(sr.mean_residual_life(model).evaluate(time), left / now)
    else:
        left = mp.quad(lambda u: survival(t + u) / now, [0, 0.1, 1, 10, 40, 200])
        agrees(sr.mean_residual_life(model).evaluate(time), left)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("level", ["1e-15", "0.1", "0.5", "0.999999999999999"])
def test_quantile_is_the_root(case, level):
    model, survival = CASES[case]
    found = sr.quantile(model, level).evaluate()
    early, late = (1 - survival(found.value * (1 + k * mp.mpf("1e-11"))) for k in (-1, 1))
    assert early < mp.mpf(level) < late
    assert found.grade == "certified"


def test_extreme_levels_and_times():
    pair = sr.Group(needed=1, spares=1, failure_rate=1)
    agrees(sr.quantile(pair, "1e-200").evaluate(), mp.mpf("1e-100"))
    agrees(sr.quantile(pair, 1 - Fraction(1, 10**200)).evaluate(), mp.log(2 * 10**200))
    agrees(sr.quantile(pair, 0.25).evaluate(digits=25), mp.log(2), 25)
    agrees(sr.hazard(pair).evaluate(10**6), 1)
    agrees(sr.mean_residual_life(pair).evaluate(10**6), 1)
    agrees(sr.hazard(CASES["terms"][0]).evaluate(1000), 40)


def test_quantile_at_jumps_and_flat_parts():
    units = {"a": {"life": "uniform(1, 2)"}, "b": {"life": "deterministic(7)"}}
    model = sr.System(units | {"c": {"reliability": 0.5}}, works="a | b & c")
    for level, time in (("0.25", 1.5), ("0.5", 2), ("0.500001", 7), ("0.99", 7)):
        agrees(sr.quantile(model, level).evaluate(), time)


def test_levels_that_are_never_reached_or_reached_at_once():
    moves = [("new", "failed", 1), ("new", "safe", 3)]
    chain = sr.MarkovChain(moves, start="new", down=["failed"])
    agrees(sr.quantile(chain, 0.125).evaluate(), mp.log(2) / 4)
    for level in (0.25, 0.3):
        assert float(sr.quantile(chain, level).evaluate()) == math.inf
        assert sr.quantile(chain, level).expr == sympy.oo
    assert float(sr.mean_residual_life(chain).evaluate(1)) == math.inf
    assert sr.mean_residual_life(chain).expr == sympy.oo
    units = {"a": {"life": WORN}, "b": {"reliability": 0.9}}
    assert sr.quantile(sr.System(units, works="a & b"), 0.1).evaluate() == 0
    assert float(sr.quantile(sr.System(units, works="a | b"), 0.1).evaluate()) == math.inf
    units["a"] = {"life": "uniform(1, 2)"}
    agrees(sr.quantile(sr.System(units, works="a | b"), 0.1).evaluate(), 2)


@pytest.mark.parametrize("level", [0, 1, -0.1, 10])
def test_bad_levels(level):
    with pytest.raises(sr.InputError, match="above 0 and below 1"):
        sr.quantile(one(WORN), level)


def test_where_there_is_no_density():
    fixed = sr.System({"a": {"life": "deterministic(7)"}, "b": {"life": WORN}}, works="a & b")
    with pytest.raises(sr.NoMethodError, match="jumps at 7"):
        sr.density(fixed).evaluate(7)
    with pytest.raises(sr.NoMethodError, match="surely failed"):
        sr.hazard(fixed).evaluate(8)
    with pytest.raises(sr.NoMethodError, match="fixed probabilities"):
        sr.density(sr.System(works="a", defaults={"reliability": 0.9})).evaluate()
    spared = sr.Group(needed=1, spares=1, standby="cold", life="deterministic(3)")
    with pytest.raises(sr.NoMethodError, match="jumps at 6"):
        sr.density(spared).evaluate(6)


def test_density_at_the_start_and_at_corners():
    young = "weibull(shape=0.7, scale=1)"
    assert float(sr.density(one(young)).evaluate(0)) == math.inf
    assert sr.density(sr.Group(needed=1, spares=1, life=young)).evaluate(0) == 0
    assert [sr.density(one("uniform(1, 3)")).evaluate(t).exact for t in (0, 1, 3)] == [0, 0.5, 0]


def test_general_lives_that_are_fatal():
    model = sr.Group(needed=1, spares=1, standby="cold", life=WORN)
    exact = mp.quad(lambda x: x * (15 - x) / 2500 * worn(x) * worn(15 - x), [0, 15])
    found = sr.density(model).evaluate(15)
    agrees(found, exact, 7)
    assert found.grade == "numerical"
    assert sr.density(model).evaluate(0) == 0
    left = mp.quad(two_worn_lives, [50, 60, 150])
    agrees(sr.mean_residual_life(model).evaluate(50, digits=4), left / two_worn_lives(50), 4)


@pytest.mark.parametrize("time", [30, 10**7])
def test_a_fixed_repair_against_differences_of_its_reliability(time):
    model = sr.Group(needed=1, spares=1, failure_rate="1e-4", repair="deterministic(24)", crews=1)
    step = Fraction(1, 10**6)
    a, b = (sr.unreliability(model).evaluate(time + x, digits=29).value for x in (-step, step))
    found = sr.density(model).evaluate(time)
    agrees(found, (b - a) * 10**6 / 2)
    left = sr.mean_residual_life(model).evaluate(time)
    assert found.grade == left.grade == "certified"
    if time > 1000:  # the law has become exponential
        agrees(left, 1 / sr.hazard(model).evaluate(time, digits=20).value)


def test_under_a_demand():
    """One pump is enough for a time 2, and then both are needed for a time 1."""
    pumps = {"pump": {"count": 2, "capacity": 1, "failure_rate": 1}}
    plant = sr.FlowSystem(pumps, demand=[(2, 1), (1, 2)])

    def survival(t):
        begun = 3 * mp.floor(t / 3)
        x = mp.exp(begun - t)
        return mp.exp(-2 * begun) * (2 * x - x * x if t - begun <= 2 else x * x)

    for t in (1, 2.5, 4):
        agrees(sr.density(plant).evaluate(t), -mp.diff(survival, t))
        left = sum(mp.quad(survival, [max(k, t), k + 1]) for k in range(int(t), 21))
        agrees(sr.mean_residual_life(plant).evaluate(t), left / survival(t))
    with pytest.raises(sr.NoMethodError, match="the demand rises"):
        sr.hazard(plant).evaluate(2)
    agrees(sr.quantile(plant, 0.9).evaluate(), 2)
    assert sr.density(plant).evaluate(0) == 0


def test_a_long_chain_is_a_gamma_law():
    model, t = sr.Group(needed=1, spares=599, standby="cold", failure_rate=1), mp.mpf(700)
    now = mp.gammainc(600, t, regularized=True)
    agrees(sr.density(model).evaluate(700), t**599 * mp.exp(-t) / mp.factorial(599))
    left = 600 * mp.gammainc(601, t, regularized=True) - t * now
    agrees(sr.mean_residual_life(model).evaluate(700), left / now)


SYMBOLIC = [
    sr.Group(needed=2, spares=1, failure_rate="lam"),
    sr.Group(needed=1, spares=3, failure_rate="lam"),
    sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu"),
    sr.Group(needed=1, spares=1, failure_rate="lam", coverage="mu"),
    sr.Group(needed=1, spares="n", failure_rate="lam", standby="cold"),
    sr.Group(needed=2, spares="n", failure_rate="lam"),
    sr.Group(needed=2, spares=1, life="weibull(shape=2, scale=mu)"),
    sr.System(
        {x: {"failure_rate": f"{k} * lam + mu"} for k, x in enumerate("abcde")},
        paths=[list(x) for x in ("ab", "cd", "aed", "ceb")],
    ),
]


@pytest.mark.parametrize("model", SYMBOLIC)
def test_closed_forms_give_the_numbers(model):
    values = {x: {"lam": "0.3", "mu": "0.8", "n": "2"}[x] for x in model.symbols}
    point = {model.symbols[x]: sympy.Rational(v) for x, v in values.items()}
    for quantity in (sr.density, sr.hazard, sr.mean_residual_life):
        formula = quantity(model).expr.subs(point).doit().subs(sr.t, 1)
        agrees(quantity(model).evaluate(1, values), mp.mpf(formula.evalf(25)))
    if model in (SYMBOLIC[k] for k in (0, 1, 3, 6)):
        formula = sr.quantile(model, "p").expr.subs(point)
        for level in ("0.1", "0.9"):
            exact = formula.subs(sr.rates("p"), sympy.Rational(level)).evalf(25)
            agrees(sr.quantile(model, level).evaluate(values=values), mp.mpf(exact))


def test_closed_forms_are_set_as_in_print():
    vote, raid = SYMBOLIC[0], SYMBOLIC[2]
    assert str(sr.hazard(vote).expr) == "6*lam*(1 - exp(-lam*t))/(3 - 2*exp(-lam*t))"
    assert str(sr.hazard(raid)).count("where") == 1
    assert str(sr.quantile(one("weibull(shape=b, scale=eta)"), "p").expr) == (
        "eta*(-log(1 - p))**(1/b)"
    )
    assert str(sr.density(vote).leading("lam").expr) == "6*lam**2*t"


def shares(model):
    return {name: x.evaluate() for name, x in sr.barlow_proschan(model).items()}


@settings(max_examples=8, deadline=None)
@given(
    st.lists(st.integers(1, 9), min_size=3, max_size=3),
    st.sampled_from(["a & (b | c)", "a | b & c", "atleast(2, a, b, c)"]),
)
def test_fatal_units_by_terms_and_by_rules(rates, works):
    """An Erlang law of one stage takes the chain, and an exponential one the diagram."""
    plain, staged = (
        sr.System(
            {x: {"life": law.format(k)} for x, k in zip("abc", rates, strict=True)}, works=works
        )
        for law in ("exponential(mean={})", "erlang(stages=1, mean={})")
    )
    found = {name: x.exact for name, x in shares(plain).items()}
    assert found == {name: x.exact for name, x in shares(staged).items()}
    assert sum(found.values()) == 1


def test_fatal_units_under_any_laws():
    units = {
        "a": {"life": WORN, "count": 2},
        "b": {"life": "uniform(2, 9)"},
        "c": {"life": "deterministic(7)"},
    }
    found = shares(sr.System(units, works="atleast(1, a) & b & c"))

    def either(t):
        return 1 - (1 - worn(t)) ** 2

    agrees(found["b"], mp.quad(either, [2, 7]) / 7)
    agrees(found["c"], either(mp.mpf(7)) * 2 / 7)
    agrees(found["a"], 1 - mp.quad(either, [2, 7]) / 7 - either(mp.mpf(7)) * 2 / 7)


def test_a_narrow_law_and_a_tiny_share():
    units = {"a": {"life": "weibull(shape=200, scale=3)"}, "b": {"failure_rate": "1e-30"}}
    found = shares(sr.System(units, works="a & b"))
    agrees(found["a"], 1)
    agrees(found["b"], 3 * mp.gamma(1 + mp.mpf(1) / 200) * mp.mpf("1e-30"))


@pytest.mark.parametrize(
    ("repair", "transform"),
    [("exponential(rate=1)", lambda s: 1 / (1 + s)), ("deterministic(1)", lambda s: mp.exp(-s))],
)
def test_fatal_units_under_repair(repair, transform):
    """A cycle ends with b's failure if a fails first and b before a's repair is over."""
    units = {x: {"failure_rate": rate, "repair": repair} for x, rate in (("a", 1), ("b", 2))}
    by_b, by_a = 1 - transform(mp.mpf(2)), 2 * (1 - transform(mp.mpf(1)))
    found = shares(sr.System(units, works="a | b", crews=1))
    agrees(found["a"], by_a / (by_a + by_b))
    agrees(found["b"], by_b / (by_a + by_b))


def test_a_common_cause_counts_for_its_component():
    units = {"a": {"failure_rate": 1, "count": 2, "beta": 0.5}, "b": {"failure_rate": 1}}
    found = shares(sr.System(units, works="atleast(1, a) & b"))
    # From all up the rates are 1/2 for the shock, 1 for either copy alone, and 1 for b.
    assert (found["a"].exact, found["b"].exact) == (Fraction(2, 5), Fraction(3, 5))


def test_a_large_chain_at_a_late_time():
    """Pools in series are independent, so their hazards add up."""
    pools = {f"p{k}": {"failure_rate": f"{k}e-3", "repair_rate": k, "count": 8} for k in (1, 2, 3)}
    model = sr.System(pools, works=" & ".join(f"atleast(3, {x})" for x in pools))
    alone = (sr.Group(needed=3, spares=5, failure_rate=f"{k}e-3", repair_rate=k) for k in (1, 2, 3))
    total = sum(sr.hazard(x).evaluate(10**9, digits=20).value for x in alone)
    found = sr.hazard(model).evaluate(10**9)
    assert "settled" in found.method
    agrees(found, total)
    agrees(sr.mean_residual_life(model).evaluate(10**9), 1 / total)


def test_under_proof_tests_and_in_a_mission():
    """Each test renews the pair, so the second interval repeats the first."""
    pair = sr.Group(needed=1, spares=1, failure_rate=1, test_interval=1)

    def survival(t):
        return 2 * mp.exp(-t) - mp.exp(-2 * t)

    agrees(sr.hazard(pair).evaluate(1.25), -mp.diff(survival, 0.25) / survival(0.25))
    mean = mp.quad(survival, [0, 1]) / (1 - survival(1))
    left = (mp.quad(survival, [0.25, 1]) + survival(1) * mean) / survival(0.25)
    for time in (1.25, 40.25, 1000.25):
        agrees(sr.mean_residual_life(pair).evaluate(time), left)
    formula = sr.mean_residual_life(pair).expr
    assert formula.has(sympy.Integral)
    with pytest.raises(sr.NoMethodError, match="no closed form"):
        _ = sr.quantile(pair, 0.5).expr
    phases = [{"duration": 1, "works": "a | b"}, {"duration": 1, "works": "a & b"}]
    mission = sr.Mission(phases=phases, defaults={"failure_rate": 1})
    agrees(sr.quantile(mission, 0.25).evaluate(), mp.log(2))
    agrees(sr.quantile(mission, 0.5).evaluate(), 1)
    agrees(sr.hazard(mission).evaluate(1.5), 2)
    assert sympy.simplify(sr.hazard(mission).expr) == 2
    assert float(sr.quantile(mission, 0.99).evaluate()) == math.inf


def test_a_common_cause_of_worn_units():
    model = sr.Group(needed=1, spares=1, life=WORN, beta=0.5)

    def survival(t):
        return 2 * worn(t) - worn(t) ** 1.5

    left = mp.quad(survival, [5, 20, 150]) / survival(mp.mpf(5))
    agrees(sr.mean_residual_life(model).evaluate(5), left)


def test_a_quantile_with_no_exact_route_is_simulated():
    model = sr.Group(needed=1, spares=1, life=WORN, repair="deterministic(1000)")
    found = best_answer(sr.quantile(model, 0.25), None, {}, 12)
    assert (found.grade, found.level) == ("simulated", "0.25")
    assert float(found) == pytest.approx(10 * math.sqrt(math.log(2)), rel=0.02)
