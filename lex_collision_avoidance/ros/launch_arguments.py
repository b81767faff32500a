"""The arguments that the launch files share. Only they import this, as it needs ROS launch."""

from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from .packages import shared_file

_DESCRIPTIONS = {
    "fleet_file": "The fleet file.",
    "namespace": "A namespace for the whole fleet.",
    "robot": "The robot's name in the fleet file.",
    "guards": "Start every robot's nodes here. Turn it off when each robot runs robot.launch.py.",
    "follower": "Drive with the built-in follower. Turn it off to use your own controller.",
    "nav2": "Drive with Nav2, in place of the built-in follower.",
    "start_nav2": "With nav2, start each robot's Nav2 too. Turn it off if you start it yourself.",
    "nav2_params": "Your Nav2 parameter file, to start all of Nav2. Empty starts its controller alone.",
    "nav2_overrides": "Nav2 parameters that win over nav2_params and over the fleet file.",
    "peers": "Run a peer beside each guard, in place of the assignment node, as a fleet file can too.",
    "send_goals": "Start a mission to the fleet file's goals, if it has any.",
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
    own = arguments(
        namespace="",
        use_sim_time=False,
        peers=False,
        send_goals=True,
        follower=True,
        nav2=False,
        start_nav2=True,
    )
    return [*own, *nav2_arguments()]
