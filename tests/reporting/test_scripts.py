"""Names in any script survive, or a note says what to install."""

import io
import shutil
import subprocess

import pytest

import symrel as sr
from symrel.pictures import fonts
from symrel.reporting import tex

NAMES = ["насос", "αντλία", "水泵", "مضخة", "pompé--2"]


def model(*names):
    return sr.System(cuts=[list(names)], defaults={"reliability": 0.9}, title=" ".join(names))


def text_of(system, path):
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext")
    sr.report(system, path)
    return subprocess.run(["pdftotext", path, "-"], capture_output=True, check=True).stdout.decode()


@pytest.mark.filterwarnings("error")
def test_a_pdf_has_every_letter(tmp_path):
    if not (tex.has_lualatex() and fonts.font_for("水")):
        pytest.skip("needs lualatex and a font for Chinese")
    text = text_of(model(*NAMES), tmp_path / "r.pdf")
    assert "U+" not in text
    assert "pompé--2" in text
    for name in NAMES:
        assert name in text or set(name) <= set(text)  # a viewer may list Arabic from the left


def test_without_lualatex_a_note_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(tex, "has_lualatex", lambda: False)
    with pytest.warns(UserWarning, match="texlive-luatex"):
        text = text_of(model("Ж", "a--b"), tmp_path / "r.pdf")
    assert all(words in text for words in ("[U+0416]", "texlive-luatex", "a--b"))


def test_without_a_font_a_note_says_so(symrel, model_file, tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "font_for", lambda _: None)
    path = model_file("title = '水泵'\n[group]\nneeded = 1\nspares = 0\nmttf = 1")
    assert "fonts-noto" in symrel("report", path, "-o", tmp_path / "r.tex").err
    assert "fonts-noto" in (tmp_path / "r.tex").read_text(encoding="utf-8")
    assert "fonts-noto" in symrel("eval", path, "--at", "1:2:1", "--plot", tmp_path / "p.png").err


@pytest.mark.filterwarnings("error:Glyph")
def test_a_plot_falls_back_to_a_font_that_has_the_letters():
    if not fonts.font_for("水"):
        pytest.skip("needs a font for Chinese")
    risk = sr.unreliability(sr.Group(needed=1, spares=0, mttf=1))
    sr.plot([risk.evaluate(t) for t in (1, 2)], title="水泵 насос").savefig(io.BytesIO())
