"""The regenerative method against the Markov chain, the simulator, the brackets and itself."""

from fractions import Fraction as F

import mpmath as mp
import pytest
import sympy
from flint import ctx
from hypothesis import Phase, assume, given, settings, strategies as st

import symrel as sr
from symrel.model.laws import read_law
from symrel.regenerative import collocation, gamma_series, late, stepping
from symrel.regenerative.form import regenerations_of

pick = st.sampled_from


def few(count):
    """Each example is too slow to be shrunk."""
    return settings(max_examples=count, phases=[Phase.generate], report_multiple_bugs=False)


class Unstaged(sr.Gamma):
    """An Erlang law that does not tell of its stages."""

    def phases(self):
        return None


class Untransformed(sr.Weibull):
    """Likewise an exponential one, which then takes the route of quadrature."""

    def phases(self):
        return None


RATES = pick([F(1, 1000), F(1, 7), F(3, 2)])


@st.composite
def shapes(draw):
    """A function from a law to a model in which at most one such clock runs."""
    rate, other, spares = draw(RATES), draw(RATES), draw(st.integers(1, 3))
    kind = draw(pick(["group", "life", "system", "spared", "process"]))
    if kind == "group":
        keys = {"needed": draw(st.integers(1, 3)), "spares": spares, "failed": draw(pick([0, 1]))}
        keys |= {"standby": draw(pick(["hot", "cold", other])), "failure_rate": rate, "crews": 1}
        keys |= {"detection": draw(pick(["all", "all", "active"]))}
        return lambda law: sr.Group(repair=law, **keys, rewards={"gain": "3*up + busy"})
    if kind == "life":  # warm spares fail and are mended under the clock: cycles, with real roots
        keys = {"spares": spares, "standby": draw(pick(["cold", other])), "repair_rate": rate}
        return lambda law: sr.Group(needed=1, life=law, **keys, rewards={"gain": "failed"})
    if kind == "system":
        works = draw(pick(["a | b | c", "a & b | c", "atleast(2, a, b, c)"]))
        rates = dict(zip("abc", (rate, other, rate), strict=True))

        def system(law):
            units = {x: {"failure_rate": own, "repair": law} for x, own in rates.items()}
            units["b"]["repair"] = "hyperexponential([0.5, 0.5], [1, 3])"
            return sr.System(units, works=works, crews=1, rewards={"gain": "a + 2*b"})

        return system
    if kind == "spared":
        works, b = draw(pick(["a | b", "a & b"])), {"failure_rate": other, "repair_rate": 1}
        return lambda law: sr.System(
            {"a": {"failure_rate": rate, "repair": law, "spares": spares}, "b": b},
            works=works,
            rewards={"gain": "a + b"},
        )
    turn = {"rate": rate, "then": {"x": "mod(x + 1, 3)"}}  # a ring, whose roots are complex
    drop = {"when": "x == 1 & y == 0", "rate": other, "then": {"y": 1}}
    mend = {"when": "y > 0", "rate": 1, "then": {"y": 0}}
    then = [{"chance": "x/4", "y": 2}, {"chance": "1 - x/4", "x": 0}]
    return lambda law: sr.Process(
        {"x": 0, "y": 0},
        down="y == 2",
        events={
            "turn": turn,
            "drop": drop,
            "mend": mend,
            "check": {"when": "y == 0", "time": law, "then": then},
        },
        rewards={"gain": "x + 5*check + drop"},
    )


UNTIMED = [sr.mttf, sr.variance, sr.steady_unavailability, sr.failure_frequency, sr.mean_up_time]
UNTIMED += [sr.steady_reward, sr.reward_to_failure]
TIMED = [sr.unreliability, sr.reliability, sr.unavailability, sr.total_reward]


def close(found, value, digits):
    return found.value == value or abs(found.value - value) <= abs(value) * mp.mpf(10) ** -digits


@few(25)
@given(shapes(), st.integers(2, 3), st.booleans())
def test_numbers_are_the_chains(shape, stages, is_explicit):
    law = Unstaged(stages, 2) if is_explicit else Untransformed(1, 2)
    ours, chain = shape(law), shape(sr.Erlang(stages if is_explicit else 1, 2))
    with mp.workdps(30):
        for quantity in UNTIMED:
            found = quantity(ours).evaluate(digits=14)
            assert close(found, quantity(chain).evaluate(digits=18).value, 13), quantity
            assert found.grade != "numerical" or not is_explicit
        found = sr.laplace(ours).evaluate(s="1/9")
        assert close(found, sr.laplace(chain).evaluate(s="1/9", digits=18).value, 11)


