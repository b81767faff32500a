"""Starts an AMCL for each robot in Gazebo. Only the launch files import this, as it needs ROS launch."""

from launch import Action
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ...errors import InputError
from ...fleet import Fleet
from ...fleet.text import user_path
from ...planning.maps import load_floor
from .gazebo_setup import OWN_TF, amcl_parameters, scope_of
from .nav2_setup import read_parameters
from .packages import installed


def amcl_for(fleet: Fleet, namespace: str, parameter_file: str) -> list[Action]:
    """A map server and an AMCL in each robot's namespace, where Nav2 expects them, and their manager.

    Raises:
        InputError: The fleet has no usable map, the parameter file is bad, or a package is missing.
    """
    if not fleet.map_file:
        raise InputError(f"AMCL needs a map of the world; give {fleet.source} a `map`")
    # Nav2's nodes would only log a bad file, and the robots would wait for their poses for ever.
    load_floor(fleet.map_file)
    read_parameters(parameter_file, "")
    map_file = ParameterValue(str(fleet.map_file.absolute()), value_type=str)
    parameters = str(user_path(parameter_file).absolute())
    nodes = []
    for name in fleet.robots:
        common = {"namespace": scope_of(namespace, name), "output": "screen"}
        nodes += [
            Node(
                package=installed("nav2_map_server"),
                executable="map_server",
                parameters=[{"yaml_filename": map_file, "frame_id": fleet.settings.frame}],
                **common,
            ),
            Node(
                package=installed("nav2_amcl"),
                executable="amcl",
                parameters=[parameters, amcl_parameters(fleet, name)],
                remappings=OWN_TF,
                **common,
            ),
        ]
    managed = [f"{name}/{node}" for name in fleet.robots for node in ("map_server", "amcl")]
    manager = Node(
        package=installed("nav2_lifecycle_manager"),
        executable="lifecycle_manager",
        name="lifecycle_manager_localization",
        namespace=namespace or None,
        # With bonds, it would take every robot's AMCL down when one of them dies.
        parameters=[{"autostart": True, "node_names": managed, "bond_timeout": 0.0}],
        output="screen",
    )
    return [*nodes, manager]
