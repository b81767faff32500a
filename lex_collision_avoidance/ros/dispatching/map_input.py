"""The floor from the `map` topic, and from a keepout mask's."""

from functools import partial

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ...coordination.dispatch.dispatcher import Dispatcher
from ...errors import InputError
from ...fleet import Fleet
from ...planning.maps import Floor, floor_from_grid, load_floor
from .. import topics
from ..conversions.geometry import check_frame
from ..conversions.grids import from_grid
from ..runtime import wiring


class MapInput:
    """Gives a dispatcher its floor, from files, from topics or from one of each."""

    def __init__(self, node: Node, fleet: Fleet, dispatcher: Dispatcher, fleet_namespace: str = "") -> None:
        self._node, self._dispatcher = node, dispatcher
        fleet.require_map_for_keepout()
        settings = dispatcher.settings
        self._grids: dict[str, Floor | None] = {}
        self._errors: dict[str, str] = {}
        self._subscriptions = []
        sources = {
            "map": (fleet.map_file, settings.map_topic),
            "keepout": (fleet.keepout_file, settings.keepout_topic),
        }
        for key, (file, topic) in sources.items():
            if topic:
                self._grids[key], self._errors[key] = None, f"no {key} has come on {topic}"
                hear = partial(self._hear, key)
                self._subscriptions.append(
                    node.create_subscription(
                        OccupancyGrid, topics.under(fleet_namespace, topic), hear, topics.LATCHED
                    )
                )
            elif file:
                self._grids[key] = load_floor(file, None)
        if self._grids:
            self._update()

    def error(self) -> str:
        """Why there is no floor, if one is expected."""
        mismatches = (
            wiring.unheard_publisher(self._node, subscription, "change map_topic")
            for subscription in self._subscriptions
        )
        return next(filter(None, [*mismatches, *self._errors.values()]), "")

    def _hear(self, key: str, message: OccupancyGrid) -> None:
        try:
            check_frame(message.header.frame_id, self._dispatcher.settings)
            self._grids[key] = from_grid(message)
            self._errors.pop(key, None)
        except InputError as error:
            self._grids[key], self._errors[key] = None, f"the {key} is unusable: {error}"
        self._update()

    def _update(self) -> None:
        grid = self._grids["map"]
        if grid is None or self._errors:
            self._dispatcher.lose_floor(next(iter(self._errors.values())))
        else:
            self._dispatcher.use_floor(
                floor_from_grid(grid.cells, grid.resolution, grid.origin, self._grids.get("keepout"))
            )
