"""The commands, their formats and their exit statuses."""

import csv
import json
import subprocess
import sys

import pytest
import sympy

import symrel as sr
from symrel.cli import output
from symrel.quantities.table import QUANTITIES
from tests.conftest import ROOT

RAID = ROOT / "examples/raid6.toml"


def results(run):
    assert run.status == 0, run.err
    return json.loads(run.out)["results"]


@pytest.mark.parametrize("kind", ["text", "latex", "json"])
@pytest.mark.parametrize("command", ["derive", "eval"])
def test_every_format_states_grade_method_and_steps(symrel, command, kind):
    run = symrel(command, RAID, "--steps", "--format", kind)
    assert run.status == 0
    assert all(words in run.out for words in ("exact", "birth-death recurrence", "State 0"))


def test_every_quantity_is_a_function_and_in_the_help(symrel):
    text = symrel("eval", "--help").out
    for name in QUANTITIES:
        assert name in text
        if name.endswith("_k"):
            assert getattr(sr, name)(sr.load(RAID), 3).quantity == name[:-1] + "3"
            continue
        found = getattr(sr, name)(
            sr.load(RAID), *["busy"] * ("reward" in name), *[0.1] * (name == "quantile")
        )
        assert all(
            x.quantity == name for x in (found.values() if QUANTITIES[name].each else [found])
        )


def test_derive_keeps_parameters_and_substitutes_settings(symrel):
    [found] = results(symrel("derive", RAID, "mttf", "--set", "mu=0", "--format", "json"))
    assert (found["expression"], found["grade"]) == ("73/(168*lam)", "exact")


@pytest.mark.parametrize(
    "names", [("lambda", "gamma"), ("E", "N"), ("λ", "z"), ("S", "P"), ("len", "s_1")]
)
def test_json_expressions_read_back_whatever_the_names(symrel, model_file, names):
    text = '[group]\nneeded = 1\nspares = 2\nfailure_rate = "{}"\nrepair_rate = "{}"'
    path = model_file(text.format(*names))
    [found] = results(symrel("derive", path, "reliability", "--format", "json"))
    expr = sympy.sympify(found["expression"])
    point = dict(zip(sympy.symbols([*names, "t"]), (1, 2, 3), strict=True))
    expected = sr.reliability(sr.load(path)).evaluate(3, {names[0]: 1, names[1]: 2})
    assert float(expr.subs(point).evalf(30)) == pytest.approx(float(expected), rel=1e-11)


def test_a_long_formula_reads_back(symrel, model_file):
    path = model_file('[group]\nneeded = 2\nspares = 150\nfailure_rate = "a"\nrepair_rate = "b"')
    [found] = results(symrel("derive", path, "mttf", "--format", "json"))
    value = sympy.sympify(found["expression"]).subs({"a": 1, "b": 2})
    assert value == sr.mttf(sr.load(path)).evaluate(values={"a": 1, "b": 2}).exact


def test_times_ranges_and_units_in_csv(symrel):
    run = symrel(
        "eval",
        RAID,
        "unreliability",
        "mttf",
        "--at",
        "0:2 d:1 d",
        "--at",
        "1 year",
        "--format",
        "csv",
    )
    rows = list(csv.DictReader(run.out.splitlines()))
    assert [row["at"] for row in rows] == ["0", "24", "48", "8760", ""]
    assert [row["grade"] for row in rows] == ["exact", *["certified"] * 3, "exact"]
    assert rows[3]["value"] == str(sr.unreliability(sr.load(RAID)).evaluate(8760))


def test_leading_says_how_good_it_is(symrel):
    run = symrel("derive", RAID, "mttf", "--leading", "lam")
    assert "MTTF ~ mu**2/(168*lam**3)" in run.out and "asymptotic" in run.out
    assert "off by a relative 0.0026" in run.err


