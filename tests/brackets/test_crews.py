"""Brackets where repairs wait for a crew."""

from fractions import Fraction as F

import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr

pick = st.sampled_from
STAGED = pick(["exponential(mean=1)", "erlang(3, 2)", "hyperexponential([0.9, 0.1], [2, 0.2])"])
RATES = pick([F(1, 10**4), F(1, 300), F(1, 25)])
WORKS = pick(["a | b | c | d", "atleast(2, a, b, c, d)", "a & b | c & d", "a & (b | c | d)"])


@settings(max_examples=20)
@given(
    WORKS, st.lists(st.tuples(RATES, STAGED), min_size=2, max_size=2), pick([1, 2]), pick([1, 90])
)
def test_the_queues_bracket_holds_the_chains_value(works, kinds, crews, time):
    units = {
        x: {"failure_rate": a, "repair": b} for x, (a, b) in zip("abcd", kinds * 2, strict=True)
    }
    units["e"] = units["a"]  # outside the structure, it still keeps a crew busy
    model = sr.System(units, works=works, crews=crews)
    assert sr.unreliability(model).evaluate(time, digits=8) in sr.bounds(
        model, time, method="queue"
    )


@settings(max_examples=12)
@given(RATES, STAGED, pick(["cold", F(1, 500)]), st.integers(1, 3), pick([1, 2, None]))
def test_groups_with_cold_or_warm_spares(rate, law, standby, spares, crews):
    keys = {"standby": standby, "spares": spares, "crews": crews}
    model = sr.Group(needed=2, failure_rate=rate, repair=law, **keys)
    assert sr.unreliability(model).evaluate(50, digits=8) in sr.bounds(model, 50, method="queue")


@pytest.mark.parametrize("crews", [1, 2])
def test_it_is_tight_where_failures_are_rare(crews):
    model = sr.Group(needed=17, spares=3, failure_rate="1e-6", repair="erlang(4, 24)", crews=crews)
    found = sr.bounds(model, 87600, method="queue")
    assert sr.unreliability(model).evaluate(87600) in found
    assert float(found.upper) < 1.05 * float(found.lower)


def test_lives_that_age_have_an_upper_end():
    model = sr.Group(needed=2, spares=2, life="erlang(2, 50)", repair="erlang(2, 1)", crews=1)
    found = sr.bounds(model, 20, method="queue")
    assert sr.unreliability(model).evaluate(20) in found
    assert float(found.upper) < 1


def test_few_states_give_the_value_itself():
    model = sr.Group(needed=6, spares=2, failure_rate="1e-5", repair="deterministic(24)", crews=1)
    found = sr.bounds(model, 8760, digits=6)
    assert (found.lower.text, found.upper.text) == ("8.45053e-7", "8.45054e-7")
