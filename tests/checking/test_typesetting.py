"""A proof in LaTeX: its formulas are mathematics, and its plain text has no marks."""

import re
import shutil
import subprocess

import pytest

import symrel as sr
from symrel.notation.inline import Inline, Label
from symrel.render import latex

PAIR = sr.Group(
    needed=1, spares=1, standby="cold", failure_rate="lam", repair="general(G)", crews=1
)
GROUP = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
CLAIMS = [
    ("mttf >= 1/(lam**2*m_G)", (), PAIR),
    ("mttf <= 1/lam + 1/(lam*(1 - exp(-lam*m_G)))", (), PAIR),
    ("diff(mttf, mu) > 0", (), GROUP),
    ("unreliability >= unavailability", (), GROUP),
    ("3*exp(-2*x_1) - 2*exp(-3*x_1) >= exp(-x_1)", "0 < x_1 <= log(2)", None),
    ("2/lam <= 2/mu", "0 < mu <= lam", None),
    ("sum(1/k**2, k, 1, n) <= 2 - 1/n", "n >= 1", None),
    ("x**4 - 3*x + 3 > abs(x)/10", (), None),
]


@pytest.fixture(scope="module")
def verdicts():
    return [sr.check(claim, given, model=model) for claim, given, model in CLAIMS]


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        ("a/b*c - (x - y)", "(a/b) c - (x - y)"),
        ("a/(b*c) <= -x**2", "a/(b c) \\le -x^{2}"),
        ("(-x)**2*3 != (x^y)^z", "(-x)^{2} \\cdot 3 \\ne (x^{y})^{z}"),
        ("exp(-lam*t)**2", "(e^{-\\lambda t})^{2}"),
        ("2*cold.unreliability(mu=2*mu)", "2 (1 - R_{\\text{cold}}(t; \\mu \\mapsto 2 \\mu))"),
        ("birnbaum(lam_1, 2)", "B_{\\text{lam\\_1}}(2)"),
        ("Sum(k, (k, 1, n))*2", "(\\sum_{k=1}^{n} k) \\cdot 2"),
        ("diff(y, x, 2)", "\\frac{\\partial^{2} y}{\\partial {x}^{2}}"),
        ("10 years", "10\\,\\text{years}"),
        ("a & $", "\\text{a \\& \\$}"),
    ],
)
def test_a_formula_keeps_its_meaning(text, tex):
    labels = {"unreliability": Label("1 - R(t)"), "birnbaum": Label("B(t)", True)}
    assert Inline(labels).math(text) == tex


def test_two_things_do_not_look_alike():
    inline = Inline({"steady_availability": Label("A")}, ["A", "lam", "lambda"])
    assert len({inline.math(x) for x in ("steady_availability", "A", "lam", "lambda")}) == 4


def test_no_formula_is_left_as_text(verdicts):
    for verdict in verdicts:
        assert not re.search(r"ensuremath|\\_|`|(?<!align)\*", latex.render([verdict], None, True))
        assert not any("`" in step.text for step in verdict.steps)


def test_only_a_closed_form_that_is_used_is_printed():
    group = sr.Group(needed="k", spares="n", failure_rate="lam", repair_rate="mu")
    assert "closed form" in sr.check("mttf < 0", model=group).steps[1].text
    by_theorem = sr.check("mttf(mu=2*mu) >= mttf", model=group)
    assert "coupling" in by_theorem.method
    assert not any("closed form" in step.text for step in by_theorem.steps)
    assert "closed form" in sr.check("diff(mttf, mu) > 0", model=GROUP).steps[1].text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_proofs_compile(verdicts, tmp_path):
    body = "\n".join(latex.render([x], None, True) for x in verdicts)
    head = r"\documentclass{article}\usepackage{amsmath,longtable}\begin{document}"
    (tmp_path / "proof.tex").write_text(f"{head}\n{body}\\end{{document}}")
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "proof.tex"], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 0, run.stdout[-2000:]
