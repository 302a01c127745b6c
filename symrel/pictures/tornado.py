"""A ranking of parameters as a tornado."""

from __future__ import annotations

from matplotlib.axes import Axes

from symrel.pictures.canvas import BLUE, INK, RED, short
from symrel.result.ranking import Ranking

_MOST_BARS = 15


def tornado(ranking: Ranking, axes: Axes) -> None:
    """To first order, what one percent more and less of each parameter does."""
    rows = ranking.rows[:_MOST_BARS][::-1]
    sizes = [float(row.elasticity) for row in rows]
    for side, colour, label in ((1, RED, "1% more"), (-1, BLUE, "1% less")):
        axes.barh(range(len(rows)), [side * x for x in sizes], 0.65, color=colour, label=label)
    reach = max(map(abs, sizes)) or 1
    for k, x in enumerate(sizes):
        axes.text(x, k, f" {x:.3g} ", ha="right" if x < 0 else "left", va="center", size=7)
    axes.axvline(0, color=INK, lw=0.6)
    axes.set_yticks(range(len(rows)), [short(row.name, 32) for row in rows])
    shown = f"; the first {len(rows)} of {len(ranking.rows)}" * (len(rows) < len(ranking.rows))
    axes.set(
        xlabel=f"change of {short(ranking.value.heading, 40)}, in percent{shown}",
        xlim=(-1.25 * reach, 1.25 * reach),
    )
    axes.legend(loc="lower left", fontsize=7)
    axes.grid(False, axis="y")
