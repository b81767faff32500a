"""The fleet file's TurtleBots in Gazebo, with the whole fleet's nodes and RViz. Needs Jazzy or later."""

import shlex
from pathlib import Path

import yaml
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    AppendEnvironmentVariable,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet.text import user_path
from lex_collision_avoidance.ros.bringup import gazebo_setup
from lex_collision_avoidance.ros.bringup.launching import FleetNodes, arguments, confined
from lex_collision_avoidance.ros.bringup.packages import installed, share, shared_file

DROP = 0.01  # A robot spawns this many metres above the floor.


def simulation(context: LaunchContext) -> list[Action]:
    nodes = FleetNodes(context)
    models = gazebo_setup.choose_models(nodes.fleet)
    meshes = {share(model.package) / model.meshes for model in models.values()}
    actions = [AppendEnvironmentVariable("GZ_SIM_RESOURCE_PATH", str(folder)) for folder in sorted(meshes)]
    actions += [server(nodes), bridge(nodes)]
    for name, model in models.items():
        actions.append(spawner(nodes, name, model))
        actions += frames(nodes, name, model) if nodes.flag("nav2") else []
    rewired = write("fleet.yaml", gazebo_setup.rewire_fleet_file(nodes.fleet))
    fleet = include(
        shared_file("launch/fleet.launch.py"), fleet_file=rewired, use_sim_time="true", sim="false"
    )
    return [*confined(), *actions, fleet]


def server(nodes: FleetNodes) -> Action:
    world = user_path(nodes.text("world")).absolute()
    if not world.is_file():
        raise InputError(f"there is no world file {str(world)!r}")
    headless = [] if nodes.flag("gui") else ["-s", "--headless-rendering"]
    options = shlex.join(["-r", *headless, str(world)])  # ros_gz_sim hands them to a shell.
    return include(share("ros_gz_sim") / "launch/gz_sim.launch.py", gz_args=options, on_exit_shutdown="true")


def bridge(nodes: FleetNodes) -> Action:
    bridges = gazebo_setup.list_bridges(nodes.fleet, nodes.namespace, nodes.flag("nav2"))
    settings = {"config_file": ParameterValue(write("bridge.yaml", yaml.safe_dump(bridges)), value_type=str)}
    return Node(
        package=installed("ros_gz_bridge"),
        executable="parameter_bridge",
        parameters=[settings],
        output="screen",
    )


def spawner(nodes: FleetNodes, name: str, model: gazebo_setup.Model) -> Action:
    fleet, scope = nodes.fleet, gazebo_setup.scope_of(nodes.namespace, name)
    body = gazebo_setup.rewire_body(
        read(model.package, model.body), scope, fleet.settings.frame, nodes.flag("nav2")
    )
    x, y, _ = fleet.starts[name]
    flags = {"name": name, "file": write(f"{name}.xml", body), "x": x, "y": y, "z": DROP}
    flags["Y"] = fleet.yaws.get(name, 0.0)
    return Node(
        package=installed("ros_gz_sim"),
        executable="create",
        namespace=scope,
        arguments=[f"-{flag}={value}" for flag, value in flags.items()],
        output="screen",
    )


def frames(nodes: FleetNodes, name: str, model: gazebo_setup.Model) -> list[Action]:
    """The rest of Nav2's TF tree. Gazebo gives the true pose, so odom lies on the fleet's frame."""
    common = {
        "namespace": gazebo_setup.scope_of(nodes.namespace, name),
        "remappings": [("/tf", "tf"), ("/tf_static", "tf_static")],
    }
    description = ParameterValue(read(model.package, model.description), value_type=str)
    return [
        Node(
            package=installed("robot_state_publisher"),
            executable="robot_state_publisher",
            parameters=[{"robot_description": description, "use_sim_time": True}],
            **common,
        ),
        Node(
            package=installed("tf2_ros"),
            executable="static_transform_publisher",
            arguments=["--frame-id", nodes.fleet.settings.frame, "--child-frame-id", gazebo_setup.ODOM_FRAME],
            **common,
        ),
    ]


def read(package: str, name: str) -> str:
    path = share(package) / name
    if path.suffix != ".xacro":
        return path.read_text(encoding="utf-8")
    import xacro  # Only the TurtleBot 4 needs it.

    return xacro.process_file(str(path)).toxml()


def write(name: str, text: str) -> str:
    """Put a file beside the logs, where one can see what Gazebo and the nodes were given."""
    path = Path(launch_config.log_dir, f"gazebo-{name}")
    path.write_text(text, encoding="utf-8")
    return str(path)


def include(path: str | Path, **values: str) -> Action:
    return IncludeLaunchDescription(PythonLaunchDescriptionSource(str(path)), launch_arguments=values.items())


def generate_launch_description() -> LaunchDescription:
    declared = arguments(
        fleet_file=shared_file("config/turtlebots.yaml"),
        world=shared_file("config/floor.sdf"),
        namespace="",
        nav2=False,
        rviz=True,
        gui=True,
    )
    return LaunchDescription([*declared, OpaqueFunction(function=simulation)])
