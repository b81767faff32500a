"""The SROS 2 policy of a whole fleet, made from config/sros2_policy.xml, which has one robot."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from xml.etree import ElementTree

from ...fleet import Fleet, Robot
from ...fleet.keys import ROBOT_KEYS
from ..runtime.security import enclave_path
from ..topics import under

_ROBOT = "/r1"
_TOPIC_KEYS = ("pose_topic", "odom_topic", "amcl_topic", "input_topic", "output_topic")
_GLOBAL = ("/clock", "/parameter_events", "/rosout", "/tf", "/tf_static")  # No namespace moves these.
_ANY_NODE = "*"  # A profile for this node is for tools that run outside the fleet's namespace.


def policy_for(fleet: Fleet, namespace: str, template: str) -> str:
    """The template with a copy of its /r1 enclaves for each robot, and with the fleet's own names."""
    policy = ElementTree.fromstring(template)
    (enclaves,) = policy
    models = list(enclaves)
    enclaves.clear()
    for model in models:
        is_robots = model.attrib["path"].startswith(f"{_ROBOT}/")
        for robot in fleet.robots.values() if is_robots else [None]:
            enclaves.append(_enclave(model, fleet, robot, namespace))
    ElementTree.indent(policy)
    return ElementTree.tostring(policy, encoding="unicode", xml_declaration=True)


def _enclave(
    model: ElementTree.Element, fleet: Fleet, robot: Robot | None, namespace: str
) -> ElementTree.Element:
    def moved(path: str) -> str:
        return enclave_path(namespace, robot.name + path.removeprefix(_ROBOT) if robot else path)

    enclave = deepcopy(model)
    enclave.set("path", moved(enclave.attrib["path"]))
    for profile in enclave.iter("profile"):
        if profile.get("node") != _ANY_NODE:
            profile.set("ns", moved(profile.attrib["ns"]))
            for group in profile:
                _rename(group, lambda name: _names(name, fleet, robot, namespace))
    return enclave


def _rename(group: ElementTree.Element, names: Callable[[str], Iterable[str]]) -> None:
    items = list(group)
    for item in items:
        group.remove(item)
    for name in dict.fromkeys(name for item in items for name in names(item.text or "")):
        ElementTree.SubElement(group, items[0].tag).text = name


def _names(name: str, fleet: Fleet, robot: Robot | None, namespace: str) -> list[str]:
    """What a name in the template stands for. In a robot's enclave, it is relative to that robot."""
    if name in ("map", "/map"):
        maps = ("map", fleet.settings.map_topic, fleet.settings.keepout_topic)
        return [under(enclave_path(namespace), topic) for topic in maps if topic]
    if name.startswith("/"):
        return [name if name in _GLOBAL else enclave_path(namespace, name)]
    if robot:
        return [_renamed(robot, name)]
    if name.startswith("*/"):
        return [under("*", _renamed(each, name.removeprefix("*/"))) for each in fleet.robots.values()]
    return [name]


def _renamed(robot: Robot, name: str) -> str:
    """The robot's own name for a topic or a service that has this one by default."""
    if name == "request_nomotion_update":  # It is beside AMCL's topic.
        return "".join((*robot.amcl_topic.rpartition("/")[:2], name))
    return next((getattr(robot, key) for key in _TOPIC_KEYS if ROBOT_KEYS[key].default == name), name)