@few(8)
@given(shapes(), pick(TIMED), pick([F(1, 50), 3, 70]))
def test_values_in_time_are_the_chains(shape, quantity, time):
    for law, stages in ((Unstaged(2, 2), 2), (Untransformed(1, 2), 1)):
        found = quantity(shape(law)).evaluate(time, digits=10)
        assert found.text == quantity(shape(sr.Erlang(stages, 2))).evaluate(time, digits=10).text


@pytest.mark.parametrize("quantity", [sr.unreliability, sr.reliability, sr.unavailability])
def test_a_late_value_comes_from_the_dominant_pole(quantity):
    ours, chain = (
        sr.Group(needed=3, spares=2, failure_rate="1/500", repair=law, crews=1)
        for law in (Unstaged(2, 2), sr.Erlang(2, 2))
    )
    for time in (400, 10**8):
        found = quantity(ours).evaluate(time, digits=30)
        assert "dominant pole" in found.method
        assert found.text == quantity(chain).evaluate(time, digits=30).text


@pytest.mark.parametrize("shape", ["1/2", "7/3"])
def test_a_fractional_shape_is_certified_by_two_routes(shape):
    model = sr.Group(needed=3, spares=2, failure_rate="1/900", repair=f"gamma({shape}, 2)", crews=1)
    form, time = regenerations_of(model, True), F(150) / F(shape)
    with ctx.workprec(128):
        early = gamma_series.enclose(form, "unreliability", F(3), 50)
        assert collocation.estimated(form, "unreliability", F(3), 34).contains(early)
        pole = late.enclose(form, "unreliability", time, 30)
        assert pole.contains(gamma_series.enclose(form, "unreliability", time, 70))


BOUNDED = pick(["deterministic(2)", "uniform(1, 5/2)", "uniform(0, 3)"])


@few(10)
@given(shapes(), BOUNDED, pick(TIMED), pick([F(3, 2), 4, 23]))
def test_the_two_solvers_in_time_agree(shape, law, quantity, time):
    model, name = shape(read_law("law", law, None)), quantity.__name__
    form = regenerations_of(model, "reli" in name, (None, False) if "reward" in name else None)
    assume(quantity(model).evaluate(time, digits=3).text not in ("0", "1"))
    with ctx.workprec(128):
        proved = stepping.enclose(form, name, F(time), 60)
        estimate = collocation.estimated(form, name, F(time), 34)
    assert estimate.contains(proved)
    assert estimate.rel_accuracy_bits() >= 33


@few(10)
@given(shapes(), pick(["deterministic(2)", "uniform(1, 3)", "gamma(5/2, 2)"]), pick(UNTIMED))
def test_closed_forms_are_the_numbers(shape, law, quantity):
    result = quantity(shape(read_law("law", law, None)))
    try:
        lines, body = result.named_parts()
    except sr.NoMethodError as error:  # roots of a cubic, or complex ones
        assume("roots of a polynomial" not in str(error))
        raise
    known = {}
    for name, value in [*lines, (None, body)]:
        known[name] = sympy.N(value.xreplace(known), 150)
    with mp.workdps(30):
        assert close(result.evaluate(), mp.mpf(known[None]), 11)


LAWS = sr.strategies.laws(["uniform", "deterministic", "gamma", "weibull", "lognormal"])


@few(8)
@given(shapes(), LAWS, pick(["unreliability", "unavailability", "total_reward"]))
def test_the_simulator_agrees(shape, law, name):
    model = shape(law)
    found = sr.simulate(model, name, 5, runs=4000, seed=3, confidence="0.99999")
    assert getattr(sr, name)(model).evaluate(5, digits=6) in found


@few(6)
@given(
    pick(["deterministic(2)", "uniform(1, 3)", "weibull(2, 1)"]),
    pick([F(1, 2000), F(1, 100)]),
    st.integers(1, 3),
)
def test_the_papers_brackets_hold_it(law, rate, needed):
    """With one spare, one crew is all that Abe, and Bon and Bretagnolle, ask for."""
    model = sr.Group(needed=needed, spares=1, failure_rate=rate, repair=law, crews=1)
    value = sr.unreliability(model).evaluate(30, digits=9)
    for method in ("abe", "bon-bretagnolle"):
        assert value in sr.bounds(model, 30, method=method, digits=6)


def racing(wear, planned):
    events = {
        "wear": {"when": "x == 0", "time": wear, "then": {"x": 1}},
        "planned": {"when": "x == 0", "time": planned, "then": {"x": 2}},
        "back": {"when": "x > 0", "rate": "x**2/4", "then": {"x": 0}},
    }
    return sr.Process({"x": 0}, down="x == 1", events=events, rewards={"cost": "9*wear + planned"})


@pytest.mark.parametrize("planned", ["deterministic(3)", "uniform(1, 4)", "lognormal(3, 1/2)"])
def test_clocks_that_start_together(planned):
    ours, staged = racing(Unstaged(2, 5), planned), racing(sr.Erlang(2, 5), planned)
    for quantity in (sr.mttf, sr.variance, sr.steady_reward):
        assert quantity(ours).evaluate(digits=11).text == quantity(staged).evaluate(digits=11).text
    values = (sr.unavailability(x).evaluate(7, digits=9).text for x in (ours, staged))
    assert len(set(values)) == 1


