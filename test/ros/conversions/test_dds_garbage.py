"""No message, service request or action goal ends a node or draws a traceback.

The nodes run in this process, so an exception in any of them fails the test.
"""

import math
from dataclasses import replace
from random import Random

import pytest
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import Point, PointStamped, Pose, PoseArray, PoseStamped, Twist
from nav_msgs.msg import MapMetaData, OccupancyGrid, Odometry
from rcl_interfaces import srv as parameter_services
from rcl_interfaces.msg import Parameter, ParameterValue
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from lex_collision_avoidance import action, msg, srv
from lex_collision_avoidance.control.motion import Command
from lex_collision_avoidance.control.motion import Pose as RobotPose
from lex_collision_avoidance.coordination.dispatch.goal_collector import Goal
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.messages import Directive, Epoch
from lex_collision_avoidance.coordination.onboard.follower_controller import FollowerController
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.coordination.onboard.nav2_adapter import Nav2Adapter
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import Robot, Settings
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.protocol import from_directive, to_directive, to_safe_set
from lex_collision_avoidance.ros.goal_collector_node import GoalCollectorNode
from lex_collision_avoidance.ros.peer_node import PeerNode
from lex_collision_avoidance.sets.parts import CorridorPart, Departure, Width
from lex_collision_avoidance.sets.route import Route
from support.ros.fleet import SMALL, TICK, LiveFleet, row
from support.ros.garbage import copy_of, spoiled

GOALS = PoseArray(poses=[Pose(position=Point(x=9.0, y=y)) for y in (0.0, 2.0)])
STREAMS = {
    "r1/directive": msg.Directive,
    "reports": msg.Report,
    "r1/pose": Odometry,
    "r1/cmd_vel_in": Twist,
    "goals": PoseArray,
    "status": msg.FleetStatus,
    "assignment": msg.Assignment,
    "/clock": Clock,
}
ROUNDS = 150
BENT = Route(((0.0, 0.0, 0.0), (0.5, 0.0, 0.0), (0.5, 3.0, 0.0)))
WIDTHS = (Width(0.0, 0.1), Width(0.5, 0.3), Width(2.0, 0.2))
DEPARTING = CorridorPart(BENT, False, 3.5, 0.1, 1.0, WIDTHS, Departure(0.5, 0.26))
DEPART = Directive(Epoch(1, 1), 1, 1, 1, DEPARTING, 3.0)


@pytest.fixture
def live(ros, capfd):
    """A fleet whose markers are drawn. In the end its nodes still speak, and its bases got only sense."""
    live = LiveFleet(ros, row(2, pose_type="odometry") | {"silence_timeout": 0.5}, speed=10.0).ready()
    ros.listen(MarkerArray, "markers")
    yield live
    live.diagnosis("r1/guard")
    live.diagnosis("assignment")
    for commands in live.world.commands.values():
        assert all(abs(twist.linear.x) <= 1.0 + 1e-9 and math.isfinite(twist.angular.z) for twist in commands)
    assert "Traceback" not in capfd.readouterr().err


def newer(message, random):
    """The message, made into news, so that it is not dropped before it can do harm."""
    message = copy_of(message)
    if hasattr(message, "sequence"):
        message.sequence = min(message.sequence + 1, 2**64 - 1)
    if isinstance(message, msg.Directive) and random.random() < 0.5:
        message.epoch.number = min(message.epoch.number + 1, 2**64 - 1)
    return message


