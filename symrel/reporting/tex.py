"""A report as LaTeX, and as PDF."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symrel.errors import NoMethodError
from symrel.notation import escape
from symrel.notation.escape import breakable
from symrel.pictures import fonts
from symrel.pictures.tikz import tikz
from symrel.render.latex import latex
from symrel.reporting import scripts
from symrel.reporting.parts import (
    ROLES,
    SIGNED,
    Aside,
    Code,
    Finding,
    Heading,
    Items,
    Part,
    Picture,
    Report,
    SignOff,
    Written,
    sentence,
)
from symrel.result import Step
from symrel.result.table import Table

_PLAIN = [r"\usepackage[T1]{fontenc}", r"\usepackage{lmodern}"]
_PREAMBLE = r"""\usepackage[hmargin=25mm,top=20mm,bottom=24mm]{geometry}
\usepackage{amsmath,longtable,tikz}
\allowdisplaybreaks[1]
\sloppy
\raggedbottom
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\setlength{\LTleft}{0pt}
\setlength{\LTpre}{0.6ex}
\setlength{\LTpost}{0.6ex}
\setcounter{secnumdepth}{1}
\makeatletter
\renewcommand\subsection{\@startsection{subsection}{2}{0pt}{-1.4ex}{0.1ex}{\bfseries}}
\makeatother
% A heading goes to the next page unless some lines fit below it.
\newcommand\room[1]{\par\ifdim\pagetotal<\pagegoal
  \ifdim\dimexpr\pagegoal-\pagetotal<#1\baselineskip\newpage\fi\fi}
\begin{document}"""
_INSTALL = (
    "Install TeX Live, MacTeX or MiKTeX; on Debian or Ubuntu the packages "
    "texlive-latex-recommended, texlive-pictures and lmodern. A .html or .tex report needs none."
)
_INDEXED = re.compile(r"(\\ensuremath\{\\(?:lambda|mu)\}|\bq(?=\\_[0-9]\b))\\_([A-Za-z0-9]+)")
_LUALATEX = "lualatex; on Debian or Ubuntu the package texlive-luatex. A .html report needs none"
# With no date and no random identifier, the same source gives the same bytes.
_REPEATABLE = {
    "pdflatex": r"\pdfinfoomitdate=1 \pdftrailerid{}\pdfsuppressptexinfo=-1 ",
    "lualatex": r"\pdfvariable suppressoptionalinfo 611 ",
}
# Whatever is to be copied keeps its own characters, with no ligature or curled quote.
_VERBATIM = {c: rf"\symbol{{{ord(c)}}}" for c in '\\{}$&#^_~%"<>|'} | {
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    "-": r"\mbox{-}",
    ",": ",{}",
}


def _body(report: Report) -> str:
    title = rf"{{\raggedright\Large\bfseries {breakable(report.title)}\par}}\medskip"
    return "\n\n".join([title, *map(_part, report.parts)])


def _document(body: str, fonts_used: list[str], notes: list[str]) -> str:
    head = "\n".join([r"\documentclass[a4paper]{article}", *fonts_used, _PREAMBLE])
    said = [_part(Aside(sentence(f"Note: {x}"))) for x in notes]
    return "\n\n".join([head, *said, body, "\\end{document}\n"])


def _source(report: Report, by_path: bool, has_lualatex: bool) -> tuple[str, str, list[str]]:
    """The text, the program that it is for, and the notes."""
    with escape.any_script() as kept:
        body = _body(report)
    if not (foreign := set(filter(escape.is_foreign, kept))):
        return _document(_body(report) if kept else body, _PLAIN, []), "pdflatex", []
    if not has_lualatex:
        notes = [fonts.lack(foreign, _LUALATEX)]
        return _document(_body(report), _PLAIN, notes), "pdflatex", notes
    found = scripts.lettered(body, by_path)
    notes = [fonts.lack(found.missing)] if found.missing else []
    text = _document(found.body, found.preamble, notes)
    return f"% !TeX program = lualatex\n{text}", "lualatex", notes


def source(report: Report) -> Written:
    text, program, notes = _source(report, by_path=False, has_lualatex=True)
    advice = ["it has names in other scripts, so compile it with lualatex"]
    return Written(text, notes + advice * (program == "lualatex"))


def _code(line: str) -> str:
    def word(text: str) -> str:
        pieces = (text[k : k + 64] for k in range(0, len(text), 64))
        shown = (
            "".join(_VERBATIM.get(c) or (c if c.isascii() else escape.text(c)) for c in x)
            for x in pieces
        )
        return r"\allowbreak{}".join(shown)

    words = " ".join(map(word, escape.printable(line).split(" ")))
    return rf"{{\footnotesize\ttfamily\raggedright\hangindent=2em {words}\par}}"


def _table(table: Table) -> str:
    """A short one stays on one page."""
    text = table.latex(line=104)
    if len(table.rows) > 20 or sum(len(x) for row in table.rows for x in row) > 1500:
        return text
    text = text.replace(r"\begin{longtable}", r"\begin{tabular}[t]").replace(r"\endhead", "")
    text = text.replace(r"\raggedright ", r"\raggedright\rule{0pt}{2.4ex}")
    return r"\nopagebreak" + text.replace(r"\end{longtable}", r"\hline\end{tabular}") + r"\medskip"


def _prose(text: str) -> str:
    return _INDEXED.sub(r"\1\\textsubscript{\2}", breakable(text))


def _part(part: Part) -> str:
    match part:
        case Heading(text, level):
            room, depth = 11 if level == 1 else 4, "sub" * (level - 1)
            return rf"\room{{{room}}}\{depth}section{{{breakable(text)}}}"
        case Picture(figure, caption):
            inside = f"{tikz(figure)}\n\\par\\smallskip{{\\small {breakable(caption)}\\par}}"
            begin = r"\medskip\begin{minipage}{\linewidth}\centering"
            return "\n".join([begin, inside, r"\end{minipage}\medskip"])
        case Table():
            return _table(part)
        case Items(lines):
            items = [rf"\item {breakable(x)}" for x in lines]
            begin = r"\begin{enumerate}\setlength{\itemsep}{0pt}\setlength{\parskip}{0.3ex}"
            return "\n".join([begin, *items, r"\end{enumerate}"]) if items else ""
        case Finding(text):
            words = re.sub(r"\b([0-9.]+)e(-?[0-9]+)\b", r"$\1\\times10^{\2}$", breakable(text))
            box = rf"\parbox{{\dimexpr\linewidth-14pt}}{{\raggedright\large {words}}}"
            return rf"{{\setlength{{\fboxsep}}{{6pt}}\colorbox{{black!7}}{{{box}}}}}"
        case Aside(text):
            return rf"{{\footnotesize {_prose(text)}\par}}"
        case Code(lines):
            return "\n".join(map(_code, lines))
        case SignOff():
            rows = [
                " & ".join(["", *SIGNED]),
                *(rf"\rule[-2mm]{{0pt}}{{7mm}}{x} & & &" for x in ROLES),
            ]
            columns = r"|p{0.13\linewidth}|p{0.29\linewidth}|p{0.16\linewidth}|p{0.29\linewidth}|"
            inside = "".join(rf"{row} \\ \hline " for row in rows)
            table = rf"\begin{{tabular}}{{{columns}}}\hline {inside}\end{{tabular}}"
            return rf"\vfill{{\small{table}}}\newpage"
        case str():
            return _prose(part)
    # A display that opens a paragraph would have an empty line above it.
    return r"\nopagebreak\vspace{-\baselineskip}" * (not isinstance(part, Step)) + latex(
        part, display=True
    )


def require_tex() -> None:
    if not shutil.which("pdflatex"):
        raise NoMethodError(f"a PDF needs pdflatex, which is not installed. {_INSTALL}")


def has_lualatex() -> bool:
    """Debian installs the program without the part that loads fonts."""
    if not (shutil.which("lualatex") and shutil.which("kpsewhich")):
        return False
    wanted = ["kpsewhich", "luaotfload-main.lua", "fontspec.sty"]
    return subprocess.run(wanted, capture_output=True).returncode == 0


def pdf(report: Report) -> Written:
    require_tex()
    text, program, notes = _source(report, by_path=True, has_lualatex=has_lualatex())
    command = [program, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "report.tex").write_text(_REPEATABLE[program] + text, encoding="utf-8")
        settings = os.environ | {"SOURCE_DATE_EPOCH": "0"}
        for _ in range(3):  # a long table may need further passes to find its widths
            done = subprocess.run(command, cwd=folder, capture_output=True, env=settings)
            log = done.stdout.decode(errors="replace")
            if done.returncode:
                cause = re.search(r"^! (.*)", log, re.M)
                raise NoMethodError(
                    f"{program} failed: {cause[1] if cause else 'see its log.'} {_INSTALL}"
                )
            if "Rerun LaTeX" not in log:
                break
        log = Path(folder, "report.log").read_text(encoding="utf-8", errors="replace")
        if lost := re.search(r"Missing character: There is no (\S+)", log):
            notes.append(f"the PDF lacks the letter {lost[1]}: install {fonts.INSTALL}")
        return Written(Path(folder, "report.pdf").read_bytes(), notes)
