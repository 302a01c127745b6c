"""Each assumption is stated if the model has it, and only then."""

import pytest

import symrel as sr
from symrel.reporting.kinds import describe
from symrel.reporting.parts import Items
from symrel.reporting.study import Study

UNIT = {"mttf": 100}
MENDED = {"mttf": 100, "mttr": 1}
PHASE = {"duration": 1, "works": "a | b"}
FLIP = {"flip": {"rate": 1, "then": {"x": "1 - x"}}}
TIMER = {"flip": {"time": "deterministic(1)", "then": {"x": "1 - x"}}}


def group(**keys):
    return sr.Group(**{"needed": 1, "spares": 1, "mttf": 100} | keys)


def system(unit, **keys):
    return sr.System(defaults=unit, **keys if "fails" in keys else {"works": "a | b"} | keys)


def pair(**keys):
    return sr.System({"a": UNIT | {"count": 2} | keys}, works="atleast(1, a)")


def network(**keys):
    return sr.Network([(1, 2), (2, 3)], terminals=[1, 3], defaults=UNIT, **keys)


def chain(*more):
    return sr.MarkovChain([("a", "b", 1), *more], start="a", down=["b"])


def flow(periodic):
    return sr.FlowSystem(
        {"a": MENDED | {"capacity": 1}}, demand=sr.Demand([(1, 1)], periodic=periodic)
    )


def allocation(option, **keys):
    return sr.Allocation([{"options": [option | {"cost": 1}]}], limits={"cost": 3}, **keys)


# The words, a model that has them, and its nearest neighbour that has not.
CASES = [
    ("independently", system(MENDED), system(MENDED, crews=1)),
    ("independently", system(MENDED, crews=2), pair(beta=0.1)),
    ("independently", system(UNIT, fails="a & b"), system(UNIT, fails="pand(a, b)")),
    ("independently", group(), group(standby="cold")),
    ("may have to wait", group(mttr=1, crews=1), group(mttr=1, crews=2)),
    ("may have to wait", system(MENDED, crews=1), system(UNIT, crews=1)),
    ("No repair waits", system(MENDED), system(UNIT)),
    ("as good as new", group(mttr=1), group()),
    ("as good as new", system(MENDED), system(UNIT | {"repair_rate": "mu"}, parameters={"mu": 0})),
    ("go on while", system(MENDED), system(UNIT)),
    ("Nothing is repaired", system(UNIT), system({"reliability": 0.9})),
    ("Nothing is repaired", pair(), pair(test_interval=5)),
    ("no repair of b", sr.System({"a": MENDED, "b": UNIT}, works="a & b"), system(MENDED)),
    ("no wear-out", system(UNIT), system({"life": "weibull(shape=2, scale=1)"})),
    ("Weibull", group(mttf=None, life="weibull(shape=2, scale=1)"), group()),
    ("is deterministic", group(repair="deterministic(1)"), group(mttr=1)),
    ("does not change with time", system({"reliability": 0.9}), system(UNIT)),
    ("unit is new", system(MENDED), system(MENDED | {"initially": "failed"})),
    ("unit is new", group(mttr=1), group(mttr=1, failed=1)),
    ("A spare ages", group(), group(spares=0)),
    ("does not age", group(standby="cold"), group(standby=0.001)),
    ("stays failed", group(mttr=1, detection="active"), group(mttr=1)),
    (
        "stays failed",
        group(mttr=1, detection="active"),
        group(mttr=1, detection="active", test_interval=5),
    ),
    ("is seen at once", group(mttr=1), group(mttr=1, test_interval=5)),
    ("never fails", group(), group(switch=0.9)),
    ("spare may fail", group(switch=0.9), group()),
    ("unhandled", group(coverage=0.9), group(coverage=1)),
    ("common cause", pair(beta=0.1), pair(beta="0")),
    ("proof test", pair(test_interval=5), pair()),
    ("new at once", pair(test_interval=5), pair(test_interval=5, mttr=1)),
    ("diagnosed", pair(test_interval=5, diagnosed=0.5), pair(test_interval=5)),
    ("finds every", pair(test_interval=5), pair(test_interval=5, test_coverage=0.9)),
    (
        "overhaul",
        pair(test_interval=5, test_coverage=0.9, overhaul=10),
        pair(test_interval=5, test_coverage=0.9),
    ),
    ("repairer of its own", system(MENDED | {"spares": 1}), system(UNIT | {"spares": 1})),
    ("in use", system(UNIT, use="uniform(1, 2)", idle="uniform(1, 2)"), system(UNIT)),
    ("priority-AND", system(UNIT, fails="pand(a, b)"), system(UNIT, fails="por(a, b)")),
    (
        "b does not age",
        system(UNIT, works="standby(a, b)"),
        system(UNIT | {"standby": "hot"}, works="standby(a, b)"),
    ),
    ("not a ring", sr.System({"a": UNIT | {"count": 4}}, fails="consecutive(2, a)"), pair()),
    ("only on how many", sr.Group(failure_rates=[2, 1]), group()),
    ("Nodes never fail", network(), network(nodes={2: "hub"})),
    ("both ways", network(), network(directed=True)),
    (
        "stress",
        sr.Mission(phases=[PHASE | {"stress": 2}], defaults=UNIT),
        sr.Mission(phases=[PHASE], defaults=UNIT),
    ),
    ("stays down", chain(), chain(("b", "a", 1))),
    (
        "A clock",
        sr.Process(start={"x": 0}, events=TIMER, down="x"),
        sr.Process(start={"x": 0}, events=FLIP, down="x"),
    ),
    ("demand repeats", flow(True), flow(False)),
    ("may mix", allocation({"reliability": 0.9}, mixing=True), allocation({"reliability": 0.9})),
    ("A repair", allocation(MENDED, time=1), allocation(UNIT, time=1)),
    (
        "uncertain",
        group(mttf="T", parameters={"T": "uniform(1, 2)"}),
        group(mttf="T", parameters={"T": 1}),
    ),
    ("in hours", group(time_unit="hour"), group()),
    ("no unit of time", system(UNIT), system({"reliability": 0.9})),
]


def assumed(model):
    parts = describe(model).assumptions(Study(model, {}, 6, [], None))
    return " ".join(next(x for x in parts if isinstance(x, Items)).lines)


@pytest.mark.parametrize(("words", "has", "lacks"), CASES, ids=[x[0] for x in CASES])
def test_an_assumption_follows_the_model(words, has, lacks):
    assert words in assumed(has)
    assert words not in assumed(lacks)


def test_those_of_tree_files(model_file):
    events = '"A" lambda=1; "B" lambda=1; "T" and "A" "B"; toplevel "T";'
    assert "dependents" in assumed(sr.load(model_file(events + '"F" fdep "A" "B";', "a.dft")))
    assert "dependents" not in assumed(sr.load(model_file(events, "b.dft")))
