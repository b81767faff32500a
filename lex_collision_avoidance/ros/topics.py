"""The package's topics, services and actions, declared once, and their qualities of service.

All names are relative. The reference pages come from these, and a test compares them with the live nodes.
"""

import re
from typing import NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..coordination.dispatch.goal_collector import Button
from ..errors import InputError
from ..fleet.keys import ROBOT_KEYS
from ..fleet.limits import MAX_ROBOTS, MAX_TASKS


class Interface(NamedTuple):
    """A topic, a service or an action. Of several types, the first is the default."""

    name: str
    types: tuple[str, ...]
    description: str


class Scope(list[Interface]):
    """The interfaces of one namespace."""

    def declare(self, name: str, types: str, description: str) -> str:
        self.append(Interface(name, tuple(types.split()), description))
        return name


FLEET, COLLECTOR, ROBOT = Scope(), Scope(), Scope()

GOALS = FLEET.declare(
    "goals",
    "PoseArray",
    "In. Starts a mission, in place of any other. A repeat of the running one is ignored. A robot turns to "
    "its goal's heading, unless the quaternion is all zeros.",
)
MISSION = FLEET.declare(
    "mission", "Mission", "Action. The same, with feedback, cancel, and a result that says why."
)
TASK = FLEET.declare(
    "task", "Task", "Action. Sends one robot through [a list of stops](tasks.md), and stops no other."
)
ASSIGNMENT = FLEET.declare(
    "assignment",
    "Assignment",
    "Out, latched. The pairs, the margins, which sets and why, and each robot's part.",
)
STATUS = FLEET.declare(
    "status",
    "FleetStatus",
    "Out, latched. Each robot's state, task and permit, whom it waits for, and how missions and tasks ended.",
)
MARKERS = FLEET.declare("markers", "MarkerArray", "Out, while someone listens.")
FLOOR = FLEET.declare(
    "floor",
    "OccupancyGrid",
    "Out, latched, once someone listens. The map that plans are made on, with keepout zones at 50.",
)
DIAGNOSTICS = FLEET.declare(
    "diagnostics", "DiagnosticArray", "Out, from every guard and the assignment node."
)
REPORTS = FLEET.declare("reports", "Report", "From the guards to the assignment node.")
ROLL_CALL = FLEET.declare(
    "roll_call",
    "String",
    "From each guard, latched: its robot's name. Planning waits until every announced robot has joined.",
)
CANCEL = FLEET.declare("cancel", "Trigger", "Service. Ends the mission or all tasks, and brings all to rest.")
PAUSE = FLEET.declare("pause", "Trigger", "Service. Brakes all, and keeps the plan.")
RESUME = FLEET.declare("resume", "Trigger", "Service. Ends a pause.")
STOP = FLEET.declare("stop", "Trigger", "Service. Cancels, and refuses new missions and tasks.")
RELEASE = FLEET.declare(
    "release", "Trigger", "Service. Ends a stop. So does a restart of the assignment node."
)
REMOVE_ROBOT = FLEET.declare(
    "remove_robot", "RemoveRobot", "Service. Frees the space of a robot that is off the floor."
)

CLICKED_GOAL = COLLECTOR.declare(
    "clicked_goal",
    "PoseStamped",
    "In. Adds a goal. It is not `goal_pose`, on which a robot would set off at once.",
)
CLICKED_POINT = COLLECTOR.declare("clicked_point", "PointStamped", "In. Presses the button under it.")
GOAL_MARKERS = COLLECTOR.declare("goal_markers", "MarkerArray", "Out. The goals and the buttons.")
for _button in Button:  # These follow the node's name.
    COLLECTOR.declare(f"goal_collector/{_button.value}", "Trigger", f"Service. The {_button.value} button.")

for _key, _types, _description in (  # The fleet file can rename these.
    (
        "pose_topic",
        "PoseStamped PoseWithCovarianceStamped Odometry",
        "In, reliable or best effort. See [poses](poses.md) for other sources.",
    ),
    ("input_topic", "Twist TwistStamped", "In, from any controller, in the body frame."),
    ("output_topic", "Twist TwistStamped", "Out, to the base."),
):
    ROBOT.declare(str(ROBOT_KEYS[_key].default), _types, _description)
GOAL_POSE = ROBOT.declare(
    "goal_pose",
    "PoseStamped",
    "In, to the assignment node. Replaces this robot's tasks with one to this pose. A repeat is ignored.",
)
SAFE_SET = ROBOT.declare("safe_set", "SafeSet", "Out, while someone listens: the set in force.")
GIVE_UP = ROBOT.declare(
    "give_up", "String", "In, latched. A controller's reason for giving up its goal; empty withdraws it."
)
DIRECTIVE = ROBOT.declare("directive", "Directive", "From the assignment node: this robot's part and permit.")
GOSSIP = ROBOT.declare(
    "gossip",
    "Gossip",
    "Between [peers](peers.md). With peers, `reports`, the actions and the services are here too.",
)

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For streams of whole states. As a subscription it hears reliable publishers too."""
RELIABLE = QoSProfile(depth=10)
COMMANDS = QoSProfile(depth=1)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ALL_REPORTS = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
ALL_CALLS = QoSProfile(depth=MAX_TASKS)
"""For the task action. With the usual depth, a burst of more than ten calls would lose some in silence."""
ALL_NAMES = QoSProfile(depth=MAX_ROBOTS, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def under(namespace: str, topic: str) -> str:
    """`topic` in `namespace`, unless it is absolute."""
    return topic if topic.startswith("/") or not namespace else f"{namespace.rstrip('/')}/{topic}"


def checked_namespace(text: str) -> str:
    """A namespace that the user gave, without a last slash. It raises InputError if that is no ROS name."""
    namespace = text.rstrip("/")
    if not re.fullmatch(r"(/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", namespace, re.ASCII):
        raise InputError(
            f"the namespace {namespace!r} is no ROS name; use words of letters, digits and "
            "underscores, with slashes between them"
        )
    return namespace
