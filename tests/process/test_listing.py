"""The list of states, and what reports and formats make of a process."""

import csv
import json
from itertools import islice

import pytest
import sympy

import symrel as sr
from tests.conftest import ROOT

DEPOT = ROOT / "examples/spares-depot.toml"
CLOCKS = """
parameters = { n = 2 }
[process]
start = { x = 0 }
down = "x == n"
[process.events]
fail = { when = "x < n", rate = "(n - x)*lam", then = { x = "x + 1" } }
mend = { when = "x", time = "uniform(1, 2)", then = [{chance = "c", x = 0}, {chance = "1 - c"}] }
test = { when = "x == 2", every = "T", then = { x = 1 } }
ghost = { when = "x > 5", rate = 1 }
"""
UNIT = {"failure_rate": "1/7", "repair": "erlang(stages=2, mean=1)"}


@pytest.mark.parametrize(
    "model",
    [
        sr.load(DEPOT).substitute({"lam": 1, "mu": 2}),
        sr.Group(needed=2, spares="k", crews=1, standby="1/9", parameters={"k": 1}, **UNIT),
        sr.Group(failure_rates=[3, 2], repair_rates=[5, 7]),
        sr.System(works="a & (b | c)", defaults=UNIT, crews=1),
        sr.Network([("u", "v"), ("v", "w"), ("u", "w")], terminals="all", defaults=UNIT),
        sr.MarkovChain(transitions=[("a", "b", 1), ("b", "a", 3)], start="a", down=["b"]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_the_list_is_the_chain(model):
    states = list(sr.reachable_states(model))
    assert [x.number for x in states] == list(range(len(states)))
    assert sum(x.start for x in states) == 1
    chain = sr.MarkovChain(
        transitions=[
            (f"s{x.number}", f"s{m.target}", m.rate) for x in states for m in x.transitions
        ],
        start="s0",
        down=[f"s{x.number}" for x in states if x.is_down],
    )
    for quantity in (sr.mttf, sr.steady_unavailability):
        assert quantity(chain).evaluate().text == quantity(model).evaluate().text


def test_formats(symrel, model_file):
    path = model_file(CLOCKS)
    text = symrel("sets", path, "states")
    assert text.out.splitlines()[:2] == [
        "0: x = 0  [up, start]",
        "    fail -> 1 (x = 1): rate 2*lam",
    ]
    assert "test -> 1 (x = 1): every T" in text.out
    assert text.err == "symrel: note: the event ghost never fires\n"
    found = json.loads(symrel("sets", path, "states", "--format", "json").out)["results"]
    assert [(x["variables"]["x"], x["down"]) for x in found] == [(0, False), (1, False), (2, True)]
    mends = [x for x in found[1]["transitions"] if x["event"] == "mend"]
    assert [(x["target"], x["time"][:7]) for x in mends] == [(0, "uniform"), (1, "uniform")]
    assert sum(sympy.sympify(x["chance"]) for x in mends) == 1
    rows = list(csv.DictReader(symrel("sets", path, "states", "--format", "csv").out.splitlines()))
    assert len(rows) == sum(len(x["transitions"]) for x in found) == 7
    assert r"rate $2\lambda$" in symrel("sets", path, "states", "--format", "latex").out


def test_options(symrel, model_file):
    run = symrel("sets", model_file(CLOCKS), "states", "--set=n=9", "--down=x", "--limit", 2)
    assert "1: x = 1  [down]\n    fail -> 2 (x = 2): rate 8*lam" in run.out
    assert run.err == "symrel: note: there are more than the 2 shown\n"
    assert symrel("sets", model_file(CLOCKS), "states", "--max-order", 1).status == 2


def test_a_fault_names_the_file_after_the_sound_states(symrel, model_file):
    run = symrel("sets", model_file(CLOCKS.replace("(n - x)*lam", "1 - 2*x")), "states")
    assert (run.status, run.out[:8]) == (2, "0: x = 0")
    assert "model.toml: event fail, in the state x = 1" in run.err


def test_an_endless_list_has_a_beginning():
    model = sr.Process({"x": 0}, events={"step": {"rate": 1, "then": {"x": "x + 1"}}})
    first = islice(sr.reachable_states(model), 3)
    assert [(x.name, x.is_down) for x in first] == [(f"x = {k}", None) for k in range(3)]


@pytest.mark.parametrize("name", ["power-plant", "allocation"])
def test_models_with_no_list(symrel, name):
    run = symrel("sets", ROOT / f"examples/{name}.toml", "states")
    assert (run.status, run.out) == (3, "")


def test_a_general_life_has_no_list():
    with pytest.raises(sr.NoMethodError, match="Weibull"):
        sr.reachable_states(sr.Group(needed=1, spares=1, life="weibull(shape=2, scale=1)"))


def test_a_report_has_the_rules_and_rewards(tmp_path):
    model = sr.load(DEPOT)
    sr.report(model, tmp_path / "r.html", values={"S": 1})
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    cost = sr.steady_reward(model, "cost").evaluate(values={"S": 1}, digits=6)
    for words in (
        "State diagram",
        "waiting &lt; n",
        "S = 1, n = 4",
        f"rate of cost</td><td>{cost}",
    ):
        assert words in page


def test_a_report_of_clocks_with_no_failure(model_file, tmp_path):
    sr.report(sr.load(model_file(CLOCKS.replace('down = "x == n"', ""))), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for words in ("Nothing says when", "A clock starts", "every T", "with chance 1 - c: no change"):
        assert words in page


def test_a_report_of_rewards_under_fixed_probabilities(tmp_path):
    model = sr.System(works="a | b", defaults={"reliability": 0.9}, rewards={"n": "a + b"})
    sr.report(model, tmp_path / "r.html")
    assert "rate of n</td><td>1.8<" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_reward_is_named_in_every_form(symrel):
    ask = ("eval", DEPOT, "steady_reward", "--reward", "cost", "--format")
    assert json.loads(symrel(*ask, "json").out)["results"][0]["reward"] == "cost"
    assert symrel(*ask, "csv").out.startswith("quantity,reward,value")
    cost = sr.steady_reward(model := sr.load(DEPOT), "cost")
    assert sr.plot(sr.sweep(cost, {"S": [1, 2]})).axes[0].get_ylabel() == "r[cost]"
    assert r"\text{waiting} < n \xrightarrow" in model._repr_latex_()
