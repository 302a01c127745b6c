"""Values, units, and what a bad model file is told."""

from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, strategies as st

import symrel as sr
from symrel.model.units import RATE, TIME
from symrel.model.values import read

GROUP = "[group]\nneeded = 1\nspares = 1\n"
UNIT = "[components]\na = { mttf = 1 }\n[system]\n"


@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        (0.01, None, F(1, 100)),
        ("1/200", None, F(1, 200)),
        ("1E-3 + 5%", None, F(51, 1000)),
        ("-2**2 + 2^-1", None, F(-7, 2)),
        ("2**3**2", None, 512),
        ("sqrt(9/4)", None, F(3, 2)),
        ("7 d", TIME, 168),
        ("1 year + 30 min", TIME, F(17521, 2)),
        ("0.01/year", RATE, F(1, 876000)),
        ("50 FIT", RATE, F(50, 10**9)),
        ("1/(2 h)", None, F(1, 2)),
        ("1/2 d", TIME, 12),
        ("1/2 d", RATE, F(1, 48)),
        ("3/d", RATE, F(1, 8)),
    ],
)
def test_values(text, dimension, expected):
    assert read("x", text, dimension, "hour") == expected


@pytest.mark.parametrize("name", ["lambda", "gamma", "E", "N", "I", "pi", "λ", "mu_1", "d", "exp"])
def test_any_name_is_a_positive_symbol(name):
    assert read("x", f"2*{name}", RATE, "hour") == 2 * sympy.Symbol(name, positive=True)


@given(st.text(alphabet="0123456789.e+-*/^()% adhlmx_,[]=", max_size=14))
def test_the_parser_gives_a_value_or_a_message(text):
    try:
        value = read("x", text, RATE, "hour")
    except sr.InputError as error:
        assert str(error).startswith("x: ")
    else:
        assert isinstance(value, F | sympy.Expr)


BAD = [
    (GROUP + "failure_rate = -1", "[group] failure_rate: -1 is negative"),
    (GROUP + 'failure_rate = "-2*lam"', "is negative"),
    (GROUP + "mttf = 0", "mttf: must be above 0"),
    (GROUP + "mttf = inf", "not a finite number"),
    (GROUP + "mttf = true", "found true"),
    (GROUP + "mttf = 1e999999999", "too large"),
    (GROUP + "mttf = 1/200", "in quotes"),
    (GROUP + 'mttf = "9**9**9"', "too large"),
    (GROUP + 'mttf = "(x**999)**999"', "too large"),
    (GROUP + 'mttf = "exp(exp(exp(9)))"', "too large"),
    (GROUP + 'mttf = "9**(x + 9**9)"', "too large"),
    (GROUP + 'mttf = "1/(x - x)"', "division by zero"),
    (GROUP + 'mttf = "sqrt(-1)"', "real number"),
    (GROUP + f'mttf = "{"(" * 5000}1{")" * 5000}"', "nesting"),
    (GROUP + f'mttf = "{"2**" * 5000}1"', "nesting"),
    (GROUP + f"mttf = {'[' * 5000}{']' * 5000}", "nesting"),
    (GROUP + "mttf = \"__import__('os')\"", "column"),
    (GROUP + 'mttf = "2 lam"', "expected an operator"),
    (GROUP + 'mttf = "x²"', "column 1"),
    (GROUP + 'failure_rate = "2*t"', '"t" is time'),
    (GROUP + 'mttf = "7 d"', "needs a time_unit"),
    (GROUP + 'failure_rate = "1/year"', "needs a time_unit"),
    ('time_unit = "h"\n' + GROUP + 'failure_rate = "7 d"', "is a time, but a rate is needed"),
    ('time_unit = "fortnight"\n' + GROUP + "mttf = 1", "no unit of time"),
    (GROUP + "mttf = 1\nfailure_rate = 1", "both given"),
    (GROUP + "mttf = 1\nrepair_rat = 1", 'has no key "repair_rat". Did you mean "repair_rate"?'),
    (GROUP + "mttf = 1\nfailed = 3", "more than the 2 units"),
    (GROUP + "mttf = 1\ncrews = 1.5", "not a whole number"),
    (GROUP + 'mttf = 1\nstandby = "warm"', "their failure rate"),
    (GROUP + 'mttf = 1\ndetection = "activ"', 'Did you mean "active"?'),
    (GROUP + "mttf = 1\nundetected = 1", 'needs detection = "active"'),
    (GROUP + 'life = "erlan(2, 1)"', 'Did you mean "erlang"?'),
    (GROUP + 'life = "erlang(stages=2)"', "needs mean"),
    (GROUP + 'life = "exponential(3)"', "by name"),
    (GROUP + 'life = "hyperexponential(weights=[0.5, 0.4], rates=[1, 2])"', "add up to 9/10"),
    (GROUP + 'life = "uniform(2, 1)"', "negative"),
    (GROUP + "failure_rates = [1, 1, 1]", "3 rates mean 2 spares"),
    (GROUP + "failure_rates = [1, 1]\ncrews = 1", "already give every rate"),
    (GROUP + "mttf = 1\n[components]\na = { mttf = 1 }", "[components] has no meaning"),
    (GROUP + 'mttf = "a"\n[parameters]\na = "b"\nb = "2*a"', "circular"),
    (GROUP + 'mttf = "a"\n[parameters]\na = -1', "[parameters] a: -1 is negative"),
    ("format = 2\n" + GROUP, "reads format 1"),
    ("[grup]", 'Did you mean "group"?'),
    ("", "found none"),
    ("group = 3", "expected a table"),
    (UNIT + 'works = "b"', 'no component "b"'),
    (UNIT + 'works = "a &"', "expected a component"),
    (UNIT + 'works = "~a"', "monotone"),
    (UNIT + 'works = "atleast(2, a)"', "only 1 to choose from"),
    (UNIT + 'works = "atleast(1, a, a)"', "twice"),
    (UNIT + f'works = "{"(" * 5000}a{")" * 5000}"', "nesting"),
    (UNIT + 'works = "a"\nfails = "a"', "both given"),
    (UNIT + "cuts = [[]]", "set 1 is empty"),
    (UNIT + 'paths = ["a"]', "expected a list"),
    (UNIT.replace("1", "1, count = 2") + 'works = "a"', "has 2 copies"),
    (UNIT.replace("mttf = 1", "reliability = 1.5") + 'works = "a"', "[components.a] reliability"),
    (UNIT.replace("mttf = 1", "mttr = 1") + 'works = "a"', "needs failure_rate"),
    (UNIT + 'works = "a"\n[defaults]\nmttr = -1', "[defaults] mttr"),
    (
        '[markov]\nstart = "x"\ndown = ["b"]\ntransitions = [["a", "b", 1]]',
        'no transition has a state "x"',
    ),
    ('[markov]\nstart = "a"\ndown = ["b"]\ntransitions = [["a", "b"]]', "transition 1: expected"),
]


