"""The fleet file's TurtleBots in Gazebo, with the whole fleet's nodes and RViz. Needs Jazzy or later."""

import shlex
from pathlib import Path

import yaml
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    AppendEnvironmentVariable,
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet.text import user_path
from lex_collision_avoidance.ros.bringup import gazebo_setup
from lex_collision_avoidance.ros.bringup.amcl_launching import amcl_for
from lex_collision_avoidance.ros.bringup.launching import FleetNodes, arguments, confined
from lex_collision_avoidance.ros.bringup.packages import installed, share, shared_file

DROP = 0.01  # A robot spawns this many metres above the floor.


def simulation(context: LaunchContext) -> list[Action]:
    nodes = FleetNodes(context)
    models = gazebo_setup.choose_models(nodes.fleet)
    world = user_path(nodes.text("world")).absolute()
    if not world.is_file():
        raise InputError(f"there is no world file {str(world)!r}")
    amcl = amcl_for(nodes.fleet, nodes.namespace, nodes.text("amcl_params")) if localised(nodes) else []
    meshes = {share(model.package) / model.meshes for model in models.values()}
    actions = [AppendEnvironmentVariable("GZ_SIM_RESOURCE_PATH", str(folder)) for folder in sorted(meshes)]
    actions += [server(nodes, world), bridge(nodes)]
    if warning := gazebo_setup.floor_warning(world.read_text(encoding="utf-8", errors="replace"), models):
        actions.append(LogInfo(msg=f"WARNING: {warning}"))
    for name, model in models.items():
        actions.append(spawner(nodes, name, model))
        actions += frames(nodes, name, model) if has_lidars(nodes) else []
    rewired = write("fleet.yaml", gazebo_setup.rewire_fleet_file(nodes.fleet, localised(nodes)))
    actions.append(LogInfo(msg=f"The fleet file for `lexca doctor` and `lexca calibrate` is {rewired}"))
    fleet = include(
        shared_file("launch/fleet.launch.py"), fleet_file=rewired, use_sim_time="true", sim="false"
    )
    return [*confined(), *nodes.enclosed("simulator", [*actions, *amcl]), fleet]


def localised(nodes: FleetNodes) -> bool:
    return nodes.text("localisation") == "amcl"


def has_lidars(nodes: FleetNodes) -> bool:
    return nodes.flag("nav2") or localised(nodes)


def server(nodes: FleetNodes, world: Path) -> Action:
    headless = [] if nodes.flag("gui") else ["-s", "--headless-rendering"]
    engine = ["--render-engine", nodes.text("render_engine")] if nodes.text("render_engine") else []
    options = shlex.join(["-r", *headless, *engine, str(world)])  # ros_gz_sim hands them to a shell.
    gazebo = include(
        share("ros_gz_sim") / "launch/gz_sim.launch.py", gz_args=options, on_exit_shutdown="true"
    )
    # Gazebo must take the shell's place, or it would miss launch's signals and outlive it.
    return GroupAction([gazebo], launch_configurations={"launch-prefix": "exec"})


def bridge(nodes: FleetNodes) -> Action:
    bridges = gazebo_setup.list_bridges(nodes.fleet, nodes.namespace, has_lidars(nodes))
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
        read(model.package, model.body), scope, fleet.settings.frame, has_lidars(nodes), localised(nodes)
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
    """The rest of a robot's TF tree. Where Gazebo gives the true pose, odom lies on the fleet's frame."""
    common = {"namespace": gazebo_setup.scope_of(nodes.namespace, name), "remappings": gazebo_setup.OWN_TF}
    description = ParameterValue(read(model.package, model.description), value_type=str)
    # Both publish only static transforms, so they are spared the cost of listening to /clock.
    body = Node(
        package=installed("robot_state_publisher"),
        executable="robot_state_publisher",
        parameters=[{"robot_description": description}],
        **common,
    )
    origin = Node(
        package=installed("tf2_ros"),
        executable="static_transform_publisher",
        arguments=["--frame-id", nodes.fleet.settings.frame, "--child-frame-id", gazebo_setup.ODOM_FRAME],
        **common,
    )
    return [body] if localised(nodes) else [body, origin]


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


def default_to_rooms(context: LaunchContext) -> None:
    """AMCL cannot localise on an empty floor, so it has an example of its own."""
    chosen = context.launch_configurations
    if chosen["localisation"] == "amcl":
        chosen.setdefault("fleet_file", shared_file("config/rooms/fleet.yaml"))
        chosen.setdefault("world", shared_file("config/rooms/world.sdf"))


def generate_launch_description() -> LaunchDescription:
    own = [
        DeclareLaunchArgument(
            "localisation",
            default_value="truth",
            choices=["truth", "amcl"],
            description="Where poses come from. With amcl, fleet_file and world default to config/rooms.",
        ),
        DeclareLaunchArgument(
            "amcl_params",
            default_value=shared_file("config/amcl_params.yaml"),
            description="The parameter file of every robot's AMCL.",
        ),
        DeclareLaunchArgument(
            "render_engine",
            default_value="",
            description="What draws Gazebo's window and lidars, such as ogre. Empty leaves it to the world.",
        ),
    ]
    declared = arguments(
        fleet_file=shared_file("config/turtlebots.yaml"),
        world=shared_file("config/floor.sdf"),
        namespace="",
        nav2=False,
        rviz=True,
        gui=True,
    )
    return LaunchDescription(
        [*own, OpaqueFunction(function=default_to_rooms), *declared, OpaqueFunction(function=simulation)]
    )
