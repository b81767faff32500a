"""Clears the marks that mapping leaves where a robot stood."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.ndimage import find_objects, label

from ...fleet import Robot
from ...sets.vectors import Vec
from .floor import FREE, UNKNOWN, Floor, floor_from_grid


def without_specks(floor: Floor, robots: Iterable[tuple[Robot, Vec]]) -> Floor:
    """Clear the islands under these robots that cannot be real. If there are none, return the same floor.

    An island is a patch of cells that are not free, with free cells all around it. One is cleared if
    it surely lies wholly under a robot. So is one that has only unknown cells, is no larger than the
    robot and surely lies partly under it, as a laser sees nothing under the robot that carries it.
    """
    standing = list(robots)
    clearances = floor.clearance([place for _, place in standing]).tolist() if standing else []
    cells, size = floor.cells, floor.resolution
    for (robot, place), clearance in zip(standing, clearances, strict=True):
        covered = robot.radius - robot.pose_error  # The robot surely covers all that is this near its pose.
        if clearance >= covered or floor.what_is_at(place) == "off the map":
            continue
        centre = np.subtract(place[:2], floor.origin)[::-1] / size
        reach = math.ceil(3 * robot.size / size) + 3
        low = np.maximum(centre.astype(int) - reach, 0)
        window = np.s_[low[0] : int(centre[0]) + reach, low[1] : int(centre[1]) + reach]
        islands, _ = label(cells[window] != FREE, structure=np.ones((3, 3)))
        for number, box in enumerate(find_objects(islands), start=1):
            if any(side.start == 0 or side.stop == end for side, end in zip(box, islands.shape, strict=True)):
                continue
            island = islands == number
            offsets = np.abs(np.argwhere(island) + low + 0.5 - centre)
            nearest, farthest = np.hypot(*np.maximum(offsets - 0.5, 0.0).T), np.hypot(*(offsets + 0.5).T)
            small = max(side.stop - side.start for side in box) * size <= 2 * robot.size
            unseen = small and (cells[window][island] == UNKNOWN).all()
            if (nearest.min() if unseen else farthest.max()) * size < covered:
                cells = cells.copy()
                cells[window][island] = FREE
    if cells is floor.cells:
        return floor
    return floor_from_grid(cells, size, floor.origin, np.where(floor.keepout, 100, 0))
