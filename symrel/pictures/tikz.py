"""A figure as TikZ, so that a .tex report is a single file. matplotlib's own needs TeX to run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Transform
from numpy.typing import NDArray

from symrel.notation import escape
from symrel.pictures import fonts
from symrel.pictures.canvas import styled


def tikz(figure: Figure) -> str:
    with styled():
        fonts.fit(figure)
        figure.set_dpi(72)
        renderer = _Renderer(*figure.bbox.size)
        figure.draw(renderer)
    frame = rf"\useasboundingbox (0,0) rectangle {_point(figure.bbox.size)};"
    begin = r"\begin{tikzpicture}[x=1bp,y=1bp,line join=round]"
    return "\n".join([begin, frame, *renderer.lines, r"\end{tikzpicture}"])


def _point(xy: Sequence[float] | NDArray[np.float64]) -> str:
    return f"({xy[0]:.2f},{xy[1]:.2f})"


def _colour(rgb: Sequence[float]) -> str:
    return "{{rgb,255:red,{:.0f};green,{:.0f};blue,{:.0f}}}".format(*(255 * x for x in rgb[:3]))


class _Renderer(RendererBase):
    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self._size, self.lines = (width, height), list[str]()

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def flipy(self) -> bool:
        return False

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        steps, last = [], np.zeros(2)
        for points, code in path.iter_segments(transform, simplify=False):
            ends = points.reshape(-1, 2)
            if code == Path.CURVE3:
                ends = np.array([(last + 2 * ends[0]) / 3, (2 * ends[0] + ends[1]) / 3, ends[1]])
            shown, last = list(map(_point, ends)), ends[-1]
            if code == Path.CLOSEPOLY:
                steps.append("-- cycle")
            elif len(shown) == 3:
                steps.append(".. controls {} and {} .. {}".format(*shown))
            else:
                steps.append("-- " * bool(code == Path.LINETO) + shown[0])
        style = []
        if gc.get_linewidth() and gc.get_rgb()[3]:
            style += [f"draw={_colour(gc.get_rgb())}", f"line width={gc.get_linewidth():.2f}bp"]
        if rgbFace is not None and (opacity := (*rgbFace, 1)[3]):
            style += [f"fill={_colour(rgbFace)}", f"fill opacity={opacity:.2f}"]
        if len(dashes := np.asarray(gc.get_dashes()[1] or (), float)):
            style.append(f"dash pattern=on {dashes[0]:.2f}bp off {dashes[1]:.2f}bp")
        if style and steps:
            line = rf"\path[{','.join(style)}] " + "\n".join(steps) + ";"
            box, own = gc.get_clip_rectangle(), path.get_extents(transform)
            if box is not None and not (box.contains(*own.min) and box.contains(*own.max)):
                clip = rf"\clip {_point(box.min)} rectangle {_point(box.max)};"
                line = rf"\begin{{scope}}{clip}{line}\end{{scope}}"
            self.lines.append(line)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        *_: object,
        **__: object,
    ) -> None:
        # TeX's letters are narrower than those measured, so the middle is what stays in place.
        half = self.get_text_width_height_descent(s, prop, False)[0] / 2
        middle = x + half * math.cos(math.radians(angle)), y + half * math.sin(math.radians(angle))
        size = 1.08 * prop.get_size_in_points()
        style = f"anchor=base,inner sep=0,rotate={angle:g},text={_colour(gc.get_rgb())}"
        font = rf"\sffamily\fontsize{{{size:.1f}}}{{{size:.1f}}}\selectfont"
        self.lines.append(rf"\node[{style}] at {_point(middle)} {{{font} {escape.text(s)}}};")
