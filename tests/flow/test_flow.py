"""Flow under demand, against the listing of all states and against its own exact rate."""

import math
from fractions import Fraction as F

import networkx as nx
import pytest
import sympy
from hypothesis import given, strategies as st

import symrel as sr
from symrel.model.laws import read_law
from tests import brute
from tests.independent.test_independent import BRIDGE, LAWS
from tests.oracle import close, mp

DAY = [(8, 30), (10, 55), (6, 40)]
SIZES = dict(zip("abcde", (55, 60, 60, 55, 40), strict=True))


def bridge(lam="1/1000", demand=DAY, repair="exponential(mean=8)", **keys):
    units = {name: {"capacity": size} for name, size in SIZES.items()}
    return sr.FlowSystem(
        units, cuts=BRIDGE, demand=demand, defaults={"failure_rate": lam, "repair": repair}, **keys
    )


@st.composite
def plants(draw):
    """A model of each kind of flow, its flow on a set of failed units, and its units' rates."""
    sizes = dict(
        zip(
            "abcde",
            draw(st.lists(st.sampled_from([F(1, 2), 1, 2, 3]), min_size=5, max_size=5)),
            strict=True,
        )
    )
    rates = {x: (F(1, 3 + k), F(2 + k % 2)) for k, x in enumerate(sizes)}
    units = {
        x: {"capacity": sizes[x], "failure_rate": rates[x][0], "repair_rate": rates[x][1]}
        for x in sizes
    }
    edges = [(1, 2, "a"), (1, 3, "b"), (2, 4, "c"), (3, 4, "d"), (2, 3, "e")]
    kind = draw(st.sampled_from(["sum", "cuts", "network", "digraph", "function"]))

    def flow(failed):
        up = {x: 0 if x in failed else size for x, size in sizes.items()}
        if kind in ("network", "digraph"):
            graph = (nx.Graph if kind == "network" else nx.DiGraph)()
            graph.add_edges_from((u, v, {"capacity": int(2 * up[x])}) for u, v, x in edges)
            return F(nx.maximum_flow_value(graph, 1, 4), 2)
        if kind == "function":
            return up["a"] * up["b"] + max(up["c"], up["d"] + up["e"])
        return min(sum(up[x] for x in cut) for cut in (BRIDGE if kind == "cuts" else [sizes]))

    levels = st.integers(0, int(2 * flow(()))).map(lambda k: F(k, 2))
    steps = draw(st.lists(st.tuples(st.integers(1, 3), levels), min_size=1, max_size=4))
    keys = {
        "sum": {"components": units},
        "cuts": {"components": units, "cuts": BRIDGE},
        "function": {"components": units, "flow": lambda up: flow({x for x in up if not up[x]})},
    }.get(kind) or {
        "network": sr.Network(edges, terminals=[1, 4], directed=kind == "digraph", components=units)
    }
    return (
        sr.FlowSystem(**keys, demand=steps),
        {s: flow(s) for s in brute.subsets("abcde")},
        rates,
        steps,
    )


@given(plants())
def test_indices_and_local_rates_match_the_states(case):
    model, flows, rates, steps = case
    share = {
        s: math.prod((l if x in s else m) / (l + m) for x, (l, m) in rates.items()) for s in flows
    }

    def dropping(level):
        return sum(
            share[s] * rates[x][0]
            for s in flows
            for x in rates
            if flows[s] >= level > flows[s | {x}]
        )

    rising = sum(
        share[s]
        for s in flows
        for k in range(len(steps))
        if steps[k - 1][1] <= flows[s] < steps[k][1]
    )
    assert sr.lole(model).evaluate().exact == sum(
        d * share[s] for d, x in steps for s in flows if flows[s] < x
    )
    assert sr.eens(model).expr == sum(
        d * share[s] * max(x - flows[s], 0) for d, x in steps for s in flows
    )
    assert sr.lolf(model).evaluate().exact == rising + sum(d * dropping(x) for d, x in steps)
    analysis = sr.FlowAnalysis(model)
    assert analysis.levels == sorted(set(flows.values()))
    assert analysis.step_rate(0) == dropping(steps[0][1])
    listed = sum(
        share[frozenset(down)] * rates[i][0] for i, _, down in analysis.class_one_triplets(0)
    )
    assert listed == dropping(steps[0][1])


def test_constant_demand_is_a_plain_system():
    unit = {"count": 3, "failure_rate": "1/5", "repair": "erlang(stages=2, mean=1)"}
    model = sr.FlowSystem({"u": unit | {"capacity": 10}}, demand=[(2, 20), (3, 11)], crews=1)
    plain = sr.System({"u": unit}, works="atleast(2, u)", crews=1)
    for function, time in [(sr.unreliability, "1e-9"), (sr.reliability, 17), (sr.mttf, None)]:
        assert function(model).evaluate(time, digits=25) == function(plain).evaluate(
            time, digits=25
        )


def test_one_unit_that_is_needed_part_of_the_time():
    model = sr.FlowSystem({"u": {"capacity": 1, "mttf": 1, "mttr": 1}}, demand=[(1, 0), (2, 1)])
    up = (1 + mp.exp(-2)) / 2
    assert sr.unreliability(model).evaluate(1).exact == 0
    assert close(sr.reliability(model).evaluate(5, digits=25), up**2 * mp.exp(-3))
    assert close(sr.decay_rate(model).evaluate(digits=25), (2 - mp.log(up)) / 3)
    assert close(sr.availability(model).evaluate(2, digits=25), (1 + mp.exp(-4)) / 2)
    assert "not redundant" in sr.asymptotic_rate(model).evaluate().notes[0]
    assert "not fast" in sr.asymptotic_rate(model).evaluate().notes[1]


