"""One guard between a controller and a base: what passes, what stops it, and what it says."""

import math
from functools import partial

import pytest
from geometry_msgs.msg import PoseArray, PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header, String

from lex_collision_avoidance.control.motion import STOP, Command, Pose
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.bringup.host import overrides
from lex_collision_avoidance.ros.conversions.geometry import COMMAND_TYPES, POSE_TYPES
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.runtime.diagnostics import ERROR, WARN
from support.ros.fleet import LiveFleet, row, stamp_of

AHEAD = Command((0.5, 0.0, 0.0))
MONTHS = 90 * 86400.0


class Driven(LiveFleet):
    """One robot on a long straight mission. Its controller sends `wanted`, unless that is None."""

    def __init__(self, ros, robot=None, **options):
        super().__init__(
            ros, row(1, **robot or {}) | {"sets": "corridor"}, ("assignment", "guard"), **options
        )
        self.wanted, self.body = AHEAD, self.bodies["r1"]
        self.drive("r1", lambda: self.wanted)
        self.send([(1000, 0)])

    def passes(self):
        self.until(lambda: self.body.command == AHEAD, "the command to pass")
        return self

    def stops(self, *words, level=ERROR, node="r1/guard"):
        """The base gets zeros, and /diagnostics says why."""
        self.ros.until(lambda: self.diagnosis(node, *words).level == level or level is None, "that level")
        self.until(lambda: self.body.command == STOP, "zeros")


@pytest.fixture(autouse=True)
def allow_start_up(monkeypatch):
    """The tests' world needs no time to load. Call this to give a simulator some."""
    allow = partial(monkeypatch.setattr, "lex_collision_avoidance.ros.runtime.clock._START_UP")
    allow(0.0)
    return allow


@pytest.mark.parametrize("input_type", COMMAND_TYPES)
@pytest.mark.parametrize("output_type", COMMAND_TYPES)
def test_a_safe_command_passes_unchanged_between_any_two_types(ros, input_type, output_type):
    live = Driven(ros, {"input_type": input_type, "output_type": output_type}).passes()
    assert isinstance(live.world.commands["r1"][-1], COMMAND_TYPES[output_type])


@pytest.mark.parametrize("pose_type", POSE_TYPES)
@pytest.mark.parametrize("qos", [topics.RELIABLE, topics.NEWEST], ids=["reliable", "best effort"])
def test_a_robot_arrives_on_any_type_of_pose(ros, pose_type, qos):
    live = LiveFleet(ros, row(1, pose_type=pose_type), pose_qos=qos).ready()
    assert live.run([(0.5, 0.5)]).result is Result.SUCCEEDED
    assert math.dist(live.bodies["r1"].position, (0.5, 0.5, 0)) <= 0.1


def test_without_an_assignment_node_a_command_gives_zeros(ros):
    live = LiveFleet(ros, row(1), ("guard",))
    live.drive("r1", lambda: AHEAD)
    live.diagnosis("r1/guard", "not heard from the assignment node")
    live.wait(1.0)
    assert live.world.commands["r1"]
    assert all(message == Twist() for message in live.world.commands["r1"])


def test_a_stale_pose_gives_zeros_until_poses_come_again(ros):
    live = Driven(ros, speed=2.0).passes()
    live.world.blind.add("r1")
    live.wait(0.7)
    assert live.body.command == STOP
    live.stops("pose_timeout")
    live.world.blind.clear()
    live.passes()


def test_a_stale_command_gives_zeros(ros):
    live = Driven(ros).passes()
    live.wanted = None
    live.wait(0.8)
    assert live.body.command == STOP
    live.stops("no command on cmd_vel_in", level=None)


@pytest.mark.parametrize("wanted", [Command((math.nan, 0.0, 0.0)), Command((0.5, 0.0, 0.0), math.inf)])
def test_a_command_that_is_not_finite_gives_zeros(ros, wanted):
    live = Driven(ros).passes()
    live.wanted = wanted
    live.stops("not finite")
    assert all(0.0 <= message.linear.x <= 0.5 for message in live.world.commands["r1"])


def test_a_pose_that_is_not_finite_gives_zeros(ros):
    live = Driven(ros).passes()
    live.body.position = (math.nan, 0.0, 0.0)
    live.stops("not finite")


def test_a_controller_that_gives_up_is_a_fault_until_it_takes_that_back_or_ends(ros):
    live, controller = Driven(ros).passes(), ros.outside_node()
    reasons = controller.create_publisher(String, "r1/give_up", topics.LATCHED)
    for relent in (lambda: reasons.publish(String()), controller.destroy_node):
        reasons.publish(String(data="its way is blocked"))
        live.stops("its way is blocked")
        relent()
        live.passes()


