"""Measures from its poses how far a base slides while it turns on the spot. Odometry cannot see that."""

import math

import numpy as np

from ..control.slip import FULL_TURN
from .fit import Estimate
from .procedure import Axis, Procedure


def slide_in_turns(procedure: Procedure) -> Estimate:
    """The farthest that two poses are apart with at most a full turn between them, in metres.

    The bounds allow for both poses being wrong by `pose_error`.
    """
    runs = [run for run in procedure.runs if run.axis is Axis.TURN]
    poses = runs[0]._replace(end=runs[-1].end).seen_in(procedure.poses)
    # Noise in the headings must not count as turning, so each run turns one way only.
    headings, times = np.array(Axis.TURN.progress(poses)), np.array([pose.time for pose in poses])
    turned = np.zeros(len(poses))
    for run in runs:
        along = math.copysign(1.0, run.speed) * (headings - np.interp(run.start, times, headings))
        turned += np.maximum.accumulate(np.where((run.start <= times) & (times <= run.end), along, 0.0))
    positions = np.array([pose.position for pose in poses])
    ends = np.searchsorted(turned, turned + FULL_TURN, side="right")
    seen = max(
        float(np.linalg.norm(positions[first:end] - positions[first], axis=1).max())
        for first, end in enumerate(ends.tolist())
    )
    noise = 2 * procedure.robot.pose_error
    return Estimate(seen, max(0.0, seen - noise), seen + noise)
