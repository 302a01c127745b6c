"""`eval` goes on to a bracket and to simulation, and advice names what works."""

import json
import re

import pytest

import symrel as sr
from symrel.method.names import AT_A_TIME, LONG_RUN

GROUP = "[group]\nneeded = 2\nspares = 3\n"
UNITS = '[defaults]\nlife = "{}"\nrepair = "{}"\n'
CLOCKS = """[process]
start = { x = 0, y = 0 }
down = "x & y"
[process.events]
a = { when = "!x", time = "weibull(2, 3)", then = { x = 1 } }
b = { when = "!y", time = "uniform(1, 4)", then = { y = 1 } }
c = { when = "x | y", rate = 1, then = { x = 0, y = 0 } }
"""
MODELS = {
    "two crews": GROUP + 'failure_rate = 1e-4\nrepair = "deterministic(2)"\ncrews = 2',
    "worn": GROUP + 'life = "weibull(2, 3)"\nrepair = "uniform(1, 3)"\ncrews = 1',
    "cold": GROUP + 'life = "lognormal(3, 1)"\nrepair_rate = 1\nstandby = "cold"',
    "unknown": GROUP + 'failure_rate = 1\nrepair = "general(G)"\ncrews = 2',
    "unknown, one crew": GROUP + 'failure_rate = 1\nrepair = "general(G)"\ncrews = 1',
    "system": '[system]\nworks = "a | b"\n' + UNITS.format("weibull(2, 3)", "uniform(1, 2)"),
    "network": '[network]\nedges = [[1, 2], [2, 3], [1, 3]]\nterminals = "all"\ncrews = 1\n'
    + UNITS.format("lognormal(4, 0.5)", "gamma(1.5, 1)"),
    "static": '[system]\nworks = "a | b"\n[defaults]\nfailure_probability = 0.1',
    "chain": '[markov]\ntransitions = [["a", "b", 1]]\nstart = "a"\ndown = ["b"]',
    "clocks": CLOCKS,
    "demand": '[components.a]\ncount = 2\ncapacity = 1\nmttf = 9\nrepair = "uniform(1, 2)"\n'
    "[demand]\nsteps = [[1, 1], [1, 2]]",
}
ASKED = [*AT_A_TIME[1::2], "mttf", "laplace", *LONG_RUN[1::3], "birnbaum", "cut_count", "lole"]
ASKED += ["recovery", "improvement", "cycle_rate"]


def results(run):
    return json.loads(run.out)["results"]


def test_a_narrow_bracket_comes_before_a_simulation(symrel, model_file):
    path = model_file(MODELS["two crews"])
    run = symrel("eval", path, "unreliability", "reliability", "--at", 900, "--format", "json")
    risk, rest = results(run)
    assert (run.status, risk["grade"]) == (0, "certified")
    assert 0 < float(risk["lower"]) < float(risk["upper"]) < 1.1 * float(risk["lower"])
    assert float(rest["lower"]) <= 1 - float(risk["upper"]) <= float(rest["upper"])
    assert "comes from bounds" in run.err


def test_a_simulation_is_the_last_resort_unless_forbidden(symrel, model_file):
    path = model_file(MODELS["worn"])
    (found,) = results(symrel("eval", path, "mttf", "--format", "json"))
    assert found["grade"] == "simulated"
    assert float(found["value"]) in sr.simulate(sr.load(path), "mttf", runs=3000, seed=2)
    refused = symrel("eval", path, "mttf", "--exact")
    assert (refused.status, refused.out) == (3, "")
    with pytest.raises(sr.NoMethodError):
        sr.mttf(sr.load(path)).evaluate()


def test_a_sweep_goes_on_point_by_point(symrel, model_file):
    path = model_file(MODELS["two crews"])
    options = "--at", 900, "--sweep", "crews=1:2:1", "--format", "json"
    exact, bracketed = results(symrel("eval", path, "unreliability", *options))
    assert len(bracketed["value"]) < len(exact["value"])
    assert symrel("eval", path, "unreliability", *options, "--exact").status == 3


@pytest.mark.parametrize("command", ["eval", "derive"])
def test_one_quantity_out_of_reach_hides_no_other(symrel, model_file, command):
    run = symrel(command, model_file(MODELS["chain"]), "cycle_rate", "mttf", "mean_up_time")
    assert (run.status, "MTTF = 1" in run.out) == (3, True)
    assert "cycle_rate is left out" in run.err
    assert "mean_up_time is left out" in run.err


@pytest.mark.parametrize("name", MODELS)
def test_advice_names_what_works(symrel, model_file, name):
    path, tried = model_file(MODELS[name]), set()

    def run(command, quantity, *more):
        if command == "bounds":
            return symrel(command, path, "--at", 2)
        options = ["--at", 2] * (quantity in (*AT_A_TIME, "birnbaum", "recovery"))
        options += ["--set", "s=1"] * (quantity == "laplace") + list(more)
        options += ["--runs", 200, "--seed", 1] * (command == "simulate")
        return symrel(command, path, quantity, *(() if command == "derive" else options))

    for quantity in ASKED:
        for first in (run("derive", quantity), run("eval", quantity, "--exact")):
            assert first.status in (0, 2, 3), first.err
            advice = re.findall(
                r"symrel (eval|derive|bounds|simulate)(?: MODEL ([a-z]+))?", first.err
            )
            for command, other in advice:
                if (way := (command, other or quantity)) not in tried:
                    tried.add(way)
                    assert run(*way).status == 0, (quantity, first.err)
