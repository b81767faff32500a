"""Looks where a running fleet is, frames it in RViz's configuration, and then becomes RViz.

RViz takes its view only at its start. The launch files put this ahead of RViz's command when the fleet
file does not say where the robots or the map are:

    python -m lex_collision_avoidance.ros.tools.rviz_framing FLEET_FILE CONFIG_FILE rviz2 ARGUMENT...
"""

import os
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ...errors import InputError
from ...fleet import Fleet, load_fleet
from ...planning.maps import Floor
from ...sets.vectors import Vec
from .. import topics
from ..conversions.geometry import check_frame, from_point
from ..conversions.grids import from_grid
from ..markers.rviz_config import write_config
from ..runtime.runner import running

_PATIENCE = 10.0  # RViz starts after this many seconds, with whatever has been heard.
_OTHER_MAP = "map"


class FramingNode(Node):
    """Hears what RViz would show. It takes RViz's name, so it needs no permission that RViz lacks."""

    def __init__(self, fleet: Fleet, **options: Any) -> None:
        super().__init__("rviz", start_parameter_services=False, **options)
        self._fleet = fleet
        self._bodies: dict[int, Vec] = {}
        self._floors: dict[str, Floor] = {}
        self.create_subscription(MarkerArray, topics.MARKERS, self._on_markers, topics.RELIABLE)
        for topic in (topics.FLOOR, _OTHER_MAP):
            self.create_subscription(OccupancyGrid, topic, partial(self._on_grid, topic), topics.LATCHED)

    @property
    def complete(self) -> bool:
        mapped = topics.FLOOR in self._floors or not (self._fleet.map_file or self._fleet.settings.map_topic)
        return mapped and len(self._bodies) >= len(self._fleet.robots)

    def reframe(self, config: Path) -> None:
        """Rewrite the file, unless nothing has been heard."""
        fleet, own = self._fleet, self._floors.get(topics.FLOOR)
        if self._bodies or self._floors:
            other = None if own else self._floors.get(_OTHER_MAP)
            places = [*(self._bodies or fleet.starts).values(), *fleet.goals]
            write_config(config, config, fleet, places, own or other, other_map=other is not None)

    def _on_markers(self, array: MarkerArray) -> None:
        for marker in array.markers:
            if marker.ns == "bodies" and marker.action == Marker.ADD:
                with suppress(InputError):
                    self._bodies[marker.id] = from_point(marker.pose.position)

    def _on_grid(self, topic: str, message: OccupancyGrid) -> None:
        with suppress(InputError):
            check_frame(message.header.frame_id, self._fleet.settings)
            self._floors[topic] = from_grid(message)


def main() -> None:
    fleet_file, config, *command = sys.argv[1:]
    print(f"looking for the fleet for up to {_PATIENCE:g} s, to open RViz on it", flush=True)
    try:
        with running(command) as runner:
            node, deadline = FramingNode(load_fleet(fleet_file)), time.monotonic() + _PATIENCE
            runner.add(node)
            runner.spin(until=lambda: node.complete or time.monotonic() > deadline)
            node.reframe(Path(config))
        if runner.interrupted:
            return
    except InputError as error:
        print(f"RViz may not open on the fleet: {error}", file=sys.stderr, flush=True)
    os.execvp(command[0], command)


if __name__ == "__main__":
    main()
