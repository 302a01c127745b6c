"""Fault trees, in the standard symbols."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch, Rectangle
from matplotlib.path import Path

from symrel.model.component import Component
from symrel.model.logic import Input, Logic
from symrel.pictures.canvas import BLUE, INK, PALE, board, short

_ACROSS, _DOWN, _BOX, _HALF, _TALL = 0.74, 0.92, 0.3, 0.16, 0.3  # inches
_MOST_LEAVES, _MOST_INPUTS, _MOST_LEVELS, _LETTERS = 10, 7, 6, 12

_M, _L, _C, _Z = map(int, (Path.MOVETO, Path.LINETO, Path.CURVE3, Path.CLOSEPOLY))
_Shape = tuple[list[tuple[float, float]], list[int]]
# From -1 to 1 across, and from 0 at the inputs to 1 at the output.
_AND: _Shape = (
    [(-1, 0), (-1, 0.45), (-1, 1), (0, 1), (1, 1), (1, 0.45), (1, 0), (-1, 0)],
    [_M, _L, _C, _C, _C, _C, _L, _Z],
)
_OR: _Shape = (
    [(-1, 0), (-1, 0.7), (0, 1), (1, 0.7), (1, 0), (0, 0.4), (-1, 0), (-1, 0)],
    [_M, _C, _C, _C, _C, _C, _C, _Z],
)
_TRIANGLE: _Shape = ([(-1, 0), (0, 1), (1, 0), (-1, 0)], [_M, _L, _L, _Z])
_BLOCK: _Shape = ([(-1.7, 0), (-1.7, 1), (1.7, 1), (1.7, 0), (-1.7, 0)], [_M, _L, _L, _L, _Z])
_SHAPES = {"and": _AND, "pand": _AND, "or": _OR, "por": _OR, "xor": _OR, "atleast": _OR}
_MARKS: dict[str, tuple[list[float], list[float]]] = {
    "pand": ([-1, 1], [0.2, 0.2]),
    "por": ([-0.85, 0.85], [0.38, 0.38]),
    "xor": ([-1, 0, 1], [0, 1, 0]),
}


@dataclass
class Node:
    """An "event", a gate, a "transfer" to what is not drawn here, or a count of "more" inputs."""

    kind: str
    label: str
    mark: str = ""
    inputs: list[Node] = field(default_factory=list)

    @property
    def leaves(self) -> int:
        return sum(x.leaves for x in self.inputs) or 1

    @property
    def kinds(self) -> set[str]:
        return {self.kind}.union(*(x.kinds for x in self.inputs))

    @property
    def levels(self) -> int:
        return 1 + max((x.levels for x in self.inputs), default=0)


def from_logic(logic: Logic, parts: Mapping[str, Component], top: int) -> tuple[Node, bool]:
    """Level by level, as far as fits; and whether that is all."""

    def leaf(x: Input) -> Node:
        if isinstance(x, int):
            return Node("transfer", logic.gates[x].name)
        return Node("event", x, f"×{parts[x].count}" * (parts[x].count != 1))

    root, drawn, is_whole = leaf(top), set[int](), True
    waiting = deque([(root, top, 1)])
    while waiting:
        node, k, level = waiting.popleft()
        gate = logic.gates[k]
        if k in drawn:
            node.label = node.label or f"gate {k + 1}"
            continue
        is_cut = len(gate.inputs) > (_MOST_LEAVES if node is root else _MOST_INPUTS)
        inputs = gate.inputs[: _MOST_INPUTS - 1] if is_cut else gate.inputs
        if root.leaves + len(inputs) + is_cut - 1 > _MOST_LEAVES or level >= _MOST_LEVELS:
            is_whole = False
            continue
        drawn.add(k)
        node.kind, node.inputs = gate.kind.removesuffix("-excl"), list(map(leaf, inputs))
        if not node.label and sum(k in x.inputs for x in logic.gates) > 1:
            node.label = f"gate {k + 1}"
        size = sum(parts[x].count if isinstance(x, str) else 1 for x in gate.inputs)
        least = "" if gate.least is None else str(gate.least)
        node.mark = {"atleast": f"{least}/{size}", "consecutive": f"{least} in row"}.get(
            gate.kind, "" if node.kind in _SHAPES else f"{gate.kind.upper()} {least}".strip()
        )
        own = zip(node.inputs, inputs, strict=True)
        waiting += [(x, j, level + 1) for x, j in own if isinstance(j, int)]
        node.inputs += [Node("more", f"{len(gate.inputs) - len(inputs):,} more")] * is_cut
        is_whole &= not is_cut
    return root, is_whole


def draw(roots: Sequence[Node]) -> Figure:
    height = _DOWN * max(x.levels for x in roots) - 0.12
    figure, axes, scale = board(_ACROSS * sum(x.leaves for x in roots) + 0.1, height)
    left = 0.05
    for root in roots:
        _place(axes, scale, root, left, height - 0.04)
        left += _ACROSS * root.leaves
    return figure


def _wrapped(label: str) -> str:
    """In two lines, broken between words where that can be done."""
    label = short(label, 2 * _LETTERS)
    if len(label) <= _LETTERS:
        return label
    joints = re.finditer(r"(?<=[ _.-])|(?<=[a-z])(?=[A-Z])", label)
    fitting = [x.start() for x in joints if len(label) - _LETTERS <= x.start() <= _LETTERS]
    k = min(fitting, key=lambda k: abs(2 * k - len(label)), default=len(label) // 2)
    return f"{label[:k].rstrip()}\n{label[k:]}"


def _place(axes: Axes, scale: float, node: Node, left: float, top: float) -> float:
    """Returns where its output is."""

    def wire(xs: Sequence[float], ys: Sequence[float], zorder: int = 1) -> None:
        axes.plot(xs, ys, color=INK, linewidth=0.7 * scale, zorder=zorder)

    def text(y: float, words: str, size: float) -> None:
        axes.text(x, y, words, ha="center", va="center", size=size * scale, zorder=5)

    places, edge = [], left
    for child in node.inputs:
        places.append(_place(axes, scale, child, edge, top - _DOWN))
        edge += _ACROSS * child.leaves
    x = (places[0] + places[-1]) / 2 if places else left + _ACROSS / 2
    foot, line = top - _BOX - 0.08 - _TALL, 0.8 * scale
    if node.label:
        corner, wide = (x - _ACROSS / 2 + 0.025, top - _BOX), _ACROSS - 0.05
        axes.add_patch(Rectangle(corner, wide, _BOX, fc="white", ec=INK, lw=line, zorder=2))
        text(top - _BOX / 2, _wrapped(node.label), 6.5)
    if node.kind == "more":
        return x
    wire([x, x], [top, foot - 0.12 if places else foot + _TALL / 2])
    if places:
        wire([places[0], places[-1]], [foot - 0.12] * 2)
        for own in places:
            wire([own, own], [foot - 0.12, top - _DOWN])
    if node.kind == "event":
        axes.add_patch(
            Circle((x, foot + _TALL / 2), _TALL / 2, fc="white", ec=BLUE, lw=line, zorder=2)
        )
    else:
        points, codes = _TRIANGLE if node.kind == "transfer" else _SHAPES.get(node.kind, _BLOCK)
        path = Path([(x + _HALF * a, foot + _TALL * b) for a, b in points], codes)
        axes.add_patch(PathPatch(path, fc=PALE, ec=BLUE, lw=line, zorder=2))
    if node.kind in _MARKS:
        across, up = _MARKS[node.kind]
        wire([x + _HALF * a for a in across], [foot + _TALL * b for b in up], 3)
    text(foot + _TALL / 2, node.mark, 6.5)
    return x
