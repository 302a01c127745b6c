"""Open-PSA's deviates as uncertain parameters, and its periodic tests as rules."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import symrel as sr
from symrel.errors import InputError
from symrel.readers.openpsa import fault_tree
from symrel.uncertain.study import Study
from tests.readers.openpsa_text import T, document, event, gate, parameter, ref, x

P = '<parameter name="p"/>'


@pytest.fixture
def read(tmp_path):
    def load(*definitions, **keys):
        (tmp_path / "tree.xml").write_text(document(*definitions))
        return fault_tree(files=["tree.xml"], folder=tmp_path, **keys)

    return load


@pytest.fixture
def single(read):
    return lambda chance, *more, **keys: read(
        gate("g", ref("a")), event("a", chance), *more, **keys
    )


SIGMA = math.log(3) / stats.norm.ppf(0.95)


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        (x("uniform-deviate", 0.1, 0.2), stats.uniform(0.1, 0.1)),
        (x("normal-deviate", 0.5, 0.01), stats.norm(0.5, 0.01)),
        (
            x("lognormal-deviate", 1e-4, 3, 0.95),
            stats.lognorm(SIGMA, scale=1e-4 * math.exp(-(SIGMA**2) / 2)),
        ),
        (x("lognormal-deviate", -9, 0.5), stats.lognorm(0.5, scale=math.exp(-9))),
        (x("gamma-deviate", 3, 0.001), stats.gamma(3, scale=0.001)),
        (x("beta-deviate", 1, 3), stats.beta(1, 3)),
        (
            x("histogram", 1, x("bin", 2, 0.125), x("bin", 5, 0.5)),
            stats.rv_discrete(values=([0.125, 0.5], [0.25, 0.75])),
        ),
    ],
)
def test_each_deviate_has_its_law(single, deviate, law):
    model = pickle.loads(pickle.dumps(single(deviate)))
    found = sr.uncertainty(sr.unavailability(model))
    assert float(found) == pytest.approx(law.mean(), rel=1e-8)
    assert list(map(float, found.points)) == pytest.approx(law.ppf([0.05, 0.5, 0.95]), rel=1e-8)
    assert not any("means" in note for note in found.notes)


def test_a_parameter_is_one_draw_and_deviates_written_alike_are_two(read):
    deviate, both = x("uniform-deviate", 0, 1), gate("g", x("and", ref("a"), ref("b")))
    shared = read(both, event("a", P), event("b", P), parameter("p", deviate))
    apart = read(both, event("a", deviate), event("b", deviate))
    means = [float(sr.uncertainty(sr.unavailability(model))) for model in (shared, apart)]
    assert means == pytest.approx([1 / 3, 1 / 4], rel=1e-5)


def test_a_deviate_in_a_deviate(single):
    model = single(x("uniform-deviate", 0, x("uniform-deviate", 0, 1)))
    found = sr.uncertainty(sr.unavailability(model))
    assert float(found.points[1]) == pytest.approx(0.18668, rel=0.02)  # solves q - q log q = 1/2


@pytest.mark.parametrize(
    "chance",
    [
        x("exponential", P, T),
        x("GLM", 0, P, 0.1, T),
        x("GLM", P, P, 0.1, T),
        x("Weibull", x("div", 1, P), 2, 0, T),
        x("Weibull", 50, x("add", 1, P), 3, T),
        x("periodic-test", P, 20, 5, T),
        x("periodic-test", P, 0.3, 20, 5, T),
        x("periodic-test", P, 0.02, 0.3, 20, 5, P, 2, 0, 0.9, 0.1, T),
        x("ite", x("gt", P, 0.02), x("exponential", P, T), x("sqrt", P)),
    ],
)
def test_a_draw_gives_what_the_file_would_with_that_number(single, chance):
    model = single(chance, parameter("p", x("gamma-deviate", 2, 0.02)))
    study, draws = Study(sr.unavailability(model), Fraction(73), {}, None), [1e-9, 0.03]
    written = [single(chance, parameter("p", x("mul", p, 1))) for p in draws]
    expected = [float(sr.unavailability(own).evaluate(73)) for own in written]
    assert study.on_diagram is not None
    assert study.values(np.array([draws]))[0] == pytest.approx(expected, rel=1e-7, abs=0)
    assert [float(study.number(np.array([p]))) for p in draws] == pytest.approx(
        expected, rel=1e-11, abs=0
    )


def test_a_formula_that_cancels_in_floats_goes_to_the_solver(single):
    model = single(x("exponential", x("uniform-deviate", 1, 2), T))
    mean = (math.exp(-50) - math.exp(-100)) / 50
    assert float(sr.uncertainty(sr.reliability(model), 50)) == pytest.approx(mean, rel=1e-9, abs=0)


def test_an_uncertain_rate_is_still_a_law(single):
    chance = x("exponential", x("gamma-deviate", 3, 0.5), T)
    assert float(sr.uncertainty(sr.mttf(single(chance)))) == pytest.approx(1)
    repaired = single(chance, components={"a": {"mttr": 2}})
    assert float(sr.uncertainty(sr.failure_frequency(repaired))) == pytest.approx(
        stats.gamma(3, scale=0.5).expect(lambda lam: 1 / (2 + 1 / lam))
    )
    with pytest.raises(InputError, match="nothing here is uncertain"):
        sr.uncertainty(sr.mttf(single(chance, components={"a": {"mttf": 2}})))


def test_the_events_of_a_common_cause_group_share_their_draws(read):
    group = (
        '<define-CCF-group name="c" model="beta-factor"><members><basic-event name="a"/>'
        f'<basic-event name="b"/></members><distribution>{x("uniform-deviate", 0, 0.5)}'
        f"</distribution><factor>{x('beta-deviate', 2, 8)}</factor></define-CCF-group>"
    )
    model = read(gate("g", x("and", ref("a"), ref("b"))), group)
    expected = stats.beta(2, 8).expect(lambda b: b / 4 + (1 - b) ** 2 * (1 / 12 - b / 32))
    assert float(sr.uncertainty(sr.unavailability(model))) == pytest.approx(expected, rel=1e-5)


TESTED = [
    (0.02, 20, 5),
    (0.02, 20, 0),
    (x("exp", -4), 20, 5),
    (0.02, 0.1, 20, 5),
    (0.02, 0, 20, 5),
    *(
        (0.02, 0.07, 0.1, 20, 5, 0.1, length, available, 0.8, 0.25)
        for length in (0, 4, 20)
        for available in (0, 1)
    ),
]


@pytest.mark.parametrize("constants", TESTED)
@pytest.mark.parametrize(("time_unit", "hours"), [("hour", 1), ("day", 24)])
def test_a_periodic_tests_rules_follow_its_curve(single, constants, time_unit, hours):
    model = single(x("periodic-test", *constants, T), time_unit=time_unit)
    curve = model.components[0][1].failure_probability
    for time in (Fraction(k, hours) for k in (3, 27, 59)):
        found = sr.unavailability(curve.as_process()).evaluate(time)
        assert float(found) == pytest.approx(float(curve.at(time)), rel=1e-9)


@pytest.mark.parametrize(
    "chance",
    [
        x("mul", 0.5, x("periodic-test", 0.02, 20, 5, T)),
        x("periodic-test", 0.02, 20, 5, x("add", T, 1)),
        x("periodic-test", x("mul", 0.001, T), 20, 5, T),
    ],
)
def test_any_other_curve_has_no_rules(single, chance):
    assert single(chance).components[0][1].failure_probability.as_process() is None
