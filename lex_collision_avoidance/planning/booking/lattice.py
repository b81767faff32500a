"""The graphs on which legs are searched: one over the whole map, or with no map one around each leg."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _search
from ...sets.metrics import Array
from ...sets.vectors import Vec
from ..maps import Floor
from ..maps.roadmap import Roadmap
from .occupancy import Indices
from .pace import Pace

Edges = tuple[NDArray[np.int32], NDArray[np.int32], Array]
"""In compressed rows: where each node's edges begin, their heads, and the room from the walls along each."""

_LINKS = 20
"""A start or a goal joins the lattice at this many of its nearest nodes."""
_SHORTEST_LINK = 1e-3
"""A node that is nearer to it than this many metres is passed over, as a step needs a direction."""
_MARGIN = {2: 16, 3: 6}
"""Without a map, a lattice has this many fine lines on each side of a leg's ends, in 2D and in 3D."""
_BETWEEN = {2: 64, 3: 10}
"""It has at most this many more lines between those."""


class TimedPath(NamedTuple):
    """A polyline, with the times at which the robot sets off along each segment and gets to its end."""

    points: Array
    departures: Array
    arrivals: Array


class Lattice:
    """Nodes, and edges both ways between near ones.

    Attributes:
        nodes: A row of x, y and z for each node.
        rooms: Each node's distance from the walls.
        floor: The map, if there is one.
    """

    def __init__(self, nodes: Array, edges: Edges, rooms: Array, floor: Floor | None = None) -> None:
        self.nodes, self.edges, self.rooms, self.floor = nodes, edges, rooms, floor
        self.seconds_to = lru_cache(maxsize=64)(self._seconds_to)

    def links(self, point: Vec, pace: Pace) -> tuple[Indices, Array, Array]:
        """The nodes that a robot can drive to straight from a point, the room on the way, and the seconds."""
        offsets = self.nodes - point
        squares = np.einsum("ij,ij->i", offsets, offsets)
        nodes = (
            np.argpartition(squares, _LINKS)[:_LINKS] if len(squares) > _LINKS else np.arange(len(squares))
        )
        rooms = rooms_along(self.floor, np.array([point]), self.nodes[nodes], pace.full)
        usable = (rooms >= pace.least) & (squares[nodes] > _SHORTEST_LINK**2)
        nodes, rooms = nodes[usable], rooms[usable]
        return nodes, rooms, pace.driving_times(offsets[nodes], rooms)

    def spread(self, seconds: Array, pace: Pace) -> Array:
        """For each node, the least of any node's `seconds` plus the drive there."""
        seconds = seconds.copy()
        _search.spread(self.nodes, *self.edges, pace, seconds)
        return seconds

    def travel_time(self, start: Vec, goal: Vec, pace: Pace) -> float:
        """The seconds from one point to another if nobody else were there. Infinite if there is no way."""
        nodes, _, seconds = self.links(start, pace)
        return float((seconds + self.seconds_to(goal, pace)[nodes]).min(initial=math.inf))

    def search(
        self, pace: Pace, holds: Array, start: tuple[Vec, float, float], goal: Vec | Array, deadline: float
    ) -> TimedPath | None:
        """The path with the earliest end, after which the robot can rest for ever. None if there is none.

        Args:
            pace: The robot's figures.
            holds: What `Occupancy.table` gives for the other robots.
            start: Where the path begins, when the robot is there, and its reach while it waits there.
            goal: Where the path ends. Or for each node, the seconds that it costs to end there instead.
            deadline: The latest time at which the path may end.
        """
        count, (place, time, reach) = len(self.nodes), start
        heads, rooms, _ = self.links(place, pace)
        tails = np.full(len(heads), count)
        if isinstance(goal, tuple):
            entries, entry_rooms, _ = self.links(goal, pace)
            tails, heads = np.append(tails, entries), np.append(heads, np.full(len(entries), count + 1))
            rooms, points = np.append(rooms, entry_rooms), [place, goal]
            estimates, end_costs = self.seconds_to(goal, pace), np.append(np.full(count + 1, np.inf), 0.0)
        else:
            points, estimates, end_costs = (
                [place, place],
                self.spread(goal, pace),
                np.append(goal, [np.inf] * 2),
            )
        nodes, links = np.vstack([self.nodes, points]), _compressed(tails, heads, rooms, count + 2)
        estimates = np.append(estimates, [np.inf, 0.0])
        found = _search.search(
            nodes, *self.edges, *links, holds, estimates, end_costs, pace, (count, time, reach), deadline
        )
        if not found:
            return None
        path, departures, arrivals = (np.array(column) for column in zip(*found, strict=True))
        return TimedPath(nodes[path], departures[1:], arrivals[1:])

    def _seconds_to(self, goal: Vec, pace: Pace) -> Array:
        """For each node, the seconds to a goal if nobody else were there."""
        nodes, _, last = self.links(goal, pace)
        seconds = np.full(len(self.nodes), np.inf)
        seconds[nodes] = last
        return self.spread(seconds, pace)


