"""Runs the examples of the manual.

`python -m tests.manual [PAGE ...]` writes their present output into the pages, by default into all.
"""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import symrel as sr
from symrel.cli import main
from symrel.quantities.table import QUANTITIES

ROOT = Path(__file__).resolve().parent.parent
# The pages of docs/api are filled in from docstrings, which run as tests of their own.
PAGES = [
    ROOT / "README.md",
    *sorted(page for page in (ROOT / "docs").rglob("*.md") if page.parent.name != "api"),
]


def _run(line):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(out):
        try:
            main(shlex.split(line)[2:])
        except SystemExit as stop:
            assert stop.code in (0, 1), f"{line}\n{out.getvalue()}"
    return f"{line}\n{out.getvalue()}"


def _block(match):
    kind, name, body = match.groups()
    if name:
        Path(name).write_text(body, encoding="utf-8")
    if kind != "console":
        return match[0]
    commands = [line for line in body.splitlines() if line.startswith("$ symrel ")]
    return f"```console\n{''.join(map(_run, commands))}```"


def _formula(match):
    """`<!-- derived: MODEL QUANTITY -->` heads a formula. MODEL is the page's or the project's."""
    head, name, quantity = match.groups()
    model = sr.load(name if Path(name).exists() else ROOT / name)
    return f"{head}\n```math\n{getattr(sr, quantity)(model).latex()}\n```"


def refreshed(page):
    """The page with the output that its commands give now, run in the current folder."""
    text = page.read_text(encoding="utf-8")
    rows = "".join(f"| `{name}` | {q.meaning} |\n" for name, q in QUANTITIES.items())
    table = f"<!-- quantities -->\n| quantity | meaning |\n|---|---|\n{rows}<!-- end -->"
    text = re.sub(r"<!-- quantities -->.*?<!-- end -->", lambda _: table, text, flags=re.S)
    text = re.sub(r"```(\w+)(?: file=(\S+))?\n(.*?)```", _block, text, flags=re.S)
    return re.sub(r"(<!-- derived: (\S+) (\w+) -->)\n```math\n.*?```", _formula, text, flags=re.S)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(refreshed(page), encoding="utf-8")
            if page.name == "README.md":
                shutil.copy("risk.png", ROOT / "docs")
