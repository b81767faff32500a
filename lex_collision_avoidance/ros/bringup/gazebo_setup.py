"""Fits upstream's TurtleBot models, the ros_gz bridge and a fleet file to each other.

The models are written for one robot: their topics are fixed, and their odometry starts from zero
wherever they spawn. Each copy gets topics of its own, and reports its true pose in the fleet's frame.
The fleet either drives by that pose, or is `localised` by AMCL from its lidars and its wheels.
"""

from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import yaml

from ...errors import InputError
from ...fleet import Fleet
from ...fleet.document import Entry, parse_document
from ...fleet.robot import COMMAND_TYPE_NAMES
from ...fleet.text import read_text

TRUE_POSE = "ground_truth"
ODOM_FRAME = "odom"
BASE_FRAME = "base_link"
OWN_TF = (("/tf", "tf"), ("/tf_static", "tf_static"))
"""Remappings that keep each robot's TF tree in its namespace."""
_POSE_RATE = 50  # Gazebo publishes this many true poses per second.
_GRIP = 100.0  # On a floor of this friction, the models slide by less than their turn_slip.
_LOCALISED_SOURCES = ("tf", "amcl")  # The first stands in for any other source.
_WIRING = {
    "pose_topic": TRUE_POSE,
    "pose_type": "odometry",
    "pose_time": "stamp",
    "odom_frame": ODOM_FRAME,
    "base_frame": BASE_FRAME,
}


class Model(NamedTuple):
    """Where upstream keeps a robot. Paths start from the package's share folder."""

    package: str
    body: str
    """What Gazebo spawns: SDF, or URDF with Gazebo's extensions."""
    description: str
    """The URDF, for its fixed frames."""
    meshes: str
    """The folder in which Gazebo must look for the meshes."""


_TURTLEBOT3 = "turtlebot3_gazebo"
_TURTLEBOT4 = "urdf/standard/turtlebot4.urdf.xacro"
MODELS = {
    name: Model(_TURTLEBOT3, f"models/{name}/model.sdf", f"urdf/{name}.urdf", "models")
    for name in ("turtlebot3_burger", "turtlebot3_waffle", "turtlebot3_waffle_pi")
} | {"turtlebot4": Model("nav2_minimal_tb4_description", _TURTLEBOT4, _TURTLEBOT4, "..")}


def choose_models(fleet: Fleet) -> dict[str, Model]:
    """The model of each robot of a fleet that was read from a file.

    Raises:
        InputError: A robot has no model or no start, or its model cannot drive as the file says.
    """
    fleet.require_starts()
    top = _document(fleet).mapping()
    defaults = top["defaults"].mapping() if "defaults" in top else {}
    models = {}
    for name, entry in top["robots"].mapping().items():
        model = (defaults | entry.mapping()).get("model")
        if model is None or model.text() not in MODELS:
            raise entry.error(f"Gazebo needs its `model`, one of {', '.join(MODELS)}")
        if fleet.robots[name].holonomic:
            raise entry.error(f"a {model.text()} cannot drive sideways; remove `drive: holonomic`")
        models[name] = MODELS[model.text()]
    return models


def rewire_fleet_file(fleet: Fleet, localised: bool = False) -> str:
    """The fleet's file with every robot on its true pose or on AMCL's, and with absolute paths."""
    document = _document(fleet)
    top = document.mapping()
    for name, entry in top["robots"].mapping().items():
        wiring = {"pose_source": "topic"} | _WIRING
        if localised:
            source = fleet.robots[name].pose_source
            source = source if source in _LOCALISED_SOURCES else _LOCALISED_SOURCES[0]
            wiring |= {"pose_source": source, "amcl_topic": "amcl_pose"}
        kept = [(key, value) for key, value in entry.node.value if key.value not in wiring]
        entry.node.value = kept + [(_scalar(key), _scalar(value)) for key, value in wiring.items()]
    for key in top.keys() & {"map", "keepout", "goals"}:
        if top[key].scalar and not top[key].empty:
            top[key].node.value = str(top[key].file(Path(fleet.source).parent).absolute())
    return str(yaml.serialize(document.node))