def test_an_old_stamp_on_a_command_is_replaced_by_a_fresh_one(ros):
    live = LiveFleet(ros, row(1, input_type="twist_stamped", output_type="twist_stamped"), ("guard",))
    commands = ros.publisher(TwistStamped, "r1/cmd_vel_in")
    live.world.on_tick.append(lambda: commands.publish(TwistStamped()))
    live.wait(1.0)
    header = live.world.commands["r1"][-1].header
    assert header.stamp.sec + header.stamp.nanosec * 1e-9 == pytest.approx(live.world.time, abs=0.2)
    assert header.frame_id == "base_link"


@pytest.mark.parametrize(("offset", "word"), [(-5.0, "behind"), (5.0, "ahead"), (-MONTHS, "behind")])
def test_pose_stamps_that_are_off_stop_the_robot_and_name_the_clock(ros, offset, word):
    live = Driven(ros, simulated=False).passes()
    live.world.stamp_offset = offset
    live.stops(word, "clock", "pose_time")


@pytest.mark.parametrize(("pose_time", "warnings"), [("stamp", 1), ("arrival", 0)])
def test_poses_without_a_stamp_date_from_their_arrival_but_not_silently(ros, capfd, pose_time, warnings):
    guard = ros.start(GuardNode, "r1", fleet_file=ros.fleet_file(row(1, pose_time=pose_time))).guard
    poses = ros.publisher(PoseStamped, "r1/pose")
    ros.node.create_timer(0.02, lambda: poses.publish(PoseStamped(header=Header(frame_id="map"))))
    ros.until(lambda: guard.state is State.IDLE, "a pose")
    ros.spin(0.2)
    assert capfd.readouterr().err.count("its poses have no stamp") == warnings


def test_a_check_just_after_the_first_pose_logs_no_stale_fault(ros, capfd):
    node = ros.start(GuardNode, "r1", fleet_file=ros.fleet_file(row(1)))
    node._on_pose(Pose((0.0, 0.0, 0.0), 0.0, node._time.now()))
    node._check()
    assert "ERROR" not in capfd.readouterr().err
    node.guard.on_bad_pose("its pose is gone")
    node._step()
    node._check()
    assert "its pose is gone" in capfd.readouterr().err


def test_pose_stamps_that_are_months_off_work_when_poses_date_from_their_arrival(ros):
    live = LiveFleet(ros, row(1, pose_time="arrival"))
    live.world.stamp_offset = MONTHS
    assert live.ready().run([(1, 0)]).result is Result.SUCCEEDED


def test_simulated_stamps_at_a_guard_on_real_time_name_use_sim_time(ros):
    live = LiveFleet(ros, row(1), ())
    live.start(GuardNode, "r1", use_sim_time=False)
    assert live.diagnosis("r1/guard", "use_sim_time (it is false)")


def test_use_sim_time_without_a_clock_gives_zeros_and_names_the_clock(ros, allow_start_up):
    allow_start_up(600.0)
    live = LiveFleet(ros, row(1), (), simulated=False)
    live.bodies["r1"].command = AHEAD
    live.start(GuardNode, "r1", use_sim_time=True)
    live.start(AssignmentNode, use_sim_time=True)
    for level in (WARN, ERROR):  # At first, a simulator may be loading.
        for node in ("r1/guard", "assignment"):
            assert live.diagnosis(node, "use_sim_time", "/clock").level == level
        allow_start_up(0.0)
        ros.spin(0.2)
    assert live.bodies["r1"].command == STOP


def test_use_sim_time_cannot_change_under_a_running_guard(ros):
    live = Driven(ros)
    (result,) = live.guards["r1"].set_parameters([Parameter("use_sim_time", value=False)])
    assert (result.successful, result.reason) == (False, "restart the node to change use_sim_time")
    live.passes()


def test_a_pause_of_simulated_time_is_named_and_the_mission_goes_on_after_it(ros):
    live = Driven(ros).passes()
    live.world.paused = True
    live.stops("/clock is paused")
    live.world.paused = False
    live.passes()
    assert live.status.outcomes == ()


def test_a_mission_ends_at_its_goals_after_the_simulation_is_reset(ros):
    live = LiveFleet(ros, row(2)).ready()
    mission = live.send([(8, 0), (8, 2)])
    live.until(lambda: live.bodies["r1"].position[0] > 2.0, "progress")
    live.world.time = 0.0
    for name, body in live.bodies.items():
        body.position = live.fleet.starts[name]
    assert live.outcome(mission).result is Result.SUCCEEDED
    assert math.dist(live.bodies["r1"].position, (8, 0, 0)) <= 0.1


