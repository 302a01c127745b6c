import csv
import io
import json
import math
from fractions import Fraction as F
from itertools import combinations_with_replacement, product

import pytest
from hypothesis import given, settings, strategies as st

import symrel as sr

NAMES = ["cost", "weight", "volume"]


@st.composite
def problems(draw):
    names = NAMES[: draw(st.integers(1, 3))]
    chance = st.sampled_from(["0", "0.5", "0.8", "0.9", "0.93", "1 - 1e-20", "1 - 2e-20", "1"])
    price = st.sampled_from([F(1), F(2), F(3), F(1, 10), F(27, 10), F(1, 3), F(0)])
    option = st.fixed_dictionaries({"reliability": chance, **dict.fromkeys(names, price)})
    options = st.lists(option, min_size=1, max_size=3)
    stage = st.fixed_dictionaries({"needed": st.integers(1, 2), "options": options})
    return sr.Allocation(
        draw(st.lists(stage, min_size=1, max_size=3)),
        limits={name: draw(st.integers(0, 140)) / F(10) for name in names},
        max_units=draw(st.integers(2, 3)),
        mixing=draw(st.booleans()),
        charge=draw(st.sampled_from(["all", "spares"])),
    )


def at_least(needed, units):
    return sum(
        math.prod(
            x.reliability if up else 1 - x.reliability for x, up in zip(units, ups, strict=True)
        )
        for ups in product((0, 1), repeat=len(units))
        if sum(ups) >= needed
    )


def every_design(model):
    """(reliability, uses) by enumeration, whatever the limits."""
    size, found = len(model.limits), {(F(1), (0,) * len(model.limits))}
    for stage in model.stages:
        needed, menu = int(stage.needed), set()
        for n in range(int(stage.max_units) - needed + 1):
            for first, spares in product(
                *(combinations_with_replacement(stage.options, k) for k in (needed, n))
            ):
                if model.mixing or len({*first, *spares}) == 1:
                    paid = spares if model.charge == "spares" else first + spares
                    uses = tuple(sum(x.uses[r] for x in paid) for r in range(size))
                    menu.add((at_least(needed, first + spares), uses))
        found = {
            (a * b, tuple(map(sum, zip(u, v, strict=True)))) for a, u in found for b, v in menu
        }
    return found


def fitting(model):
    limits = [most for _, most in model.limits]
    return [x for x in every_design(model) if all(map(F.__ge__, limits, x[1]))]


@settings(max_examples=120)
@given(problems())
def test_optimum_and_fronts_match_enumeration(model):
    designs = fitting(model)
    if not designs:
        with pytest.raises(sr.InputError, match="no design fits"):
            sr.allocate(model)
        return
    found = sr.allocate(model, front="all")
    assert found.reliability.exact == max(designs)[0]
    assert (found.reliability.exact, tuple(found.uses.values())) in designs
    for r, (name, front) in enumerate(found.fronts.items()):
        expected = []
        for used, risk in sorted((uses[r], -chance) for chance, uses in designs):
            if not expected or -risk > expected[-1][1]:
                expected.append((used, -risk))
        points = [(x.uses[name], x.reliability.exact) for x in front.designs]
        assert front.is_complete
        assert [x for x in points if x[1]] == [x for x in expected if x[1]]


@given(problems(), st.sampled_from([F(1, 4), F(9, 10), F(99, 100), 1 - F(1, 10**30)]))
def test_cheapest_design_matches_enumeration(model, target):
    if not (designs := fitting(model)):
        return
    if costs := [uses[0] for chance, uses in designs if chance >= target]:
        found = sr.allocate(model, target=target)
        assert found.uses["cost"] == min(costs)
        assert found.reliability.exact >= target
    else:
        with pytest.raises(sr.NoMethodError, match="reaches"):
            sr.allocate(model, target=target)


@given(problems())
def test_multipliers_bracket_the_optimum(model):
    designs = fitting(model)
    try:
        found = sr.allocate(model, method="multiplier", digits=25)
    except sr.SymrelError:
        assert not designs or len(model.limits) > 2
        return
    assert (found.reliability.exact, tuple(found.uses.values())) in designs
    assert found.optimum.exact == max(designs)[0] <= F(found.dual_bound.text)
    gap = found.optimum.exact - found.reliability.exact
    assert float(found.gap) == pytest.approx(float(gap), rel=1e-6, abs=1e-38)


def one_stage(*options, **keys):
    return sr.Allocation([{"options": list(options)}], **{"limits": {"cost": 5}} | keys)


def test_a_tiny_risk_counts_beside_a_large_one():
    weak = {"max_units": 1, "options": [{"reliability": 0.9, "cost": 1}]}
    options = [{"failure_probability": q, "cost": 1} for q in ("2e-300", "1e-300", "3e-300")]
    model = sr.Allocation([weak, {"options": options}], limits={"cost": 3})
    assert sr.allocate(model).stages[1].units == {"2": 2}


@pytest.mark.parametrize("method", ["exact", "multiplier"])
@pytest.mark.parametrize("dead", [{"reliability": 0}, {"life": "uniform(0, 1)"}])
@pytest.mark.parametrize("cost", [0, "1e-9", 1])
def test_a_stage_that_never_works(method, dead, cost):
    options = [dead | {"cost": cost, "w": "1e-9"}, {"reliability": 0.9, "cost": 2, "w": 1}]
    stages = [{"options": [x]} for x in options]
    model = sr.Allocation(stages, limits={"cost": 9, "w": 9}, time=2)
    found = sr.allocate(model, method=method, front="all")
    assert (found.reliability.exact, found.stages[0].spares) == (0, 0)
    assert "no design within the limits can work" in found.notes[-1]
    if method == "multiplier":
        assert (found.dual_bound.text, found.gap.text, found.multipliers) == ("0", "0", {})
    with pytest.raises(sr.NoMethodError, match="reaches"):
        sr.allocate(model, target=0.5)


