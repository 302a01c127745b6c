"""PRISM models, as whole processes: against Storm with its default settings."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import SHARED, Outside
from benchmarks.peers.race import Race
from benchmarks.prism import Row, name_of, ours
from benchmarks.startup import compile_package, timed
from benchmarks.structure import rows

# The file, its constants, the quantity and the time, with the least ratio.
_GOALS = {
    ("cluster.sm", "N=128", "unreliability", "20"): 1,
    ("cluster.sm", "N=64", "steady_unavailability", ""): 2,
    ("cluster.sm", "N=128", "steady_unavailability", ""): 2,
    ("cluster.sm", "N=128", "unreliability", "2000"): 2,
    ("kanban.sm", "t=4", "steady_reward", ""): 2,
    ("poll12.sm", "", "steady_unavailability", ""): 2,
}
_STORM = """
import sys, stormpy
path, constants, asked = sys.argv[1:]
program = stormpy.parse_prism_program(path, prism_compatibility=True)
program, asked = stormpy.instantiate_constants(
    program, constants, stormpy.parse_properties(asked, program)
)
chain = stormpy.build_model(program, asked)
found = stormpy.model_checking(chain, asked[0], only_initial_states=True)
print("value", found[chain.initial_states[0]])
"""


def storm(row: Row) -> Outside:
    asked = {
        "unreliability": f"P=? [F<={row['at']} {row['down']}]",
        "steady_unavailability": f"S=? [{row['down']}]",
        "steady_reward": f'R{{"{row["reward"]}"}}=? [S]',
    }[row["quantity"]]
    path, constants = SHARED / "data/prism" / row["file"], row["constants"].replace(" ", ",")
    output, memory = timed(sys.executable, "-c", _STORM, path, constants, asked)
    return Outside(
        float(output.rpartition("value")[2].split()[0]) if "value" in output else "refused", memory
    )


def races() -> Iterator[Race]:
    compile_package()
    for row in rows("prism"):
        if goal := _GOALS.get((row["file"], row["constants"], row["quantity"], row["at"])):
            work = partial(ours, row), partial(storm, row)
            yield Race(name_of(row), "Storm", *work, goal, tolerance=1e-4, patience=300)