def second_bridge(live, lag):
    clock = live.ros.publisher(Clock, "/clock")

    def publish():
        clock.publish(Clock(clock=stamp_of(live.world.time - lag)))

    live.ros.node.create_timer(0.007, publish)


def test_a_clock_that_steps_back_by_milliseconds_does_not_disturb_a_mission(ros):
    live = LiveFleet(ros, row(2)).ready()
    second_bridge(live, 0.004)
    mission = live.send([(4, 0), (4, 2)])
    plan = live.until(lambda: live.observer.plan, "the plan")
    assert live.outcome(mission).result is Result.SUCCEEDED
    assert live.observer.plan is plan


def test_two_clocks_that_are_seconds_apart_stop_the_robot_and_are_named(ros):
    live = Driven(ros).passes()
    second_bridge(live, 30.0)
    live.stops("/clock", "one publisher")
    heard = len(live.world.commands["r1"])
    live.wait(2.0)
    assert all(message == Twist() for message in live.world.commands["r1"][heard:])


def publishing(kind, topic, qos=topics.RELIABLE):
    return lambda node: node.create_publisher(kind, topic, qos)


def listening(kind, topic, **qos):
    return lambda node: node.create_subscription(kind, topic, print, QoSProfile(depth=1, **qos))


MISTAKES = {
    "stamped controller": (publishing(TwistStamped, "r1/cmd_vel_in"), "TwistStamped", "input_type"),
    "odometry for a pose": (publishing(Odometry, "r1/pose"), "Odometry", "pose_type"),
    "second publisher": (publishing(Twist, "r1/cmd_vel"), "also publishes on /r1/cmd_vel", "output_topic"),
}
WRONG_LISTENERS = {
    "stamped": (listening(TwistStamped, "r1/cmd_vel"), "TwistStamped", "output_type"),
    "latched": (listening(Twist, "r1/cmd_vel", durability=DurabilityPolicy.TRANSIENT_LOCAL), "durability"),
    "with a deadline": (listening(Twist, "r1/cmd_vel", deadline=Duration(seconds=1)), "QoS", "deadline"),
    "wants liveliness": (
        listening(Twist, "r1/cmd_vel", liveliness=LivelinessPolicy.MANUAL_BY_TOPIC),
        "liveliness",
    ),
}


@pytest.mark.parametrize("name", WRONG_LISTENERS)
def test_a_wrong_listener_is_a_warning_beside_a_right_base_and_a_fault_without_one(ros, name):
    make, *words = WRONG_LISTENERS[name]
    live = Driven(ros).passes()
    make(ros.outside_node())
    assert live.diagnosis("r1/guard", "/outsider", *words).level == WARN
    live.passes()
    (base,) = [found for found in live.world.subscriptions if found.topic_name == "/r1/cmd_vel"]
    live.world.destroy_subscription(base)
    assert live.diagnosis("r1/guard", "fault", "/outsider", *words).level == ERROR


@pytest.mark.parametrize(
    ("output", "other"),
    [("cmd_vel", "cmd_vel_unstamped"), ("cmd_vel", "cmd_vel_stamped"), ("cmd_vel_unstamped", "cmd_vel")],
)
def test_a_publisher_on_a_second_topic_of_the_base_holds_the_fleet_until_it_ends(ros, output, other):
    live, outsider = Driven(ros, {"output_topic": output}).passes(), ros.outside_node()
    listening(Twist, f"r1/{other}")(live.world)
    publishing(Twist, f"r1/{other}")(outsider)
    live.stops(f"/outsider publishes on /r1/{other}, past the guard")
    live.until(lambda: live.status.state == "holding", "the fleet to hold")
    outsider.destroy_node()
    live.passes()


@pytest.mark.parametrize(
    "hears", [(), ("cmd_vel", "cmd_vel_in", "cmd_vel_unstamped"), ("cmd_vel_unstamped",)]
)
def test_a_topic_of_such_a_name_that_the_base_does_not_obey_is_no_mistake(ros, hears):
    live, recorder = Driven(ros).passes(), ros.outside_node("recorder")
    for topic in hears:
        listening(Twist, f"r1/{topic}")(recorder)
    publishing(Twist, "r1/cmd_vel_unstamped")(ros.node)
    ros.until(lambda: ros.node.count_subscribers("r1/cmd_vel_unstamped") == bool(hears), "discovery")
    live.diagnosis("r1/guard")
    assert live.diagnosis("r1/guard").level != ERROR