def rooms_along(floor: Floor | None, starts: Array, ends: Array, most: float) -> Array:
    """Each segment's distance from the walls, up to `most`."""
    if floor is None or not len(ends):
        return np.full(len(ends), most)
    return floor.clearance_along(starts, ends, most)


@lru_cache(maxsize=3)
def floor_lattice(floor: Floor, smallest: float, largest: float, fineness: int) -> Lattice:
    """The lattice of a map, for robots whose reaches lie between these two."""
    roadmap = Roadmap(floor, smallest, largest, fineness, even=True)
    tails, heads, rooms = roadmap.tails, roadmap.heads, roadmap.rooms.copy()
    # The roadmap only bounds an edge's room. Where that could shut a door, it is measured.
    (unsure,) = np.nonzero((rooms < (smallest + largest) / 2) & (roadmap.lengths < 1.8 * roadmap.spacing))
    rooms[unsure] = rooms_along(floor, roadmap.nodes[tails[unsure]], roadmap.nodes[heads[unsure]], largest)
    nodes = np.pad(roadmap.nodes, ((0, 0), (0, 1)))
    return Lattice(nodes, _compressed(tails, heads, rooms, len(nodes)), roadmap.node_rooms, floor)


def open_lattice(ends: Sequence[Vec], obstacles: Array, spacing: float, dimensions: int) -> Lattice:
    """A lattice that is fine around these points, and reaches round the obstacles too.

    In 3D no node is lower than the lowest of the points, as the ground may be there.
    """
    axes = [
        _lines([end[axis] for end in ends], obstacles[:, axis], spacing, dimensions)
        for axis in range(dimensions)
    ]
    heights = axes[2][axes[2] >= min(end[2] for end in ends) - 1e-9] if dimensions == 3 else np.zeros(1)
    axes = [*axes[:2], heights]
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    return Lattice(nodes, _grid_edges(tuple(map(len, axes))), np.full(len(nodes), np.inf))


def _lines(ends: list[float], obstacles: Array, spacing: float, dimensions: int) -> Array:
    """Where an open lattice's lines cross one axis. Their number takes few values, so edges are reused."""
    low, high, margin = min(ends), max(ends), _MARGIN[dimensions]
    fine = spacing * np.arange(1, margin + 1)
    gaps = math.ceil((high - low) / spacing / 8) * 8
    if gaps <= 2 * margin + _BETWEEN[dimensions]:
        inner = low + spacing * np.arange(gaps + 1)
    else:
        middle = np.linspace(low + fine[-1], high - fine[-1], _BETWEEN[dimensions] + 1)
        inner = np.concatenate([[low], low + fine[:-1], middle, high - fine[-2::-1], [high]])
    lines = np.concatenate([inner[0] - fine[::-1], inner, inner[-1] + fine])
    if len(obstacles):
        below, above = obstacles.min() - fine[-1], obstacles.max() + fine[-1]
        if below < lines[0] - spacing:
            lines = np.append(np.linspace(below, lines[0], margin, endpoint=False), lines)
        if above > lines[-1] + spacing:
            lines = np.append(lines, np.linspace(above, lines[-1], margin, endpoint=False)[::-1])
    return lines


@lru_cache(maxsize=24)
def _grid_edges(shape: tuple[int, ...]) -> Edges:
    """Edges along 16 headings on a floor, and along 26 in the air."""
    flat = shape[2] == 1
    moves = product(*([range(-2, 3)] * 2 + [[0]] if flat else [range(-1, 2)] * 3))
    ids = np.pad(np.arange(math.prod(shape), dtype=np.int32).reshape(shape), 2, constant_values=-1)
    neighbours = np.stack(
        [
            ids[
                tuple(slice(2 + step, 2 + step + size) for step, size in zip(move, shape, strict=True))
            ].ravel()
            for move in moves
            if math.gcd(*move) == 1
        ],
        axis=1,
    )
    rows = np.append(0, (neighbours >= 0).sum(axis=1).cumsum()).astype(np.int32)
    return rows, neighbours[neighbours >= 0], np.full(rows[-1], np.inf)


def _compressed(tails: NDArray[np.integer], heads: NDArray[np.integer], rooms: Array, nodes: int) -> Edges:
    order = np.argsort(tails, kind="stable")
    rows = np.append(0, np.bincount(tails, minlength=nodes).cumsum()).astype(np.int32)
    return rows, heads[order].astype(np.int32), rooms[order]
