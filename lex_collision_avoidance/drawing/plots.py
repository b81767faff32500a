"""Scenes as PNG pictures and GIF animations. A fleet in 3D is shown from above and from the side."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as MplFigure
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path as Outline
from PIL import Image
from scipy.spatial import ConvexHull, QhullError

from ..planning.maps.floor import UNKNOWN, Floor
from ..sets.bounds import SafeSet
from ..sets.metrics import Array
from ..sets.outline import solids
from .scene import Figure, Scene

_HELD = "#d62718"
_WALL, _UNKNOWN, _KEEPOUT = (50, 50, 50), (215, 215, 215), (245, 190, 185)
_LABELLED = 30
"""The most robots that get labels. In a larger fleet, labels would hide the robots."""
_INCHES = 6.0


def save_picture(scenes: Sequence[Scene], path: Path) -> None:
    """The scenes side by side."""
    _Painter(scenes, len(scenes), dpi=110).paint(scenes).save(path)


def save_animation(scenes: Sequence[Scene], seconds: Sequence[float], path: Path) -> None:
    """Each scene for its number of seconds, in a loop."""
    painter = _Painter(scenes, 1, dpi=90)
    first, *rest = (painter.paint([scene]).quantize(128) for scene in scenes)
    first.save(
        path, "GIF", save_all=True, append_images=rest, loop=0, duration=[round(1000 * s) for s in seconds]
    )


class _Painter:
    """A Matplotlib figure with one column for each scene, and axes that hold everything in all the scenes."""

    def __init__(self, scenes: Sequence[Scene], columns: int, dpi: int) -> None:
        figures = [figure for scene in scenes for figure in scene.figures]
        points = [
            point for figure in figures for point in (*figure.route, figure.position, figure.stop) if point
        ]
        corners = np.array(
            [*points, *(goal for scene in scenes for goal in scene.goals)] or [(0.0, 0.0, 0.0)]
        )
        border = 0.07 * np.ptp(corners, axis=0).max() + 4 * max((f.radius for f in figures), default=0.25)
        low, high = corners.min(axis=0) - border, corners.max(axis=0) + border
        floor = scenes[0].floor
        if floor is not None:
            low[:2], high[:2] = _framed(floor, corners)
        self._views = [[0, 1]] if scenes[0].dimensions == 2 else [[0, 1], [0, 2]]
        width, heights = high[0] - low[0], [high[view[1]] - low[view[1]] for view in self._views]
        scale = _INCHES / max(width, sum(heights))
        size = (columns * (max(width * scale, 2.5) + 0.7), max(sum(heights) * scale, 1.5) + 0.9)
        self._figure = MplFigure(figsize=size, dpi=dpi, constrained_layout=True)
        self._canvas: Any = FigureCanvasAgg(self._figure)
        self._axes = self._figure.subplots(
            len(heights), columns, squeeze=False, gridspec_kw={"height_ratios": heights}
        )
        for view, row in zip(self._views, self._axes, strict=True):
            for axes in row:
                if floor is not None:
                    _draw_floor(axes, floor)
                axes.set(xlim=(low[0], high[0]), ylim=(low[view[1]], high[view[1]]), aspect="equal")
                axes.set(xlabel="x (m)", ylabel=f"{'xyz'[view[1]]} (m)")
                axes.tick_params(labelsize=8)

    def paint(self, scenes: Sequence[Scene]) -> Image.Image:
        for view, row in zip(self._views, self._axes, strict=True):
            for scene, axes in zip(scenes, row, strict=True):
                for artist in [*axes.patches, *axes.lines, *axes.texts]:
                    artist.remove()
                _draw(axes, scene, view)
        for scene, axes in zip(scenes, self._axes[0], strict=True):
            axes.set_title(scene.caption, fontsize=10)
        self._canvas.draw()
        if hasattr(self._figure, "set_layout_engine"):  # Later frames keep the first one's layout.
            self._figure.set_layout_engine("none")
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")


def _framed(floor: Floor, points: Array) -> tuple[Array, Array]:
    """The corners of a view of the points and all the free space. Maps often have wide unknown borders."""
    cells = np.argwhere(floor.free)[:, ::-1]
    shown = np.vstack([points[:, :2], floor.origin + (cells + 0.5) * floor.resolution])
    low, high = shown.min(axis=0), shown.max(axis=0)
    border = 0.02 * (high - low).max() + 3 * floor.resolution
    return low - border, high + border


def _draw_floor(axes: Axes, floor: Floor) -> None:
    colours = np.full((*floor.cells.shape, 3), 255, dtype=np.uint8)
    colours[floor.keepout] = _KEEPOUT
    colours[floor.cells == UNKNOWN] = _UNKNOWN
    colours[floor.cells > 0] = _WALL
    axes.imshow(colours, origin="lower", extent=floor.extent, zorder=0)


def _draw(axes: Axes, scene: Scene, view: list[int]) -> None:
    if scene.goals:
        axes.plot(*np.array(scene.goals)[:, view].T, "x", color="0.15", markersize=5, zorder=4)
    for figure in scene.figures:
        if figure.safe_set and (shadows := _shadows(figure.safe_set, view, scene.dimensions)):
            outline = Outline.make_compound_path(
                *(Outline(np.vstack([s, s[:1]]), closed=True) for s in shadows)
            )
            axes.add_artist(PathPatch(outline, facecolor=figure.colour, alpha=0.3, linewidth=0))
        if len(figure.route) > 1:
            axes.plot(*np.array(figure.route)[:, view].T, "--", color=figure.colour, linewidth=0.8)
        if figure.stop:
            axes.plot(*np.array(figure.stop)[view], "X", color=figure.colour, markersize=7, zorder=2.5)
        _draw_body(axes, figure, view, len(scene.figures) <= _LABELLED)


def _draw_body(axes: Axes, figure: Figure, view: list[int], labelled: bool) -> None:
    if figure.position is None:
        return
    x, y = (figure.position[axis] for axis in view)
    edge, width = (_HELD, 1.6) if figure.held else ("0.15", 0.6)
    axes.add_artist(
        Circle((x, y), figure.radius, facecolor=figure.colour, edgecolor=edge, linewidth=width, zorder=3)
    )
    if labelled:
        axes.text(
            x,
            y + 1.3 * figure.radius,
            figure.label,
            color=edge,
            fontsize=8,
            ha="center",
            va="bottom",
            clip_on=True,
        )


def _shadows(safe_set: SafeSet, view: list[int], dimensions: int) -> list[Array]:
    """The outline of each of the set's solids, seen along the axis that the view leaves out."""
    if dimensions == 2:
        return [np.array(solid.polygon())[:, view] for solid in solids(safe_set)]
    shadows = []
    for solid in solids(safe_set):
        points = np.array(solid.rings(16)).reshape(-1, 3)[:, view]
        try:
            shadows.append(points[ConvexHull(points).vertices])
        except QhullError:  # It is a point: the set of a robot at rest.
            continue
    return shadows