def test_a_relay_of_the_guards_commands_to_a_second_topic_of_the_base_is_no_mistake(ros):
    live = Driven(ros).passes()
    listening(TwistStamped, "r1/cmd_vel_stamped")(live.world)
    ros.node.create_subscription(Twist, "r1/cmd_vel", lambda _: None, 1)
    publishing(TwistStamped, "r1/cmd_vel_stamped")(ros.node)
    live.diagnosis("r1/guard")
    assert live.diagnosis("r1/guard").level != ERROR


@pytest.mark.parametrize("name", MISTAKES)
def test_a_wiring_mistake_stops_the_robot_and_is_named_until_it_is_mended(ros, name):
    make, *words = MISTAKES[name]
    live, outsider = Driven(ros).passes(), ros.outside_node()
    make(outsider)
    live.stops("/outsider", *words)
    outsider.destroy_node()
    live.passes()


def test_other_nodes_that_are_wired_well_are_no_mistake(ros):
    live, outsider = Driven(ros).passes(), ros.outside_node()
    publishing(Twist, "r1/cmd_vel_in", topics.NEWEST)(outsider)
    publishing(PoseStamped, "r1/pose", topics.LATCHED)(outsider)
    outsider.create_subscription(Twist, "r1/cmd_vel", lambda _: None, topics.NEWEST)
    ros.until(lambda: ros.node.count_subscribers("r1/cmd_vel") == 2, "discovery")
    live.diagnosis("r1/guard")
    assert live.diagnosis("r1/guard", "moving").level != ERROR


def remapped_guard(live, *rules, **parameters):
    arguments = ["--ros-args", *(word for rule in rules for word in ("-r", rule))]
    settings = overrides(fleet_file=live.file, use_sim_time=True, **parameters)
    live.ros.add(GuardNode(namespace="r1", cli_args=arguments, parameter_overrides=settings))


@pytest.mark.parametrize("by_remap", [False, True])
def test_an_input_that_is_the_output_is_named_and_gives_zeros(ros, by_remap):
    live = LiveFleet(ros, row(1), ("assignment",))
    if by_remap:
        remapped_guard(live, "cmd_vel_in:=cmd_vel")
    else:
        remapped_guard(live, input_topic="/r1/cmd_vel")
    assert live.diagnosis("r1/guard", "input_topic and output_topic are both /r1/cmd_vel").level == ERROR
    assert live.world.commands["r1"][-1] == Twist()


def test_remapping_the_input_to_the_outputs_old_name_is_no_mistake(ros):
    live = LiveFleet(ros, row(1, output_topic="wheels", output_type="twist_stamped"), ("assignment",))
    remapped_guard(live, "cmd_vel_in:=cmd_vel", "cmd_vel:=wheels", output_topic="cmd_vel")
    live.diagnosis("r1/guard")
    assert live.diagnosis("r1/guard", "idle").level != ERROR


def test_a_pose_in_another_frame_stops_the_robot_and_is_named(ros):
    live = Driven(ros).passes()
    live.world.frame = "odom"
    live.stops("'odom'", "frame")


def test_goals_that_cannot_reach_the_assignment_node_are_named(ros):
    live, outsider = LiveFleet(ros, row(1), ("assignment",)), ros.outside_node()
    best_effort = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    publisher = outsider.create_publisher(PoseArray, "goals", best_effort)
    assert live.diagnosis("assignment", "/outsider", "reliability to reliable").level == ERROR
    outsider.destroy_publisher(publisher)
    ros.outside_node("other").create_publisher(PoseStamped, "goals", 1)
    assert live.diagnosis("assignment", "/other", "send a PoseArray").level == ERROR


def test_two_guards_with_one_name_stop_the_fleet_until_one_ends(ros):
    live = Driven(ros).passes()
    duplicate = live.start(GuardNode, "r1")
    live.stops("two guards are named r1")
    live.stops("two guards are named r1", node="assignment")
    ros.runner.end(duplicate)
    live.passes()


def test_two_guards_with_one_name_on_different_bases_stop_the_fleet(ros):
    live = Driven(ros).passes()
    live.start(GuardNode, "r1", output_topic="another_base")
    live.stops("two guards are named r1", node="assignment")
    position = live.until(lambda: not any(live.body.velocity) and live.body.position, "rest")
    live.wait(5.0)
    assert live.body.position == position


def test_two_assignment_nodes_stop_the_fleet_until_one_ends(ros):
    live = Driven(ros).passes()
    duplicate = live.start(AssignmentNode)
    live.stops("two assignment nodes", node="assignment")
    position = live.until(lambda: not any(live.body.velocity) and live.body.position, "rest")
    live.wait(5.0)
    assert live.body.position == position
    ros.runner.end(duplicate)
    live.passes()
