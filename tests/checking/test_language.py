"""Several models, other values and derivatives in a claim, and what `check` then writes."""

import json
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings, strategies as st

import symrel as sr
from symrel.checking import argument
from symrel.checking.claims import Named
from symrel.checking.forms import closed_form, closed_forms
from symrel.checking.terms import variable
from tests.notation.test_latex import article
from tests.test_derivations import assert_compiles

PAIR = {"needed": 1, "spares": 1, "failure_rate": "lam"}
REPAIRED = sr.Group(**PAIR, repair_rate="mu")
COVERED = sr.Group(**PAIR, repair_rate="mu", coverage="c")
COLD, HOT = sr.Group(**PAIR, standby="cold"), sr.Group(**PAIR)
STOCK = sr.Group(needed=1, spares="n", failure_rate="lam", standby="cold")
ANY_REPAIR = sr.Group(**PAIR, repair="general(G)", standby="cold", crews=1)
UNLIKE = {"a": {"failure_rate": "lam"}, "b": {"failure_rate": "nu"}}
FLIGHT = sr.Mission(
    {"e": {"failure_rate": "lam", "count": 2}},
    phases=[{"duration": 1, "works": "atleast(2, e)"}, {"duration": 3, "works": "atleast(1, e)"}],
)
GROUP_FILE = '[group]\nneeded = {}\nspares = {}\nfailure_rate = "lam"\n'


def check(claim, conditions=(), **options):
    return sr.check(claim, conditions, examples=8, **options)


@pytest.mark.parametrize(
    ("claim", "model"),
    [
        ("cold.mttf == 4/3*hot.mttf", {"cold": COLD, "hot": HOT}),
        (
            "T == 2/lam and diff(R, t) == -A.density",
            {"T": sr.mttf(COLD), "R": sr.reliability(HOT), "A": HOT},
        ),
        ("diff(mttf, mu) == 1/(2*lam**2)", REPAIRED),
        ("diff(lam*mttf**2, lam, 2) == 9/(2*lam**3)", HOT),
        ("diff(mttf, mu, lam) == -1/lam**3", REPAIRED),
        ("diff(reliability(1/lam), lam) == 0", HOT),
        ("diff(log(reliability), t) == -hazard", COLD),
        ("reliability(2*t, lam=lam/2) == reliability", HOT),
        ("mttf(lam=mu, mu=lam) == (3*mu + lam)/(2*mu**2)", REPAIRED),
        ("mttf(spares=3) == 4/lam and mttf(spares=spares + 1) == 3/lam", COLD),
        ("mttf(n=n + 1) == mttf + 1/lam", STOCK),
        ("mttf(a.spares=1) > mttf", sr.System(UNLIKE, works="a & b")),
        ("barlow_proschan(a) == lam/(lam + nu)", sr.System(UNLIKE, works="a & b")),
        ("mttf == 1/nu + 1/lam", sr.System(UNLIKE, works="standby(a, b)")),
        ("quantile(0.5, spares=0) == log(2)/lam", HOT),
        ("reliability(mttf) == 3*exp(-2)", COLD),
        ("mttf(c=1) >= mttf and diff(mttf, c) > 0", COVERED),
        ("reliability <= exp(-2*lam)", FLIGHT),
        ("reliability(2, lam=1) > reliability(lam=1)", FLIGHT),
        ("sum(k/lam, k, 1, 3) == 3*mttf and binomial(4, 2) == factorial(3)", COLD),
    ],
)
def test_true_claims_are_proved(claim, model):
    assert check(claim, model=model).verdict == "proved"


@settings(max_examples=14, deadline=None, derandomize=True)
@given(
    st.sampled_from(
        [
            ("cold.mttf >= (4/3 + {})*hot.mttf", {"cold": COLD, "hot": HOT}),
            ("diff(mttf, mu) >= (1 + {})/(2*lam**2)", REPAIRED),
            ("mttf(mu=2*mu) <= (2 - {})*mttf", REPAIRED),
            ("mttf(c=1) >= (1 + {})*mttf", COVERED),
            ("mttf(n=n + 1) >= (1 + {})*mttf", STOCK),
            ("diff(reliability(2*t), t) >= -(2 - {})*density(2*t)", COLD),
        ]
    ),
    st.integers(6, 40),
)
def test_barely_false_claims_are_never_proved(case, power):
    claim, model = case
    assert check(claim.format(f"1e-{power}"), model=model).verdict != "proved"


def test_a_derivative_without_a_closed_form_is_still_a_derivative(monkeypatch):
    monkeypatch.setattr(argument, "closed_forms", lambda *_: {})
    found = check("diff(mttf, mu) >= mttf", model=REPAIRED, values={"lam": 2, "mu": 3})
    assert (found.verdict, found.margin) == ("refuted", "-1")  # 1/8 - 9/8
    assert found.counterexample == {"mu": 3}


def test_the_model_overrules_a_wrong_closed_form(monkeypatch):
    def halved(*arguments):
        return {x: own._replace(expr=own.expr / 2) for x, own in closed_forms(*arguments).items()}

    monkeypatch.setattr(argument, "closed_forms", halved)
    assert check("mttf >= 2/lam", model=COLD).verdict != "refuted"


def test_the_search_reaches_large_sizes():
    found = check("mttf <= 400/lam", model=STOCK)
    assert found.counterexample["n"] == 400 and "closed form" not in found.method
    found = check("mttf <= 1e12/lam", model=STOCK)
    assert found.counterexample["n"] == 10**12 and "from the closed form" in found.method


