"""The arguments and nodes that the launch files share. Only they import this, as it needs ROS launch."""

import os
import sys
from collections.abc import Mapping
from typing import Any

from launch import Action, LaunchContext
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
)
from launch.event_handlers import OnProcessStart
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ...errors import InputError
from ...fleet import load_fleet
from ...fleet.health_checks import crowding
from ...fleet.text import user_path
from .. import topics
from ..poses.sources import stated_start
from ..runtime import discovery, security
from .nav2_launching import nav2_for
from .nav2_setup import adapter_parameters, read_parameters
from .packages import PACKAGE, shared_file
from .processes import roles_by_process
from .rviz_launching import rviz_for

# With more nodes than this, the robots share processes. The rest of a domain's 120 are for other programs.
_MOST_PROCESSES = 90


class FleetNodes:
    """Makes a fleet's nodes from the launch arguments. A bad fleet file fails before any starts."""

    def __init__(self, context: LaunchContext) -> None:
        self._context = context
        self.path = str(user_path(self.text("fleet_file")).absolute())
        self.fleet = load_fleet(self.path)
        self.namespace = topics.checked_namespace(self.text("namespace"))

    @property
    def peers(self) -> bool:
        return self.flag("peers") or self.fleet.settings.peers

    def text(self, name: str) -> str:
        return str(LaunchConfiguration(name).perform(self._context))

    def flag(self, name: str) -> bool:
        return self.text(name).lower() == "true"

    def node(self, executable: str, robot: str = "", respawn: bool = False, **parameters: Any) -> Node:
        parameters["fleet_file"] = ParameterValue(self.path, value_type=str)
        parameters["peers"] = self.peers
        parameters["use_sim_time"] = self.flag("use_sim_time")
        enclave = security.node_enclave(executable.removesuffix("_node"), self._absolute(robot))
        return Node(
            package=PACKAGE,
            executable=executable,
            namespace=topics.under(self.namespace, robot).rstrip("/") or None,
            parameters=[parameters],
            output="screen",
            respawn=respawn,
            on_exit=_end_on_bad_input,
            additional_env=security.entering(enclave, os.environ),
        )

    def enclosed(self, enclave: str, actions: list[Action]) -> list[Action]:
        """Put other packages' nodes in an SROS 2 enclave, whose name is relative to the fleet's namespace."""
        settings = _setting(security.entering(self._absolute(enclave), os.environ))
        return [GroupAction([*settings, *actions])] if settings else actions

    def robots(self, **parameters: Any) -> list[Action]:
        """Every robot's nodes. In a large fleet they share processes, unless each needs its own enclave."""
        names = list(self.fleet.robots)
        kinds = ["guard", *(["follower"] if self.flag("follower") else []), *(["peer"] if self.peers else [])]
        if len(names) * len(kinds) <= _MOST_PROCESSES or self.flag("nav2") or security.is_secured(os.environ):
            return [action for name in names for action in self.robot(name, **parameters)]
        parameters |= {name: self.flag(name) for name in ("use_sim_time", "send_goals")} | {
            "peers": self.peers
        }
        words = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        return [
            ExecuteProcess(
                cmd=[sys.executable, "-m", f"{__package__}.host", self.path, *roles, "--ros-args", *words],
                name="robots",
                output="screen",
                respawn=True,
                on_exit=_end_on_bad_input,
            )
            for roles in roles_by_process([self._absolute(name) for name in names], kinds)
        ]

    def robot(self, name: str, **parameters: Any) -> list[Action]:
        """One robot's nodes. A guard that dies comes back at once, and sends zeros first."""
        if parameters.get("pose_source", self.fleet.robot(name).pose_source) == "odometry":
            stated_start(self.fleet, name)
        actions = [self.node("guard_node", name, respawn=True, **parameters)]
        if self.peers:
            actions.append(self.node("peer_node", name, respawn=True, send_goals=self.flag("send_goals")))
        if self.flag("nav2"):
            adapter_overrides = adapter_parameters(read_parameters(self.text("nav2_overrides"), ""))
            actions.append(self.node("nav2_node", name, respawn=True, **parameters, **adapter_overrides))
            actions += [self.nav2(name)] if self.flag("start_nav2") else []
        elif self.flag("follower"):
            actions.append(self.node("follower_node", name, respawn=True, **parameters))
        return actions

    def nav2(self, name: str) -> Action:
        """One robot's Nav2, with every command led to its guard."""
        user_file = self.text("nav2_params")
        nav2 = nav2_for(
            self.fleet,
            name,
            namespace=self._absolute(name),
            files=(user_file or shared_file("config/nav2_params.yaml"), self.text("nav2_overrides")),
            whole_stack=bool(user_file),
            use_sim_time=self.flag("use_sim_time"),
        )
        return self.enclosed(f"{name}/nav2", [nav2])[0]

    def simulator(self) -> Node:
        self.fleet.require_starts()
        if self.flag("nav2"):
            raise InputError("the built-in simulator has no TF or laser for Nav2; use gazebo.launch.py")
        if self.flag("use_sim_time"):
            raise InputError("the built-in simulator runs in real time; leave use_sim_time off")
        return self.node("simulator_node")

    def rviz(self) -> Action:
        rviz = rviz_for(
            self.fleet, fleet_file=self.path, namespace=self.namespace, use_sim_time=self.flag("use_sim_time")
        )
        return self.enclosed("rviz", [rviz])[0]

    def _absolute(self, name: str) -> str:
        """A name in the fleet's namespace. A launch file that includes ours may have pushed another."""
        pushed = self._context.launch_configurations.get("ros_namespace", "")
        return security.enclave_path(topics.under(pushed, self.namespace), name)