def rewire_body(body: str, scope: str, frame: str, lidar: bool, localised: bool = False) -> str:
    """A model's SDF or URDF, with its topics under `scope` and its true pose in `frame`.

    Its tf topic gets the true pose, or if it is `localised`, the odometry of its wheels.
    Whatever nothing listens to is taken out, since cameras and joint states slow Gazebo down.
    """
    root = ElementTree.fromstring(body)
    parents = {child: parent for parent in root.iter() for child in parent}
    drives = [plugin for plugin in root.iter("plugin") if _is_system(plugin, "DiffDrive")]
    if len(drives) != 1:
        raise InputError(
            "the robot's model has no DiffDrive system of current Gazebo; Humble's models are for "
            "Gazebo Classic, so use Jazzy or later"
        )
    (drive,) = drives
    wheels_tf, true_tf = ("tf", "true_tf") if localised else ("odom_tf", "tf")
    _set(drive, topic=f"{scope}/cmd_vel", odom_topic=f"{scope}/odom", tf_topic=f"{scope}/{wheels_tf}")
    for element, parent in parents.items():
        if element.tag == "sensor" and lidar and element.get("type") == "gpu_lidar":
            _set(element, topic=f"{scope}/scan")
        elif element.tag == "sensor" or _is_system(element, "JointStatePublisher"):
            parent.remove(element)
    truth = ElementTree.SubElement(
        parents[drive],
        "plugin",
        filename="gz-sim-odometry-publisher-system",
        name="gz::sim::systems::OdometryPublisher",
    )
    _set(
        truth,
        odom_frame=frame,
        robot_base_frame=drive.findtext("child_frame_id", "base_link"),
        odom_topic=f"{scope}/{TRUE_POSE}",
        tf_topic=f"{scope}/{true_tf}",
        odom_publish_frequency=str(_POSE_RATE),
    )
    return ElementTree.tostring(root, encoding="unicode")


def amcl_parameters(fleet: Fleet, name: str) -> dict[str, str | float | bool]:
    """What a robot's AMCL must be told to fit its model. It begins at the pose where the robot spawns."""
    x, y, _ = fleet.starts[name]
    return {
        "use_sim_time": True,
        "global_frame_id": fleet.settings.frame,
        "odom_frame_id": ODOM_FRAME,
        "base_frame_id": BASE_FRAME,
        "map_topic": "map",
        "scan_topic": "scan",
        "set_initial_pose": True,
        "initial_pose.x": float(x),
        "initial_pose.y": float(y),
        "initial_pose.yaw": float(fleet.yaws.get(name, 0.0)),
    }


def floor_warning(world: str, models: dict[str, Model]) -> str:
    """A warning if the world's SDF has a floor on which these models skid. Included models are not read."""
    try:
        root = ElementTree.fromstring(world)
        floors = [part for part in root.iter("collision") if part.find("geometry/plane") is not None]
        friction = min(float(floor.findtext("surface/friction/ode/mu", "1")) for floor in floors)
    except (ElementTree.ParseError, ValueError):  # It has no such floor, or Gazebo will say what is wrong.
        return ""
    if friction >= _GRIP or all(model.package != _TURTLEBOT3 for model in models.values()):
        return ""
    return (
        f"the world's floor has a friction of {friction:g}, so a TurtleBot3 may skid much farther than its "
        f"turn_slip, which voids the guarantee; set the floor's mu and mu2 to {_GRIP:g}"
    )


def scope_of(namespace: str, name: str) -> str:
    """A robot's absolute namespace, in ROS and in Gazebo alike."""
    return "/" + f"{namespace.strip('/')}/{name}".lstrip("/")


def list_bridges(fleet: Fleet, namespace: str, nav2: bool) -> list[dict[str, str | int]]:
    """The settings of the fleet's one bridge. A second bridge of /clock would make time step back.

    With `nav2`, it carries the TF and the scans that Nav2's controller and AMCL need.
    """
    bridges = [_bridge("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for name, robot in fleet.robots.items():
        scope = scope_of(namespace, name)
        # Each row: the topic in ROS, the topic in Gazebo, and their types.
        rows = [
            (robot.output_topic, "cmd_vel", COMMAND_TYPE_NAMES[robot.output_type], "Twist"),
            (TRUE_POSE, TRUE_POSE, "nav_msgs/msg/Odometry", "Odometry"),
            (robot.odom_topic, "odom", "nav_msgs/msg/Odometry", "Odometry"),
        ]
        if nav2:
            rows.append(("tf", "tf", "tf2_msgs/msg/TFMessage", "Pose_V"))
            rows.append(("scan", "scan", "sensor_msgs/msg/LaserScan", "LaserScan"))
        bridges += [
            _bridge(
                ros if ros.startswith("/") else f"{scope}/{ros}", f"{scope}/{gazebo}", ros_type, gazebo_type
            )
            for ros, gazebo, ros_type, gazebo_type in rows
        ]
    return bridges


def _bridge(ros: str, gazebo: str, ros_type: str, gazebo_type: str) -> dict[str, str | int]:
    return {
        "ros_topic_name": ros,
        "gz_topic_name": gazebo,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gazebo_type}",
        "direction": "ROS_TO_GZ" if gazebo_type == "Twist" else "GZ_TO_ROS",
        "subscriber_queue": 1,  # A stop must not wait behind older commands.
    }


def _document(fleet: Fleet) -> Entry:
    return parse_document(read_text(Path(fleet.source)), fleet.source)


def _scalar(text: str) -> yaml.ScalarNode:
    return yaml.ScalarNode("tag:yaml.org,2002:str", text)


def _is_system(element: ElementTree.Element, system: str) -> bool:
    return element.tag == "plugin" and element.get("name") == f"gz::sim::systems::{system}"


def _set(element: ElementTree.Element, **children: str) -> None:
    for tag, text in children.items():
        child = element.find(tag)
        (ElementTree.SubElement(element, tag) if child is None else child).text = text
