"""LaTeX that needs only amsmath, and for tables longtable."""

from __future__ import annotations

from collections.abc import Sequence

from symrel import notation
from symrel.budget import long_integers
from symrel.notation import escape
from symrel.quantities.results import Result, derivation_of
from symrel.render.common import provenance, remarks
from symrel.result import Answer, Step
from symrel.result.answer import Row, closed_form
from symrel.result.verdict import Verdict


@long_integers()
def latex(
    item: object, left: str | None = None, *, display: bool = False, tag: str | None = None
) -> str:
    r"""LaTeX for a result, an answer, a step of a derivation, an expression, or text.

    Long formulas are broken to fit a page, with repeated parts named. Equations need the package
    amsmath, and tables longtable.

    Parameters
    ----------
    item : Result, Number, Bracket, Design, Verdict, Step, sympy expression or str
        A string comes back escaped for text mode, a `Step` as a paragraph with its equations, and
        a design or a verdict as tables.
    left : str, optional
        LaTeX for the left-hand side, in place of the item's own.
    display : bool
        Whether to give a whole environment, which can break across pages.
    tag : str, optional
        The equation's tag. It implies `display`.

    Returns
    -------
    str
        For an equation, by default, what goes inside math mode.

    Examples
    --------
    >>> import symrel as sr
    >>> group = sr.Group(needed=3, spares=2, failure_rate="lam", repair_rate="mu")
    >>> print(sr.latex(sr.mttf(group)))
    \mathrm{MTTF} = \frac{47\lambda^{2} + 13\lambda\mu + 2\mu^{2}}{60\lambda^{3}}
    """
    if isinstance(item, str):
        return escape.text(item)
    if isinstance(item, Step):
        return _step(item)
    item = derivation_of(item) if isinstance(item, Result) else item
    taken = 0.5 * len(tag) + 2 if tag else 0
    if not isinstance(item, Answer):
        rows = notation.rows(
            left or "", closed_form(item), notation.LINE - taken, "=" if left else ""
        )
        return _display(rows, tag) if display or tag else notation.as_math(rows)
    if tables := item._tables():
        return "\n".join(table.latex() for table in tables)
    return _display(item._rows(left, taken), tag) if display or tag else item._inline(left)


def _display(found: list[Row], tag: str | None = None) -> str:
    lines = [f"{left} &{right}".strip() for left, right in found]
    if tag:
        lines[0] += f" \\tag{{{escape.text(tag)}}}"
    joint = " \\displaybreak[1]\\\\\n" if len(lines) > 8 else " \\\\\n"
    return f"\\begin{{align*}}\n{joint.join(lines)}\n\\end{{align*}}"


def _step(step: Step) -> str:
    sentence, blocks = step._typeset()
    widest = max((notation.width(" ".join(row)) for block in blocks for row in block), default=0)
    found = [row for block in blocks for row in block]
    # Short equations share lines, in columns.
    across = min(int(notation.LINE / (widest + 2)), 4) if len(found) == len(blocks) else 1
    if across > 1:
        cells = [found[k : k + across] for k in range(0, len(found), across)]
        found = [
            (row[0][0], " & ".join([row[0][1], *(f"{left} &{right}" for left, right in row[1:])]))
            for row in cells
        ]
    return sentence + (f"\n{_display(found)}" if found else "")


@long_integers()
def render(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    blocks = [f"\\subsection*{{{escape.text(title)}}}"] if title else []
    tables = answers[0]._summary(answers)
    for run in answers[0]._runs(answers):
        name = run[0]._title().replace("_", " ")
        head = f"\\paragraph{{{escape.breakable(name)}}} "
        about = f"{run[0]._latex_words(provenance(run))}."
        if tables:
            blocks.append(head + _ragged(about))
            continue
        parts = [table.latex() for table in run[0]._tables()]
        parts += map(_display, run[0]._displays(run))
        parts += [f"Note: {escape.text(remark)}." for remark in remarks(run)]
        if steps:
            lead = "In summary:" if isinstance(run[0], Verdict) else "Hence"
            working = (f"{_step(step)}\n" for step in run[0].steps)
            blocks.append("\n".join([head + _ragged(about), "", *working, lead, *parts]))
        else:
            blocks.append(head + _ragged("\n".join([about, *parts])))
    blocks += [table.latex() for table in tables]
    return "\n\n".join(blocks) + "\n"


def _ragged(paragraph: str) -> str:
    """A line that holds a heading has too few spaces to be justified."""
    return f"{{\\rightskip=0pt plus 1fil{{}}\n{paragraph}\n\\par}}"
