"""Shortest paths on a roadmap, for robots of one size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ...sets.bounds import Bound
from ...sets.metrics import Array, distances_to
from ...sets.vectors import Vec, vec
from ..detours import Path, is_clear
from .roadmap import Indices, Roadmap

_LINKS = 20
"""A start or a goal tries to join the roadmap at this many of its nearest nodes."""
_NEARBY = 12
"""A start may go straight to a goal that is within this many blocks."""
_TIGHT, _TIGHTEST = 3.0, 12.0
"""A metre of path costs _TIGHT where a corridor must narrow at all, and _TIGHTEST where it is narrowest."""


class _Links(NamedTuple):
    """For each point, a row of the nodes nearest to it. The weight is infinite where there is no way."""

    nodes: Indices
    lengths: Array
    weights: Array


class Router:
    """Finds paths that keep `most` from the walls where they can, and `least` everywhere.

    A path also keeps out of the `bounds`. From a start that is nearer to a wall than `least`, it may
    be as near as that start.
    """

    def __init__(self, roadmap: Roadmap, least: float, most: float, bounds: Sequence[Bound] = ()) -> None:
        self._map, self._least, self._most, self._bounds = roadmap, least, most, bounds
        rooms, nodes = roadmap.rooms.copy(), roadmap.nodes
        (unsure,) = np.nonzero((rooms < least) & (roadmap.ceilings >= least))
        # Only the short edges are measured exactly. Each long edge has short ones beside it.
        unsure = unsure[roadmap.lengths[unsure] < 2.5 * roadmap.spacing]
        rooms[unsure] = roadmap.floor.clearance_along(
            nodes[roadmap.tails[unsure]], nodes[roadmap.heads[unsure]], most
        )
        for bound in bounds:
            distances = distances_to(nodes, bound.spine)
            (near,) = np.nonzero(distances[roadmap.tails] <= bound.radius + roadmap.lengths)
            rooms[near[roadmap.between(distances, near) <= bound.radius * (1 + 1e-6)]] = 0.0
        (kept,) = np.nonzero(rooms >= least)
        self._heads = roadmap.heads[kept]
        self._weights = roadmap.lengths[kept] * self._toll(rooms[kept], most)
        self._rows = np.searchsorted(roadmap.tails[kept], np.arange(len(nodes) + 1))

    def lengths(self, starts: Array, goals: Array) -> Array:
        """The length of the best path from each start to each goal. Infinite if there is none."""
        starts, goals = starts[:, :2], goals[:, :2]
        lengths = np.full((len(starts), len(goals)), np.inf)
        if len(self._map.nodes):
            exits, entries = self._links(starts), self._links(goals)
            for row, start in enumerate(starts):
                parents, last, link = self._search(exits, row, entries)
                places = np.vstack([self._map.nodes, start])
                steps = np.hypot(*(places - places[parents]).T)
                lengths[row] = link
                while (last != len(places) - 1).any():
                    lengths[row] += steps[last]
                    last = parents[last]
        near = cKDTree(starts).sparse_distance_matrix(
            cKDTree(goals), _NEARBY * self._map.spacing, output_type="ndarray"
        )
        cut_off = np.isinf(lengths[near["i"], near["j"]])
        near = near[self._straight(starts[near["i"]], goals[near["j"]], squeeze=cut_off)]
        lengths[near["i"], near["j"]] = near["v"]
        lengths[:, self._map.floor.clearance(goals) < self._least] = np.inf
        return lengths

    def path(self, start: Vec, goal: Vec) -> Path | None:
        """The best path, through every node on its way."""
        ends = np.array([start[:2]]), np.array([goal[:2]])
        if len(self._map.nodes):
            parents, (node,), (link,) = self._search(self._links(ends[0]), 0, self._links(ends[1]))
            if np.isfinite(link):
                backwards = [goal]
                while node != len(self._map.nodes):
                    backwards.append(vec(self._map.nodes[node]))
                    node = parents[node]
                return (start, *reversed(backwards))
        return (start, goal) if self._straight(*ends, np.array([True]))[0] else None

    def _search(self, exits: _Links, row: int, entries: _Links) -> tuple[Indices, Indices, Array]:
        """Dijkstra's tree from one start, which is added as the last node and is its own parent.

        Returns each node's parent; and for each goal, the last node on its way and the length from there.
        """
        source, open_ = len(self._map.nodes), np.isfinite(exits.weights[row])
        graph = csr_matrix(
            (
                np.append(self._weights, exits.weights[row, open_]),
                np.append(self._heads, exits.nodes[row, open_].astype(np.int32)),
                np.append(self._rows, self._rows[-1] + open_.sum()).astype(np.int32),
            ),
            shape=(source + 1, source + 1),
        )
        weights, parents = dijkstra(graph, indices=source, return_predecessors=True)
        totals = weights[entries.nodes] + entries.weights
        best = np.arange(len(totals)), totals.argmin(axis=1)
        link = np.where(np.isfinite(totals[best]), entries.lengths[best], np.inf)
        return np.where(parents < 0, source, parents), entries.nodes[best], link

    def _links(self, points: Array) -> _Links:
        lengths, nodes = self._map.tree.query(points, range(1, min(_LINKS, len(self._map.nodes)) + 1))
        tails, heads = points.repeat(nodes.shape[1], axis=0), self._map.nodes[nodes.ravel()]
        end_rooms = self._map.floor.clearance(points).repeat(nodes.shape[1]) * (1 - 1e-9)
        rooms = self._rooms(tails, heads)
        tolls = np.where(
            rooms >= np.minimum(end_rooms, self._least),
            self._toll(rooms, np.minimum(end_rooms, self._most)),
            np.inf,
        )
        # A sparse graph has no edges of weight 0.
        return _Links(nodes, lengths, np.maximum(lengths, 1e-9) * tolls.reshape(nodes.shape))

    def _straight(self, starts: Array, goals: Array, squeeze: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which lines have as much room as their ends can use; or, if they may `squeeze`, just enough."""
        clearance = self._map.floor.clearance
        end_rooms = np.minimum(clearance(starts), clearance(goals)) * (1 - 1e-9)
        return np.asarray(
            self._rooms(starts, goals) >= np.minimum(end_rooms, np.where(squeeze, self._least, self._most))
        )

    def _rooms(self, tails: Array, heads: Array) -> Array:
        """Each segment's exact room up to `most`, or -1 if it enters a bound."""
        rooms = self._map.floor.clearance_along(tails, heads, self._most)
        if self._bounds:
            clear = [is_clear([vec(a), vec(b)], self._bounds) for a, b in zip(tails, heads, strict=True)]
            rooms = np.where(clear, rooms, -1.0)
        return rooms

    def _toll(self, rooms: Array, wanted: Array | float) -> Array:
        lost = (wanted - rooms) / max(self._most - self._least, 1e-9)
        return np.where(lost > 0.0, _TIGHT + (_TIGHTEST - _TIGHT) * lost.clip(0.0, 1.0), 1.0)
