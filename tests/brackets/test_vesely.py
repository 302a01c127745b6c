"""Vesely's bound, against the exact chain and against enumeration of the long-run states."""

import math
from fractions import Fraction as F
from itertools import combinations

import pytest
from hypothesis import given, strategies as st

import symrel as sr
from tests.independent.test_independent import STRUCTURES
from tests.oracle import close, mp

RATES = st.sampled_from([F(1, 1000), F(1, 20), F(1), F(7)])


@given(st.sampled_from(STRUCTURES), st.data(), st.sampled_from([F(1, 10), 5]))
def test_it_is_the_long_run_rate_and_a_bound(structure, data, time):
    names = sr.System(**structure, defaults={"mttf": 1}).used
    rates = {x: (data.draw(RATES), data.draw(RATES)) for x in names}
    units = {x: {"failure_rate": lam, "repair_rate": mu} for x, (lam, mu) in rates.items()}
    model = sr.System(units, **structure)
    cuts = [set(cut) for cut in sr.minimal_cuts(model)]
    up = flow = F(0)
    for failed in (set(x) for k in range(len(names)) for x in combinations(names, k)):
        if not any(cut <= failed for cut in cuts):
            weight = math.prod(rates[x][0] / rates[x][1] for x in failed)
            fatal = (x for x in names if any(cut <= failed | {x} for cut in cuts))
            up, flow = up + weight, flow + weight * sum(rates[x][0] for x in fatal)
    hazard, found = flow / up * time, sr.bounds(model, time, method="vesely", digits=20)
    assert close(found.upper, -mp.expm1(-mp.mpf(hazard.numerator) / hazard.denominator), 18)
    assert sr.unreliability(model).evaluate(time, digits=20) in found


def test_a_hot_group_is_its_units():
    group = sr.Group(needed=3, spares=2, mttf=100, mttr=1, crews=2)
    exact, found = sr.unreliability(group).evaluate(1000), sr.bounds(group, 1000, method="vesely")
    assert exact in found and float(found.upper) < 1.02 * float(exact)


def test_it_needs_exponential_repairs_under_any_name():
    def bound(repair):
        return sr.bounds(sr.Group(needed=1, spares=1, mttf=9, repair=repair), 1, method="vesely")

    assert bound("erlang(stages=1, mean=2)").upper == bound("exponential(mean=2)").upper
    with pytest.raises(sr.NoMethodError, match="no constant repair rate"):
        bound("erlang(stages=2, mean=2)")


def test_a_system_that_never_fails_has_the_bound_0():
    model = sr.System({"a": {"failure_rate": 0}}, works="a | b", defaults={"mttf": 1, "mttr": 1})
    for method in ("vesely", "bon-bretagnolle"):
        assert float(sr.bounds(model, 1, method=method).upper) == 0
