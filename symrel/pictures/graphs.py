"""Drawings of networks and of Markov chains."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from numpy.typing import NDArray

from symrel.model.network import Network
from symrel.pictures.canvas import BLUE, INK, PALE, RED, ROSE, WIDTH, board, short

MOST_STATES, MOST_LINKS = 21, 1000
LONGEST_LABEL = 14
_MOST_LABELS = 50

Point = NDArray[np.float64]


def _arc(
    axes: Axes, a: Point, b: Point, bend: float, label: str, scale: float, **keys: Any
) -> None:
    arrow = FancyArrowPatch(
        tuple(a), tuple(b), connectionstyle=f"arc3,rad={bend}", mutation_scale=9 * scale, **keys
    )
    axes.add_patch(arrow)
    if label:
        middle = (a + b) / 2 + bend / 2 * np.array([b[1] - a[1], a[0] - b[0]])
        box = {"fc": "white", "ec": "none", "pad": 0.6}
        axes.text(middle[0], middle[1], label, ha="center", va="center", size=7 * scale, bbox=box)


def _unfolded(distances: Mapping[str, Mapping[str, int]]) -> dict[str, Point]:
    """Classical scaling. From the usual start on a circle, a ladder comes out twisted."""
    squares = np.array([list(row.values()) for row in distances.values()], float) ** 2
    centring = np.eye(len(squares)) - 1 / len(squares)
    sizes, directions = np.linalg.eigh(-centring @ squares @ centring / 2)
    points = np.random.default_rng(1).normal(0, 0.05, (len(squares), 2))  # keeps twins apart
    points += directions[:, -2:] * np.sqrt(np.abs(sizes[-2:]))
    return dict(zip(distances, points, strict=True))


def network(model: Network) -> Figure:
    """Terminals are red, and nodes that can fail are squares."""
    graph = nx.Graph([(link.source, link.target) for link in model.links])
    graph.add_nodes_from(model.terminals)
    if len(graph) > 300:
        found = nx.spring_layout(graph, seed=1)
    else:
        lengths = dict(nx.all_pairs_shortest_path_length(graph))
        far = 1 + max(max(own.values()) for own in lengths.values())
        distances = {u: {v: own.get(v, far) for v in graph} for u, own in lengths.items()}
        found = nx.kamada_kawai_layout(graph, dist=distances, pos=_unfolded(distances))
    points = np.array(list(found.values()))
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points)[2].T  # its longest extent goes across the page
    points[:, 0] *= -1 if points[list(graph).index(model.terminals[0]), 0] > 0 else 1
    spread = np.maximum(np.ptp(points, axis=0), 1e-9)
    wide = min(WIDTH - 1, 0.6 + 0.5 * len(graph))
    size = np.array([wide, min(wide * spread[1] / spread[0], 4)])
    figure, axes, _ = board(size[0] + 1, size[1] + 0.8)
    at = dict(zip(graph, (points - points.min(axis=0)) / spread * size + [0.5, 0.35], strict=True))
    seen, is_small = Counter[frozenset[str]](), len(graph) <= _MOST_LABELS
    for link in model.links:
        pair = link.source, link.target
        k = seen[frozenset(pair)]
        seen[frozenset(pair)] += 1
        bend = (k + 1) // 2 * (-1) ** (k + (pair[0] > pair[1])) * 0.25
        is_named = len(model.links) <= 25 and not all(
            end.partition("[")[0] in link.component and "-" in link.component for end in pair
        )
        keys = {
            "color": "#777777",
            "lw": 0.8,
            "shrinkA": 3 * is_small,
            "shrinkB": 3 * is_small,
        }
        if pair[0] != pair[1] and k < 7:
            label, style = short(link.component) * is_named, "-|>" if model.directed else "-"
            _arc(axes, at[pair[0]], at[pair[1]], bend, label, 1, arrowstyle=style, **keys)
    is_all, failing = len(model.terminals) == len(graph) > 2, dict(model.nodes)
    for node, point in at.items():
        is_end = node in model.terminals and not is_all
        marker, colour = "s" if node in failing else "o", RED if is_end else BLUE
        axes.plot(*point, marker, color=colour, markersize=6 if is_small or is_end else 2)
        if is_small or (is_end and len(model.terminals) < 10):
            axes.text(point[0], point[1] + 0.07, short(node), ha="center", size=7.5, zorder=4)
    return figure


def states(
    rows: Sequence[Mapping[int, str]], start: Collection[int], down: Collection[int]
) -> Figure:
    """Each state as far to the right as it is many moves from the start. Down states are red.

    `rows` has for each state the labels of its arrows, by their targets.
    """
    graph = nx.DiGraph({i: list(row) for i, row in enumerate(rows)})
    layers = [sorted(layer) for layer in nx.bfs_layers(graph, list(start))]
    tallest = max(map(len, layers))
    figure, axes, scale = board(1.25 * len(layers), 1.0 * tallest + 0.3)
    at = {
        i: np.array([1.25 * x + 0.625, 0.65 + (tallest - 1) / 2 - (y - (len(layer) - 1) / 2)])
        for x, layer in enumerate(layers)
        for y, i in enumerate(layer)
    }
    keys = {"color": INK, "lw": 0.7 * scale, "shrinkA": 13 * scale, "shrinkB": 13 * scale}
    for i, row in enumerate(rows):
        for j, text in row.items():
            is_straight = i not in rows[j] and abs(at[i][0] - at[j][0]) == 1.25
            bend, label = 0 if is_straight else -0.3, short(text, LONGEST_LABEL)
            label = label.replace("**", "^").replace("*", " ")
            _arc(axes, at[i], at[j], bend, label, scale, arrowstyle="-|>", **keys)
    for i, point in at.items():
        fill, edge = (ROSE, RED) if i in down else (PALE, BLUE)
        rim = (2 if i in start else 0.8) * scale
        axes.plot(*point, "o", markersize=24 * scale, mfc=fill, mec=edge, mew=rim)
        axes.text(point[0], point[1], str(i), ha="center", va="center", size=8.5 * scale, zorder=4)
    return figure
