"""Commands in a process of their own, whose address space is limited."""

import json
import os
import subprocess
import sys
from fractions import Fraction

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's RLIMIT_AS")


def python(code, *arguments, megabytes=4000):
    prelude = f"import resource\nresource.setrlimit(resource.RLIMIT_AS, ({megabytes} << 20,) * 2)\n"
    environment = {name: x for name, x in os.environ.items() if name != "OXIDD_STACK_SIZE"}
    return subprocess.run(
        [sys.executable, "-c", prelude + code, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=ROOT,
        # Threads and their heaps would otherwise take room in proportion to the cores.
        env=environment | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "4"},
    )


def command(*arguments, megabytes=4000):
    return python("from symrel.cli import script\nscript()", *arguments, megabytes=megabytes)


def test_importance_needs_several_diagrams_at_once(model_file):
    rings = [" | ".join(f"x{m}_{k} & x{m}_{(k + 1) % 5}" for k in range(5)) for m in range(6)]
    fails = " & ".join(f"({ring})" for ring in rings)
    path = model_file(f'[defaults]\nfailure_probability = 0.5\n[system]\nfails = "{fails}"')
    run = command("eval", path, "fussell_vesely", "--format", "json", megabytes=2000)
    assert run.returncode == 0, run.stderr
    # A unit and one of its two neighbours are down in 12 of a ring's 21 failed states.
    found = [float(x["value"]) for x in json.loads(run.stdout)["results"]]
    assert found == pytest.approx([float(Fraction(12, 21))] * 30)


def test_many_managers_and_a_deep_diagram():
    run = python("""
import os
from symrel.structure import boolean
kept = [boolean.manager(3, 100) for _ in range(40)]
owner = boolean.manager(150_000, 600_000)
chain = owner.true()
for k in reversed(range(149_999)):
    chain = owner.var(k) & chain
diagram = boolean.flatten(chain & owner.var(149_999), range(150_000))
print(len(diagram), "OXIDD_STACK_SIZE" in os.environ)
""")
    assert run.stdout.split() == ["150002", "False"], run.stderr


def test_a_manager_that_cannot_fit_is_refused():
    run = python("from symrel.structure import boolean\nboolean.manager(3, 10**9)")
    assert run.returncode == 1 and "LimitError" in run.stderr and "denies" in run.stderr


@pytest.mark.parametrize(
    ("keys", "arguments", "status", "text"),
    [
        ("count = 1000000000", ["reliability", "--at", 1, "--runs", 2], 3, "states"),
        ("spares = 50000", ["mttf", "--runs", 1000], 3, "work"),
        ("spares = 50000", ["reliability", "--at", 1, "--runs", 20], 0, "R(1) > "),
    ],
)
def test_simulation_of_very_many_units(model_file, keys, arguments, status, text):
    path = model_file(
        f'[components]\na = {{ mttf = 100, {keys} }}\n[system]\nworks = "atleast(1, a)"'
    )
    run = command("simulate", path, *arguments, megabytes=1500)
    assert run.returncode == status and text in run.stdout + run.stderr, run.stderr
