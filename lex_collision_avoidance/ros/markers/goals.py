"""Draws the goals that have been clicked, and their buttons, as RViz markers."""

import textwrap
from collections.abc import Iterator

from visualization_msgs.msg import Marker, MarkerArray

from ...coordination.dispatch.goal_collector import Button, GoalCollector
from ...sets.vectors import ZERO, add
from ..conversions.geometry import to_quaternion
from .shapes import make_array, make_marker, make_text

_AMBER, _GREEN, _SLATE = (1.0, 0.7, 0.1), (0.1, 0.55, 0.25), (0.22, 0.33, 0.5)
_WHITE, _BLACK, _RED = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0), (1.0, 0.5, 0.42)
_LIFETIME = 10.0  # The buttons of a collector that has ended vanish after this many seconds.


def draw_collector(collector: GoalCollector, frame: str) -> MarkerArray:
    markers = [Marker(action=Marker.DELETEALL), *_goals(collector), *_buttons(collector)]
    return make_array(markers, frame, _LIFETIME)


def _goals(collector: GoalCollector) -> Iterator[Marker]:
    radius = collector.radius
    disc, dart = (2 * radius, 2 * radius, 0.02), (2 * radius, 0.5 * radius, 0.005)
    for index, (position, heading) in enumerate(collector.goals):
        yield make_marker("goals", index, Marker.CYLINDER, _AMBER, position, disc)
        arrow = make_marker("headings", index, Marker.ARROW, _AMBER, position, dart)
        arrow.pose.orientation = to_quaternion(heading)
        yield arrow
        yield make_text(
            "numbers", index, str(index), _BLACK, add(position, (0.0, 0.0, 0.02 + 0.2 * radius)), 1.5 * radius
        )


def _buttons(collector: GoalCollector) -> Iterator[Marker]:
    size, buttons = collector.button_size, collector.buttons()
    for index, (button, middle) in enumerate(buttons.items()):
        colour, top = _GREEN if button is Button.SEND else _SLATE, add(middle, (0.0, 0.0, 0.2 * size))
        # The button stands above the safe sets and the map, so that a click lands on it.
        yield make_marker("buttons", index, Marker.CYLINDER, colour, middle, (size, size, 0.1 * size))
        yield make_text("labels", index, button.value, _WHITE, top, 0.3 * size)
    if collector.note:
        place = add(buttons[Button.CLEAR], (0.0, -1.5 * size, 0.0)) if buttons else ZERO
        yield make_text("note", 0, textwrap.fill(collector.note, 40), _RED, place, 0.3 * size)
