"""Reliability block diagrams."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from symrel.model.arithmetic import Value
from symrel.model.component import Component
from symrel.model.logic import Logic
from symrel.pictures.canvas import BLUE, INK, PALE, board, short

_GAP, _TALL, _LETTER = 0.16, 0.26, 0.075  # inches
_MOST_BLOCKS, _MOST_ABREAST, _MOST_IN_A_ROW = 60, 12, 7


class Block(NamedTuple):
    """A box; or parts in series; or parts abreast, with a note on how many are needed."""

    label: str = ""
    parts: Sequence[Block] = ()
    is_series: bool = False
    is_summary: bool = False  # a box that stands for what is not drawn

    @property
    def is_whole(self) -> bool:
        return not self.is_summary and all(part.is_whole for part in self.parts)

    @property
    def size(self) -> tuple[float, float]:
        if not self.parts:
            return _LETTER * len(self.label) + 0.2, _TALL
        widths, heights = zip(*(part.size for part in self.parts), strict=True)
        if self.is_series:
            return sum(widths) + _GAP * (len(widths) - 1), max(heights)
        room = _LETTER * len(self.label) + _GAP if self.label else 0
        return max(widths) + 2 * _GAP + room, sum(heights) + _GAP / 2 * (len(heights) - 1)

    @property
    def boxes(self) -> int:
        return sum(part.boxes for part in self.parts) or 1


def abreast(
    parts: Sequence[Block], needed: Value | int = 1, size: Value | int | None = None
) -> Block:
    size = len(parts) if size is None else size
    if size == 1:
        return parts[0]
    if len(parts) > _MOST_ABREAST:
        parts = [
            *parts[: _MOST_ABREAST - 1],
            Block(f"{len(parts) - _MOST_ABREAST + 1} more", is_summary=True),
        ]
    return Block("" if needed == 1 else f"{needed} of {size}", parts)


def copies(name: str, count: Value | int) -> list[Block]:
    if str(count).isdecimal() and count <= 8:
        return [Block(short(name))] * int(count)
    return [Block(f"{count} × {short(name)}")]


def from_logic(logic: Logic, components: Mapping[str, Component]) -> Block:
    """As deep as fits; deeper gates become single boxes."""

    def block(k: int, depth: int) -> Block:
        gate = logic.gates[k]
        if depth == 0 or gate.kind not in ("and", "or", "atleast") or not gate.inputs:
            return Block(gate.name or f"{gate.kind} gate", is_summary=True)
        parts: list[Block] = []
        size: Value | int = 0
        for x in gate.inputs:
            if isinstance(x, int):
                parts, size = [*parts, block(x, depth - 1)], size + 1
                continue
            own = components[x]
            parts += copies(x + f" +{own.spares} cold" * (own.spares != 0), own.count)
            size += own.count
        least: Value | int = {"and": size, "or": 1}.get(gate.kind, gate.least)
        needed = size - least + 1 if logic.failure else least
        if needed != size or size == 1:
            return abreast(parts, needed, size)
        if len(parts) > 3 * _MOST_IN_A_ROW:
            parts[3 * _MOST_IN_A_ROW - 1 :] = [
                Block(f"{len(parts) - 3 * _MOST_IN_A_ROW + 1} more", is_summary=True)
            ]
        return Block("", parts, is_series=True)

    found = block(len(logic.gates) - 1, 1)
    for depth in range(2, 9):
        if (deeper := block(len(logic.gates) - 1, depth)).boxes > _MOST_BLOCKS:
            break
        found = deeper
    return found


def draw(block: Block) -> Figure:
    """A long series goes on in further rows."""
    rows = [[block]]
    if block.is_series:
        rows = [[]]
        for part in block.parts:
            if rows[-1] and Block("", [*rows[-1], part], True).size[0] > 7:
                rows.append([])
            rows[-1].append(part)
    lines = [Block("", row, True) for row in rows]
    width = max(line.size[0] for line in lines) + 4 * _GAP
    top = sum(line.size[1] + 2 * _GAP for line in lines)
    figure, axes, scale = board(width, top)

    def wire(xs: Sequence[float], ys: Sequence[float]) -> None:
        axes.plot(xs, ys, color=INK, linewidth=0.8 * scale, zorder=1)

    def text(x: float, y: float, label: str, va: str = "center", color: str | None = None) -> None:
        axes.text(x, y, label, ha="center", va=va, size=8.5 * scale, color=color)

    def place(part: Block, x: float, y: float) -> None:
        wide, tall = part.size
        if not part.parts:
            corner, style = (x, y - tall / 2), "round,pad=0,rounding_size=0.04"
            box = FancyBboxPatch(
                corner, wide, tall, style, fc=PALE, ec=BLUE, lw=0.8 * scale, zorder=2
            )
            axes.add_patch(box)
            text(x + wide / 2, y, part.label)
        elif part.is_series:
            for k, inner in enumerate(part.parts):
                if k:
                    wire([x - _GAP, x], [y, y])
                place(inner, x, y)
                x += inner.size[0] + _GAP
        else:
            span = max(inner.size[0] for inner in part.parts) + 2 * _GAP
            level = y + tall / 2
            for inner in part.parts:
                own, middle = (span - inner.size[0]) / 2, level - inner.size[1] / 2
                wire([x, x, x + own], [y, middle, middle])
                wire([x + span - own, x + span, x + span], [middle, middle, y])
                place(inner, x + own, middle)
                level -= inner.size[1] + _GAP / 2
            if part.label:
                wire([x + span, x + wide], [y, y])
                text(x + (span + wide) / 2, y + 0.03, part.label, va="bottom", color=BLUE)

    for k, line in enumerate(lines):
        (wide, tall), y = line.size, top - line.size[1] / 2 - _GAP
        top -= tall + 2 * _GAP
        wire([_GAP, 2 * _GAP], [y, y])
        wire([2 * _GAP + wide, width - _GAP], [y, y])
        place(line, 2 * _GAP, y)
        if k + 1 < len(lines):
            below = top - lines[k + 1].size[1] / 2 - _GAP
            wire([width - _GAP, width - _GAP, _GAP, _GAP], [y, top, top, below])
    return figure
