"""PRISM's language, construct by construct."""

import csv
from fractions import Fraction

import pytest
import sympy

import symrel as sr
from symrel.quantities.by_name import results_for

COUNTER = "module m x : [0..2]; [go] x < 2 -> 2 : (x'=x+1); endmodule\n"


@pytest.fixture
def load(model_file):
    return lambda text, down=None: sr.load(model_file(f"ctmc\n{text}", "m.sm"), down)


def first_moves(model):
    return [(x.changes, x.rate) for x in next(sr.reachable_states(model)).transitions]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3 - 4", 3),
        ("9 - 3 - 2", 4),
        ("x/2/2", Fraction(3, 4)),
        ("-x + 2*-1 + 6", 1),
        ("2.5e-1 + .5", Fraction(3, 4)),
        ("min(x, 5, 4) + max(1, x)", 6),
        ("floor(x/2) + 10*ceil(x/2) + 100*round(x/2)", 221),
        ("mod(x + 4, 5) + mod(-x, 5)", 4),
        ("pow(x, 2) + 2^x + func(max, 1, 2)", 19),
        ("floor(log(x*x + 1, 3))", 2),
        ("(x = 3 ? 1 : 2)", 1),
        ("(x < 3 ? 1 : x <= 3 ? 2 : 3)", 2),
        ("(!x = 2 ? 1 : 2)", 1),
        ("(x != 3 & false | x >= 3 ? 1 : 2)", 1),
        ("(x > 3 => false ? 1 : 2)", 1),
        ("(x > 3 <=> true ? 1 : 2)", 2),
        ("(x = 3 ? 5 : 1/(x - 3))", 5),
        ("later + k", 8),
    ],
)
def test_expressions(load, text, value):
    module = f"module m x : [0..3] init 3; [] true -> {text} : (x'=0); endmodule\n"
    model = load(f"{module} formula later = x*k; const int k = j + 1; const j = 1; // the end")
    assert first_moves(model) == [({"x": 0}, value)]


def test_variables_and_updates(load):
    model = load(
        "global g : [0..1]; const bool yes = true;\n"
        "module m x : [1..5]; y : [0..5] init 4; b : bool; c : bool init yes; n : int init -2;\n"
        "[] !b -> (x'=y) & (y'=x) & (b'=x<y);"
        "[] c -> 2 : true + 3 : (g'=1) & (n'=n*n) & (c'=false);"
        "endmodule"
    )
    first = {"g": 0, "x": 1, "y": 4, "b": 0, "c": 1, "n": -2}
    assert next(sr.reachable_states(model)).variables == first
    assert first_moves(model) == [
        ({"x": 4, "y": 1, "b": 1}, 1),
        ({}, 2),
        ({"g": 1, "c": 0, "n": 4}, 3),
    ]


def test_an_action_takes_every_combination_and_can_be_blocked(load):
    model = load(
        "module a x : [0..2]; [go] x=0 -> 2 : (x'=1) + 3 : (x'=2); [no] true -> (x'=1); endmodule\n"
        "module b y : [0..2]; [go] y=0 -> 5 : (y'=1); [go] x=0 -> 7 : (y'=2); [no] y=1 -> true;"
        "endmodule module c z : bool; [] false -> true; endmodule"
    )
    rates = {(new["x"], new["y"]): rate for new, rate in first_moves(model)}
    assert rates == {(1, 1): 10, (1, 2): 14, (2, 1): 15, (2, 2): 21}


def test_a_copy_renames_all_at_once_and_inside_formulas(load):
    model = load(
        "const double p = 2; const double q = 3; formula idle = x = 0;\n"
        "module a x : [0..1]; [go] idle -> p*(1 + y) : (x'=1); endmodule\n"
        "module b = a [x=y, y=x, p=q, go=run] endmodule"
    )
    found = [[(m.event, m.rate) for m in x.transitions] for x in sr.reachable_states(model)]
    assert found == [[("go", 2), ("run", 3)], [("run", 6)], [("go", 4)], []]


def test_one_initial_state(load):
    assert sr.mttf(load(f"{COUNTER} init x = 1 endinit", "x = 2")).expr == sympy.S.Half


@pytest.mark.parametrize("down", ['"full"', "full", "top", "x = 2", '!(x < 2) & "full"'])
def test_down(load, down):
    model = load(f'{COUNTER} label "full" = top; formula top = x >= 2;', down)
    assert sr.mttf(model).expr == 1