@pytest.mark.parametrize("repair", ["exponential(mean=8)", "erlang(stages=2, mean=8)"])
@pytest.mark.parametrize("demand", [DAY, [(3, 55), (4, 20), (5, 45), (9, 30)]])
def test_the_asymptotic_rates_converge_to_the_exact_one(repair, demand):
    units = {x: {"capacity": size} for x, size in (("a", 30), ("b", 40), ("c", 35))}
    model = sr.FlowSystem(units, demand=demand, defaults={"failure_rate": "1e-9", "repair": repair})
    exact = sr.decay_rate(model).evaluate(digits=20).value
    for function in (sr.asymptotic_rate, sr.averaged_rate):
        found = function(model).evaluate(digits=20)
        assert found.grade == "asymptotic" and close(found, exact, 7)
        assert close(function(model).expr.evalf(30), found.value, 18)


def test_stepwise_reliability_follows_the_exact_one():
    model = bridge("1e-7")
    for first, last in [(240, 248), (248, "248.001"), (249, 260)]:
        exact, found = (
            f(model).evaluate(first, digits=30).value - f(model).evaluate(last, digits=30).value
            for f in (sr.reliability, sr.stepwise_reliability)
        )
        assert abs(found / exact - 1) < 1e-4 or exact < 1e-16


def test_a_demand_that_is_not_periodic():
    model = bridge("1e-7", sr.Demand([(400, 55), *DAY], periodic=False))
    risks = [
        1 - f(model).evaluate(424, digits=25).value
        for f in (sr.reliability, sr.stepwise_reliability)
    ]
    assert abs(risks[1] / risks[0] - 1) < 0.03
    with pytest.raises(sr.InputError, match="past the end"):
        sr.reliability(model).evaluate(425)
    with pytest.raises(sr.NoMethodError, match="periodic"):
        sr.asymptotic_rate(model).evaluate()


@pytest.mark.parametrize("law", LAWS)
def test_what_is_left_of_a_repair(law):
    with mp.workdps(25):
        expected = mp.quad(LAWS[law], [2, 4, 20, 10**3, 10**6, 10**12])
    assert close(read_law("repair", law, None).excess(sympy.S(2)).evalf(25), expected, 15)
    assert sr.asymptotic_rate(bridge(repair=law)).evaluate() > 0


def test_the_unknown_law_becomes_the_known_one():
    model, (lam, mu) = bridge("lam", repair="exponential(rate=mu)"), sr.rates("lam mu")
    general = sr.asymptotic_rate(model, general_repair=True).expr
    known = general.replace(sympy.Function("Gbar"), lambda x: sympy.exp(-mu * x)).doit()
    assert general.has(sympy.Integral)
    point = {lam: F(1, 1000), mu: F(1, 8)}
    assert close(
        known.subs(point).evalf(30), sr.asymptotic_rate(bridge()).evaluate(digits=25).value
    )


def test_crews_are_checked():
    with pytest.raises(sr.NoMethodError, match="r_0 = 3"):
        sr.asymptotic_rate(bridge(crews=2)).evaluate()
    assert sr.decay_rate(bridge(crews=3)).evaluate() == sr.decay_rate(bridge()).evaluate()


UNITS = "[components]\ng = { count = 2, capacity = 10, mttf = 9, mttr = 1 }\n"
FILE = UNITS + '[demand]\nfile = "load.csv"\ncolumn = "MW"\nstep = 1'


@pytest.mark.parametrize(
    ("model", "table", "words"),
    [
        (UNITS + "[demand]\nsteps = [[1, 5], [0, 5]]", "", "duration of step 2: must be above 0"),
        (UNITS + "[demand]\nsteps = [[-1, 5]]", "", "duration of step 1: -1 is negative"),
        (
            UNITS + "[demand]\nsteps = [[1, 20.5]]",
            "",
            "step 1: the demand 20.5 is above the full flow 20",
        ),
        (
            UNITS.replace("capacity = 10, ", "") + "[demand]\nsteps = [[1, 5]]",
            "",
            "[components.g] has no capacity",
        ),
        (UNITS + '[system]\nworks = "g"\n[demand]\nsteps = [[1, 5]]', "", 'not "works"'),
        (FILE, "hour,load\n1,5\n", 'no column "MW". Known: hour, load'),
        (FILE, "hour,MW\n1,5\n2,\n", 'line 3: the cell in column "MW" is empty'),
        (FILE, "MW\n5\n\n6\n", 'line 3: the cell in column "MW" is empty'),
        (FILE, "MW\n5\nhigh\n", 'line 3: "high" is not a number'),
    ],
)
def test_bad_input(symrel, model_file, model, table, words):
    model_file(table, "load.csv")
    run = symrel("eval", model_file(model), "lole")
    assert run.status == 2 and words in run.err


@pytest.mark.parametrize(
    "table", ["hour,MW\n1,10\n2,10.5\n", "Loads\nhour;mw\n1;10\n2;10,5\n", "MW\n10\n10,5\n\n"]
)
def test_loads_from_a_file_and_an_exact_tie(model_file, table):
    model_file(table, "load.csv")
    assert sr.lole(sr.load(model_file(FILE))).evaluate().exact == F(1, 100) + F(19, 100)


def test_a_function_that_is_not_monotone():
    model = sr.FlowSystem(
        {"a": {"mttf": 1, "mttr": 1}}, flow=lambda up: 2 - up["a"], demand=[(1, 1)]
    )
    with pytest.raises(sr.InputError, match="not monotone"):
        sr.lole(model).evaluate()
