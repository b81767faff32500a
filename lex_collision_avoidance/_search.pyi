import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int32]
_Mover = tuple[float, float, float, float, float, float, float]

def search(
    nodes: _Floats,
    rows: _Ints,
    heads: _Ints,
    rooms: _Floats,
    link_rows: _Ints,
    link_heads: _Ints,
    link_rooms: _Floats,
    holds: _Floats,
    estimates: _Floats,
    end_costs: _Floats,
    mover: _Mover,
    start: tuple[int, float, float],
    deadline: float,
    /,
) -> list[tuple[int, float, float]]:
    """Return the best path, or [] if there is none. Arrays must be C-contiguous, and are not checked.

    Args:
        nodes: A row of x, y and z for each node.
        rows: Where each node's edges begin in `heads` and `rooms`, and then where the last node's end.
        heads: The node that each edge leads to.
        rooms: Each edge's distance from the walls.
        link_rows: As `rows`, for the edges from the start and to the goal.
        link_heads: As `heads`, for those.
        link_rooms: As `rooms`, for those.
        holds: The table of an `Occupancy`. A hold with a toll blocks nothing, and adds that many seconds.
        estimates: For each node, no more than the seconds that are left from there, with the end cost.
        end_costs: For each node, the seconds that are added if the path ends there. It may be infinite.
        mover: A `Pace`.
        start: The first node, the time at which the robot is there, and its reach while it waits there.
        deadline: No node is reached after this time.

    Returns:
        Each node, the time at which the robot sets off for it, and the time at which it arrives.
    """

def spread(
    nodes: _Floats, rows: _Ints, heads: _Ints, rooms: _Floats, mover: _Mover, seconds: _Floats, /
) -> None:
    """Lower each node's entry in `seconds` to that of any other node, plus the drive there."""
