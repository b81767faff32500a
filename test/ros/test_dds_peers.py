"""Fleets with no assignment node, over real DDS."""

import pytest
import yaml
from visualization_msgs.msg import MarkerArray

from lex_collision_avoidance import msg
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.peer_node import PeerNode
from support.fleets import CONFIG
from support.ros.fleet import SMALL, LiveFleet, row


def among_peers(ros, document):
    """A ring of peers."""
    names = list(document["robots"])
    for name, previous in zip(names, [names[-1], *names], strict=False):
        document["robots"][name]["neighbours"] = [previous]
    live = LiveFleet(ros, document | {"peers": True}, ("guard", "follower"))
    for name in names:
        live.start(PeerNode, name)
    return live.ready()


def test_private_peers_find_the_papers_table_and_complete_the_case_study(ros):
    document = yaml.safe_load((CONFIG / "case_study.yaml").read_text()) | {"private_costs": True}
    reports = ros.listen(msg.Report, topics.REPORTS, topics.ALL_REPORTS)
    live = among_peers(ros, document)
    assert live.run(document["goals"]).result is Result.SUCCEEDED
    plan = live.observer.plan
    assert [order[:2] for order in plan.orders] == [
        ("a5", 0),
        ("a4", 4),
        ("a1", 2),
        ("a2", 1),
        ("a3", 5),
        ("a7", 3),
    ]
    assert [o.margin for o in plan.orders] == pytest.approx(
        [10.78, 9.99, 9.02, 27.82, 21.30, 23.38], abs=0.01
    )
    assert [o.limit for o in plan.orders] == pytest.approx(
        [92.72, 82.64, 76.54, 76.54, 75.83, 75.83], abs=0.01
    )
    assert not plan.parts
    assert not reports  # They hold positions, and go only to each robot's own peer.
    assert not live.world.trace.touched


def test_peers_go_from_a_line_to_a_grid(ros):
    robots = {f"r{i}": {"start": [0.0, i - 2.5]} for i in range(6)}
    live = among_peers(ros, {"defaults": SMALL, "robots": robots})
    assert live.run([(3 + x, y) for x in (0, 1) for y in (-1, 0, 1)]).result is Result.SUCCEEDED
    assert live.observer.plan.sets == "corridor"
    assert not live.world.trace.touched


def test_each_peer_draws_its_own_robot_and_a_stop_at_one_stops_all(ros):
    live = among_peers(ros, row(2))
    arrays = ros.listen(MarkerArray, topics.MARKERS)
    live.send([(9, 0), (9, 2)])
    ros.until(lambda: {m.id for array in arrays for m in array.markers if m.ns == "safe sets"} == {0, 1})
    assert ros.call("r2/stop").success
    ros.until(lambda: live.observer.status.state == "stopped")
    assert ros.node.count_publishers(topics.STATUS) == 1


@pytest.mark.parametrize(
    ("kind", "namespace", "peers"), [(AssignmentNode, "/", True), (PeerNode, "r1", False)]
)
def test_a_node_of_the_other_mode_refuses_to_start(ros, kind, namespace, peers):
    with pytest.raises(InputError, match="peers is"):
        ros.start(kind, namespace, fleet_file=ros.fleet_file(row(1)), peers=peers)
