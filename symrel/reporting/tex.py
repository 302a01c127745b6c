"""A report as LaTeX, and as PDF."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symrel.errors import NoMethodError
from symrel.notation.escape import breakable
from symrel.pictures.tikz import tikz
from symrel.render.latex import latex
from symrel.reporting.parts import Heading, Part, Picture, Report
from symrel.result.table import Table

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[margin=28mm]{geometry}
\usepackage{amsmath,longtable,tikz}
\allowdisplaybreaks[1]
\sloppy
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\begin{document}"""
_INSTALL = (
    "Install TeX Live, MacTeX or MiKTeX; on Debian or Ubuntu the packages "
    "texlive-latex-recommended, texlive-pictures and lmodern. A .html or .tex report needs none."
)


def source(report: Report) -> str:
    title = rf"\begin{{center}}\LARGE {breakable(report.title)}\end{{center}}"
    parts = [_part(part) for part in report.parts]
    return "\n\n".join([_PREAMBLE, title, *parts, "\\end{document}\n"])


def _part(part: Part) -> str:
    if isinstance(part, Heading):
        return rf"\{'sub' * (part.level - 1)}section*{{{breakable(part.text)}}}"
    if isinstance(part, Picture):
        inside = f"{tikz(part.figure)}\n\\par\\smallskip{{\\small {breakable(part.caption)}\\par}}"
        begin, end = r"\medskip\begin{minipage}{\linewidth}\centering", r"\end{minipage}\medskip"
        return "\n".join([begin, inside, end])
    if isinstance(part, Table):
        return part.latex(line=100)
    return breakable(part) if isinstance(part, str) else latex(part, display=True)


def require_tex() -> str:
    if not (program := shutil.which("pdflatex")):
        raise NoMethodError(f"a PDF needs pdflatex, which is not installed. {_INSTALL}")
    return program


def pdf(report: Report) -> bytes:
    command = [require_tex(), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "report.tex").write_text(source(report), encoding="utf-8")
        for _ in range(2):  # long tables find their widths in the first pass
            done = subprocess.run([*command, "report.tex"], cwd=folder, capture_output=True)
            if done.returncode:
                cause = re.search(r"^! (.*)", done.stdout.decode(errors="replace"), re.M)
                raise NoMethodError(
                    f"pdflatex failed: {cause[1] if cause else 'see its log.'} {_INSTALL}"
                )
        return (Path(folder) / "report.pdf").read_bytes()