def test_transform_at_a_point(symrel):
    at_zero, mean = results(
        symrel("eval", RAID, "laplace", "mttf", "--set", "s=0", "--format", "json")
    )
    assert at_zero["value"] == mean["value"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["eval", RAID, "mtf"], 2, 'Did you mean "mttf"?'),
        (["eval", RAID, "mtf", "--at", "1"], 2, 'Did you mean "mttf"?'),
        (["eval", RAID, "reliability"], 2, "--at"),
        (["eval", RAID, "laplace"], 2, "--set s="),
        (["eval", RAID, "--at", "-1"], 2, "negative"),
        (["eval", RAID, "--at", "5:1:1"], 2, "FROM:TO:STEP"),
        (["eval", RAID, "--at", "0:1e30:1"], 3, "points"),
        (["eval", RAID, "--set", "lam"], 2, "NAME=VALUE"),
        (["eval", RAID, "--set", "lambda=1"], 2, 'Did you mean "lam"?'),
        (["eval", RAID, "--set", "lam=9**9**9"], 2, "too large"),
        (["eval", RAID, "--digits", "0"], 2, "digits"),
        (["eval", RAID, "--digits", "99999999"], 3, "--allow digits"),
        (["eval", RAID, "--format", "jsn"], 2, 'Did you mean "json"?'),
        (["eval", RAID, "--allow", "states=2"], 3, "states = 2"),
        (["eval", RAID, "--allow", "states=x"], 2, "whole number"),
        (["eval", RAID, "-o", RAID], 2, "that is the model file"),
        (["eval", RAID, "-o", ROOT / "no/such"], 2, "folder does not exist"),
        (["derive", RAID, "--leading", "x"], 2, 'no symbol "x"'),
        (["derive", RAID, "--baseline", "1"], 2, "improvement"),
        (["derive", "missing.toml"], 2, "missing.toml: cannot be read"),
        (["example", "raid"], 2, 'Did you mean "raid6"?'),
    ],
)
def test_refusals(symrel, arguments, status, words):
    run = symrel(*arguments)
    assert (run.status, run.out) == (status, "")
    assert words in run.err


def test_usual_quantities_out_of_reach_are_noted(symrel, model_file):
    run = symrel("derive", model_file('[group]\nneeded = "m"\nspares = "n"\nmttf = 1\nmttr = 1'))
    assert run.status == 0 and "Sum(" in run.out
    assert "reliability is left out" in run.err


def test_a_failed_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")

    def interrupted():
        yield "new"
        raise KeyboardInterrupt

    with pytest.raises(SystemExit, match="130"):
        output.write(interrupted(), target)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.txt", "old")]


def test_examples_are_listed_and_load(symrel, tmp_path):
    names = [line.split()[0] for line in symrel("example").out.splitlines()]
    assert "raid6" in names
    for name in names:
        assert symrel("example", name, "-o", tmp_path / name).status == 0
        assert sr.load(tmp_path / name).notes == ()


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], "flint"),
        (["eval", str(ROOT / "examples/pump-station.toml"), "mttf"], "sympy"),
        (["eval", str(ROOT / "examples/backbone.toml"), "unavailability", "--at", "9"], "scipy"),
    ],
)
def test_heavy_imports_are_lazy(arguments, absent):
    command = [sys.executable, "-X", "importtime", "-m", "symrel", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded and not {absent, "sympy"} & loaded


def test_a_value_swept_twice_has_two_rows(symrel):
    run = symrel("eval", RAID, "mttf", "variance", "--sweep", "spares=1,2,1", "--digits", "3")
    head, *rows = (line.split() for line in run.out.split("\n\n")[-1].splitlines())
    assert [row[0] for row in rows] == ["1", "2", "1"]
    assert rows[0] == rows[2] != rows[1] and len(rows[2]) == 3 and head[0] == "spares"


def test_code_has_no_steps(symrel):
    run = symrel("derive", RAID, "mttf", "--format", "c", "--steps")
    assert run.status == 2 and "without --steps" in run.err


def test_help_loads_no_model_answer_or_picture():
    code = "import sys, atexit; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
    command = [sys.executable, "-c", code + "from symrel.cli import main; main(['--help'])"]
    loaded = set(subprocess.run(command, capture_output=True, text=True).stderr.split())
    working = {f"symrel.{x}" for x in ("model", "result", "pictures", "readers", "cli.output")}
    assert "symrel.cli.app" in loaded and not working & loaded


@pytest.mark.parametrize(
    ("keys", "settings", "expected"),
    [
        ('"mu"', ["mu=1"], "1/(2*lam**2)"),
        ('"mu**2"', ["mu=3"], "3/lam**2"),
        ('"nu"\n[parameters]\nnu = "mu**2"', ["mu=3*lam", "lam=2"], "3/2"),
    ],
)
def test_a_derivative_is_taken_before_its_symbol_is_set(
    symrel, model_file, keys, settings, expected
):
    path = model_file(
        f'[group]\nneeded = 1\nspares = 1\nfailure_rate = "lam"\nrepair_rate = {keys}'
    )
    run = symrel("derive", path, "mttf", "--derivative", "mu", *(f"--set={x}" for x in settings))
    assert f"d MTTF/d mu = {expected}\n" in run.out
