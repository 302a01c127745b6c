"""What a report finds, and that what it advises works."""

import hashlib
import json
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

import symrel as sr
from symrel.reporting import checks, page as pages, study, tex, wording, write
from symrel.reporting.parts import ROLES
from tests.conftest import ROOT
from tests.reporting.reading import Page
from tests.test_derivations import assert_compiles

INNER = re.compile(r"fraction-free|lump|\bballs?\b|regenerative|uniformis|Sturm|(?-i:MODEL)", re.I)
SECTIONS = ["Assumptions", "Inputs", "The system", "Results", "Derivation", "Sensitivity"]
SECTIONS += ["Cross-check", "References", "Reproducing this report"]
TREE = """<opsa-mef><define-fault-tree name="T">
<define-gate name="top"><or><basic-event name="a"/><gate name="g"/></or></define-gate>
<define-gate name="g"><and><basic-event name="b"/><basic-event name="c"/></and></define-gate>
<define-basic-event name="a"><float value="0.001"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event>
<define-basic-event name="c"><float value="0.2"/></define-basic-event>
</define-fault-tree></opsa-mef>"""
PRISM = """ctmc
const double lam = 0.01;
module m x : [0..2] init 0; [] x < 2 -> lam : (x'=x+1); [] x > 0 -> 1 : (x'=x-1); endmodule"""
GROUP = "[group]\nneeded = 1\nspares = 1\nfailure_rate = 'lam'\n"
OTHERS = {
    "a tree.xml": (TREE, []),
    "queue.sm": (PRISM, ["--down", "x = 2"]),
    "spare.dft": (
        'toplevel "T"; "T" wsp "A" "B"; "A" lambda=0.1; "B" lambda=0.2 dorm=0.5;',
        ["--symbolic"],
    ),
    "uncertain.toml": (f"[parameters]\nlam = 'gamma(shape=5, mean=0.01)'\n{GROUP}", []),
    "switch.toml": (
        f"{GROUP}mttr = 1\nswitch = 0.9\nstandby = 'cold'",
        ["--set", "lam=1/300", "--at", "50"],
    ),
    "row.toml": (
        "[parameters]\nn = 6\nq = 0.1\n[components]\n"
        "u = { count = 'n', failure_probability = 'q' }\n"
        "[system]\nfails = 'consecutive(2, u)'",
        [],
    ),
}
EXAMPLES = [x for x in sorted((ROOT / "examples").iterdir()) if x.suffix in (".toml", ".dft")]


@pytest.mark.parametrize("case", [*EXAMPLES, *OTHERS], ids=lambda x: str(x).rpartition("/")[2])
def test_every_kind_has_a_whole_report(symrel, model_file, tmp_path, monkeypatch, case):
    path, options = (
        (model_file(OTHERS[case][0], case), OTHERS[case][1]) if case in OTHERS else (case, [])
    )
    methods, reports, use = [], [], study.Study.use
    monkeypatch.setattr(study.Study, "use", lambda own, x: methods.append(x.method) or use(own, x))
    monkeypatch.setitem(write.FORMATS, "html", lambda x: reports.append(x) or pages.page(x))
    run = symrel("report", path, "-o", tmp_path / "r.html", *options)
    assert run.status == 0, run.err
    page = Page(tmp_path / "r.html")
    assert [x for x in page.sections if x in SECTIONS] == SECTIONS
    for words in ("Formula", "dominates", "What would help most", "Grades.", *ROLES):
        assert words in page.text()
    assert re.search("which agrees|confirms the risk of 3 of", page.text())
    assert "Proved bounds" not in page.text() or case != "switch.toml"  # none is independent
    assert not INNER.search(page.root.body.text_content())
    assert not [x for method in methods for x in wording.untranslated(method)]
    assert hashlib.sha256(path.read_bytes()).hexdigest() in page.text("Reproducing this report")

    *advice, _ = map(shlex.split, page.commands)
    promised = [row[1] for row in page.rows("change")]
    for words in advice:
        assert words[2] == str(path)
        run = symrel(*words[1:], "--format", "json")
        assert run.status == 0, (words, run.err)
        if words[1] == "eval" and "--uncertain" not in words:
            assert json.loads(run.out)["results"][0]["value"] in promised
        if words[1] == "simulate":
            found = json.loads(run.out)["results"][0]
            assert f"between {found['lower']} and {found['upper']}" in page.text("Cross-check")
    assert_compiles(tex.source(reports[0]).content, tmp_path)


