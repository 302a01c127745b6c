"""`python -m benchmarks.peers` runs every race, compares the answers, and writes the table."""

from __future__ import annotations

import shutil
import sys
from importlib import import_module

from benchmarks.harness import Run, is_asked, publish
from benchmarks.peers.race import row

try:
    modules = [
        import_module(f"benchmarks.peers.{name}")
        for name in ("trees", "dynamic", "uncertain", "chains", "processes", "networks")
    ]
except ImportError as error:
    sys.exit(f"{error}. Install the peers with: pip install -e '.[peers]'")
if not (shutil.which("scram") and shutil.which("time")):
    sys.exit("This needs SCRAM and GNU time. On Debian or Ubuntu: apt-get install scram time")

lines = [
    "| work | peer | its time, memory | symrel's | ratio | goal |",
    "|---|---|---|---|---|---|",
]
trees = {}
for race in (race for module in modules for race in module.races() if is_asked(race.name)):
    ours, theirs = race.run()
    print(line := row(race.name, race.peer, ours, theirs, race.goal, race.seconds), flush=True)
    if theirs and race.name.startswith("fault tree") and not race.seconds:
        trees[race.name] = ours, theirs
    if race.name not in trees or race.goal or race.name.endswith("das9701"):
        lines.append(line)
if len(trees) > 40:
    rest = [runs for name, runs in trees.items() if not name.endswith("das9701")]
    for name, listed in (("other than das9701", rest), ("with a known value", [*trees.values()])):
        totals = [
            Run(sum(x.seconds for x in side), max(x.megabytes for x in side), True)
            for side in zip(*listed, strict=True)
        ]
        lines.insert(2, row(f"all {len(listed)} Aralia trees {name}", "SCRAM", *totals, 1))
        print(lines[2])
publish("peers", lines)
