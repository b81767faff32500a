"""A graph over the free space of a floor: fine along the walls, and coarser in the open."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from scipy.spatial import cKDTree

from ...sets.metrics import Array
from .floor import MAX_CELLS, Floor

# Sixteen headings, each edge listed one way. A path along them is at most 2.8% longer than a line.
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1))
_MOST_BLOCKS = 1_000_000
_STRIDES = (1, 2, 4)
_BAND = 4
"""A stride is used within this many of its lengths of where the largest robot just fits."""

Indices = NDArray[np.intp]


class Roadmap:
    """One node in each block of the floor, where the block has the most room, so doorways get theirs.

    Args:
        smallest: The least reach of any robot. It sets the size of a block.
        largest: The greatest reach. Room beyond it is of no use.
        fineness: How many times smaller than that a block is.
        even: Whether to keep every node in the open too, for robots that must pass each other there.

    Attributes:
        nodes: A row of x and y for each node.
        tails: For each edge, the node it leaves. Edges run both ways, and are sorted by this.
        heads: For each edge, the node it enters.
        rooms: No point of the edge is nearer to a wall than this.
        ceilings: The room at the tighter of the edge's ends.
    """

    def __init__(
        self, floor: Floor, smallest: float, largest: float, fineness: int = 1, even: bool = False
    ) -> None:
        self.floor = floor
        places, rooms, spacing = _blocks(floor, smallest, largest, fineness)
        pairs = np.hstack(list(_edges(rooms, spacing, smallest, largest, _STRIDES[: 1 if even else None])))
        used = np.unique(pairs)
        pairs = np.searchsorted(used, pairs)
        tails, heads = np.hstack([pairs, pairs[::-1]])
        order = np.argsort(tails, kind="stable")
        self.tails, self.heads = tails[order].astype(np.int32), heads[order].astype(np.int32)
        self.nodes, self.node_rooms = places.reshape(-1, 2)[used], rooms.ravel()[used]
        self.lengths: Array = np.hypot(*(self.nodes[self.heads] - self.nodes[self.tails]).T)
        self.rooms = self.between(self.node_rooms)
        self.ceilings: Array = np.minimum(self.node_rooms[self.tails], self.node_rooms[self.heads])
        self.spacing = spacing
        self.tree = cKDTree(self.nodes)

    def between(self, distances: Array, edges: Indices | slice = slice(None)) -> Array:
        """From each node's distance to some set, the least that each edge's distance can be.

        By Stewart's theorem, a point that is a and b from the ends of an edge of length l is
        sqrt((1 - t) a² + t b² - t (1 - t) l²) from the place at t along it.
        """
        a, b = distances[self.tails[edges]] ** 2, distances[self.heads[edges]] ** 2
        length = self.lengths[edges] ** 2
        t = ((length + a - b) / (2 * length)).clip(0.0, 1.0)
        least: Array = np.sqrt(np.maximum(0.0, (1 - t) * a + t * b - t * (1 - t) * length))
        return least


@lru_cache(maxsize=3)
def roadmap_of(floor: Floor, smallest: float, largest: float, fineness: int = 1) -> Roadmap:
    """The roadmap for these sizes. It is cached, as the same fleet plans on one floor again and again."""
    return Roadmap(floor, smallest, largest, fineness)


def _blocks(floor: Floor, smallest: float, largest: float, fineness: int) -> tuple[Array, Array, float]:
    """Each block's node, the exact room there, and the side of a block."""
    rows, columns = (np.flatnonzero(floor.free.any(axis=axis)) for axis in (1, 0))
    free = floor.free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    # Cells that are large beside a robot are split, or an aisle of one cell would have no corner inside.
    split = max(1, min(2 * math.ceil(floor.resolution / smallest), math.isqrt(MAX_CELLS // free.size)))
    split = 1 if 2 * floor.resolution <= smallest else split
    free, cell = np.pad(free.repeat(split, 0).repeat(split, 1), 1), floor.resolution / split
    # The point of a cell that is nearest to a corner of the grid is itself a corner, so this is exact.
    rooms = distance_transform_edt(free[1:, 1:] & free[1:, :-1] & free[:-1, 1:] & free[:-1, :-1]) * cell

    side = max(round(smallest / cell / fineness), math.ceil(math.sqrt(rooms.size / _MOST_BLOCKS)))
    rooms = np.pad(rooms, [(0, -size % side) for size in rooms.shape])
    height, width = rooms.shape[0] // side, rooms.shape[1] // side
    blocks = rooms.reshape(height, side, width, side).swapaxes(1, 2).reshape(height, width, -1)
    inner = np.indices((side, side)).reshape(2, -1)
    off_centre = np.hypot(*(inner - side // 2))
    best = (np.minimum(blocks, largest + side * cell / 2) - 1e-6 * cell * off_centre).argmax(axis=2)
    y, x = np.indices((height, width)) * side + inner[:, best]
    corner = np.add(floor.origin, (columns[0] * floor.resolution, rows[0] * floor.resolution))
    return corner + np.stack([x, y], axis=2) * cell, rooms[y, x], side * cell


def _edges(
    rooms: Array, spacing: float, smallest: float, largest: float, strides: tuple[int, ...]
) -> Iterator[Indices]:
    """Pairs of blocks to join, as two rows of flat indices."""
    for stride in strides:
        low = smallest if stride == 1 else largest
        high = math.inf if stride == strides[-1] else largest + _BAND * stride * spacing
        ids = np.where((low <= rooms) & (rooms < high), np.arange(rooms.size).reshape(rooms.shape), -1)
        ids = np.pad(ids[::stride, ::stride], 2, constant_values=-1)
        rows, columns = np.nonzero(ids >= 0)
        for up, right in _STEPS:
            pairs = np.stack([ids[rows, columns], ids[rows + up, columns + right]])
            yield pairs[:, pairs[1] >= 0]
