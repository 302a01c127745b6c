"""No printed digit is wrong at a jump, at a kink, in a tail, or where terms cancel."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest
from flint import arb, ctx
from hypothesis import example, given, settings, strategies as st

import symrel as sr
from symrel.algebra.gamma import gamma_tails
from symrel.cycles import integrals
from symrel.independent.parts import parts_of
from symrel.method.numbers import digits_of
from symrel.renewal import at_a_time
from tests.oracle import mp, number

few = settings(max_examples=max(settings().max_examples // 5, 6))
starts = st.sampled_from(["working", "failed"])


def tenths(least, most):
    return st.integers(least, most).map(lambda n: Fraction(n, 10))


def alone(**keys):
    return sr.System({"u": keys}, works="u")


def assert_right(found, true, digits=1):
    """Within one in the last place, and in at least so many digits unless it is exact."""
    printed = Decimal(str(found))
    is_bare = str(found) in ("0", "1")
    last = mp.mpf(10) ** (-9 if is_bare else printed.as_tuple().exponent)
    assert printed >= 0 and abs(mp.mpf(str(found)) - true) <= last
    assert len(printed.as_tuple().digits) >= digits or abs(mp.mpf(str(found)) - true) < 1e-50


@given(tenths(1, 300), tenths(1, 30), st.integers(0, 60), st.integers(-1, 1), st.booleans(), starts)
def test_clockwork_follows_its_events(life, repair, cycles, offset, at_failure, initially):
    time = (cycles + 1) * (life + repair) + at_failure * life + Fraction(offset, 10**30)
    now, is_up = Fraction(0), initially == "working"
    while (now := now + (life if is_up else repair)) <= time:
        is_up = not is_up
    laws = {"life": sr.Deterministic(life), "repair": sr.Deterministic(repair)}
    assert sr.availability(alone(**laws, initially=initially)).evaluate(time).exact == is_up


def test_clockwork_keeps_time_for_ever():
    model = alone(life="deterministic(23)", repair="deterministic(1)")
    assert sr.availability(model).evaluate(24 * 10**300 - 1).exact == 0


def uniform_sum_below(n, x):
    """Of n times uniform on [0, 1], by the recurrence of B-splines, which subtracts nothing."""
    row = [Fraction(x - j >= 0) for j in range(n + 1)]
    for k in range(1, n + 1):
        shares = [min(max((x - j) / k, 0), 1) for j in range(n + 1 - k)]
        row = [share * row[j] + (1 - share) * row[j + 1] for j, share in enumerate(shares)]
    return row[0]


@given(st.integers(1, 8), tenths(0, 20), tenths(1, 20), st.integers(0, 1000))
@example(2, Fraction(0), Fraction(1), 999)
def test_uniform_spares_are_exact(spares, first, width, share):
    lives, x = spares + 1, Fraction(share * (spares + 1), 1000)
    model = alone(life=sr.Uniform(first, first + width), spares=spares)
    found = sr.reliability(model).evaluate(lives * first + x * width)
    assert found.exact == 1 - uniform_sum_below(lives, x)


@given(tenths(1, 50), st.integers(1, 4), st.integers(-8, 8))
def test_gamma_spares_keep_both_tails(shape, spares, scale):
    model, time = alone(life=sr.Gamma(shape, shape), spares=spares), Fraction(2) ** scale
    for quantity, ends in (
        (sr.reliability, (number(time),)),
        (sr.unreliability, (0, number(time))),
    ):
        true = mp.gammainc(number(shape) * (spares + 1), *ends, regularized=True)
        assert_right(quantity(model).evaluate(time, digits=20), true, 20)


@given(tenths(1, 30_000), tenths(1, 40))
def test_gamma_tails_hold_the_true_values(shape, ratio):
    a, x = number(shape), number(shape * ratio)
    with ctx.workprec(120):
        found = gamma_tails(arb(str(a)), arb(str(x)))
        for ball, ends in zip(found, ((x,), (0, x)), strict=True):
            assert ball.overlaps(arb(str(mp.gammainc(a, *ends, regularized=True))))
            assert ball.rel_accuracy_bits() > 80


def laws(means):
    def of(mean):
        widths = st.sampled_from([1, Fraction(1, 3), Fraction(1, 200)])
        return st.one_of(
            st.just(sr.Deterministic(mean)),
            widths.map(lambda w: sr.Uniform(mean * (1 - w), mean * (1 + w))),
            st.just(sr.Gamma(3 * mean, mean)),
        )

    return means.flatmap(of)


@few
@given(laws(tenths(20, 100)), laws(tenths(4, 20)), starts, tenths(1, 400))
@example(sr.Deterministic(3), sr.Uniform("0.796", "0.804"), "failed", Fraction(57, 5))
@example(sr.Uniform(9, 11), sr.Uniform(0, 1), "working", Fraction(1199, 100))
def test_the_grid_holds_the_exact_sums(life, repair, initially, time):
    unit = sr.Component(life=life, repair=repair, initially=initially)
    if isinstance(life, sr.Deterministic) and isinstance(repair, sr.Deterministic):
        unit = unit._replace(repair=sr.Uniform(0, repair.d))
    with ctx.workprec(128):
        exact, found = at_a_time.exact(unit, time), at_a_time.estimated(unit, time, 1e-10)
        for true, ball in zip(exact, found, strict=True):
            assert ball.overlaps(true if isinstance(true, arb) else arb(str(true)))
            assert ball.rad() < 1e-6


def down_with_a_spare(rate, repair, time, initially):
    """n rounds of max(life, repair) last n repairs and a binomial number of whole lives."""
    rate, total = number(rate), mp.zero
    outlasts, is_failed = mp.exp(-rate * number(repair)), initially == "failed"
    for n in range(time // repair + 1 - is_failed):
        room = time - (n + is_failed) * repair
        for k in range(n + 1):
            lives, ends = (
                k + (not is_failed),
                (rate * number(max(room - repair, 0)), rate * number(room)),
            )
            if lives:
                down = mp.gammainc(lives, *ends, regularized=True) if room else 0
                down -= (
                    mp.exp(-ends[1]) * (ends[1] ** lives - ends[0] ** lives) / mp.factorial(lives)
                )
            else:
                down = -mp.expm1(-ends[1]) * (room < repair)
            total += math.comb(n, k) * outlasts**k * (1 - outlasts) ** (n - k) * down
    return total + (is_failed and time < repair)


@few
@given(tenths(1, 20), tenths(1, 30), st.integers(1, 32), starts)
@example(Fraction(1), Fraction(1, 10), 12, "failed")
def test_a_repaired_spare_at_and_between_its_jumps(rate, repair, quarters, initially):
    model = alone(failure_rate=rate, repair=sr.Deterministic(repair), spares=1, initially=initially)
    time = quarters * repair / 4
    true = down_with_a_spare(rate, repair, time, initially)
    assert_right(sr.availability(model).evaluate(time), 1 - true, 6)


@pytest.mark.parametrize(
    ("lag", "is_down"), [("0.29999", True), ("0.3", False), ("0.30001", False)]
)
def test_a_repair_that_ends_at_the_second_time_is_over(lag, is_down):
    unit = sr.RenewalProcess(sr.Component(failure_rate=1, repair="deterministic(0.3)"))
    found = unit.probability("ID" if is_down else "IC", "0.1", Fraction("0.1") + Fraction(lag))
    up_since = 0 if is_down else number(Fraction(lag) - Fraction("0.3"))
    assert_right(found, mp.exp(-mp.mpf("0.1") - up_since), 6)


@few
@given(st.integers(1, 120))
def test_a_tail_on_the_grid_has_right_digits_or_none(tenth):
    """Two Rayleigh lives have a closed form."""
    t = mp.mpf(tenth) / 10
    true = mp.exp(-(t**2)) + t * mp.sqrt(mp.pi / 2) * mp.exp(-(t**2) / 2) * mp.erf(t / mp.sqrt(2))
    try:
        found = sr.reliability(alone(life="weibull(2, 1)", spares=1)).evaluate(Fraction(tenth, 10))
    except sr.NoMethodError as error:
        assert true < 1e-10 and "simulate" in str(error)
    else:
        assert_right(found, true)


@few
@given(st.integers(1, 40), st.sampled_from(["1/2", "2", "300"]), st.integers(0, 3))
def test_a_rare_long_life_keeps_its_share_of_the_mean(decades, shape, more):
    luck, scale = Fraction(1, 10**decades), 10 ** (decades + more)
    parts = {
        "brief": {"life": "deterministic(1/1000)"},
        "luck": {"reliability": luck},
        "lasting": {"life": sr.Weibull(shape, scale)},
    }
    k, short = number(shape), mp.mpf(1) / 1000
    beyond = scale / k * mp.gammainc(1 / k, (short / scale) ** k)
    found = sr.mttf(sr.System(parts, works="brief | luck & lasting")).evaluate()
    assert_right(found, short + number(luck) * beyond, 11)


def test_bounded_laws_have_exact_moments():
    pair = sr.System({"a": {"life": "uniform(0, 1)", "count": 2}}, works="atleast(1, a)")
    assert sr.mttf(pair).evaluate().exact == Fraction(2, 3)
    assert sr.variance(pair).evaluate().exact == Fraction(1, 18)
    assert sr.variance(alone(life="deterministic(5)")).evaluate().exact == 0


def test_a_variance_survives_cancellation():
    found = sr.variance(alone(life="lognormal(1, 1e-6)")).evaluate()
    assert_right(found, mp.expm1(mp.mpf("1e-12")), 11)


def test_irrational_corners_are_ordered_by_proof():
    model = alone(life="uniform(log(1 + 1e-20), 2e-20)")
    assert sr.reliability(model).evaluate("1e-21").exact == 1
    assert_right(sr.reliability(model).evaluate("1.5e-20"), mp.mpf("0.5"), 11)


@few
@given(st.sampled_from([1, 10, 300]), tenths(1, 20), tenths(90, 600))
def test_failures_of_a_narrow_life_are_all_counted(narrowness, repair, time):
    width = Fraction(1, narrowness)
    model = alone(life=sr.Uniform(9, 9 + width), repair=sr.Deterministic(repair))
    true = sum(uniform_sum_below(n, (time - 9 * n - (n - 1) * repair) / width) for n in range(1, 8))
    assert_right(sr.pi_1(model).evaluate(time), number(true), 6)


def test_a_bare_one_needs_nine_digits():
    with pytest.raises(sr.NoMethodError, match="between"):
        digits_of(lambda _: arb(1, 0.04), 12, is_estimate=True)


def test_a_cycle_integral_holds_its_tail():
    """While the frail unit is in its long repair, the sound one may fail at any time."""
    parts = {
        "frail": {"failure_rate": 1, "repair": "deterministic(300)"},
        "sound": {"failure_rate": "1/1000", "repair": "deterministic(1/10)"},
    }
    model = sr.System(parts, works="frail | sound")
    true = sr.cycle_direct_probability(model).evaluate(digits=20)
    found = integrals.estimated(*parts_of(model), 1.001, is_direct=True)
    assert found.overlaps(arb(str(true))) and found.rad() < 1e-9
