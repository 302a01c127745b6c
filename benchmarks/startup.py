"""Small jobs as whole processes: python -m benchmarks.startup"""

from __future__ import annotations

import compileall
import subprocess
import sys
from pathlib import Path

import symrel as sr
from benchmarks.harness import SHARED, Case, Outside, run

COMMAND = Path(sys.executable).with_name("symrel")


def compile_package() -> None:
    """As an installation does."""
    compileall.compile_dir(Path(sr.__file__).parent, quiet=1)


def timed(*command: object) -> Outside:
    """Its output. GNU time measures the memory, since our own child would inherit our peak."""
    done = subprocess.run(["time", "-f", "%M", *map(str, command)], capture_output=True, text=True)
    return Outside(done.stdout, int(done.stderr.split()[-1]) / 1024)


def case(name: str, goal: float, *command: object) -> Case:
    def work() -> Outside:
        output, memory = timed(*command)
        return Outside(bool(output), memory)

    return Case(name, work, goal)


NONE, MODELS = float("inf"), SHARED / "acceptance/models"
CASES = [
    case("Python alone", NONE, sys.executable, "-c", "print()"),
    case("symrel --help", 0.15, COMMAND, "--help"),
    case("eval, a small fault tree", NONE, COMMAND, "eval", MODELS / "chinese-two-files.toml"),
    case("eval, germany50", NONE, COMMAND, "eval", MODELS / "germany50.toml"),
    case("derive, the MTTF of a group", NONE, COMMAND, "derive", MODELS / "group-3-2.toml", "mttf"),
]

if __name__ == "__main__":
    run(CASES, compile_package)
