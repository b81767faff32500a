"""A live fleet among walls, from files and from topics."""

import sys

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.grids import from_grid, to_grid
from support.floors import drawn, saved
from support.ros.fleet import LiveFleet, row

SHAPE = {"resolution": 0.125, "origin": (-1.0, -1.0)}
ROOM = drawn(4, 3, walls=[(2, 0, 2.25, 1.5)], unknown=[(3.5, 2.5, 4, 3)], **SHAPE)
MASK = drawn(4, 3, walls=[(0, 2.5, 1, 3)], **SHAPE)


def test_a_map_file_is_driven_around_and_shown_with_its_keepout(ros, tmp_path):
    (tmp_path / "mask").mkdir()
    files = {"map": str(saved(ROOM, tmp_path)), "keepout": str(saved(MASK, tmp_path / "mask"))}
    live = LiveFleet(ros, row(1) | files).ready()
    live.world.trace.floor = ROOM
    assert live.run([(2, 0)]).result is Result.SUCCEEDED
    assert live.world.trace.closest_wall.gap > 0.0
    assert len(live.observer.plan.parts["r1"].route.points) > 2

    grids = ros.listen(OccupancyGrid, "floor", topics.LATCHED)
    ros.until(lambda: grids, "the floor")
    live.wait(3.0)
    (grid,) = grids
    shown = from_grid(grid)
    assert (grid.header.frame_id, shown.resolution, shown.origin) == ("map", 0.125, (-1.0, -1.0))
    assert np.array_equal(shown.cells, np.where(MASK.cells == 100, 50, ROOM.cells))


@pytest.mark.parametrize(("with_topic", "status"), [(True, 0), (False, 2)])
def test_lexca_fleet_takes_a_keepout_file_with_a_map_from_a_topic(ros, tmp_path, with_topic, status):
    document = row(1, pose_error=0.0) | {"keepout": str(saved(MASK, tmp_path)), "goals": [[0.3, 0]]}
    ros.publisher(OccupancyGrid, "map", topics.LATCHED, 0).publish(to_grid(ROOM, Header(frame_id="map")))
    file = ros.fleet_file(document | ({"map_topic": "map"} if with_topic else {}))
    result = ros.finish(
        [sys.executable, "-m", "lex_collision_avoidance.cli", "fleet", file, "--sim", "--once"]
    )
    assert result[0] == status, result
    assert ("a keepout mask needs a map" in result[2]) != with_topic
