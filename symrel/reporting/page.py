"""A report as one HTML page: formulas in MathML and pictures in SVG, with no script and no link."""

from __future__ import annotations

import base64
import html
import re
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

from symrel.notation import escape
from symrel.notation.layout import rows
from symrel.notation.measure import Row
from symrel.pictures.canvas import saved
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
)
from symrel.result import Derivation, Step
from symrel.result.table import Table

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
  max-width: 50rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { line-height: 1.2 } h2 { margin-top: 2rem; border-bottom: 1px solid #ccc }
body { counter-reset: section }
h2::before { counter-increment: section; content: counter(section) ". " }
h3 { margin: 1.2rem 0 0.2rem; font-size: 1.05rem } p { margin: 0.5rem 0 }
.finding { background: #eef3fa; border-left: 4px solid #1f5fa8; padding: 0.7rem 1rem;
  font-size: 1.15rem }
.aside { font-size: 0.85rem; color: #555 }
pre { background: #f5f5f5; padding: 0.5rem; font-size: 0.8rem; white-space: pre-wrap;
  overflow-wrap: anywhere }
.signed { width: 100%; margin-top: 1.5rem; break-after: page }
.signed td, .signed th { border: 1px solid #999 } .signed td { height: 2rem; width: 25% }
.number { white-space: nowrap } h2, h3 { break-after: avoid } figure { break-inside: avoid }
@media (max-width: 30rem) { body { margin: 1rem auto } h1 { font-size: 1.4rem }
  body td, body th { padding: 0.2rem 0.3rem; font-size: 0.8rem }
  body .equations { margin-left: 0 } }
figure { margin: 1.5rem 0; text-align: center } img { max-width: 100% }
figcaption, caption { font-size: 0.9rem; color: #555 } caption { text-align: left }
.wide { overflow-x: auto; margin: 0.6rem 0 }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 0.2rem 0.7rem;
  border-bottom: 1px solid #ddd }
th { border-color: #555 }
.equations { display: inline-grid; grid-template-columns: auto auto; gap: 0.5rem 0.2rem;
  justify-items: start; align-items: baseline; margin: 0.3rem 0 0.3rem 2rem }
.equations math { font-size: 1.1rem; white-space: nowrap }
.equations > :nth-child(odd) { justify-self: end }
"""
_NUMBER, _UNBROKEN = re.compile(r"<td>(?=-?[0-9.]+e-[0-9]+<)"), '<td class="number">'
_TEXT = re.compile(r"\\text(?:it)?\{((?:\\.|[^{}\\]|\{(?:\\.|[^{}\\])*\})*)\}")


def page(report: Report) -> Written:
    title = html.escape(report.title)
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n<h1>{title}</h1>",
    ]
    return Written("\n".join([*head, *map(_part, report.parts), "</html>\n"]), [])


def _part(part: Part) -> str:
    if isinstance(part, Heading):
        return f"<h{part.level + 1}>{html.escape(part.text)}</h{part.level + 1}>"
    if isinstance(part, Picture):
        data, caption = (
            base64.b64encode(saved(part.figure, "svg")).decode(),
            html.escape(part.caption),
        )
        width = round(125 * part.figure.get_figwidth())
        size = f'width="{width}" style="min-width: {width * 2 // 3}px"'  # to stay legible
        image = f'<img {size} alt="{caption}" src="data:image/svg+xml;base64,{data}">'
        return f'<figure><div class="wide">{image}</div><figcaption>{caption}</figcaption></figure>'
    if isinstance(part, Table):
        return f'<div class="wide">{_NUMBER.sub(_UNBROKEN, part.html())}</div>'
    if isinstance(part, Items):
        return "<ol>" + "".join(f"<li>{html.escape(x)}</li>" for x in part.lines) + "</ol>"
    if isinstance(part, Finding | Aside):
        return f'<p class="{type(part).__name__.lower()}">{_prose(part.text)}</p>'
    if isinstance(part, Code):
        return "<pre>" + "\n".join(f"<code>{html.escape(x)}</code>" for x in part.lines) + "</pre>"
    if isinstance(part, SignOff):
        blank = Table("", ["", *SIGNED], [[role, *[""] * len(SIGNED)] for role in ROLES])
        return blank.html().replace("<table>", '<table class="signed">')
    if isinstance(part, Step):
        blocks = [rows(escape.label(label), form) for label, form in part._forms()]
        return _part(part.text) + _equations(blocks)
    if isinstance(part, Derivation):
        return _equations([part._rows()])
    return f"<p>{_prose(part)}</p>"


def _prose(text: str) -> str:
    return re.sub(r"(\b[λμ]|\bq(?=_[0-9]\b))_([^\W_]+)", r"\1<sub>\2</sub>", html.escape(text))


def _equations(blocks: list[list[Row]]) -> str:
    grids = ("".join(_mathml(side) for row in block for side in row) for block in blocks)
    inside = "".join(f'<div class="equations">{grid}</div>' for grid in grids)
    return f'<div class="wide">{inside}</div>' if blocks else ""


def _mathml(latex: str) -> str:
    """The converter does not escape text, so users' text goes round it."""
    texts: list[str] = []

    def aside(match: re.Match[str]) -> str:
        texts.append(escape.plain(match[1]))
        return rf"\text{{{len(texts) - 1}}}"

    root = convert_to_element(_TEXT.sub(aside, latex) or "{}")
    for node in root.iter():
        is_ours = node.tag == "mtext" and (node.text or "").isdecimal()
        node.text = texts[int(node.text or 0)] if is_ours else html.unescape(node.text or "")
        node.text = "∼" if node.text == "~" and not is_ours else node.text
    for node in (x for x in root.iter() if x.tag in ("msub", "msup", "msubsup")):
        if node[0].text in ("∑", "∏"):
            node.tag = {"msub": "munder", "msup": "mover", "msubsup": "munderover"}[node.tag]
        elif node.tag == "msup" and node[1].text == "′":  # the glyph is raised already
            node.tag = "mrow"
        elif node.tag == "msubsup" and node[2].text == "′":
            base = ElementTree.Element("mrow")
            base.extend([node[0], node[2]])
            node.tag, node[:] = "msub", [base, node[1]]
    root.attrib = {"displaystyle": "true"}
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
