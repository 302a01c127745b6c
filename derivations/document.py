"""A small builder of standalone LaTeX articles."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import symrel as sr

_PREAMBLE = r"""% Written by `python -m derivations`. Edit the module, not this file.
\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[margin=30mm]{geometry}
\usepackage{amsmath,array,booktabs,longtable}
\allowdisplaybreaks[1]
\setlength{\emergencystretch}{2em}
\widowpenalty=10000
\clubpenalty=10000
\newcolumntype{P}[1]{>{\raggedright\arraybackslash}p{#1\linewidth}}"""


class Document:
    """Every string given to it is LaTeX; every other value is set by `symrel.latex`."""

    def __init__(self, title: str, abstract: str) -> None:
        self.title = title
        self._parts = [
            _PREAMBLE,
            f"\\title{{{title}}}\n\\author{{Derived by symrel}}\n\\date{{}}\n",
            "\\begin{document}\n\\maketitle",
            f"\\begin{{abstract}}\n\\noindent\n{_wrapped(abstract)}\n\\end{{abstract}}",
        ]

    def section(self, title: str) -> None:
        self._parts.append(f"\n\\section{{{title}}}")

    def subsection(self, title: str) -> None:
        self._parts.append(f"\n\\subsection*{{{title}}}")

    def paragraph(self, prose: str) -> None:
        self._parts.append(f"\n{_wrapped(prose)}")

    def text(self, prose: str) -> None:
        """Prose that carries the paragraph on, as after an equation."""
        self._parts.append(_wrapped(prose))

    def equation(self, left: str, value: Any, tag: str | None = None, end: str = ".") -> None:
        """One equation under the paper's number `tag`, followed by the punctuation `end`."""
        self.equations([(left, value)], tag, end)

    def equations(
        self, pairs: Iterable[tuple[str, Any]], tag: str | None = None, end: str = "."
    ) -> None:
        """Several equations, aligned. The tag stands beside the last line."""
        lines = ",\\\\\n".join(_rows(left, value) for left, value in pairs)
        number = f" \\tag{{{tag}}}" if tag else ""
        self._parts.append(f"\\begin{{align*}}\n{lines}{end}{number}\n\\end{{align*}}")

    def beside(self, title: str, prose: str, source: str) -> None:
        """A heading and its prose, with the text of a file to their right."""
        # A page ends before an entry rather than within it, and never after a section's title.
        is_first = self._parts[-1].startswith("\n\\section")
        self._parts.insert(len(self._parts) - is_first, "\\par\\filbreak")
        self._parts += [
            "\n\\par\\addvspace{3ex}\\noindent\\begin{minipage}{\\linewidth}",
            "\\hrule\\medskip\n\\begin{minipage}[t]{0.44\\linewidth}\\raggedright",
            f"\\textbf{{{title}}}\\par\\smallskip\n{_wrapped(prose)}",
            "\\end{minipage}\\hfill\n\\begin{minipage}[t]{0.53\\linewidth}\\footnotesize",
            f"\\begin{{verbatim}}\n{source}\n\\end{{verbatim}}",
            "\\end{minipage}\n\\end{minipage}\\par\\nobreak\\smallskip",
        ]

    def result(self, result: sr.Result, words: str) -> None:
        """A result under its own name, below the words of the command that gives it."""
        words = sr.latex(words).replace("--", "-{}-")
        self._parts += [
            f"\\par\\medskip\\noindent{{\\footnotesize\\texttt{{{words}}}}}",
            "{\\abovedisplayskip=3pt \\abovedisplayshortskip=3pt \\belowdisplayskip=4pt",
            f"\\belowdisplayshortskip=4pt\n\\[\n{sr.latex(result)}\n\\]}}%",
        ]

    def table(self, columns: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """A table that may run over pages. A column `P{0.3}` wraps at that share of the line."""
        lines = [" & ".join(row) for row in rows]
        end = "\\\\*" if len(lines) <= 8 else "\\\\"  # a short table stays on one page
        self._parts += [
            f"\\begin{{longtable}}{{@{{}}{columns}@{{}}}}",
            f"\\toprule\n{' & '.join(head)} \\\\\n\\midrule\n\\endhead\n\\bottomrule\n\\endfoot",
            *(f"{line} {end}" for line in lines),
            "\\end{longtable}",
        ]

    def latex(self) -> str:
        return "\n".join([*self._parts, "\n\\end{document}\n"])


def inline(value: Any) -> str:
    """A short value, for a sentence or a table."""
    return f"${sr.latex(value)}$"


def _rows(left: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{left} &= {value}"
    return "\n".join(sr.latex(value, left, display=True).splitlines()[1:-1])


def _wrapped(prose: str) -> str:
    return textwrap.fill(
        " ".join(prose.split()), 100, break_long_words=False, break_on_hyphens=False
    )
