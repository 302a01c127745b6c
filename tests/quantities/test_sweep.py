import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import symrel as sr
from symrel.markov import build
from tests.conftest import ROOT

RAID = ROOT / "examples/raid6.toml"
STATION = sr.System(
    {"pump": {"count": 3, "failure_rate": "lam", "repair_rate": "mu"}, "valve": {"mttf": 9}},
    works="valve & atleast(2, pump)",
    crews=1,
    parameters={"mu": "20*lam"},
)


def figures(numbers):
    return [(x.where, x.at, x.text) for x in numbers]


@pytest.mark.parametrize("quantity", [sr.unreliability, sr.mttf, sr.unavailability])
def test_a_sweep_equals_single_evaluations(quantity):
    result, t = quantity(STATION), None if quantity is sr.mttf else 2
    found = sr.sweep(result, {"lam": [0, "1/9", 2], "mu": [0, 3]}, t, digits=20)
    assert [x.text for x in found] == [
        result.evaluate(t, dict(x.where) | {"lam": lam}, 20).text
        for x, lam in zip(found, [0, 0, "1/9", "1/9", 2, 2], strict=True)
    ]


def test_the_chain_is_built_once(monkeypatch):
    calls, explore = [], build.explore
    monkeypatch.setattr(build, "explore", lambda *x: calls.append(x) or explore(*x))
    group = sr.Group(needed=3, spares=4, failure_rate="x", repair_rate=7, detection="active")
    assert len(sr.sweep(sr.reliability(group), {"x": range(1, 9)}, [1, 2])) == 16
    assert len(calls) == 1


def test_counts_need_no_symbol():
    found = sr.sweep(sr.mttf(STATION), {"pump.count": [2, 4], "crews": [2]}, values={"lam": 1})
    for number, count in zip(found, (2, 4), strict=True):
        parts = {"pump": {"count": count, "mttf": 1, "repair_rate": 20}, "valve": {"mttf": 9}}
        model = sr.System(parts, works="valve & atleast(2, pump)", crews=2)
        assert number.exact == sr.mttf(model).evaluate().exact


def test_threads_and_a_dask_cluster_give_the_serial_results():
    def both(executor):
        numbers = sr.sweep(sr.unreliability(STATION), {"lam": range(1, 9)}, 1, executor=executor)
        runs = sr.simulate(STATION, t=1, values={"lam": 1}, runs=50_000, seed=3, executor=executor)
        return figures(numbers), runs.text, runs.upper

    serial = both(None)
    with ThreadPoolExecutor(3) as pool:
        assert both(pool) == serial
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        assert both(client.get_executor()) == serial


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("spares=0:2:1", "0 1 2"),
        ("lam=1e-6:1e-4:x10", "1e-6 1e-5 0.0001"),
        ("lam=1:10:log3", "1 3.16228 10"),
        ("mu=1/(2 h),1:2:1", "0.5 1 2"),
    ],
)
def test_ranges(symrel, text, values):
    run = symrel("eval", RAID, "mttf", "--sweep", text, "--format", "csv")
    name = text.partition("=")[0]
    assert [row[name] for row in csv.DictReader(io.StringIO(run.out))] == values.split()


@pytest.mark.parametrize(
    "arguments",
    [
        ("eval", RAID, "--at", "1:3:1", "--sweep", "spares=1:3:1"),
        ("simulate", RAID, "--at", 9, "--set", "lam=0.01", "--runs", 50_000, "--seed", 1),
    ],
)
def test_jobs_change_nothing(symrel, arguments):
    serial, shared = (symrel(*arguments, "--format", "json", "--jobs", n) for n in (1, 2))
    assert json.loads(serial.out)["results"]
    assert shared == serial == symrel(*arguments, "--jobs", "--format", "json")


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--sweep", "spare=1:2:1"], 2, 'Did you mean "spares"'),
        (["--sweep", "spares=0:1:0.5"], 2, "at spares = 0.5"),
        (["--sweep", "lam=0:1:x10"], 2, "starts above 0"),
        (["--sweep", "lam=2:1:1"], 2, "rising"),
        (["--sweep", "lam=1,2", "--set", "lam=1"], 2, "both swept"),
        (["--sweep", "lam=0:1:1e-9"], 3, "points"),
        (["--sweep", "lam=1,2", "--jobs", "many"], 2, "--jobs"),
    ],
)
def test_bad_sweeps(symrel, options, status, message):
    run = symrel("eval", RAID, "mttf", *options)
    assert (run.status, message in run.err) == (status, True), run.err
