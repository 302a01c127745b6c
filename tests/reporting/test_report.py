import base64
import ctypes
import json
import math
import re
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import sympy
from latex2mathml.converter import convert
from lxml import etree, html
from sympy.parsing.mathematica import parse_mathematica

import symrel as sr
from symrel.notation import escape
from tests.conftest import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.toml"))
RAID = ROOT / "examples/raid6.toml"
AWKWARD = r"=a_1 % & # $x$ \input{y} <script>é λ Ж"
NAME = json.dumps(AWKWARD, ensure_ascii=False)
MODELS = {
    "system": f"[system]\ncuts = [[{NAME}, 'b'], ['c']]\n"
    "[defaults]\nfailure_rate = 'λ_é'\nmttr = 1",
    "network": f"[network]\nedges = [[{NAME}, 1, {NAME}], [1, 2]]\nterminals = [{NAME}, 2]\n"
    "[defaults]\nreliability = 'λ_é'",
    "markov": f"[markov]\nstart = {NAME}\ndown = ['x']\ntransitions = [[{NAME}, 'x', 'λ_é']]",
    "allocation": f"[allocation]\nlimits = {{ {NAME} = 3 }}\nstages = [{{ name = {NAME}, "
    f"options = [{{ name = {NAME}, reliability = 'λ_é', {NAME} = 1 }}] }}]",
}


def test_the_page_stands_alone_and_has_the_results(tmp_path):
    model = sr.load(RAID)
    sr.report(model, tmp_path / "r.html", t="1 year", digits=12)
    page = html.parse(tmp_path / "r.html").getroot()
    assert sr.unreliability(model).evaluate(8760).text in page.text_content()
    assert "168λ3" in ["".join(x[1].itertext()) for x in page.iter("mfrac")]
    assert all(link.startswith("data:") for _, _, link, _ in page.iterlinks())


@pytest.mark.parametrize("kind", MODELS)
def test_users_text_stays_text(symrel, model_file, tmp_path, kind):
    path = model_file(f"title = {NAME}\n[parameters]\n'λ_é' = 0.5\n{MODELS[kind]}")
    for name in ("r.html", "r.tex"):
        run = symrel("report", path, "-o", tmp_path / name)
        assert run.status == 0, run.err
    page = html.parse(tmp_path / "r.html").getroot()
    assert page.findtext(".//h1") == AWKWARD
    assert page.find(".//script") is None
    drawing = etree.fromstring(base64.b64decode(page.find(".//img").get("src").split(",")[1]))
    assert kind == "markov" or AWKWARD[:8] in "".join(drawing.itertext())
    assert r"\input" not in (tmp_path / "r.tex").read_text(encoding="utf-8")
    if shutil.which("pdflatex"):
        assert symrel("report", path, "-o", tmp_path / "r.pdf").status == 0
    in_notebook = sr.load(path)._repr_latex_()
    assert r"\input" not in in_notebook
    assert "<" not in in_notebook


def test_text_comes_back_from_latex():
    assert escape.plain(escape.text(AWKWARD)) == AWKWARD


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_models_are_mathematics_in_a_notebook(path):
    assert "<mtable" in convert(sr.load(path)._repr_latex_().strip("$"))


def test_pdf_or_what_to_install(symrel, tmp_path, monkeypatch):
    target = tmp_path / "r.pdf"
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        run = symrel("report", RAID, "-o", target)
    assert (run.status, "texlive" in run.err, target.exists()) == (3, True, False)
    assert symrel("report", RAID, "-o", tmp_path / "r.docx").status == 2
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    assert symrel("report", RAID, "-o", target).status == 0
    assert [x.read_bytes()[:4] for x in tmp_path.iterdir()] == [b"%PDF"]


def test_plots_show_the_values():
    risk = sr.unreliability(sr.Group(needed=1, spares=99, mttf=1e6, mttr=1))
    found = [risk.evaluate(t) for t in (1, 2, 3)]
    (line,) = sr.plot(found).axes[0].lines
    assert list(line.get_xdata()) == [1, 2, 3]
    assert line.get_ydata() == pytest.approx([float(sympy.log(sympy.S(x), 10)) for x in found])
    pair = sr.Group(needed=1, spares=1, mttf=9, mttr=1)
    brackets = [sr.bounds(pair, t) for t in (5, 10)]
    (band,) = sr.plot(brackets).axes[0].collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {
        float(end) for x in brackets for end in (x.lower, x.upper)
    }