def test_a_formula_serves_only_where_its_derivation_holds():
    crews = sr.Group(**PAIR, repair_rate="mu", crews="r")
    assert check("mttf(r=r - 1) > 3/(2*lam)", model=crews).counterexample["r"] == 1
    unit = {"failure_rate": "lam", "test_interval": "T"}
    late = sr.System({"a": unit, "b": {**unit, "first_test": "x"}}, works="a | b")
    form = closed_form(Named(sr.pfd(late), None), {})
    assert variable("T") - variable("x") in [need.margin for need in form.needs]


def test_an_unknown_law_is_refuted_by_a_named_one():
    found = check("mttf <= 2/lam + 1/(lam**2*m_G)", model=ANY_REPAIR)
    point = found.counterexample
    model = sr.Group(**PAIR, repair=str(point["G"]), standby="cold", crews=1)
    mttf = sr.mttf(model).evaluate(values={"lam": point["lam"]}).exact
    assert mttf > 2 / point["lam"] + 1 / (point["lam"] ** 2 * point["m_G"])


def test_results_stand_in_sympy_relations():
    assert check(sympy.Gt(sr.mttf(COLD), sr.mttf(HOT), evaluate=False))
    assert not check(sympy.Le(sr.mttf(STOCK), 5 * sr.mttf(HOT).expr, evaluate=False))


@pytest.mark.parametrize(
    ("claim", "model", "message"),
    [
        ("mttf > 0", {"A": HOT, "B": COLD}, "A.mttf or B.mttf"),
        ("C.mttf > 0", {"A": HOT, "B": COLD}, 'no model is called "C"'),
        ("A.lam > 0", {"A": HOT}, "share their symbols"),
        ("A.mttf > 0", None, "--model A=FILE"),
        (
            "A.mttf > 0",
            {"A": sr.Group(**PAIR, time_unit="h"), "B": sr.Group(**PAIR, time_unit="d")},
            "one time_unit",
        ),
        ("mttf(mu=1) > 0", HOT, 'no symbol or count "mu"'),
        ("mttf(lam=1, lam=2) > 0", HOT, "twice"),
        ("mttf(lam=1/t) > 0", HOT, "cannot depend on t"),
        ("mttf(lam=2*lamb) > 0", HOT, '"lamb" is no symbol'),
        ("mttf(spares=1/2) > 0", HOT, "whole"),
        ("diff(mttf, mu) > 0", HOT, '"mu" is no symbol'),
        ("diff(mttf) > 0", HOT, "a symbol"),
        ("diff(mttf, lam, 1e9) > 0", HOT, "order"),
        ("diff(abs(mttf - 1), lam) > 0", HOT, "corner"),
        ("diff(mttf, n) > 0", STOCK, "whole number"),
        ("mttf(m_G=1) > 0", ANY_REPAIR, "mean of a law"),
        ("quantile > 0", HOT, "needs a level"),
        ("reliability(5) > 0", FLIGHT, "5 <= 4"),
        ("sum(reliability(k), k, 1, 3) > 0", HOT, "index of a sum"),
        ("sum(k, 1, 3) > 0", None, "write it as"),
    ],
)
def test_bad_claims(claim, model, message):
    with pytest.raises(sr.InputError, match=message):
        check(claim, model=model)


@pytest.mark.parametrize("goal", ["mttf(mu=2*mu) >= 9", "diff(mttf, mu) >= 9"])
def test_a_goal_does_not_drop_what_only_a_claim_can_say(symrel, model_file, goal):
    path = model_file(GROUP_FILE.format(1, 1) + 'repair_rate = "mu"')
    run = symrel("solve", path, goal, "--vary", "mu=1:100", "--set", "lam=1")
    assert run.status == 2 and "symrel check" in run.err


def test_the_command_writes_steps_a_region_and_a_plot(symrel, model_file, tmp_path):
    vote, one = (
        model_file(GROUP_FILE.format(2, 1), "v.toml"),
        model_file(GROUP_FILE.format(1, 0), "a=b.toml"),
    )
    assert "proved" in symrel("check", "mttf == 1/lam", "--model", one).out
    command = (
        "check",
        "v.reliability >= o.reliability",
        "--model",
        f"v={vote}",
        "--model",
        f"o={one}",
    )
    run = symrel(*command, "--steps", "--format", "json", "--plot", tmp_path / "where.svg")
    (found,) = json.loads(run.out)["results"]
    assert run.status == 1 and found["region"]["text"] == "0 < lam*t <= log(2)"
    assert found["steps"][2]["equations"] == {"o.reliability": "exp(-lam*t)"}
    point = {name: F(x) for name, x in found["counterexample"].items()}
    right = sr.reliability(sr.load(one)).evaluate(point.pop("t"), point)
    assert found["steps"][-1]["text"].endswith(f"the right side is {right}.")
    assert "<svg" in (tmp_path / "where.svg").read_text()
    assert "name each" in symrel(*command, "--model", vote).err


def test_the_steps_name_each_exception_and_compile(tmp_path):
    found = check("mttf(c=1, mu=2*mu) >= mttf and diff(mttf, c) > 0", model=COVERED)
    assert any(step.text.startswith("It remains to take") for step in found.steps)
    assert_compiles(article(*map(sr.latex, (*found.steps, found))), tmp_path)