def test_a_fixed_time_against_a_uniform_one_is_exact():
    model = racing("uniform(0, 10)", "deterministic(4)")
    found = sr.steady_reward(model)  # wear wins 2 times in 5, and a run lasts 16/5
    assert found.expr == (F(2, 5) * 9 + F(3, 5)) / (F(16, 5) + F(2, 5) * 4 + F(3, 5))
    assert sr.unreliability(model).evaluate(3).text == "0.300000000000"
    assert sr.unreliability(model).evaluate(500).grade == "certified"


def test_a_pair_with_two_general_laws():
    def pair(life, repair):
        return sr.Group(needed=1, spares=1, standby="cold", crews=1, life=life, repair=repair)

    ours, chain = pair(Unstaged(3, 5), Unstaged(2, 2)), pair(sr.Erlang(3, 5), sr.Erlang(2, 2))
    for quantity in UNTIMED[:5]:
        assert quantity(ours).evaluate(digits=11).text == quantity(chain).evaluate(digits=11).text
    for quantity in (sr.unreliability, sr.unavailability):
        assert (
            quantity(ours).evaluate(9, digits=9).text == quantity(chain).evaluate(9, digits=9).text
        )
    # Gnedenko's formula: one life, and then one for each repair that ends in time.
    assert sr.mttf(pair("deterministic(4)", "uniform(3, 7)")).expr == 4 + 4 / F(3, 4)
    assert sr.mttf(pair("deterministic(4)", "uniform(1, 3)")).evaluate().text == "inf"


def test_a_periodic_test():
    events = {
        "fail": {"when": "!off", "rate": "lam", "then": {"off": 1}},
        "test": {"when": "off", "every": "T", "then": {"off": 0}},
    }
    model = sr.Process({"off": 0}, down="off", events=events, parameters={"lam": 0.01, "T": 10})
    lam, period = sr.rates("lam T")
    found = sympy.exp(-lam * period)
    share = 1 - (1 - found) / (lam * period)
    assert sympy.simplify(sr.steady_unavailability(model).expr - share) == 0
    assert sympy.simplify(sr.steady_reward(model, "test").expr - (1 - found) / period) == 0
    assert sr.steady_unavailability(model).leading("lam").expr == lam * period / 2
    with mp.workdps(30):
        assert close(sr.unavailability(model).evaluate(73), -mp.expm1(mp.mpf(-3) / 100), 11)


@pytest.mark.parametrize("works", ["a & c", "a | c"])
@pytest.mark.parametrize("law", [Unstaged(2, 2), Untransformed(1, 2)], ids=["explicit", "not"])
def test_units_with_spares_are_joined_on_the_diagram(works, law):
    def system(repair):
        unit = {"failure_rate": "1/5", "repair": repair}
        return sr.System({"a": unit | {"spares": 2}, "c": unit | {"spares": 1}}, works=works)

    ours, chain = system(law), system(sr.Erlang(int(law.shape), 2))
    asked = [(sr.failure_frequency, None), (sr.unavailability, 6), (sr.unreliability, 6)]
    for quantity, time in asked[: 2 + ("&" in works)]:
        found = quantity(ours).evaluate(time, digits=9)
        assert found.text == quantity(chain).evaluate(time, digits=9).text


def test_a_clock_that_cannot_win_gets_a_note():
    found = sr.steady_reward(racing("uniform(5, 10)", "deterministic(4)"))
    assert found.notes == found.evaluate().notes == ("the event wear never fires",)
    assert sr.mttf(racing("uniform(1, 10)", "deterministic(4)")).notes == ()


def test_a_system_that_may_be_safe_for_good_has_no_single_pole():
    def model(law):
        then = [{"chance": "1/3", "x": k} for k in (0, 2, 3)]
        events = {
            "fail": {"when": "x == 0", "rate": "1/900", "then": {"x": 1}},
            "mend": {"when": "x == 1", "time": law, "then": then},
        }
        return sr.Process({"x": 0}, down="x == 2", events=events)

    found, value = (
        sr.reliability(model(x)).evaluate(500) for x in (Unstaged(2, 2), "erlang(2, 2)")
    )
    assert found.text == value.text


def test_quick_cycles_under_a_long_clock_keep_their_digits():
    ours, chain = (
        sr.Group(needed=1, spares=2, life=law, repair_rate=100, standby=2)
        for law in (Untransformed(1, 300), "exponential(mean=300)")
    )
    found, value = (sr.unavailability(x).evaluate(20000, digits=10) for x in (ours, chain))
    assert found.text == value.text
