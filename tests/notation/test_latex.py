from pathlib import Path

import pytest
import sympy

import symrel as sr
from symrel.notation.layout import _Layout
from symrel.quantities.results import derivation_of
from tests.test_derivations import assert_compiles

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))
AWKWARD = r"a_b 5% & #1 \relax {x} <y> ^ ~ $ Škoda é λ Ω"
GROUP = '[group]\nfailure_rate = "lam"\nrepair_rate = "mu"\nneeded = {}\nspares = {}\n'
BRIDGE = """
[defaults]
failure_rate = "lam"
repair_rate = "mu"
[system]
works = "a & d | b & e | a & c & e | b & c & d"
"""


def group(needed, spares, **more):
    keys = {"failure_rate": "lam", "repair_rate": "mu"} | more
    return sr.Group(needed=needed, spares=spares, **keys)


def article(*parts):
    head = r"\documentclass{article}\usepackage{amsmath,longtable}\begin{document}"
    return "\n\n".join([head, *parts, r"\end{document}"])


def test_formulas_look_as_an_author_sets_them():
    assert sr.mttf(group(3, 2)).latex() == (
        r"\mathrm{MTTF} = \frac{47\lambda^{2} + 13\lambda\mu + 2\mu^{2}}{60\lambda^{3}}"
    )
    assert sr.reliability(group(1, 1)).latex() == (
        r"R(t) = \frac{s_{1} e^{s_{2} t} - s_{2} e^{s_{1} t}}{s_{1} - s_{2}}, \qquad s_{1,2} = "
        r"\frac{-(3\lambda + \mu) \pm \sqrt{\lambda^{2} + 6\lambda\mu + \mu^{2}}}{2}"
    )


@pytest.mark.parametrize(
    ("name", "look"),
    [
        *((name, r"\lambda") for name in ("lam", "lambda", "λ")),
        ("mu_1", r"\mu_{1}"),
        ("rate", r"\mathit{rate}"),
    ],
)
def test_symbols(name, look):
    assert sr.latex(sympy.Symbol(name)) == look


def test_users_text_stays_text(symrel, model_file, tmp_path):
    assert sr.latex(r"5% \x") == r"5\% \ensuremath{\backslash}x"
    chain = f"start = '{AWKWARD}'\ndown = ['x']\ntransitions = [['{AWKWARD}', 'x', 'λ_é']]"
    path = model_file(f"title = '{AWKWARD}'\n[markov]\n{chain}")
    run = symrel("derive", path, "mttf", "--steps", "--format", "latex")
    assert r"\relax" not in run.out
    assert sr.latex(AWKWARD) in run.out
    assert_compiles(article(run.out, f"${sr.latex(sympy.Symbol(AWKWARD))}$"), tmp_path)


def both_ways(symrel, *arguments):
    runs = [symrel(*arguments, "--format", "latex", *steps) for steps in ([], ["--steps"])]
    assert [run.status for run in runs] == [0, 0], runs[0].err
    return article(*(run.out for run in runs))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_examples_compile(symrel, path, tmp_path):
    if isinstance(sr.load(path), sr.Allocation):
        run = symrel("allocate", path, "--digits", 40, "--format", "latex")
        assert_compiles(article(run.out), tmp_path)
    elif path.stem == "safety-system":  # its closed forms are past the limits
        run = symrel("eval", path, "pfd", "--digits", 4, "--format", "latex")
        assert run.status == 0
        assert_compiles(article(run.out), tmp_path)
    else:
        assert_compiles(both_ways(symrel, "derive", path), tmp_path)


@pytest.mark.parametrize(
    ("text", "quantities"),
    [
        (GROUP.format(20, 40), ["mttf", "reliability"]),
        (GROUP.format(2, 3) + 'detection = "active"', ["reliability", "variance"]),
        (BRIDGE, ["mttf", "reliability"]),
    ],
    ids=["20+40", "model-2", "bridge"],
)
def test_large_formulas_fit_the_page(symrel, model_file, tmp_path, text, quantities):
    assert_compiles(both_ways(symrel, "derive", model_file(text), *quantities), tmp_path)


def test_long_numbers_fit_the_page(symrel, tmp_path):
    path = EXAMPLES[0].with_name("raid6.toml")
    run = symrel("eval", path, "--at", 8760, "--digits", 200, "--format", "latex")
    assert run.status == 0
    assert_compiles(article(run.out), tmp_path)


@pytest.mark.parametrize("quantity", [sr.reliability, sr.variance])
@pytest.mark.parametrize(
    "model",
    [group(1, 1, failed=1), group(2, 2, detection="active"), group("m", "n", repair_rate=0)],
)
def test_named_parts_mean_the_same(quantity, model):
    if quantity is sr.variance and "m" in model.symbols:
        model = group(2, 9)
    result, numbers = quantity(model), {"lam": 2, "mu": 3, "m": 2, "n": 3}
    numbers = {name: numbers[name] for name in model.symbols}
    form = derivation_of(result).form
    layout = _Layout("X", form, 22)
    rows = layout.rows("=")
    for part, name in layout._printer.aliases.items():
        assert (sr.latex(name), part) in layout._pending
        assert [left for left, _ in rows].count(sr.latex(name)) == 1
    point = {model.symbols[name]: value for name, value in numbers.items()}
    is_timed = quantity is sr.reliability
    value = result.expr.subs(point).doit().subs(sr.t, 1).evalf(30)
    expected = result.evaluate(1 if is_timed else None, numbers, digits=20)
    assert complex(value) == pytest.approx(float(expected), rel=1e-12)
