"""Single RViz markers, and the array that carries them."""

import math
from collections.abc import Sequence

from builtin_interfaces.msg import Duration
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...drawing.scene import Colour
from ...sets.vectors import Vec, sub
from ..conversions.geometry import to_point


def make_array(markers: list[Marker], frame: str, lifetime: float) -> MarkerArray:
    """RViz drops these markers `lifetime` seconds after they arrive, unless they are drawn again."""
    duration = Duration(sec=math.ceil(min(lifetime, 86400.0)))
    for marker in markers:
        marker.header.frame_id = frame  # The stamp stays 0, which RViz reads as the latest.
        marker.lifetime = duration
    return MarkerArray(markers=markers)


def text_width(text: str, height: float) -> float:
    """About how wide RViz draws one line of text, and rather too wide than too narrow."""
    return height * sum(0.8 if letter in "mw" or letter.isupper() else 0.48 for letter in text)


def make_text(namespace: str, index: int, text: str, colour: Colour, position: Vec, height: float) -> Marker:
    # RViz 2 takes scale.x for the width of a space, which is otherwise about a metre.
    scale = (0.4 * height, 0.0, height)
    marker = make_marker(namespace, index, Marker.TEXT_VIEW_FACING, colour, position, scale)
    marker.text = text
    return marker


def make_marker(
    namespace: str, index: int, kind: int, colour: Colour, origin: Vec, scale: Sequence[float]
) -> Marker:
    marker = Marker(
        ns=namespace, id=index, type=kind, color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    )
    marker.pose.position, marker.pose.orientation.w = to_point(origin), 1.0
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
    return marker


def with_points(marker: Marker, points: Sequence[Vec]) -> Marker:
    """Points are relative to the marker's pose, since RViz draws them in single precision."""
    origin = marker.pose.position
    marker.points = [to_point(sub(point, (origin.x, origin.y, origin.z))) for point in points]
    return marker
