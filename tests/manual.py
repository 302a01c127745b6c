"""Runs the examples of the manual. As a script, writes their present output into the pages."""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from symrel.cli import main
from symrel.quantities.table import QUANTITIES

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def refreshed(page):
    """The page with the output that its commands give now, run in the current folder."""
    text = page.read_text(encoding="utf-8")
    rows = "".join(f"| `{name}` | {q.meaning} |\n" for name, q in QUANTITIES.items())
    table = f"<!-- quantities -->\n| quantity | meaning |\n|---|---|\n{rows}<!-- end -->"
    text = re.sub(r"<!-- quantities -->.*?<!-- end -->", lambda _: table, text, flags=re.S)
    return re.sub(r"```(\w+)(?: file=(\S+))?\n(.*?)```", _block, text, flags=re.S)


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(refreshed(page), encoding="utf-8")
            if page.name == "README.md":
                shutil.copy("risk.png", ROOT / "docs")