def test_a_cheap_multiplier_does_not_buy_endless_spares():
    option = {"reliability": "1e-400", "cost": 0, "w": 1}
    found = sr.allocate(one_stage(option, limits={"cost": 0, "w": 3}), method="multiplier")
    assert found.optimum.exact == 1 - (1 - F(1, 10**400)) ** 3 <= F(found.dual_bound.text)


def test_groups_with_no_cap_match_their_own_evaluation():
    kinds = [{}, {"mttr": 2}, {"mttr": 1, "detection": "active"}, {"standby": "cold"}]
    options = [
        {"mttf": 10, "cost": c} | keys for keys, c in zip(kinds, (1, 4, 2, 1.5), strict=True)
    ]
    model = sr.Allocation([{"options": options}] * 2, limits={"cost": 17}, time=20)
    menu = [
        (F(sr.reliability(sr.Group(needed=1, spares=n, mttf=10, **keys)).evaluate(20).text), price)
        for keys, x in zip(kinds, options, strict=True)
        for n in range(16)
        if (price := (n + 1) * x["cost"]) < 17
    ]
    best = max(a * b for (a, u), (b, v) in product(menu, menu) if u + v <= 17)
    assert float(sr.allocate(model).reliability) == pytest.approx(float(best), rel=1e-11)


def test_a_target_needs_no_limit():
    model = one_stage({"reliability": 0.9, "cost": 2}, limits=None)
    assert sr.allocate(model, target="1 - 1e-20").uses == {"cost": 40}
    capped = {"max_units": 1, "options": [{"reliability": 0.9, "cost": 1}]}
    model = sr.Allocation([capped, {"options": [{"reliability": 0.5, "cost": 1}]}])
    with pytest.raises(sr.NoMethodError, match="reaches"):
        sr.allocate(model, target=0.95)


UNIT = {"reliability": 0.9, "cost": 6}


@pytest.mark.parametrize(
    ("options", "keys", "message"),
    [
        ([UNIT], {}, "cost = 5 binds, and the least feasible is cost = 6"),
        ([UNIT | {"w": 3}], {"limits": {"cost": 5, "w": 2}}, "cost = 6 with w = 3"),
        ([UNIT | {"cost": 0}], {}, "option 1 is free.*max_units"),
        ([UNIT | {"cost": -1}], {}, "option 1: cost: -1 is negative"),
        ([{"mttf": 1, "repair_rat": 1, "cost": 1}], {}, 'Did you mean "repair_rate"'),
        ([{"reliability": 0.9}], {}, 'needs the key "cost"'),
        ([{"mttf": 1, "cost": 1}], {}, "needs the key time"),
        ([UNIT | {"mttf": 1}], {}, "reliability and mttf are both given"),
        ([UNIT | {"reliability": 1.5}], {}, "not a probability"),
    ],
)
def test_bad_input_is_named(options, keys, message):
    with pytest.raises(sr.InputError, match=message):
        sr.allocate(one_stage(*options, **keys))


def test_endless_spares_are_refused():
    with pytest.raises(sr.LimitError, match="spares"), sr.limits(spares=50):
        sr.allocate(one_stage({"reliability": 0.5, "cost": "1e-9"}))


def test_command_reads_csv_and_writes_every_format(symrel, model_file):
    rows = "Parts\n\nSubsystem;Choice;Reliability;Cost;Mass\n"
    rows += "=a;x;0,9;1,5;2\n=a;y;0,8;1;1\nb;x;0,7;1;1\n"
    table = model_file(rows, "parts.csv")
    path = model_file('[allocation]\nfile = "parts.csv"\nlimits = { cost = 5 }\nmixing = true')
    run = symrel("allocate", path, "--format", "json")
    found = json.loads(run.out)["results"][0]
    assert (found["value"], found["uses"]) == ("0.93408", {"cost": "5", "mass": "5"})
    assert [stage["units"] for stage in found["design"]] == [{"y": 2}, {"x": 3}]
    assert "mass has no limit" in run.err
    cells = list(csv.DictReader(io.StringIO(symrel("allocate", path, "--format", "csv").out)))
    assert (cells[0]["stage"], cells[2]["reliability"]) == ("'=a", "0.93408")
    assert "3 of x" in symrel("allocate", path).out
    for command in ("eval", "derive", "bounds", "simulate"):
        run = symrel(command, path)
        assert (run.status, "symrel allocate" in run.err) == (3, True)
    table.write_text(rows.replace("0,7", ""))
    assert "stage b: option x: needs a reliability" in symrel("allocate", path).err
    table.write_text(rows.replace("0,7", "1,7"))
    assert "parts.csv: line 6: reliability" in symrel("allocate", path).err


def test_published_optima(shared):
    with (shared / "data/fyffe/expected.csv").open() as file:
        rows = list(csv.DictReader(file))[::6]
    for row in rows:
        name = "fyffe-170" if row["mixing"] == "no" else "fyffe-191-mixed"
        model = sr.load(shared / f"acceptance/models/{name}.toml")
        found = sr.allocate(model, limits={"weight": row["weight_limit"]})
        assert float(found.reliability) == pytest.approx(float(row["dp_reliability"]), abs=1e-10)
