"""Where and when the booked robots are expected to be."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ...sets.metrics import Array

Indices = NDArray[np.intp]
_INSTANT = 1e-7
"""Two holds whose times overlap by fewer seconds than this follow each other."""


class Holds(NamedTuple):
    """Each row says that a body may be within `reach` of the segment from `a` to `b`, from `begin` to `end`.

    Times are seconds from now. Space that is already granted begins at minus infinity, and a robot that rests
    with nothing more booked ends at infinity.
    """

    a: Array
    b: Array
    reach: Array
    begin: Array
    end: Array

    @classmethod
    def joined(cls, parts: Iterable["Holds"]) -> "Holds":
        empty = cls(*np.empty((2, 0, 3)), *np.empty((3, 0)))
        return cls(*(np.concatenate(column) for column in zip(empty, *parts, strict=True)))

    def rows(self, chosen: "Indices | NDArray[np.bool_] | slice") -> "Holds":
        return Holds(*(column[chosen] for column in self))


class Occupancy:
    """The holds of several robots, with an index that finds those near a segment.

    Attributes:
        owners: The name of the robot of each hold.
    """

    def __init__(self, holds: Holds, owners: NDArray[np.str_]) -> None:
        self.holds, self.owners = holds, owners

    @classmethod
    def of(cls, holds: dict[str, Holds]) -> "Occupancy":
        counts = [len(each.reach) for each in holds.values()]
        return cls(Holds.joined(holds.values()), np.repeat(np.array(list(holds), dtype=str), counts))

    def only(self, chosen: NDArray[np.bool_]) -> "Occupancy":
        return Occupancy(self.holds.rows(chosen), self.owners[chosen])

    def padded(self, seconds: float) -> "Occupancy":
        """The same, with every hold begun earlier and ended later."""
        holds = self.holds._replace(begin=self.holds.begin - seconds, end=self.holds.end + seconds)
        return Occupancy(holds, self.owners)

    def table(self, tolls: Array | None = None) -> Array:
        """The holds as the search takes them: a row for each, with its toll at the end, in order of x."""
        table = np.column_stack([*self.holds, np.zeros(len(self.owners)) if tolls is None else tolls])
        return np.ascontiguousarray(table[np.argsort(table[:, 0], kind="stable")])

    def near(self, moves: Holds, at_once: bool = False) -> tuple[Indices, Indices, Array]:
        """The moves and the holds that overlap in space, and with `at_once` also in time.

        Returns:
            For each such pair: the move's row, the hold's row, and the distance from the move's segment
            to the hold's body, which is less than the move's reach.
        """
        holds, none = self.holds, np.empty(0, np.intp)
        if not (len(moves.reach) and len(holds.reach)):
            return none, none, np.empty(0)
        tree, extent = self._index
        pairs = cKDTree((moves.a + moves.b) / 2).sparse_distance_matrix(
            tree, extent + _extent(moves), output_type="ndarray"
        )
        i, j = pairs["i"], pairs["j"]
        if at_once:
            both = (moves.begin[i] < holds.end[j] - _INSTANT) & (holds.begin[j] < moves.end[i] - _INSTANT)
            i, j = i[both], j[both]
        rooms = segment_distances(moves.a[i], moves.b[i], holds.a[j], holds.b[j]) - holds.reach[j]
        close = rooms < moves.reach[i]
        return i[close], j[close], rooms[close]

    def rooms(self, moves: Holds) -> Array:
        """For each move, the distance to the nearest body that is there at the time, up to its reach."""
        rows, _, rooms = self.near(moves, at_once=True)
        least = moves.reach.copy()
        np.minimum.at(least, rows, rooms)
        return least

    def names_near(self, moves: Holds) -> list[str]:
        """The robots that overlap these moves in space, in the order in which the moves meet them."""
        rows, holds, _ = self.near(moves)
        return list(dict.fromkeys(self.owners[holds[np.argsort(rows, kind="stable")]].tolist()))

    @cached_property
    def _index(self) -> tuple[cKDTree, float]:
        return cKDTree((self.holds.a + self.holds.b) / 2), _extent(self.holds)


def along(points: Array, reach: float) -> Holds:
    """A polyline, or one point, as holds that last for ever."""
    a, b = (points[:-1], points[1:]) if len(points) > 1 else (points, points)
    return Holds(a, b, *(np.full(len(a), value) for value in (reach, -np.inf, np.inf)))


def divided(points: Array, step: float) -> tuple[Array, Indices]:
    """A polyline cut into steps no longer than `step`: their ends, and the segment that each step is on."""
    legs = np.diff(points, axis=0)
    counts = np.ceil(np.linalg.norm(legs, axis=1) / step).astype(np.intp).clip(1, None)
    owners = np.repeat(np.arange(len(legs)), counts)
    left = (counts.cumsum()[owners] - 1 - np.arange(len(owners))) / counts[owners]
    return np.vstack([points[0], points[owners + 1] - left[:, None] * legs[owners]]), owners


def segment_distances(p: Array, q: Array, r: Array, s: Array) -> Array:
    """For each row, the distance between the segments pq and rs. Either may be a point."""
    u, v, w = q - p, s - r, p - r
    uu, vv, uv, uw, vw = (np.einsum("ij,ij->i", x, y) for x, y in ((u, u), (v, v), (u, v), (u, w), (v, w)))
    skew = uu * vv - uv * uv
    first = _share(uv * vw - vv * uw, np.where(skew > 1e-12 * uu * vv, skew, 0.0))
    second = _share(uv * first + vw, vv)
    first = _share(uv * second - uw, uu)
    return np.asarray(np.linalg.norm(w + first[:, None] * u - second[:, None] * v, axis=1))


def _share(part: Array, whole: Array) -> Array:
    share: Array = np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0.0).clip(0.0, 1.0)
    return share


def _extent(holds: Holds) -> float:
    """The farthest that any of the holds reaches from its middle."""
    return float((np.linalg.norm(holds.b - holds.a, axis=1) / 2 + holds.reach).max())
