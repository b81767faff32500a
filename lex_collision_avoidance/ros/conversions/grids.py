"""Floors, to and from occupancy grids."""

from array import array

import numpy as np
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from ...errors import InputError
from ...planning.maps.floor import FREE, Floor, floor_from_grid

_KEEPOUT = 50  # Keepout cells get this occupancy, which RViz draws in grey.


def from_grid(message: OccupancyGrid) -> Floor:
    info, origin = message.info, message.info.origin.position
    if len(message.data) != info.width * info.height:
        raise InputError(f"it has {len(message.data)} cells, not {info.width} x {info.height}")
    cells = np.asarray(message.data, dtype=np.int8).reshape(info.height, info.width)
    return floor_from_grid(cells, info.resolution, (origin.x, origin.y))


def to_grid(floor: Floor, header: Header) -> OccupancyGrid:
    cells = floor.cells.copy()
    cells[floor.keepout & (cells == FREE)] = _KEEPOUT
    message = OccupancyGrid(header=header, data=array("b", cells.tobytes()))
    info = message.info
    info.height, info.width = cells.shape
    info.resolution, info.origin.orientation.w = floor.resolution, 1.0
    info.origin.position.x, info.origin.position.y = floor.origin
    return message
