"""`python -m derivations` writes the documents to latex_out/, and the errata to docs/."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path

from derivations import abe_flow, abe_networks, bon_bretagnolle, errata, formulary, gaul, kodama
from derivations.ledger import Paper

PAPERS: dict[str, Callable[[], Paper]] = {
    "kodama": kodama.derive,
    "gaul": gaul.derive,
    "abe_networks": abe_networks.derive,
    "bon_bretagnolle": bon_bretagnolle.derive,
    "abe_flow": abe_flow.derive,
    "formulary": formulary.derive,
}
LATEX_OUT = Path(__file__).resolve().parent.parent / "latex_out"


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m derivations", description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"any of {', '.join(PAPERS)}; by default all")
    parser.add_argument("--check", action="store_true", help="write nothing; exit 1 if stale")
    parser.add_argument("-o", "--output", type=Path, default=LATEX_OUT, metavar="FOLDER")
    options = parser.parse_args(arguments)
    for name in options.papers:
        if name not in PAPERS:
            parser.error(f"there is no paper {name!r}; choose from {', '.join(PAPERS)}")
    built, status = {name: PAPERS[name]() for name in options.papers or PAPERS}, 0
    files = {options.output / f"{name}.tex": x.document.latex() for name, x in built.items()}
    if not options.papers and options.output == LATEX_OUT:
        files[LATEX_OUT.parent / "docs/errata.md"] = errata.page(built)
    for path, content in ((path, text.encode()) for path, text in files.items()):
        if path.is_file() and path.read_bytes() == content:
            print(f"{path} is up to date")
        elif options.check:
            print(f"{path} is stale. Run: python -m derivations", file=sys.stderr)
            status = 1
        else:
            try:
                _replace(path, content)
            except OSError as error:
                parser.exit(2, f"cannot write {path}: {error.strerror}\n")
            print(f"wrote {path}")
    return status


def _replace(path: Path, content: bytes) -> None:
    """An interrupted run leaves the old file whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


if __name__ == "__main__":
    sys.exit(main())
