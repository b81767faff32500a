"""A whole fleet of real nodes in the test's process, on simulated time.

Simulated time stands still while the process is off the CPU, so a busy computer slows a test down
and changes nothing else.
"""

from collections import defaultdict
from functools import partial

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock

from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.conversions.geometry import (
    COMMAND_TYPES,
    POSE_TYPES,
    from_twist,
    to_pose,
    to_twist,
)
from lex_collision_avoidance.ros.follower_node import FollowerNode
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.tools.observer import Observer
from lex_collision_avoidance.sets.vectors import vec
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.drivers import ram
from lex_collision_avoidance.simulation.localisation import PoseFeed
from lex_collision_avoidance.simulation.trace import Trace

TICK = 0.05
CALM = Disturbances()
SMALL = {"drive": "differential", "radius": 0.15, "max_speed": 1.0, "max_turn_rate": 3.0, "max_accel": 3.0}


def row(count, **defaults):
    """A fleet file of robots r1, r2, ... that face along x, at (0, 0), (0, 2), ..."""
    robots = {f"r{i + 1}": {"start": [0.0, 2.0 * i]} for i in range(count)}
    return {"defaults": SMALL | defaults, "robots": robots}


def stamp_of(seconds):
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


class Floor:
    """The built-in bodies. `support.physics.Arena` has the same shape."""

    def __init__(self, fleet, disturbances=CALM):
        dimensions = fleet.settings.dimensions
        self.bodies = {
            name: Body(robot, fleet.starts[name], fleet.yaws.get(name, 0.0), dimensions, disturbances)
            for name, robot in fleet.robots.items()
        }

    def advance(self, seconds):
        for body in self.bodies.values():
            body.advance(seconds)


class World(Node):
    """The bases, their localisation and /clock. A test may change its public attributes at any moment."""

    def __init__(self, fleet, floor, speed, simulated, pose_qos, namespace, disturbances):
        super().__init__("world", namespace=namespace, start_parameter_services=False)
        self.floor, self.bodies, self.simulated = floor, floor.bodies, simulated
        self.time, self.elapsed, self.paused = 1000.0, 0.0, False
        self.frame, self.stamp_offset, self.blind = fleet.settings.frame, 0.0, set()
        self.commands = defaultdict(list)
        """Every message that each base has heard."""
        self.on_tick = []
        self.error_towards = None
        """While it is a direction, every pose is wrong that way."""
        self.trace = Trace({name: robot.radius for name, robot in fleet.robots.items()})
        self._clock_output = self.create_publisher(Clock, "/clock", topics.COMMANDS) if simulated else None
        self._poses = {}
        self._feeds = {
            name: PoseFeed(body, disturbances, odometry=True) for name, body in self.bodies.items()
        }
        for name, robot in fleet.robots.items():
            pose_topic, base_topic = f"{name}/{robot.pose_topic}", f"{name}/{robot.output_topic}"
            self._poses[name] = self.create_publisher(POSE_TYPES[robot.pose_type], pose_topic, pose_qos)
            kind = COMMAND_TYPES[robot.output_type]
            self.create_subscription(kind, base_topic, partial(self._obey, name), topics.RELIABLE)
        self.create_timer(TICK / speed, self._tick)

    def _obey(self, name, message):
        self.commands[name].append(message)
        self.bodies[name].command = from_twist(message)

    def _tick(self):
        if self.paused:
            return
        self.floor.advance(TICK)
        for body in self.bodies.values() if self.error_towards else ():
            body.hide(self.error_towards)
        self.time, self.elapsed = self.time + TICK, self.elapsed + TICK
        self.trace.record(self.elapsed, [body.position for body in self.bodies.values()])
        if self.simulated:
            self._clock_output.publish(Clock(clock=stamp_of(self.time)))
        else:
            self.time = self.get_clock().now().nanoseconds * 1e-9
        for name, body in self.bodies.items():
            if name not in self.blind and (pose := self._feeds[name].poll(self.time)):
                stamp = stamp_of(pose.time + self.stamp_offset)
                self._poses[name].publish(to_pose(pose, body.robot.pose_type, stamp, self.frame))
        for callback in self.on_tick:
            callback()


