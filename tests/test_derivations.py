import os
import re
import shutil
import subprocess
import sys
from functools import cache

import pytest
from sympy import Rational, cosh, exp, sqrt, symbols

import symrel as sr
from derivations import kodama_printed
from derivations.__main__ import LATEX_OUT, PAPERS, main
from derivations.document import Document
from derivations.formulary.entry import Formulary
from derivations.ledger import Ledger

# One table a paper: the places with each verdict, separated by semicolons.
VERDICTS = {
    "kodama": {
        "agrees": r"""
            (2.1); (2.6); (2.7); (3.13); (3.14), second line; (3.15); (3.16); (3.17);
            (3.18), the integrals; (3.9); (3.20), derivative; (3.20), transform; (3.21), derivative;
            (3.21), transform; (3.22), derivative; (3.23); (3.24); (3.25), $Q^i$; (3.25), $Q_i$;
            (3.26); (3.27); (3.29); Distinct negative roots; (3.30); (3.31), limit; (3.32); (3.33);
            (3.34); (3.37); (3.38); (3.39); (3.40); (3.42); (3.41); Example 1, $Q_0(s)$;
            Example 1, $Q_2(s)$; Example 1, $s_1$; Example 1, $s_2$; Example 1, $Q_1(s)$;
            Example 1, $(Q_2 - Q_1)/s$; Example 1, $R_1(t)$;
            Example 1, $R_1(t) \text{ by } \cosh, \sinh$; Example 1, $T_2$;
            Example 1, $\Delta T_{12}$; Example 2, $Q_0(s)$; Example 2, $Q_2(s)$; Example 2, $s_1$;
            Example 2, $s_2$; Example 2, $(Q_2 - Q_0)/s$; Example 2, $R_0(t)$;
            Example 2, $R_0(t) \text{ by } \cosh, \sinh$; Example 2, $T_1$;
            Example 2, $\Delta T_{12}$; Example 2, $V_1$; (4.18); Example 3, $\varphi_{1,1}(s)$;
            Example 3, $R_{1,1}(t)$; Example 3, $T_{1,1}$; Example 3, $\Delta T_{12}$;
            Example 3, $V_{1,1}$; Example 4, $R_{0,0}(t)$; Example 4, $T_{0,0}$;
            Example 4, $V_{0,0}$; (5.2), $i = 0$; (5.3), with no limit on weight; (5.3), as a bound
        """,
        "corrected": r"""
            (3.14), first line; (3.18), by $F_i$; (3.22), transform; (3.31), sum; (3.35); (3.36);
            Example 1, $V_2$; Example 4, $\varphi_{0,0}(s)$; Example 4, $\Delta T_{12}$; (5.1);
            (5.2), $i > 0$; (5.3), as the optimum
        """,
    },
    "bon_bretagnolle": {
        "agrees": r"""
            (3.1); (3.2); (3.3), (3.4); (3.8), mended; Lemma 3.2; (3.7), with density (3.1); (1.3);
            Lemma 2.3; Theorem 3.3, (3.5); (1.1); Corollary 3.5; Lemma 2.2, (2.4);
            Proposition 4.1, Corollary 4.2; Corollary 4.3; Corollary 4.4; (2.1); (4.1), (4.2);
            The parallel example, mended; (4.4), for at least $n$ failed;
            $\alpha$ of $n$-out-of-$N$; The $n$-out-of-$N$ bounds, first form;
            The $n$-out-of-$N$ bounds, second form; Theorem 3.8, constant rates
        """,
        "corrected": r"""
            Definition 3.1, in (3.7); (3.8); Theorem 3.6; $\rho \le \lambda/\mu$;
            The parallel example; (4.4), for more than $n$ failed
        """,
    },
    "abe_networks": {
        "agrees": r"""
            Example 3.1, (3.12); Example 3.2, (3.13) to (3.16); Example 3.3, (3.17) to (3.20);
            (2.1); (3.1) to (3.11), Remark 3.1; Lemma 4.1; (6.7); (6.8), right side; (6.10); (6.11);
            Before (6.12), $II$; Before (6.12), $ID$; Before (6.12), $DI$; Before (6.12), $DD$;
            (4.8); (4.9); (4.10); (4.17), (4.26); (4.18), (4.27), (4.29), (4.30); (4.19), (4.28);
            Lemma 4.3, (4.7), (4.11), (6.1); Lemma 4.4, (4.20), (4.24), (6.2);
            Lemma 4.5, (4.31), (4.32); (6.4); (6.9); (6.12); (6.13); (6.14); Taylor series of $R$;
            Taylor series of $R - R_1$; Taylor series of $R - R_2$; Table 6.1, $R_1$;
            Table 6.1, $R_2$; Table 6.1, $R - R_2$; Table 6.1, $\pi_2$; Theorem 5.2, (5.8); (5.9);
            (5.11); (5.21) to (5.24); (5.4); (5.14), (5.15); (5.2); (5.5), (5.6); (5.19);
            (5.38), mended; Example 6.2; (5.48) to (5.55); (A.3), (A.5); (A.4); (5.41);
            (5.40), mended; (5.36); (5.33); (7.3); (7.5); (7.3), general laws; (7.4);
            (7.5), general laws; (7.6); (7.8); (7.7), mended; (7.9); Intermittent use
        """,
        "corrected": r"""
            (6.8), left side; Table 6.1, $R$; Table 6.1, $R - R_1$; (5.38); Remark 6.1; (5.40);
            (7.7)
        """,
    },
    "abe_flow": {
        "agrees": r"""
            The flows $\Phi_0$, $\Phi_1$, $\Phi_2$; (1); (2); (4); (7); (11); (12); (9);
            (10), mended; (13); (18); (5), with $K$ and $L_1$; (6); $\Lambda_0$; $\Lambda_1$;
            $\Lambda_2$; $\Pi_{II}$; $\Lambda$; (14); (15); (16); (23); (25); (28), (30), (32);
            (44), (46); (34); (35); Proposition 10, (47); (45), with $\Lambda_I$; (36), mended;
            Proposition 9, (38) to (41); Remark 14; (48), (49); (52); (53); (50), second member;
            Propositions 11 and 12
        """,
        "corrected": r"""
            (10); (37); (36); (50), first member
        """,
    },
    "gaul": {
        "agrees": r"""
            The minimal paths; The minimal cuts; (3); (4); (21); (22); Theorem 1; (8), (9); (10);
            Theorem 1, every system; Theorems 2 and 3, every system; (19); (12); (13); (15);
            Lemma 1; Lemma 2; $R_{\hat D_{03}}$; (23), $L^1_5$; (23), $U^1_5$; (24), $L^2_5$;
            (24), $U^2_5$; (25), $\mathit{EP}$; (7); Theorem 2; Theorem 3; (16); Theorem 4;
            Theorem 2, with repair; Table 1, $\lambda = 0.1$, $L^1_5$;
            Table 1, $\lambda = 0.1$, $L^2_5$; Table 1, $\lambda = 0.1$, $U^2_5$;
            Table 1, $\lambda = 0.1$, $U^1_5$; Table 1, $\lambda = 0.1$, $R$;
            Table 1, $\lambda = 0.1$, $\mathit{EP}$; Table 1, $\lambda = 0.2$, $L^2_5$;
            Table 1, $\lambda = 0.2$, $U^2_5$; Table 1, $\lambda = 0.2$, $U^1_5$;
            Table 1, $\lambda = 0.2$, $R$; Table 1, $\lambda = 0.2$, $\mathit{EP}$
        """,
        "corrected": r"""
            Table 1, $\lambda = 0.2$, $L^1_5$
        """,
    },
    "formulary": {
        "agrees": """
            1, mttf: textbook; 1, mttf: sizes; 1, reliability: textbook; 1, reliability: sizes;
            2, mttf: textbook; 2, mttf: sizes; 2, variance: sizes; 2, reliability: sizes;
            3, reliability: textbook; 3, mttf: textbook; 3, unreliability: rule;
            3, unreliability: series; 4, mttf: textbook; 4, mttf: sizes; 4, reliability: textbook;
            4, reliability: sizes; 5, mttf: textbook; 5, reliability: textbook;
            5, reliability: simulated; 6, mttf: textbook; 6, mttf: sizes; 7, reliability: textbook;
            7, mttf: textbook; 8, availability: textbook; 8, steady unavailability: rule;
            8, steady unavailability: series; 9, mttf: textbook; 9, reliability: simulated;
            10, steady unavailability: textbook; 10, steady unavailability: sizes;
            11, steady availability: textbook; 11, steady availability: sizes; 11, mttf: sizes;
            12, steady unavailability: textbook; 12, steady unavailability: sizes;
            13, mttf: textbook; 13, mttf: simulated; 13, mttf: rule; 13, mttf: series;
            14, reliability: textbook; 14, reliability: sizes; 15, reliability: textbook;
            15, mttf: textbook; 15, mttf: simulated; 15, unreliability: rule;
            15, unreliability: series; 16, mttf: textbook; 16, mttf: rule; 16, mttf: series;
            17, mttf: textbook; 17, mttf: simulated; 17, mttf: rule; 17, mttf: series;
            18, mttf: textbook; 18, mttf: simulated; 18, mttf: rule; 18, mttf: series;
            19, mttf: sizes; 19, mttf: rule; 19, mttf: series; 20, mttf: sizes; 20, mttf: rule;
            20, mttf: series; 21, mttf: textbook; 21, mttf: simulated; 21, mttf: rule;
            21, mttf: series; 22, pfd: textbook; 22, pfd: rule; 22, pfd: series; 23, pfd: textbook;
            23, pfd: rule; 23, pfd: series; 23, pfh: rule; 23, pfh: series; 24, pfd: rule;
            24, pfd: series; 25, pfd: textbook; 25, pfd: rule; 25, pfd: series; 26, pfd: rule;
            26, pfd: series; 27, pfd: textbook; 27, pfd: simulated; 27, pfd: rule; 27, pfd: series;
            28, pfd: rule; 28, pfd: series; 29, pfd: rule; 29, pfd: series; 30, pfd: rule;
            30, pfd: series; 31, steady availability: textbook; 32, mttf: textbook;
            32, steady availability: textbook; 33, mttf: textbook;
            33, steady availability: textbook; 33, mttf: rule; 33, steady unavailability: rule;
            34, steady reward: textbook; 34, steady reward: simulated; 35, mttf: textbook;
            35, mttf: simulated; 36, unreliability: textbook; 36, unreliability: rule;
            36, unreliability: series; 37, reliability: sizes; 37, recurrence: sizes;
            38, unreliability: rule; 38, unreliability: series; 39, reliability: textbook;
            39, reliability: sizes; 39, recurrence: sizes; 39, unreliability: rule;
            39, unreliability: series; 40, unreliability: textbook; 40, unreliability: rule;
            40, unreliability: series
        """,
    },
}
x, y = symbols("x y", positive=True)