def confined() -> list[Action]:
    """Put these first where robots are simulated, or their commands could reach real ones.

    A group with `forwarding=False` would undo them for the nodes in it.
    """
    notice = discovery.confinement_notice(os.environ)
    return [*_setting(discovery.confinement(os.environ)), *([LogInfo(msg=notice)] if notice else [])]


def widened() -> list[Action]:
    """Put these before any node, so that more than 32 processes find each other on localhost."""
    return [OpaqueFunction(function=lambda _: _setting(discovery.widening(os.environ)))]


def warning_if_crowded(actions: list[Action]) -> list[Action]:
    """Warn once if the launch has more processes than can find each other.

    It counts processes as they start, those of included files too, and so has no need of `actions`.
    """
    running: set[Action] = set()
    warned = False

    def count(event: Any, context: LaunchContext) -> list[Action]:
        nonlocal warned
        running.add(event.action)
        running.difference_update([action for action in running if action.return_code is not None])
        limit = discovery.process_limit(os.environ)
        if warned or len(running) <= limit:
            return []
        warned = True
        return [LogInfo(msg=f"WARNING: {crowding(len(running), limit)}")]

    return [RegisterEventHandler(OnProcessStart(on_start=count))]


def _setting(changes: Mapping[str, str]) -> list[Action]:
    return [SetEnvironmentVariable(*item) for item in changes.items()]


def _end_on_bad_input(event: Any, context: LaunchContext) -> None:
    """Fail the launch. Starting such a node again would only scroll its message out of sight."""
    if event.returncode == InputError.EXIT_STATUS and not context.is_shutdown:
        raise InputError(f"{event.process_name} refused its input; its own message is above")


_DESCRIPTIONS = {
    "fleet_file": "The fleet file.",
    "namespace": "A namespace for the whole fleet.",
    "robot": "The robot's name in the fleet file.",
    "guards": "Start every robot's nodes here. Turn it off when each robot runs robot.launch.py.",
    "follower": "Drive with the built-in path follower. Turn it off to use your own controller.",
    "nav2": "Drive with Nav2, in place of the built-in path follower.",
    "start_nav2": "With nav2, start each robot's Nav2 too. Turn it off if you start it yourself.",
    "nav2_params": "Your Nav2 parameter file, to start all of Nav2. Empty starts its controller alone.",
    "nav2_overrides": "Nav2 parameters that win over nav2_params and over the fleet file.",
    "peers": "Run a peer beside each guard, in place of the assignment node, as a fleet file can too.",
    "send_goals": "Send the fleet file's goals or tasks, if it has any.",
    "sim": "Start the built-in simulator.",
    "world": "The SDF file of Gazebo's world.",
    "gui": "Show Gazebo's window.",
    "rviz": "Start RViz.",
    "click_goals": "Collect the goals that are clicked in RViz.",
    "use_sim_time": "Take the time from /clock.",
}


def arguments(**defaults: str | bool | LaunchConfiguration | None) -> list[DeclareLaunchArgument]:
    """Declare launch arguments. One whose default is None must be given; one that isn't text is a switch."""
    return [
        DeclareLaunchArgument(
            name,
            description=_DESCRIPTIONS[name],
            default_value=str(default).lower() if isinstance(default, bool) else default,
            choices=None if isinstance(default, str | None) else ["true", "false", "True", "False"],
        )
        for name, default in defaults.items()
    ]


def nav2_arguments() -> list[DeclareLaunchArgument]:
    """The arguments that `FleetNodes.nav2` reads."""
    return arguments(nav2_params="", nav2_overrides=shared_file("config/nav2_overrides.yaml"))


def robot_arguments() -> list[DeclareLaunchArgument]:
    """The arguments that `FleetNodes.robot` reads."""
    declared = arguments(
        namespace="",
        use_sim_time=False,
        peers=False,
        send_goals=True,
        follower=True,
        nav2=False,
        start_nav2=True,
    )
    return [*declared, *nav2_arguments()]
