"""The adapter on the real nav2_msgs action. The server is the test's own, so that it can misbehave."""

from importlib.util import find_spec

import pytest
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import Trigger

from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.nav2_node import Nav2Node
from support.ros.fleet import LiveFleet, row
from support.ros.sensors import Base, Tree

# With launch_testing's plugin loaded, importorskip would skip the whole folder.
if find_spec("nav2_msgs"):
    from nav2_msgs.action import FollowPath
    from nav2_msgs.msg import CollisionMonitorState
else:
    FollowPath, pytestmark = None, pytest.mark.skip(reason="nav2_msgs is not installed")
HAS_CODES = bool(FollowPath) and hasattr(FollowPath.Result(), "error_code")  # Humble's has none.


class Server(Node):
    """Moves nothing. `ending` is succeed, refuse, an error code, or None to run until canceled."""

    def __init__(self, ending=None):
        super().__init__("controller_server", namespace="r1")
        self.ending, self.goals, self.canceled = ending, [], 0
        self._server = ActionServer(
            self,
            FollowPath,
            "follow_path",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=lambda _: GoalResponse.REJECT if ending == "refuse" else GoalResponse.ACCEPT,
            cancel_callback=self._on_cancel,
        )

    def _on_cancel(self, _):
        self.canceled += 1
        return CancelResponse.ACCEPT

    async def _execute(self, handle):
        self.goals.append(handle.request)
        if self.ending is None:
            await Future(executor=self.executor)
        if self.ending == "succeed":
            handle.succeed()
            return FollowPath.Result()
        handle.abort()
        return FollowPath.Result(**({"error_code": self.ending} if HAS_CODES else {}))


def adapted(ros, **parameters):
    fleet = LiveFleet(ros, row(1) | {"sets": "corridor"}, roles=("assignment", "guard"))
    fleet.start(Nav2Node, "r1", **parameters)
    return fleet.ready(), ros.listen(String, f"r1/{topics.GIVE_UP}")


def test_the_route_goes_out_once_and_a_pause_cancels_it(ros):
    server = ros.add(Server())
    fleet, _ = adapted(ros, patience=1000.0)
    fleet.send([[0.0, 2.0]])
    ros.until(lambda: server.goals, "a goal")
    fleet.wait(2.0)
    (goal,) = server.goals
    end = goal.path.poses[-1].pose
    assert (goal.controller_id, goal.path.header.frame_id) == ("FollowPath", "map")
    assert (end.position.x, end.position.y, end.orientation.z) == pytest.approx((0, 2.025, 0.5**0.5))
    ros.call("pause")
    ros.until(lambda: server.canceled, "a cancel")
    ros.call("resume")
    assert ros.until(lambda: len(server.goals) == 2, "the goal again")


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("succeed", "reports success"),
        ("refuse", "activate its controller_server"),
        (104, "obstacle that the map lacks" if HAS_CODES else "aborted"),
    ],
)
def test_a_robot_that_gets_nowhere_gives_up_with_the_reason_until_the_mission_ends(ros, ending, words):
    ros.add(Server(ending))
    fleet, reasons = adapted(ros, patience=5.0, retry=1000.0)
    fleet.send([[2.0, 0.0]])
    ros.until(lambda: reasons and words in reasons[-1].data, lambda: reasons[-1:])
    assert not fleet.status.outcomes
    ros.call("cancel")
    assert ros.until(lambda: not reasons[-1].data, "the reason to be withdrawn")


def test_a_server_that_starts_late_is_named_and_then_used(ros):
    fleet, reasons = adapted(ros, patience=2.0, retry=1000.0)
    fleet.send([[2.0, 0.0]])
    ros.until(lambda: reasons and "nothing serves /r1/follow_path" in reasons[-1].data, lambda: reasons[-1:])
    server = ros.add(Server())
    assert ros.until(lambda: server.goals, "a goal")


def test_a_stack_that_is_slow_to_start_is_named_and_used_as_soon_as_it_is_active(ros):
    server, answer = ros.add(Server()), Trigger.Response(success=False)
    server.create_service(Trigger, "lifecycle_manager_navigation/is_active", lambda *_: answer)
    fleet, reasons = adapted(ros, patience=2.0, retry=1000.0)
    fleet.diagnosis("r1/nav2_adapter", "not all of its nodes are active")
    fleet.send([[2.0, 0.0]])
    ros.until(lambda: reasons and "not all of its nodes are active" in reasons[-1].data, lambda: reasons[-1:])
    sent, answer.success = len(server.goals), True
    assert ros.until(lambda: len(server.goals) > sent, "the goal again")


def test_a_collision_monitor_that_stops_the_robot_is_named_until_it_lets_go(ros):
    ros.add(Server())
    fleet, _ = adapted(ros)
    states = ros.publisher(CollisionMonitorState, "r1/collision_monitor_state")
    state = CollisionMonitorState(action_type=CollisionMonitorState.STOP, polygon_name="Bumper")
    fleet.world.on_tick.append(lambda: states.publish(state))
    assert fleet.diagnosis("r1/nav2_adapter", "collision monitor", "Bumper")
    state.action_type = CollisionMonitorState.SLOWDOWN
    assert fleet.diagnosis("r1/nav2_adapter", "controller_server is there")


def test_with_tf_a_departure_goes_out_in_the_odometry_frame(ros):
    server, document = ros.add(Server()), row(2, pose_source="tf", pose_error=0.05)
    document["robots"] = {"r1": {"start": [5.0, 5.0], "yaw": 1.0}, "r2": {"start": [5.0, 5.35]}}
    fleet = LiveFleet(ros, document, roles=("assignment", "guard"))
    bases = {name: Base(fleet, name) for name in fleet.bodies}
    for base in bases.values():
        Tree(base, noisy=True)
    fleet.start(Nav2Node, "r1", patience=1000.0)
    fleet.ready().steady_until_planned((1.0, 0.0, 0.0))
    fleet.send([[5.0, 3.0]])
    ros.until(lambda: server.goals, "a goal")
    fleet.wait(3.0)
    for goal in server.goals:
        assert {stamped.header.frame_id for stamped in (goal.path, *goal.path.poses)} == {"odom"}
        start = goal.path.poses[0].pose.position
        assert (start.x, start.y) == pytest.approx(bases["r1"].reading().position[:2], abs=1e-6)