@cache
def paper(name):
    return PAPERS[name]()


def assert_compiles(source, folder):
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    (folder / "main.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    log = (folder / "main.log").read_text(errors="replace")
    assert not re.findall(r"Overfull.*|Missing character.*", log)


@pytest.mark.parametrize("name", PAPERS)
def test_every_verdict_is_pinned(name):
    table = VERDICTS[name].items()
    pinned = {place.strip(): verdict for verdict, text in table for place in text.split(";")}
    assert paper(name).ledger.verdicts == pinned


@pytest.mark.parametrize("name", PAPERS)
def test_errata_say_how_to_mend(name):
    for entry in paper(name).ledger.entries:
        assert entry.remark or entry.verdict == "agrees", entry.place


@pytest.mark.parametrize("name", PAPERS)
def test_latex_out_is_current_and_compiles(name, tmp_path):
    source = paper(name).document.latex()
    assert (LATEX_OUT / f"{name}.tex").read_text() == source, "run: python -m derivations"
    assert_compiles(source, tmp_path)


def test_output_does_not_depend_on_the_hash_seed():
    command = [sys.executable, "-m", "derivations", "gaul", "abe_flow", "--check"]
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    assert subprocess.run(command, cwd=LATEX_OUT.parent, env=environment).returncode == 0


def test_check_reports_a_stale_file_and_leaves_it(tmp_path, monkeypatch):
    built = paper("kodama")
    monkeypatch.setitem(PAPERS, "kodama", lambda: built)
    arguments, path = ["kodama", "-o", str(tmp_path)], tmp_path / "kodama.tex"
    path.write_text("old")
    assert main([*arguments, "--check"]) == 1
    assert path.read_text() == "old"
    assert main(arguments) == main([*arguments, "--check"]) == 0
    assert list(tmp_path.iterdir()) == [path]


def test_a_changed_printed_formula_changes_its_verdict_alone(monkeypatch):
    before, example = paper("kodama").ledger.verdicts, kodama_printed.EXAMPLES[2]
    monkeypatch.setitem(example, "reliability", example["reliability"] * Rational(1001, 1000))
    after = PAPERS["kodama"]().ledger.verdicts
    assert after == before | {"Example 2, $R_0(t)$": "corrected"}


@pytest.mark.parametrize(
    ("kind", "right", "wrong"),
    [
        ("formula", ((x**2 - y**2) / (x - y), x + y), (x + Rational(1, 10**80), x)),
        ("formula", (2 * cosh(sqrt(x)), exp(sqrt(x)) + exp(-sqrt(x))), (cosh(x), exp(x))),
        ("cell", ("0.04979", exp(-3)), ("0.04978", exp(-3))),
        ("cell", ("0.04978", exp(-3), "", "1e-5"), ("0.04977", exp(-3), "", "1e-5")),
        ("instances", ([("a", 1, 1)], ""), ([("a", 1, 1), ("b", x, y)], "")),
        ("inequality", ([("a", 1, 1)], ""), ([("a", 0, 1), ("b", "0.67", Rational(2, 3))], "")),
        ("statement", ([("a", True)], ""), ([("a", True), ("b", False)], "")),
    ],
)
def test_each_kind_of_entry_tells_right_from_wrong(kind, right, wrong):
    ledger = Ledger()
    getattr(ledger, kind)("right", *right)
    getattr(ledger, kind)("wrong", *wrong)
    assert ledger.verdicts == {"right": "agrees", "wrong": "corrected"}


def test_an_entry_needs_a_case_and_a_place_of_its_own():
    ledger = Ledger()
    ledger.formula("(1)", x, x)
    with pytest.raises(ValueError, match="already"):
        ledger.formula("(1)", x, x)
    with pytest.raises(ValueError, match="no case"):
        ledger.instances("(2)", [], "")


def test_the_formulary_finds_a_wrong_formula_by_each_route(monkeypatch):
    book = Formulary(Document("", ""), Ledger())
    entry = book.entry("", "", 'group = { needed = 1, spares = "n", failure_rate = "lam" }')
    with pytest.raises(ValueError, match="no second route"):
        entry.formula(sr.mttf)
    right = sr.Result.expr.fget

    def wrong(result):
        return right(result) * (Rational(11, 10) if "n" in result.model.symbols else 1)

    monkeypatch.setattr(sr.Result, "expr", property(wrong))
    sizes, values = {"n": (1, 2)}, {"n": "2", "lam": "0.1"}
    entry.formula(sr.mttf, "harmonic(n + 1)/lam", sizes, simulated=values)
    entry.rule(sr.unreliability, "lam", "(lam*t)**(n + 1)", values | {"t": "1"}, sizes, terms=1)
    assert list(book.ledger.verdicts.values()) == ["corrected"] * 5
