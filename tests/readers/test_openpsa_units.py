"""Units in Open-PSA files: converted once, by symrel or by the file, or else refused."""

import math

import pytest

import symrel as sr
from tests.readers.openpsa_text import T, document, event, gate, parameter, ref, x

PARAMETERS = {
    "yearly": (0.876, "years-1"),
    "hourly": (1e-4, "hours-1"),
    "fits": (1e5, "fit"),
    "years": (2, "years"),
    "hours": (17520, "hours"),
    "year": (8760, "hours"),
}
YEARLY, HOURLY, FITS, YEARS, HOURS, YEAR, OWN = (ref(p, "parameter") for p in [*PARAMETERS, "own"])
IN_YEARS = x("system-mission-time", unit="years")
EXPOSURE = x("mul", YEARLY, T)


@pytest.fixture
def load(model_file):
    def model(chance, own=1, unit=None, other=0):
        text = document(
            gate("top", x("or", ref("a"), ref("b"))),
            event("a", chance),
            event("b", other),
            parameter("own", own, **{"unit": unit} if unit else {}),
            *(parameter(name, value, unit=u) for name, (value, u) in PARAMETERS.items()),
        )
        return sr.load(model_file(text, "tree.xml"))

    return model


def down(model):
    return float(sr.unavailability(model).evaluate(t=None if model.is_static else 17520))


def life(rate, time=T):
    return x("exponential", rate, time)


def decay(exponent):
    return x("sub", 1, x("exp", exponent))


SAME = [
    *(
        (life(rate, time),)
        for rate in (YEARLY, HOURLY, FITS)
        for time in (T, IN_YEARS, YEARS, HOURS)
    ),
    (life(FITS, 17520),),
    (life(x("div", YEARLY, 8760)),),
    (life(x("div", YEARLY, 365, 24)),),
    (life(x("div", YEARLY, x("mul", 365, 24))),),
    (life(x("div", YEARLY, OWN)), 8760),
    (life(x("div", YEARLY, YEAR)),),
    (life(x("mul", FITS, 1e-9)),),
    (life(YEARLY, x("div", T, 8760)),),
    (life(YEARLY, OWN), x("div", T, 8760)),
    (life(YEARLY, OWN), x("div", T, 8760), "years"),
    (life(OWN), x("div", YEARLY, 8760), "hours-1"),
    (life(OWN), x("div", YEARLY, YEAR), "hours-1"),
    (life(OWN), x("div", FITS, 1e9), "hours-1"),
    (life(OWN), x("mul", HOURLY, 8760), "years-1"),
    (life(OWN), x("mul", HOURLY, 1e9), "fit"),
    (life(OWN), x("div", 1.752, YEARS), "years-1"),
    (life(OWN), YEARLY, "hours-1"),
    (life(1e-4, OWN), x("mul", YEARS, 8760), "hours"),
    (life(x("mean", YEARLY, HOURLY, FITS)),),
    (life(x("mul", 0.5, x("add", YEARLY, YEARLY))),),
    (life(x("lognormal-deviate", YEARLY, 3, 0.95)),),
    (life(x("ite", x("gt", YEARS, YEAR), YEARLY, 0)),),
    (x("GLM", 0, YEARLY, 0, YEARS),),
    (x("Weibull", x("div", 1, YEARLY), 1, 0, T),),
    (x("periodic-test", YEARLY, 20000, 20000, T),),
    (decay(x("neg", EXPOSURE)),),
    (decay(x("div", x("neg", EXPOSURE), 8760)),),
    (decay(x("div", x("add", EXPOSURE, EXPOSURE), -2, 8760)),),
    (decay(x("div", OWN, -8760)), EXPOSURE),
    (decay(x("div", x("pow", EXPOSURE, 2), -1.752)),),
]


@pytest.mark.parametrize("arguments", SAME, ids=range(len(SAME)))
def test_every_way_to_write_one_exposure(load, arguments):
    assert down(load(*arguments)) == pytest.approx(-math.expm1(-1.752), rel=1e-11)


def test_the_length_of_a_year_is_the_file_s_own(load):
    model = load(life(OWN), x("div", YEARLY, 8766), "hours-1")
    assert down(model) == pytest.approx(-math.expm1(-0.876 / 8766 * 17520), rel=1e-11)
    assert not any("converted" in note for note in model.notes)


UNCLEAR = [
    (life(YEARLY, 24), "yearly"),
    (life(0.1, YEARS), "years"),
    (life(x("div", YEARLY, 8000)), "yearly"),
    (life(YEARLY, x("div", T, 365)), "yearly"),
    (life(YEARS, T), "years"),
    (life(x("add", YEARLY, 0.1)), "yearly"),
    (x("mul", YEARLY, 24), "yearly"),
    (x("div", EXPOSURE, 17520), "yearly"),
    (life(OWN), x("div", YEARLY, 2000), "hours-1", "own"),
    (life(OWN), x("div", YEARLY, 8760), "years-1", "own"),
]


@pytest.mark.parametrize("arguments", UNCLEAR, ids=range(len(UNCLEAR)))
def test_two_readings_are_refused_by_name(load, arguments):
    with pytest.raises(sr.InputError, match=f'line 3: "a": the unit is unclear: "{arguments[-1]}"'):
        load(*arguments[:-1])


def test_a_frequency_that_no_time_multiplies_stays_as_written(load):
    model = load(x("mul", YEARLY, 0.5))
    assert down(model) == pytest.approx(0.438)
    assert any('"a" is a frequency per year' in note for note in model.notes)
    with pytest.raises(sr.InputError, match=r'"a" is a frequency per year and "b" .* per hour'):
        load(YEARLY, other=HOURLY)