def test_a_label_and_a_formula_may_share_a_name(load):
    text = f'{COUNTER} label "a" = x = 2; formula a = x = 1;'
    assert [sr.mttf(load(text, down)).expr for down in ('"a"', "a")] == [1, sympy.S.Half]


def test_line_ends_and_the_other_ending(tmp_path):
    (path := tmp_path / "m.prism").write_bytes(f"// é\r\nstochastic\r\n{COUNTER}".encode("latin-1"))
    assert sr.mttf(sr.load(path, "x=2")).expr == 1


def test_rewards_of_states_and_actions(load):
    model = load(
        "module m b : bool; [flip] true -> 2 : (b'=!b); [stay] b -> 3 : true; [] b -> 7 : true;"
        'endmodule rewards "r" b : 4; true : 1; [flip] b : 10; [stay] true : 100; [] b : 1000;'
        "endrewards rewards b : 6; endrewards"
    )
    assert sr.steady_reward(model, "r").expr == 3 + 10 + 150 + 3500
    assert sr.reward(model, "r").evaluate(0).exact == 1
    assert sr.reward(model, "r").expr == 3 - 2 * sympy.exp(-4 * sr.t)
    assert [sr.steady_reward(model, name).expr for name in ("2", "flip")] == [3, 2]


def test_open_constants(symrel, model_file):
    text = (
        "ctmc const int t; const double s; module m x : [0..t]; [] x < t -> s : (x'=x+1); endmodule"
    )
    ask = (model_file(text, "m.sm"), "mttf", "--down", "x = t")
    assert "MTTF = 3/s_" in symrel("derive", *ask, "--set", "t=3").out
    assert "MTTF = 1.5" in symrel("eval", *ask, "--set", "t=3", "--set", "s=2").out
    run = symrel("derive", *ask)
    assert (run.status, "--set t" in run.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *((f"{kind} {COUNTER}", kind) for kind in ("dtmc", "mdp", "pta", "pomdp")),
        (COUNTER, "does not say ctmc"),
        ("ctmc", "no variable"),
        (f"ctmc {COUNTER} system m endsystem", "line 2: system"),
        (f"ctmc {COUNTER} init x < 2 endinit", "line 2: init"),
        (f"ctmc {COUNTER} const x = 1;", "declared twice"),
        (f"ctmc {COUNTER} formula a = b; formula b = a;", "circular"),
        (f"ctmc {COUNTER} const k = x;", "line 2: this cannot depend on the variable x"),
        (f"ctmc {COUNTER} formula f = xx;", 'line 2: nothing is called "xx"'),
        (f"ctmc {COUNTER} formula f = system(1);", "line 2: no function"),
        (f"ctmc {COUNTER} module n = m [go=run] endmodule", "must rename the variable x"),
        (f"ctmc {COUNTER} module n = k [x=y] endmodule", 'no module "k"'),
        (f"ctmc {COUNTER} module n [] true -> (x'=0); endmodule", "cannot update"),
        (f"ctmc {COUNTER} rewards [og] true : 1; endrewards", 'action "og"'),
        (f"ctmc {COUNTER.replace('; endmodule', ' endmodule')}", "line 1"),
        (f"ctmc {COUNTER.replace('x < 2', 'true')}", "go, in the state x = 2: x would be 3"),
        (f"ctmc {COUNTER.replace('-> 2', '-> 1 - 2*x')}", "go, in the state x = 1"),
    ],
)
def test_refusals(symrel, model_file, text, words):
    run = symrel("eval", model_file(text, "m.sm"), "steady_availability", "--down", "false")
    assert run.status == 2
    assert "m.sm" in run.err
    assert words in run.err


def test_the_small_reference_values(shared):
    folder = shared / "data/prism"
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if int(row["states"]) < 300]
    assert len(rows) > 10
    for row in rows:
        given = dict(pair.split("=") for pair in row["constants"].split())
        model = sr.load(folder / row["file"], row["down"] or None).substitute(given)
        assert sum(1 for _ in sr.reachable_states(model)) == int(row["states"]), row
        result = results_for(model, row["quantity"], reward=row["reward"] or None)
        found = float(result.evaluate(row["at"] or None))
        assert found == pytest.approx(float(row["value"]), rel=float(row["rel"]), abs=0), row