class LiveFleet:
    """A world, an observer and the nodes of one fleet file, given as a dictionary.

    Args:
        roles: Which kinds of node to start, of assignment, guard and follower.
        speed: How many times faster than real time the world runs, if the CPU keeps up.
        disturbances: What happens to the built-in bodies and their poses.
    """

    def __init__(
        self,
        ros,
        document,
        roles=("assignment", "guard", "follower"),
        *,
        speed=5.0,
        simulated=True,
        floor=None,
        disturbances=CALM,
        pose_qos=topics.COMMANDS,
        namespace="/",
    ):
        self.ros, self.file, self.namespace = ros, ros.fleet_file(document), namespace
        self.fleet = fleet = load_fleet(self.file)
        ground, speed = floor(fleet) if floor else Floor(fleet, disturbances), speed if simulated else 1.0
        self.world = ros.add(World(fleet, ground, speed, simulated, pose_qos, namespace, disturbances))
        self.bodies = self.world.bodies
        self.observer = ros.start(Observer, namespace)
        self.diagnostics = ros.listen(DiagnosticArray, self.name("diagnostics"), QoSProfile(depth=100))
        self.assignment = self.start(AssignmentNode) if "assignment" in roles else None
        self.guards = {name: self.start(GuardNode, name) for name in fleet.robots if "guard" in roles}
        for name in fleet.robots if "follower" in roles else ():
            self.start(FollowerNode, name)

    def name(self, relative):
        return topics.under(self.namespace, relative).rstrip("/") or "/"

    def start(self, kind, robot="", **parameters):
        parameters = {"fleet_file": self.file, "use_sim_time": self.world.simulated} | parameters
        return self.ros.start(kind, self.name(robot), **parameters)

    @property
    def status(self):
        return self.observer.status

    def robot(self, name):
        return next(robot for robot in self.status.robots if robot.robot == name)

    def until(self, condition, what, **options):
        """As `Bench.until`, once there is a status. A failure shows that status."""
        return self.ros.until(
            lambda: self.status and condition(), lambda: f"{what}: {self.status}", **options
        )

    def wait(self, seconds):
        """Let this much of the world's time pass."""
        end = self.world.elapsed + seconds
        self.ros.until(lambda: self.world.elapsed >= end, "time to pass", patience=60 + 10 * seconds)

    def commands_over(self, seconds):
        """For each base, the distinct commands that it hears while this much time passes."""
        before = {name: len(self.world.commands[name]) for name in self.bodies}
        self.wait(seconds)
        return {name: {*map(from_twist, self.world.commands[name][count:])} for name, count in before.items()}

    def steady_until_planned(self, direction):
        """Hold every pose error along `direction` until the first plan, which then owes nothing to chance."""

        def steady():
            self.world.error_towards = None if self.observer.plan else direction

        self.world.on_tick.append(steady)
        self.wait(1.0)

    def ready(self):
        unwell = (State.SILENT, State.FAULT)
        self.until(lambda: all(robot.state not in unwell for robot in self.status.robots), "every guard")
        return self

    def send(self, goals):
        """Send goals on the topic, and return the id of their mission."""
        self.until(lambda: self.observer.connected, "the assignment node")
        before = self._missions()
        self.observer.send([vec(goal) for goal in goals])
        return max(self.until(lambda: self._missions() - before, "the mission to be taken"))

    def outcome(self, mission, **options):
        def ended():
            return next((outcome for outcome in self.status.outcomes if outcome.mission == mission), None)

        return self.until(ended, "the mission to end", **options)

    def run(self, goals, **options):
        return self.outcome(self.send(goals), **options)

    def drive(self, name, command):
        """Be the robot's controller: publish `command()` on every tick, unless it is None."""
        robot = self.fleet.robots[name]
        guarded = name in self.guards
        topic, kind = (
            (robot.input_topic, robot.input_type) if guarded else (robot.output_topic, robot.output_type)
        )
        publisher = self.ros.publisher(COMMAND_TYPES[kind], self.name(f"{name}/{topic}"))

        def publish():
            if (wanted := command()) is not None:
                publisher.publish(to_twist(wanted, kind, stamp_of(self.world.time), robot.base_frame))

        self.world.on_tick.append(publish)

    def ram(self):
        """Drive every robot at its nearest neighbour, at full speed."""

        def charge(body):
            others = [other.position for other in self.bodies.values() if other is not body]
            return ram(body.robot, body.pose(0.0), others)

        for name, body in self.bodies.items():
            self.drive(name, partial(charge, body))

    def diagnosis(self, node, *words):
        """Wait for a new status on /diagnostics from `node`, with all these words in its message."""
        self.diagnostics.clear()

        def statuses():
            return [
                status
                for array in self.diagnostics
                for status in array.status
                if status.name == self.name(node)
            ]

        return self.ros.until(
            lambda: next(
                (status for status in statuses() if all(word in status.message for word in words)), None
            ),
            lambda: f"{words} among {[status.message for status in statuses()][-3:]}",
        )

    def _missions(self):
        return {self.status.mission, *(outcome.mission for outcome in self.status.outcomes)} - {0}