@pytest.mark.parametrize("topic", STREAMS)
def test_spoiled_messages_end_no_node(ros, live, topic):
    random, kind = Random(topic), STREAMS[topic]
    heard = ros.listen(kind, topic, topics.NEWEST)
    ros.publisher(PoseArray, "goals").publish(GOALS)
    ros.until(lambda: heard and (topic != "r1/directive" or heard[-1].part), "a real message")
    first, publisher = heard[-1], ros.publisher(kind, topic, topics.LATCHED)
    for turn in range(ROUNDS):
        # A counter at its limit ends all conversation, so those come last.
        spare = ("sequence", "number") if turn < 0.9 * ROUNDS else ()
        real = heard[-1] if kind in (msg.Directive, msg.Report, Odometry) else first
        message = newer(real, random)
        if kind is msg.Directive and not message.part:
            message.part = first.part
        publisher.publish(spoiled(message, random, spare))
        live.wait(TICK / 2)


def test_a_spoiled_departure_is_refused_or_breaks_no_guard_and_no_controller():
    random, robot, taken = Random(0), Robot(name="r1", **SMALL, pose_error=0.05), 0
    for _ in range(2000):
        try:
            directive = from_directive(spoiled(to_directive("r1", DEPART), random, ("guard_id", "epoch")))
        except InputError:
            continue
        guard, controller = Guard(robot, Settings(), 1, 0.0), FollowerController(robot, 2)
        adapter, taken = Nav2Adapter(robot, Settings(), 9.0, 9.0), taken + 1
        guard.on_directive(directive, 0.0)
        controller.on_directive(directive)
        adapter.on_directive(directive, 0.0)
        for now, point in enumerate(BENT.points, 1):
            for machine in (controller, adapter):
                machine.on_pose(RobotPose(point, 0.0, now))
            guard.on_pose(RobotPose(point, 0.0, now), now)
            guard.on_command(Command((0.2, 0.0, 0.0)), now)
            adapter.step(now)
            assert guard.step(now).finite
            assert controller.command(now).finite
            to_safe_set(guard.reservation.safe_set, Header())
    assert 500 < taken < 1500


def test_no_later_part_of_an_epoch_widens_a_set_and_a_bad_one_gives_none(ros):
    random, live = Random(0), LiveFleet(ros, row(1), ("guard",), speed=10.0)
    reservation, publisher = live.guards["r1"].guard.reservation, ros.publisher(msg.Directive, "r1/directive")
    directive = replace(DEPART, guard_id=reservation.guard_id)
    publisher.publish(to_directive("r1", directive))
    granted = ros.until(lambda: reservation.safe_set, "the set")
    assert granted == DEPARTING.safe_set(3.0, 0.0)
    for sequence in range(2, ROUNDS):
        message = to_directive("r1", replace(directive, sequence=sequence, commitment=random.uniform(0, 4)))
        message.part = [spoiled(message.part[0], random)]
        publisher.publish(message)
        live.wait(TICK / 2)
        assert reservation.safe_set == granted
    assert reservation.directive.sequence > ROUNDS / 2

    publisher.publish(to_directive("r1", Directive(Epoch(2, 1))))
    ros.until(lambda: reservation.safe_set is None, "the hold")
    bad = copy_of(to_directive("r1", replace(directive, epoch=Epoch(2, 1))))
    bad.part[0].half_widths = [0.1, math.inf, 0.2]
    publisher.publish(bad)
    live.wait(1.0)
    assert reservation.safe_set is None


