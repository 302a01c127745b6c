"""Galileo files: the syntax, the attributes, the symbols, and what is refused."""

import csv
import math
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from hypothesis import given, strategies as st

import symrel as sr

DATA = Path(__file__).parents[3] / "shared/data/dft"
AB = "A lambda=1; B lambda=2;"
PAIR = "toplevel T; T wsp A B; A lambda=1; B {};"


@pytest.fixture
def tree(model_file):
    def load(text, toml=None, **keys):
        path = model_file(text, "t.dft")
        if toml is not None:
            path = model_file(f'{toml}\n[fault_tree]\nfiles = ["t.dft"]\n')
        return sr.load(path, **keys)

    return load


def mttf(model, **values):
    return float(sr.mttf(model).evaluate(values=values))


def failed(model, t=1):
    return float(sr.unreliability(model).evaluate(t))


def test_spellings_give_the_same_model(tree):
    plain = tree('toplevel "T";\n"T" pand "A" "B";\n"A" lambda=0.5;\n"B" lambda=2;\n')
    odd = (
        'A Lambda = 500e-3 ;; /* a ; "\n */ "B"\tlambda="2"; // x;\nT PAND-incl A\n"B"; toplevel T;'
    )
    assert tree(odd) == plain
    assert tree('toplevel T; T or "a b;//" x\'-1; "a b;//" lambda=1; x\'-1 lambda=1/2;').used == [
        "a b;//",
        "x'-1",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    path = tmp_path / "T.DFT"
    path.write_bytes('toplevel "Lüfter";\r\n"Lüfter" lambda=4;\r\n'.encode(encoding))
    assert (sr.load(path).used, mttf(sr.load(path))) == (["Lüfter"], 0.25)


@given(st.data())
def test_static_trees_agree_with_formulas(tmp_path_factory, data):
    formulas = {x: x for x in "abcd"}
    lines = [f"{x} prob=0.{k + 1};" for k, x in enumerate(formulas)]
    for k in range(data.draw(st.integers(1, 4))):
        names = st.lists(st.sampled_from(list(formulas)), min_size=1, max_size=3, unique=True)
        children = data.draw(names)
        least = data.draw(st.integers(1, len(children)))
        kinds = [f"vot{least}", f"{least}of{len(children)}"]
        kinds += ["or"] * (least == 1) + ["and"] * (least == len(children))
        lines.append(f"g{k} {data.draw(st.sampled_from(kinds))} {' '.join(children)};")
        formulas[f"g{k}"] = f"(sum([{', '.join(formulas[x] for x in children)}]) >= {least})"
    path = tmp_path_factory.mktemp("dft") / "t.dft"
    path.write_text("\n".join(data.draw(st.permutations([*lines, f"toplevel g{k};"]))))
    expected = 0
    for state in range(16):
        down = {x: state >> i & 1 for i, x in enumerate("abcd")}
        chances = ((i + 1) / 10 if x else (9 - i) / 10 for i, x in enumerate(down.values()))
        expected += math.prod(chances) * eval(formulas[f"g{k}"], down)
    model = sr.load(path)
    assert not model.structure.is_dynamic
    assert failed(model) == pytest.approx(expected)


def test_a_deep_tree(tree):
    gates = "".join(f"g{k} or g{k + 1} e{k}; e{k} lambda=1;\n" for k in range(3000))
    assert len(tree(f"toplevel g0; {gates} g3000 lambda=1;").components) == 3001
    with pytest.raises(sr.InputError, match=r"cycle .{20,200}\. Only"):
        tree(f"toplevel g0; {gates} g3000 or g0;")


@pytest.mark.parametrize(
    ("event", "expected", "note"),
    [
        ("lambda=2 phases=3 repl=1 res=0 cov=1 repair=0", 1 - 5 * math.exp(-2), None),
        ("prob=0.25 dorm=1", 0.25, None),
        ("rate=2 shape=3", 1 - math.exp(-1 / 8), "as its scale"),
        ("scale=2 shape=3", 1 - math.exp(-1 / 8), None),
        ("mean=-1 stddev=2", (1 + math.erf(0.5 / math.sqrt(2))) / 2, "logarithm"),
        ("lambda=1 repl=2", (1 - math.exp(-1)) ** 2, None),
        ("lambda=1 dorm=3", 1 - math.exp(-1), "never dormant"),
        ("lambda=1 interval=2", 1 - math.exp(-1), "nothing inspects"),
    ],
)
def test_attributes(tree, event, expected, note):
    model = tree(f"toplevel T; T and A; A {event};")
    assert failed(model) == pytest.approx(expected)
    assert [note in x for x in model.notes] == [True] * bool(note)


def test_repair_and_coverage_under_static_gates(tree):
    assert mttf(tree("toplevel T; T 2of2 A; A lambda=1 repair=5 repl=2;")) == 4
    assert mttf(tree("toplevel T; T and A; A lambda=1 cov=0.75 repl=2;")) == 1.25


@pytest.mark.parametrize(
    ("spare", "expected"),
    [
        ("lambda=2 dorm=0", 1.5),
        ("lambda=2 dorm=0.5", 1.25),
        ("lambda=2 dorm=3", 1 + 1 / 14),
        ("lambda=2", 1 + 1 / 6),
        ("lambda=2 phases=2 dorm=0", 2),
        ("lambda=2 phases=2 dorm=0.5", 1 + 1 / 2 + 1 / 8),
        ("lambda=2 repl=3 dorm=0", 2.5),
    ],
)
def test_spares(tree, spare, expected):
    model = tree(PAIR.format(spare))
    assert ["DFTCalc" in x for x in model.notes] == [True] * ("dorm" not in spare)
    assert mttf(model) == pytest.approx(expected)


def test_the_exclusive_gates_reject_a_tie(tree):
    text = "toplevel T; T {} G H; G or A; H or A; A lambda=1;"
    for kind in ("pand", "por"):
        assert failed(tree(text.format(kind))) == pytest.approx(1 - math.exp(-1))
        assert failed(tree(text.format(f"{kind}-excl"))) == 0


def test_what_bears_on_the_top(tree):
    model = tree(
        "param p; toplevel T; T and A D Never; Never or A E; E or D; A lambda=1; X lambda=2;"
        "D pdep = 1 - 1/2 X A Y; Y lambda=1; Idle fdep A Y; Over and T Y;"
    )
    assert {name for name, _ in model.components} == {"A", "E", "X"}
    assert [x.partition(": ")[2] for x in model.notes] == [
        'the event "Y" is not used',
        'the gates "Idle", "Over" are not used',
        'the param "p" is not used',
    ]
    assert mttf(model) == pytest.approx(2 / 3)


def test_a_rival_for_a_spare_counts_though_not_under_the_top(tree):
    model = tree("toplevel T; T csp A S; U csp B S; A lambda=1; B lambda=1; S lambda=1 dorm=0;")
    assert mttf(model) == 1.5


def test_params(tree):
    model = tree(
        "param A; param t; param min; toplevel T; T wsp A B;"
        "A lambda=2 * A; B lambda=(t + 1)/min dorm=0;"
    )
    a, t, least = sr.rates("A t_ min")
    assert sympy.simplify(sr.mttf(model).expr - 1 / (2 * a) - least / (t + 1)) == 0
    assert mttf(model, A=1, t=3, min=2) == 1
    assert mttf(tree("param s; toplevel A; A lambda=s;", "parameters = { s = 4 }")) == 0.25


def test_symbolic_rates_keep_their_values(tree):
    text = "param lambda_1; toplevel T; T or A B C D; A lambda=1e-3; B lambda=0.001; C lambda=0;"
    model = tree(text + "D lambda=lambda_1;", symbolic=True)
    assert str(sr.mttf(model).expr) == "1/(lambda_1 + 2*lambda_2)"
    assert model.parameters == (("lambda_2", Fraction(1, 1000)),)
    assert model.notes == ('t.dft: the rates are lambda_2 = 0.001 ("A", "B")',)
    warm = tree(PAIR.format("lambda=2 dorm=0.5"), "", symbolic=True)
    assert (mttf(warm), mttf(warm, lambda_2=4)) == (1.25, pytest.approx(1 + 1 / 12))


@pytest.mark.parametrize("name", ["m.toml", "m.xml", "m.sm"])
def test_symbolic_is_for_galileo(symrel, model_file, name):
    run = symrel("derive", model_file("group = { needed = 1, mttf = 1 }", name), "--symbolic")
    assert (run.status, "--symbolic is for a Galileo tree" in run.err) == (2, True)


def test_the_model_file_gives_other_laws(tree):
    text = PAIR.format("lambda=7 dorm=0.5")
    toml = 'time_unit = "day"\ncomponents.B.mttf = "12 h"'
    assert mttf(tree(text, toml)) == 1.25
    assert mttf(tree(text, toml + '\ncomponents.B.standby = "cold"')) == 1.5
    assert mttf(tree(PAIR.format("dorm=0.5"), "defaults.failure_rate = 2")) == 1.25
    cold = tree(PAIR.format("lambda=2"), 'defaults = { standby = "cold", mttf = 1 }')
    assert mttf(cold) == 1.5
    assert cold.notes == ("[defaults] mttf has no effect, since no event lacks it",)
    with pytest.raises(sr.InputError, match=r'line 1: "B": dorm=1/2 .* weibull'):
        tree(text, 'components.B.life = "weibull(2, 1)"')
    with pytest.raises(sr.InputError, match=r'no basic event "b"\. Did you mean "B"'):
        tree(text, "components.b.mttf = 1")


def test_several_files_and_another_top(model_file):
    model_file("toplevel T; T or G C; G and A B;", "gates.dft")
    model_file("A lambda=1 repair=1; B lambda=1 repair=1; C lambda=1;", "events.dft")
    toml = '[fault_tree]\nfiles = ["gates.dft", "events.dft"]\ntop = "G"\ncrews = 1\n'
    assert str(sr.steady_unavailability(sr.load(model_file(toml))).evaluate()) == "0.4"
    with pytest.raises(sr.InputError, match="no Galileo file"):
        sr.load(model_file(toml.replace("events.dft", "events.xml")))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("T or G; G and A T;", 'cycle "G" -> "T" -> "G"'),
        ("T pnad A B;", '"pnad". Did you mean "pand"?'),
        ("T or A b;", 'child "b", which is not defined. Did you mean "B"?'),
        ("T 2of3 A B;", '"T" is a 2of3 vote, but its children number 2'),
        ("T vot3 A B;", "from 1 to its 2 inputs"),
        ("T vot0 A B;", "from 1 to its 2 inputs"),
        ("T pand A A;", 'lists "A" twice'),
        ("T or A; A lambda=3;", '"A" is defined twice, first at'),
        ("T or A; toplevel A;", "a second toplevel"),
        ("T or A; D fdep A T;", 'the gate "T" as a dependent'),
        ("T and D; D fdep A B;", "no output"),
        ("T or A; D pdep=2 B A;", '"D": pdep: 2 is not a probability'),
        ("T or;", "no children"),
        ("T sand A B;", "sand is not supported"),
        ("T 2insp4 A;", 'inspection "2insp4"'),
        ("T pand A G; G or C; C lambda=1 repair=1;", '"C": repair is not supported under the dy'),
        ("T wsp A C; C lambda=1 cov=0.5;", '"C": cov is not supported'),
        ("T wsp A C; C rate=1 shape=2 dorm=0.5;", "dorm=1/2 scales a rate"),
        ("T pand A C; C lambda=1 repl=2;", '"C" has copies (repl)'),
        ("T lambda=1 res=0.1;", "res (restoration)"),
        ("T lambda=1 cov=0;", "cov=0"),
        ("T lambda=1 prob=0.1;", "prob with lambda"),
        ("T prob=0.1 repair=1;", "excludes repair"),
        ("T shape=2;", "shape is no law"),
        ("T dorm=0;", "has no law"),
        ("T lamda=1;", 'Did you mean "lambda"?'),
        ("T lambda=1 lambda=2;", "given twice"),
        ("T lambda=-1;", "lambda: -1 is negative"),
        ("T lambda=0,5;", '"T": lambda: "0,5"'),
        ("T lambda=1 phases=1.5;", "phases: 3/2 is not a whole number"),
        ("T lambda=x;", '"x" is not declared'),
        ('T lambda=1 "C" lambda=2;', '";" is missing before "C"'),
        ("T or A G and A B;", 'Is a ";" missing?'),
        ("T or A C lambda=1;", 'Is a ";" missing'),
        ("T or A", 'has no ";"'),
        ('T or "A;', "quote is not closed"),
        ("T or “A”;", "U+201C"),
        ("/* T or A;", "comment is not closed"),
    ],
)
def test_a_bad_file_gets_its_line(tree, line, message):
    with pytest.raises(sr.InputError) as error:
        tree(f"toplevel T; {AB} /*\n*/\n{line}\n")
    assert "t.dft: line 3: " in str(error.value) and message in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T or A B;", 'no toplevel names the top. Add: toplevel "T";'),
        ("toplevel D; D fdep A B;", 'line 1: the top "D" is a constraint'),
        ("toplevel a;", 'line 1: the top "a" is not defined. Did you mean "A"?'),
    ],
)
def test_a_bad_top(tree, text, message):
    with pytest.raises(sr.InputError) as error:
        tree(text + AB)
    assert message in str(error.value)


def reference_rows():
    if not DATA.is_dir():
        return [pytest.param({}, marks=pytest.mark.skip("needs the reference data in ../shared"))]
    rows = csv.DictReader((DATA / "expected.csv").read_text().splitlines())
    return [pytest.param(x, id=f"{x['file']}-{x['quantity']}{x['at']}") for x in rows]


@pytest.mark.parametrize("row", reference_rows())
def test_the_reference_values(row):
    quantity = {"mttf": sr.mttf, "unreliability": sr.unreliability}[row["quantity"]]
    found = quantity(sr.load(DATA / row["file"])).evaluate(row["at"] or None)
    assert float(found) == pytest.approx(float(row["value"]), rel=float(row["rel"]), abs=0)
