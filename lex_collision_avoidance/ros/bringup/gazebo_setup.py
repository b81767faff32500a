"""Fits upstream's TurtleBot models, the ros_gz bridge and a fleet file to each other.

The models are written for one robot: their topics are fixed, and their odometry starts from zero
wherever they spawn. Each copy gets topics of its own, and reports its true pose in the fleet's frame.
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
_POSE_RATE = 50  # Gazebo publishes this many true poses per second.
_WIRING = {
    "pose_source": "topic",
    "pose_topic": TRUE_POSE,
    "pose_type": "odometry",
    "pose_time": "stamp",
    "odom_frame": ODOM_FRAME,
    "base_frame": "base_link",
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


_TURTLEBOT4 = "urdf/standard/turtlebot4.urdf.xacro"
MODELS = {
    name: Model("turtlebot3_gazebo", f"models/{name}/model.sdf", f"urdf/{name}.urdf", "models")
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


def rewire_fleet_file(fleet: Fleet) -> str:
    """The fleet's file with every robot on its true pose, and with paths that hold from any folder."""
    document = _document(fleet)
    top = document.mapping()
    for entry in top["robots"].mapping().values():
        kept = [(key, value) for key, value in entry.node.value if key.value not in _WIRING]
        entry.node.value = kept + [(_scalar(key), _scalar(value)) for key, value in _WIRING.items()]
    for key in top.keys() & {"map", "keepout", "goals"}:
        if top[key].scalar and not top[key].empty:
            top[key].node.value = str(top[key].file(Path(fleet.source).parent).absolute())
    return str(yaml.serialize(document.node))


def rewire_body(body: str, scope: str, frame: str, lidar: bool) -> str:
    """A model's SDF or URDF, with its topics under `scope` and its true pose in `frame`.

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
    _set(drive, topic=f"{scope}/cmd_vel", odom_topic=f"{scope}/odom", tf_topic=f"{scope}/odom_tf")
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
        tf_topic=f"{scope}/tf",
        odom_publish_frequency=str(_POSE_RATE),
    )
    return ElementTree.tostring(root, encoding="unicode")


def scope_of(namespace: str, name: str) -> str:
    """A robot's absolute namespace, in ROS and in Gazebo alike."""
    return "/" + f"{namespace.strip('/')}/{name}".lstrip("/")


def list_bridges(fleet: Fleet, namespace: str, nav2: bool) -> list[dict[str, str | int]]:
    """The settings of the fleet's one bridge. A second bridge of /clock would make time step back."""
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
