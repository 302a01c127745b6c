"""LaTeX that needs only amsmath, and for tables longtable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symrel import notation
from symrel.budget import long_integers
from symrel.notation import escape
from symrel.quantities.results import Result, derivation_of
from symrel.render.common import as_tables, form_of, heading, provenance, remarks, series
from symrel.result import Answer, Bracket, Derivation, Number, Step

_LONGEST_DIGITS = 56


@long_integers()
def latex(
    item: Any, left: str | None = None, *, display: bool = False, tag: str | None = None
) -> str:
    r"""LaTeX for a result, a number, a bracket, a `Step`, a sympy expression, or text.

    By default it is for use in math mode. With `display` or a `tag` it is a whole environment,
    which can break across pages. `left` is LaTeX for the left-hand side. A string comes back
    escaped for text mode, and a `Step` as a paragraph with its equations.

    >>> import symrel as sr
    >>> print(latex(sr.mttf(sr.Group(needed=3, spares=2, failure_rate="lam", repair_rate="mu"))))
    \mathrm{MTTF} = \frac{47\lambda^{2} + 13\lambda\mu + 2\mu^{2}}{60\lambda^{3}}
    """
    if isinstance(item, str):
        return escape.text(item)
    if isinstance(item, Step):
        return _step(item)
    if hasattr(item, "tables"):
        return "\n".join(table.latex() for table in item.tables())
    item = derivation_of(item) if isinstance(item, Result) else item
    if isinstance(item, Number | Bracket):
        found = _number_rows(item, left) if isinstance(item, Number) else _bracket_rows(item, left)
        if len(found) == 1 and not (display or tag):
            return " ".join(found[0])
    else:
        line = notation.LINE - (0.5 * len(tag) + 2 if tag else 0)
        if isinstance(item, Derivation):
            found = notation.rows(left or item.latex_label(), item.form, line, item.relation)
        else:
            found = notation.rows(left or "", form_of(item), line, "=" if left else "")
    if display or tag:
        return _display(found, tag)
    return notation.as_math(found)


def _display(found: list[tuple[str, str]], tag: str | None = None) -> str:
    lines = [f"{left} &{right}".strip() for left, right in found]
    if tag:
        lines[0] += f" \\tag{{{escape.text(tag)}}}"
    joint = " \\displaybreak[1]\\\\\n" if len(lines) > 8 else " \\\\\n"
    return f"\\begin{{align*}}\n{joint.join(lines)}\n\\end{{align*}}"


def _number_rows(number: Number, left: str | None = None) -> list[tuple[str, str]]:
    own, _, value = number.latex().partition(" = ")
    digits, space, scale = value.partition(" ")
    chunks = [digits[k : k + _LONGEST_DIGITS] for k in range(0, len(digits), _LONGEST_DIGITS)]
    chunks[-1] += space + scale
    relation = r"\sim" if number.grade == "asymptotic" else "="
    return [(left or own, f"{relation} {chunks[0]}"), *(("", f"\\quad {x}") for x in chunks[1:])]


def _bracket_rows(bracket: Bracket, left: str | None = None) -> list[tuple[str, str]]:
    """Long ends get an inequality each."""
    lower, upper = (_number_rows(end, left) for end in (bracket.lower, bracket.upper))
    if len(bracket.lower.text + bracket.upper.text) <= _LONGEST_DIGITS - 16:
        return [(lower[0][1][2:], rf"\le {upper[0][0]} \le {upper[0][1][2:]}")]
    for rows, relation in ((lower, r"\ge"), (upper, r"\le")):
        rows[0] = rows[0][0], relation + rows[0][1][1:]
    return lower + upper


def _step(step: Step) -> str:
    blocks = [notation.rows(escape.label(label), form_of(value)) for label, value in step.equations]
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
    return escape.breakable(step.text) + (f"\n{_display(found)}" if found else "")


def render(answers: Sequence[Answer], title: str | None, steps: bool) -> str:
    blocks = [f"\\subsection*{{{escape.text(title)}}}"] if title else []
    tables = as_tables(answers)
    for run in series(answers):
        name = heading(run[0]).replace("_", " ")
        parts = [f"\\paragraph{{{escape.text(name)}}} {escape.text(provenance(run))}."]
        if steps:
            parts += ["", *(f"{_step(step)}\n" for step in run[0].steps), "Hence"]
        if tables:
            blocks.append(parts[0])
            continue
        if hasattr(run[0], "tables"):
            parts += [table.latex() for table in run[0].tables()]
        elif isinstance(run[0], Derivation):
            parts += [latex(answer, display=True) for answer in run]
        elif brackets := [answer for answer in run if isinstance(answer, Bracket)]:
            parts.append(_display([row for bracket in brackets for row in _bracket_rows(bracket)]))
            parts += [f"Note: {escape.text(remark)}." for remark in remarks(run)]
        else:
            numbers = [answer for answer in run if isinstance(answer, Number)]
            parts.append(_display([row for number in numbers for row in _number_rows(number)]))
        blocks.append("\n".join(parts))
    blocks += [table.latex() for table in tables]
    return "\n\n".join(blocks) + "\n"
