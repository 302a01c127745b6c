"""The manual's page of errata, from the ledgers."""

from __future__ import annotations

from collections.abc import Mapping

from derivations.ledger import Paper

_OPENING = """# Errata

`python -m derivations` writes this page from the ledgers, whose verdicts are computed. These are
errors in the copies we read, which are machine transcriptions of scans, so some may not be the
authors'. Each paper's document gives a case with both values. [Papers](papers.md) has the titles.
"""


def page(papers: Mapping[str, Paper]) -> str:
    sections = [_OPENING]
    for name, (document, ledger) in papers.items():
        wrong = [entry for entry in ledger.entries if entry.witness]
        if not wrong:
            continue
        rows = "".join(f"| {_cell(x.place)} | {_cell(x.remark)} |\n" for x in wrong)
        link = f"[latex_out/{name}.tex](../latex_out/{name}.tex)"
        count = (
            f"{len(ledger.entries) - len(wrong)} of {len(ledger.entries)} items agree in {link}."
        )
        sections.append(
            f"## {document.title}\n\n{count}\n\n| place | correction |\n|---|---|\n{rows}"
        )
    return "\n".join(sections)


def _cell(latex: str) -> str:
    return " ".join(latex.replace("~", " ").replace("|", r"\vert ").split())
