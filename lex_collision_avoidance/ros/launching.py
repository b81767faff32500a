"""The arguments and nodes that the launch files share. Only they import this, as it needs ROS launch."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ..fleet import load_fleet
from . import topics

PACKAGE = "lex_collision_avoidance"
_DESCRIPTIONS = {
    "fleet_file": "The fleet file.",
    "namespace": "A namespace for the whole fleet.",
    "robot": "The robot's name in the fleet file.",
    "guards": "Start every robot's nodes here. Turn it off when each robot runs robot.launch.py.",
    "follower": "Drive with the built-in follower. Turn it off to use your own controller.",
    "send_goals": "Start a mission to the fleet file's goals, if it has any.",
    "sim": "Start the built-in simulator.",
    "rviz": "Start RViz.",
    "use_sim_time": "Take the time from /clock.",
}


def shared_file(name: str) -> str:
    """The path of an installed file, such as config/fleet.rviz."""
    return str(Path(get_package_share_directory(PACKAGE)) / name)


def arguments(**defaults: str | bool | None) -> list[DeclareLaunchArgument]:
    """Declare launch arguments. One whose default is None must be given."""
    return [
        DeclareLaunchArgument(
            name,
            description=_DESCRIPTIONS[name],
            default_value=str(default).lower() if isinstance(default, bool) else default,
            choices=["true", "false", "True", "False"] if isinstance(default, bool) else None,
        )
        for name, default in defaults.items()
    ]


class FleetNodes:
    """Makes a fleet's nodes from the launch arguments. A bad fleet file fails before any starts."""

    def __init__(self, context: LaunchContext) -> None:
        self._context = context
        self.path = str(Path(self.text("fleet_file")).expanduser().resolve())
        self.fleet = load_fleet(self.path)
        self.namespace = self.text("namespace")

    def text(self, name: str) -> str:
        return str(LaunchConfiguration(name).perform(self._context))

    def flag(self, name: str) -> bool:
        return self.text(name).lower() == "true"

    def node(self, executable: str, robot: str = "", respawn: bool = False, **parameters: Any) -> Node:
        parameters["fleet_file"] = ParameterValue(self.path, value_type=str)
        parameters["use_sim_time"] = self.flag("use_sim_time")
        return Node(
            package=PACKAGE,
            executable=executable,
            namespace=topics.under(self.namespace, robot).rstrip("/") or None,
            parameters=[parameters],
            output="screen",
            respawn=respawn,
        )

    def robot(self, name: str) -> list[Node]:
        """A guard that dies comes back at once, and sends zeros first."""
        self.fleet.robot(name)
        kinds = ["guard_node", "follower_node"] if self.flag("follower") else ["guard_node"]
        return [self.node(kind, name, respawn=True) for kind in kinds]

    def rviz(self) -> Node:
        return Node(
            package="rviz2",
            executable="rviz2",
            namespace=self.namespace or None,
            arguments=["-d", shared_file("config/fleet.rviz"), "-f", self.fleet.settings.frame],
            parameters=[{"use_sim_time": self.flag("use_sim_time")}],
        )
