"""Run symrel from a fresh clone, with nothing installed but Python.

    python run.py derive examples/raid6.toml    # any symrel command
    python run.py test                          # the tests; further arguments go to pytest

The first run makes the virtual environment .venv and installs into it.
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install once for each state of pyproject.toml."""
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = HOME / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == state:
        return
    print(f"Installing symrel into {HOME} ...", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(HOME, with_pip=True)
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}The installation failed.")
    # As pip does for other packages; it halves the start-up where Python writes no bytecode itself.
    subprocess.run([str(PYTHON), "-m", "compileall", "-q", "symrel"], cwd=ROOT)
    stamp.write_text(state)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("symrel needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[dev]")
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT
        )
    install("")
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the command to handle
    status = subprocess.call([str(PYTHON), "-m", "symrel", *arguments])
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