@pytest.mark.parametrize(
    ("topic", "message"),
    [
        ("roll_call", String(data="r1")),
        ("r1/give_up", String(data="it is stuck")),
        ("clicked_goal", PoseStamped(header=Header(frame_id="map"))),
        ("clicked_point", PointStamped(header=Header(frame_id="map"))),
    ],
    ids=range(4),
)
def test_spoiled_names_reasons_and_clicks_end_no_node(ros, live, topic, message):
    random = Random(topic)
    live.start(GoalCollectorNode).collector.add(Goal((0.0, 0.75, 0.0), 0.0))  # Its clear button is at 0.
    ros.listen(MarkerArray, "goal_markers")
    publisher = ros.publisher(type(message), topic, topics.LATCHED)
    for _ in range(ROUNDS // 2):
        publisher.publish(spoiled(message, random))
        live.wait(TICK / 2)


def test_spoiled_maps_end_no_node_and_a_good_one_brings_the_mission_on(ros):
    random, live = Random(0), LiveFleet(ros, row(2) | {"map_topic": "map"}, speed=10.0).ready()
    info = MapMetaData(resolution=0.5, width=24, height=12, origin=Pose(position=Point(x=-2.0, y=-2.0)))
    grid = OccupancyGrid(header=Header(frame_id="map"), info=info, data=[0] * 24 * 12)
    publisher = ros.publisher(OccupancyGrid, "map", topics.LATCHED)
    for turn in range(ROUNDS):
        if turn % 20 == 0:
            live.send([(9, 0), (9, 2 + turn / ROUNDS)])
        publisher.publish(spoiled(grid, random))
        live.wait(TICK / 2)
    publisher.publish(grid)
    assert live.run([(1, 0), (1, 2)]).result is Result.SUCCEEDED


def test_spoiled_gossip_ends_no_peer(ros):
    random, live = Random(0), LiveFleet(ros, row(2) | {"peers": True}, ("guard", "follower"), speed=10.0)
    for name in live.bodies:
        live.start(PeerNode, name)
    heard = ros.listen(msg.Gossip, "r1/gossip", topics.NEWEST)
    publisher = ros.publisher(msg.Gossip, "r1/gossip", subscribers=2)
    live.ready().send([(9, 0), (9, 2)])
    for turn in range(ROUNDS):
        spare = ("sequence", "number") if turn < 0.9 * ROUNDS else ()
        publisher.publish(spoiled(newer(random.choice(heard[-20:]), random), random, spare))
        live.wait(TICK / 2)
    heard.clear()
    assert ros.until(lambda: len(heard) > 2, "r1's peer to go on")


def test_spoiled_requests_end_no_node_and_the_next_mission_succeeds(ros, live):
    random, mission = Random(0), action.Mission.Impl
    setting = Parameter(name="radius", value=ParameterValue(type=3, double_value=1.0))
    requests = {
        "mission/_action/send_goal": (mission.SendGoalService, {"goal": action.Mission.Goal(goals=GOALS)}),
        "mission/_action/get_result": (mission.GetResultService, {}),
        "mission/_action/cancel_goal": (CancelGoal, {}),
        "remove_robot": (srv.RemoveRobot, {}),
        **dict.fromkeys(("cancel", "pause", "resume", "stop", "release"), (Trigger, {})),
    }
    for node in ("assignment", "r1/guard"):
        requests |= {
            f"{node}/set_parameters": (parameter_services.SetParameters, {"parameters": [setting]}),
            f"{node}/set_parameters_atomically": (
                parameter_services.SetParametersAtomically,
                {"parameters": [setting]},
            ),
            f"{node}/get_parameters": (parameter_services.GetParameters, {"names": ["radius", "?"]}),
            f"{node}/get_parameter_types": (parameter_services.GetParameterTypes, {"names": ["?"]}),
            f"{node}/describe_parameters": (parameter_services.DescribeParameters, {"names": ["?"]}),
            f"{node}/list_parameters": (parameter_services.ListParameters, {"prefixes": ["", "."]}),
        }
    clients = {name: ros.node.create_client(kind, name) for name, (kind, _) in requests.items()}
    ros.until(lambda: all(client.service_is_ready() for client in clients.values()), "the services")
    for _ in range(25):
        for name in random.sample(sorted(requests), len(requests)):
            kind, fields = requests[name]
            request = kind.Request(**fields)
            if hasattr(request, "goal_id"):
                request.goal_id.uuid = [random.randrange(12)] * 16
            clients[name].call_async(request if kind is Trigger else spoiled(request, random))
        ros.spin(0.06)
    ros.spin(0.5)
    assert ros.call("resume").success
    assert ros.call("release").success
    assert live.run([(1, 0), (1, 2)]).result is Result.SUCCEEDED
