"""Judges true poses against a Gazebo world's own boxes, with none of the product's code.

A track is rows of time, x, y and yaw. A box is (left, bottom, right, top).
"""

import math
from itertools import combinations
from xml.etree import ElementTree

import numpy as np


def boxes(world):
    """The collision boxes of an SDF file. Only links may have a pose, and none may be turned."""
    root, found = ElementTree.parse(world), []
    assert root.findall(".//pose") == root.findall(".//link/pose")
    for link in root.iterfind(".//link"):
        x, y, _, *angles = map(float, link.findtext("pose", "0 0 0").split())
        assert not any(angles)
        for size in link.iterfind("collision/geometry/box/size"):
            width, depth, _ = map(float, size.text.split())
            found.append((x - width / 2, y - depth / 2, x + width / 2, y + depth / 2))
    return found


def positions(track, times):
    track = np.array(track)
    return np.column_stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)])


def robot_gap(tracks, radii):
    """The least distance between two robots' discs. It is negative if they ever overlap."""
    times = np.unique([row[0] for track in tracks.values() for row in track])
    at = {name: positions(track, times) for name, track in tracks.items()}
    gaps = (np.hypot(*(at[a] - at[b]).T).min() - radii[a] - radii[b] for a, b in combinations(tracks, 2))
    return min(gaps, default=math.inf)


def wall_gap(tracks, radii, obstacles):
    """The least distance between a robot's disc and a box. It is negative if they ever overlap."""
    gaps = [math.inf]
    for name, track in tracks.items():
        points = np.array(track)[:, 1:3]
        for box in obstacles:
            gaps.append(np.hypot(*(points - np.clip(points, box[:2], box[2:])).T).min() - radii[name])
    return min(gaps)


def miss(tracks, goal):
    return min(math.dist(track[-1][1:3], goal[:2]) for track in tracks.values())


def placed(row, origin):
    """A row that is measured from `origin`, in the frame that `origin` is measured in."""
    (time, x, y, yaw), (_, left, up, turn) = row, origin
    cos, sin = math.cos(turn), math.sin(turn)
    return time, left + cos * x - sin * y, up + sin * x + cos * y, yaw + turn


def errors(estimates, track):
    """The distance of each estimate from the true position at its time, where that is known."""
    known = np.array([row for row in estimates if track[0][0] <= row[0] <= track[-1][0]])
    return np.hypot(*(known[:, 1:3] - positions(track, known[:, 0])).T)
