"""Parameters that are laws: reading them, and drawing from them."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import symrel as sr
from symrel.errors import InputError
from symrel.uncertain.inputs import Inputs


def unit(law, **more):
    parameters = {"lam": law, **more}
    return sr.Group(needed=1, spares=0, failure_rate="lam", parameters=parameters, time_unit="hour")


SIGMA = math.log(3) / 1.645
LAWS = [
    ("gamma(shape=5, mean=2)", stats.gamma(5, scale=0.4)),
    (sr.Erlang(2, 6), stats.gamma(2, scale=3)),
    ("exponential(mean=3/day)", stats.expon(scale=1 / 8)),
    ("lognormal(median=10 FIT, error_factor=3)", stats.lognorm(SIGMA, scale=1e-8)),
    (sr.Lognormal(2, 1), stats.lognorm(1, scale=2 * math.exp(-0.5))),
    ("beta(2, 6)", stats.beta(2, 6)),
    ("beta(mean=25%, alpha=2)", stats.beta(2, 6)),
    ("beta(mean=0.25, beta=6)", stats.beta(2, 6)),
    ("uniform(1/day, 2/day)", stats.uniform(1 / 24, 1 / 24)),
    ("normal(10, 1)", stats.norm(10, 1)),
    ("weibull(shape=2, scale=3)", stats.weibull_min(2, scale=3)),
    (sr.Hyperexponential([0.5, 0.5], [2, 2]), stats.expon(scale=0.5)),
]


@pytest.mark.parametrize(("law", "peer"), LAWS)
def test_the_mean_and_the_draws_are_scipys(law, peer):
    model, scores = unit(law), np.array([-4, -1, 0, 0.5, 4.0])
    assert float(sr.mttf(model).evaluate()) == pytest.approx(1 / peer.mean(), rel=1e-10)
    drawn = Inputs(model, {}).draw(scores[None])[0]
    assert drawn == pytest.approx(peer.ppf(stats.norm.cdf(scores)), rel=1e-9, abs=0)
    assert pickle.loads(pickle.dumps(model)) == model != unit(peer.mean())


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("gama(shape=5, mean=1)", 'Did you mean "gamma"'),
        ("gamma(shape=5)", "needs mean"),
        ("gamma(shape=0, mean=1)", "above 0"),
        ("gamma(shape=[1, 2], mean=1)", "no list"),
        ("gamma(shape=2, mean=3 h)", "is a time, by the unit of lam"),
        ("gamma(shape=lam, mean=1)", "circular"),
        ("uniform(1 h, 2/h)", "mix"),
        ("lognormal(mean=1, error_factor=0.5)", "above 1"),
        ("lognormal(mean=1, median=1, sigma=1)", "both given"),
        ("lognormal(mean=1)", "sigma or error_factor"),
        ("beta(mean=2, alpha=1)", "not a probability"),
        ("beta(alpha=1)", "two of"),
        ("deterministic(3)", "no law"),
        (sr.Deterministic(3), "cannot have the law"),
    ],
)
def test_an_unsound_law_is_refused(law, message):
    with pytest.raises(InputError, match=message):
        unit(law)


def test_a_function_is_no_law():
    assert not unit("exp(-3)").notes


def test_a_note_says_that_the_mean_is_used_until_the_parameter_is_fixed():
    model = unit("gamma(shape=k, mean=m)", k=3, m=2)
    assert [note[:16] for note in model.notes] == ["lam is uncertain"]
    assert not any("uncertain" in note for note in model.substitute({"lam": 1}).notes)


def test_a_value_for_a_symbol_in_the_law_keeps_the_law():
    model = unit("gamma(shape=3, mean=m)").substitute({"m": Fraction(1, 2)})
    assert float(sr.uncertainty(sr.mttf(model))) == pytest.approx(3)
