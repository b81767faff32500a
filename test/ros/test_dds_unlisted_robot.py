"""A robot that was added to the fleet file on its own computer only."""

import pytest

from lex_collision_avoidance import srv
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.peer_node import PeerNode
from support.ros.fleet import LiveFleet, row


@pytest.mark.parametrize("peers", [False, True])
def test_the_fleet_waits_for_a_guard_that_reports_to_a_peer_it_does_not_know(ros, peers):
    live = LiveFleet(ros, row(1) | {"peers": peers}, ("guard", "follower"))
    unlisted = live.start(GuardNode, "r2", fleet_file=ros.fleet_file(row(2) | {"peers": True}, "newer.yaml"))
    live.start(PeerNode, "r1") if peers else live.start(AssignmentNode)
    live.diagnosis("r1/peer" if peers else "assignment", "r2 has a guard that is not in this fleet")
    mission = live.send([(1, 0)])
    live.wait(3.0)
    assert live.bodies["r1"].position == (0, 0, 0)

    ros.runner.end(unlisted)
    assert ros.call("r1/remove_robot" if peers else "remove_robot", srv.RemoveRobot, robot="r2").success
    assert live.outcome(mission).result is Result.SUCCEEDED
