"""When simulated poses arrive, and where their errors point when they hide an obstacle."""

import math
from collections import deque
from collections.abc import Collection
from random import Random

import numpy as np
from scipy.spatial.distance import cdist

from ..control.motion import Pose
from ..planning.maps import Floor
from ..sets.metrics import Array
from .body import Body
from .conditions import Disturbances

_ROUNDING = 1e-9
"""Times that differ by less than this many seconds count as equal."""
_AIM_PERIOD = 0.2
"""Seconds between two aimings of the pose errors."""
_PROBE = 1e-3
"""Metres between the points whose clearances show which way a wall is."""


class PoseFeed:
    """One body's poses at `pose_rate`, each `pose_delay` late. Robots are out of step with each other.

    Poses are taken and delivered only when `poll` is called, so both times are rounded up to a tick.

    Args:
        odometry: Whether each pose comes with the body's velocity.
    """

    def __init__(self, body: Body, disturbances: Disturbances, odometry: bool = False) -> None:
        self.newest: Pose | None = None
        """The last pose that has arrived."""
        self._body, self._odometry, self._delay = body, odometry, disturbances.pose_delay
        self._rate = disturbances.pose_rate
        self._phase = Random(f"{disturbances.seed} poses {body.robot.name}").random()
        self._period_number: int | None = None
        self._under_way: deque[Pose] = deque()

    def poll(self, now: float) -> Pose | None:
        """The newest pose that has arrived since the last call, if any has. Call it on every tick."""
        number = math.floor(now * self._rate + self._phase) if self._rate else None
        if number is None or number != self._period_number:
            self._period_number, pose = number, self._body.pose(now)
            self._under_way.append(pose._replace(velocity=self._body.twist) if self._odometry else pose)
        arrived = None
        while self._under_way and self._under_way[0].time + self._delay <= now + _ROUNDING:
            self.newest = arrived = self._under_way.popleft()
        return arrived


class ErrorAimer:
    """With `pose_noise: hides`, makes each pose look farther from the nearest robot or wall than it is."""

    def __init__(self, disturbances: Disturbances) -> None:
        self._due = -math.inf if disturbances.pose_noise == "hides" else math.inf

    def aim(self, bodies: Collection[Body], floor: Floor | None, now: float) -> None:
        """Call it on every tick. It aims the errors afresh five times a second."""
        if now + _ROUNDING < self._due:
            return
        self._due = now + _AIM_PERIOD
        positions = np.array([body.position for body in bodies], dtype=float)
        # From each centre to the edge of each other body, which compares with a wall's clearance.
        distances = cdist(positions, positions) - [body.robot.radius for body in bodies]
        np.fill_diagonal(distances, math.inf)
        away = positions - positions[distances.argmin(axis=1)]
        if floor:
            walled = floor.clearance(positions) < distances.min(axis=1)
            if walled.any():
                away[walled] = _away_from_walls(floor, positions[walled])
        for body, (x, y, z) in zip(bodies, away.tolist(), strict=True):
            body.hide((x, y, z))


def _away_from_walls(floor: Floor, positions: Array) -> Array:
    """For each position, a vector along which its clearance grows fastest."""
    probes = positions[:, None] + [(0.0, 0.0, 0.0), (_PROBE, 0.0, 0.0), (0.0, _PROBE, 0.0)]
    here, along_x, along_y = floor.clearance(probes.reshape(-1, 3)).reshape(-1, 3).T
    return np.column_stack([along_x - here, along_y - here, np.zeros(len(positions))])