def test_no_phrase_is_for_a_method_that_is_gone():
    files = (x for x in (ROOT / "symrel").rglob("*.py") if "reporting" not in x.parts)
    source = re.sub(r"\{[^{}\n]*\}", "1", "\n".join(x.read_text(encoding="utf-8") for x in files))
    assert not [x.pattern for x in wording.PHRASES if not re.search(x.pattern, source)]
    assert wording.untranslated("decision diagram, by a new trick") == ["by a new trick"]
    assert set(wording.GRADES) == set(sr.Grade)


def test_shares_and_changes_of_a_tree(model_file, tmp_path):
    sr.report(model_file(TREE, "tree.xml"), tmp_path / "r.html")
    page, top = Page(tmp_path / "r.html"), 1 - 0.999 * 0.98
    assert page.rows("cut set") == [["b + c", f"{2 / top:.3g}%"], ["a", f"{0.1 / top:.3g}%"]]
    assert float(page.rows("change")[0][1]) == pytest.approx(1 - 0.999 * 0.99, rel=5e-3)
    assert "Rauzy" in page.text("References")
    assert "Kodama" not in page.text("References")


def test_the_last_step_of_a_chain(tmp_path):
    moves = [("new", "worn", 3), ("new", "burnt", 1), ("worn", "broken", 1), ("worn", "new", 1)]
    sr.report(sr.MarkovChain(moves, start="new", down=["burnt", "broken"]), tmp_path / "r.html")
    # From new, p = 1/4 + 3/4 * 1/2 * p is the chance of burning.
    assert [row[1] for row in Page(tmp_path / "r.html").rows("last step")] == ["60%", "40%"]


def test_elasticities_from_differences_are_the_derivatives(tmp_path):
    pair = sr.Group(needed=1, spares=1, failure_rate=0.01, repair="deterministic(2)", crews=1)
    sr.report(pair, tmp_path / "r.html", t=100)
    found = {row[0]: float(row[3]) for row in Page(tmp_path / "r.html").rows("input")}
    proved = sr.sensitivities(sr.unreliability(pair), 100)
    assert found == pytest.approx({x.name: float(x.elasticity) for x in proved}, rel=5e-3)


def test_a_wrong_figure_is_caught(tmp_path, monkeypatch):
    evaluate = study.Study.evaluate

    def halved(*arguments, **keys):
        found = evaluate(*arguments, **keys)
        return replace(found, text=str(Decimal(found.text) / 2))

    monkeypatch.setattr(study.Study, "evaluate", halved)
    sr.report(sr.Group(needed=1, spares=1, mttf=1), tmp_path / "r.html", t=1)
    assert checks.DISAGREES in Page(tmp_path / "r.html").text()


def test_with_no_values_there_are_formulas_alone(tmp_path):
    sr.report(sr.Group(needed=1, spares="n", failure_rate="lam"), tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert "no value is given for lam and n" in page.text()
    assert page.root.find(".//math") is not None
    assert "symrel.report(model" in page.text("Reproducing this report")


def test_a_large_tree_is_drawn_in_part_and_ranked(tmp_path):
    parts = {f"e{k}": {"failure_probability": Fraction(k + 1, 10**5)} for k in range(400)}
    cuts = [[f"e{k}", f"e{k + 1}"] for k in range(0, 400, 2)]
    sr.report(sr.System(parts, cuts=cuts), tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert "drawn in part" in page.text("The system")
    assert page.rows("cut set")[0][0] == "e398 + e399"
    assert re.search("e39[89]", page.rows("change")[0][0])


@pytest.mark.parametrize("ending", ["html", "tex", "pdf"])
def test_its_own_command_gives_the_same_bytes(symrel, model_file, tmp_path, ending):
    if ending == "pdf" and not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    tree = model_file(TREE, "tree.xml")
    path, target = model_file("[fault_tree]\nfiles = ['tree.xml']"), tmp_path / f"r.{ending}"
    sr.report(path, tmp_path / "r.html", digits=4)
    page = Page(tmp_path / "r.html")
    assert hashlib.sha256(tree.read_bytes()).hexdigest() in page.text("Reproducing this report")
    sr.report(path, target, digits=4)
    first = target.read_bytes()
    words = shlex.split(page.commands[-1].replace("r.html", target.name))
    subprocess.run([sys.executable, "-m", *words], check=True)
    assert target.read_bytes() == first
