"""The parameters that belong to nodes, beyond the keys of the fleet file."""

from dataclasses import dataclass

from ...declaration import declare


@dataclass(frozen=True, kw_only=True)
class CommonOptions:
    """Every node has these."""

    fleet_file: str = declare(str, "The fleet file. Its keys are the defaults of the other parameters.", "")


@dataclass(frozen=True, kw_only=True)
class RobotOptions:
    """A robot's own nodes have these."""

    robot: str = declare(str, "The robot's name. Empty means the last part of the node's namespace.", "")
    fleet_namespace: str = declare(
        str, "The assignment node's namespace. Empty means the parent of this node's namespace.", ""
    )


@dataclass(frozen=True, kw_only=True)
class DispatchOptions:
    """The assignment node and the peers have these."""

    send_goals: bool = declare(
        bool,
        "Send the fleet file's goals or tasks, if it has any. The launch files turn this on.",
        False,
    )
    rate: float = declare(float, "Rounds of permits per second.", 20.0, within=(1, 200))
    marker_rate: float = declare(
        float, "Marker arrays per second, while someone listens.", 5.0, within=(0.1, 60)
    )


@dataclass(frozen=True, kw_only=True)
class AssignmentOptions(DispatchOptions):
    """The assignment node has these as well."""

    watch_poses: bool = declare(
        bool,
        "Subscribe to each robot's pose, to draw it even while its guard is down. Plans always start "
        "from the poses that the guards report at rest. Turn this off to save bandwidth.",
        True,
    )


@dataclass(frozen=True, kw_only=True)
class Nav2Options:
    """The Nav2 adapter has these."""

    patience: float = declare(
        float,
        "Seconds without progress before the robot gives up its goal. Waiting for a permit does not count.",
        15.0,
        within=(0.5, 3600),
    )
    retry: float = declare(
        float,
        "Seconds that a robot which gave up stays out, counted from when the fleet plans without it.",
        30.0,
        within=(0.5, 86400),
    )
    controller_id: str = declare(str, "Which of Nav2's controller_plugins follows the route.", "FollowPath")
    goal_checker_id: str = declare(str, "Which of its goal_checker_plugins. Empty means the only one.", "")


@dataclass(frozen=True, kw_only=True)
class CollectorOptions:
    """The goal collector has these."""

    goal_height: float = declare(
        float,
        "In 3D, the height of each goal in metres, since RViz clicks on the floor.",
        1.0,
        within=(0, 1000),
    )
