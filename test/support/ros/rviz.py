"""RViz's rules for markers."""

import math

from visualization_msgs.msg import Marker

SOLIDS = (Marker.CUBE, Marker.SPHERE, Marker.CYLINDER, Marker.TRIANGLE_LIST, Marker.SPHERE_LIST)


def xyz(vector):
    return (vector.x, vector.y, vector.z)


def rviz_errors(array):
    """What RViz 2 would drop, or show an error or a warning for."""
    keys = [(marker.ns, marker.id) for marker in array.markers]
    found = ["a repeated (ns, id)"] if len(set(keys)) < len(keys) else []
    for marker in (marker for marker in array.markers if marker.action == Marker.ADD):
        colour, turn, count = marker.color, marker.pose.orientation, len(marker.points)
        numbers = [*xyz(marker.pose.position), *xyz(marker.scale), colour.r, colour.g, colour.b, colour.a]
        numbers += [value for point in marker.points for value in xyz(point)]
        errors = {
            "not finite": not all(map(math.isfinite, numbers)),
            "no frame, or a stamp": not marker.header.frame_id or marker.header.stamp.sec,
            "invisible": colour.a == 0.0,
            "not a unit quaternion": abs(math.hypot(*xyz(turn), turn.w) - 1.0) > 1e-6,
            "broken lines": marker.type == Marker.LINE_LIST and (count % 2 or not count),
            "a strip of one point": marker.type == Marker.LINE_STRIP and count < 2,
            "broken triangles": marker.type == Marker.TRIANGLE_LIST and (count % 3 or not count),
            "a zero scale": marker.type in SOLIDS and not all(xyz(marker.scale)),
            "no text": marker.type == Marker.TEXT_VIEW_FACING and not (marker.text and marker.scale.z),
            "spaces a metre wide": " " in marker.text and not marker.scale.x,
        }
        found += [f"{marker.ns} {marker.id}: {error}" for error, present in errors.items() if present]
    return found