@pytest.mark.parametrize(("text", "words"), BAD, ids=[words for _, words in BAD])
def test_bad_files_name_file_and_cause(model_file, text, words):
    path = model_file(text)
    with pytest.raises(sr.InputError) as error:
        sr.load(path)
    assert str(error.value).startswith(f"{path}: ")
    assert words in str(error.value)
    assert len(str(error.value)) < 400


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_and_line_ends(tmp_path, encoding):
    path = tmp_path / "m.toml"
    path.write_bytes((GROUP + 'failure_rate = "λ"\n').replace("\n", "\r\n").encode(encoding))
    assert sr.load(path) == sr.Group(needed=1, spares=1, failure_rate="λ")


def test_defaults_yield_to_any_key_of_the_same_meaning():
    model = sr.System(
        {"a": {"mttf": 4}, "b": {"reliability": 0.9}},
        works="a & b & c",
        defaults={"failure_rate": 1, "mttr": 2},
    )
    assert dict(model.components) == {
        "a": sr.Component(mttf=4, mttr=2),
        "b": sr.Component(failure_probability=0.1),
        "c": sr.Component(mttf=1, mttr=2),
    }


def test_parameters_may_be_built_from_each_other():
    model = sr.Group(
        needed=1, spares=0, failure_rate="lam", parameters={"lam": "1/life", "life": 8}
    )
    assert sr.mttf(model).expr == 1 / sr.rates("lam")
    assert sr.mttf(model).evaluate().exact == 8
    assert sr.mttf(model).evaluate(values={"life": 5}).exact == 5
    assert sr.mttf(model.substitute({"life": 5})).expr == 5


def test_values_are_checked_after_substitution():
    model = sr.Group(needed=1, spares="n", failure_rate="a - b", repair_rate="b**a**a")
    for values, words in [
        ({"a": 1, "b": 2, "n": 1}, "a = 1, b = 2.*negative"),
        ({"a": 2, "b": 1, "n": 0.5}, "not a whole number"),
        ({"a": 9, "b": 8, "n": 1}, "too large"),
        ({"a": 2, "b": 1}, "no value for n"),
        ({"aa": 2}, 'no symbol "aa"'),
    ]:
        with pytest.raises(sr.InputError, match=words):
            sr.mttf(model).evaluate(values=values)


def test_inputs_with_no_effect_are_noted():
    model = sr.System({"a": {"mttf": 1}, "b": {"mttf": 1}}, works="a", crews=1, parameters={"x": 1})
    notes = " ".join(sr.mttf(model).notes)
    assert all(words in notes for words in ("parameter x", 'component "b"', "crews has no effect"))


def test_limits_refuse_and_can_be_raised():
    group = sr.Group(needed=1, spares=30, failure_rate=1)
    with sr.limits(states=20), pytest.raises(sr.LimitError, match="--allow states"):
        sr.mttf(group).evaluate()
    assert sr.mttf(group).evaluate().exact == sum(F(1, k) for k in range(1, 32))
    with pytest.raises(sr.InputError, match="Did you mean"), sr.limits(state=3):
        pass
