"""A ranking of parameters as a tornado."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symrel.pictures.canvas import BLUE, INK, RED, WIDTH, short
from symrel.result.ranking import Ranking

_MOST_BARS = 15


def tornado(ranking: Ranking, axes: Axes) -> None:
    _bars([(x.name, float(x.elasticity)) for x in ranking.rows], ranking.value.heading, axes)


def tornado_figure(elasticities: Sequence[tuple[str, float]], heading: str) -> Figure:
    height = 0.9 + 0.2 * min(len(elasticities), _MOST_BARS)
    figure = Figure((WIDTH, height), layout="constrained")
    _bars(elasticities, heading, figure.subplots())
    return figure


def _bars(elasticities: Sequence[tuple[str, float]], heading: str, axes: Axes) -> None:
    """To first order, what one percent more and less of each parameter does."""
    rows = elasticities[:_MOST_BARS][::-1]
    sizes = [size for _, size in rows]
    for side, colour, label in ((1, RED, "1% more"), (-1, BLUE, "1% less")):
        axes.barh(range(len(rows)), [side * x for x in sizes], 0.65, color=colour, label=label)
    reach = max(map(abs, sizes)) or 1
    for k, x in enumerate(sizes):
        axes.text(x, k, f" {x:.3g} ", ha="right" if x < 0 else "left", va="center", size=7)
    axes.axvline(0, color=INK, lw=0.6)
    axes.set_yticks(range(len(rows)), [short(name, 40) for name, _ in rows])
    shown = f"; the first {len(rows)} of {len(elasticities)}" * (len(rows) < len(elasticities))
    axes.set(
        xlabel=f"change of {short(heading, 40)}, in percent{shown}",
        xlim=(-1.35 * reach, 1.35 * reach),
    )
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=7, borderaxespad=0)
    axes.grid(False, axis="y")