@pytest.mark.parametrize(
    "arguments",
    [
        ("eval", RAID, "--at", "0:9:3", "--sweep", "spares=1,2"),
        ("eval", ROOT / "examples/safety-system.toml", "birnbaum", "--at", 8760),
        ("bounds", RAID, "--at", "0:2:1", "--method", "vesely"),
        ("simulate", RAID, "--at", "1:3:1", "--runs", 100),
        ("allocate", ROOT / "examples/allocation.toml", "--front", 3),
    ],
)
def test_commands_plot(symrel, tmp_path, arguments):
    assert symrel(*arguments, "--plot", tmp_path / "p.png").status == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_one_point_is_no_plot(symrel, tmp_path):
    run = symrel("eval", RAID, "mttf", "--plot", tmp_path / "p.svg")
    assert (run.status, "one point" in run.err, list(tmp_path.iterdir())) == (2, True, [])


def group(spares, **keys):
    return sr.Group(needed=1, spares=spares, failure_rate="lambda", repair_rate="E_1", **keys)


CYCLE = sr.MarkovChain([(0, 1, "lambda"), (1, 2, "E_1"), (2, 0, 1)], start=0, down=[2])
GRID = [(k, k + step) for k in range(12) for step in (1, 3) if k + step < 12]
TIMED = [
    sr.reliability(group(1)),
    sr.reliability(sr.Network(GRID, terminals=[0, 11], defaults={"failure_rate": "lambda*E_1"})),
    sr.availability(CYCLE),
    sr.reliability(group(2)),
]
VALUES = {"E_1": 0.75, "lambda": 0.5}


@pytest.mark.parametrize("result", TIMED)
def test_numpy_functions(result):
    found = result.to_numpy()(np.array([0.5, 2]), *VALUES.values())
    assert found == pytest.approx([float(result.evaluate(t, VALUES)) for t in (0.5, 2)], rel=1e-10)


@pytest.mark.parametrize("result", TIMED[:2])
def test_c_functions(result, tmp_path):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    (tmp_path / "r.c").write_text("#include <math.h>\n" + result.to_code("c"))
    subprocess.run(["cc", "-shared", "-fPIC", "r.c", "-o", "r.so", "-lm"], cwd=tmp_path, check=True)
    function = ctypes.CDLL(tmp_path / "r.so").reliability
    function.restype = ctypes.c_double
    found = function(*map(ctypes.c_double, (2, *VALUES.values())))
    assert math.isclose(found, result.evaluate(2, VALUES), rel_tol=1e-10)


def test_mathematica(symrel):
    head, _, body = sr.mttf(group(2)).to_code("mathematica").partition(" := ")
    assert head == "mttf[xE1_, lambda_]"
    value = parse_mathematica(body.replace("lambda", "x")).subs({"xE1": 3, "x": 2})
    assert value == sr.mttf(group(2)).evaluate(values={"E_1": 3, "lambda": 2}).exact
    assert "RootSum[Function[" in symrel("derive", RAID, "--format", "mathematica").out
    assert symrel("derive", RAID, "reliability", "--format", "c").status == 0
    assert symrel("eval", RAID, "--format", "c").status == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_leaves_the_old_file(model_file, tmp_path):
    path = model_file(
        "[system]\nworks = 'atleast(30, u)'\n[components]\nu = { count = 60, mttf = 1 }"
    )
    target = model_file("old", "cuts.txt")
    command = [sys.executable, "-m", "symrel", "sets", path, "cuts", "-o", target]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not list(tmp_path.glob(".*.part")) and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    assert not re.search("Traceback", process.communicate()[1])
    assert process.returncode == 130
    assert (target.read_text(), sorted(tmp_path.iterdir())) == ("old", [target, path])
