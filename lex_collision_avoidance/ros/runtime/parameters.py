"""Turns declared settings into read-only ROS parameters, and reads them back."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from difflib import get_close_matches
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import InvalidTopicNameException, ParameterException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from ...declaration import Declaration, declarations
from ...errors import InputError
from ...fleet import Fleet, Robot, Settings, load_fleet
from ...fleet.keys import FILE_ONLY_KEYS, ROBOT_KEYS, SETTINGS
from .options import CommonOptions, RobotOptions
from .rclpy_internals import overridden_parameters

Owner = TypeVar("Owner")


def declared(node: Node, owner: type[Owner], stated: Mapping[str, Any] | None = None, **fixed: Any) -> Owner:
    """An instance of `owner` from the node's parameters, which override what a file has `stated`.

    Raises:
        InputError: A parameter is missing, or has a wrong type or value.
    """
    values = {}
    for key, declaration in declarations(owner).items():
        default = (stated or {}).get(key, declaration.default)
        try:
            value = node.declare_parameter(key, default, _descriptor(declaration)).value
        except ParameterException:
            low, high = declaration.within or (0, 0)
            raise InputError(f"the parameter {key} must be from {low:g} to {high:g}") from None
        if value is not None:
            declaration.check(f"the parameter {key}", value)
            if key.endswith("_topic") and value:
                _check_topic(key, value)
            values[key] = float(value) if declaration.kind is float else value
        elif declaration.required:
            raise InputError(f"the parameter {key} is missing; set it, or set fleet_file")
    return owner(**values, **fixed)


def fleet_parameters(node: Node) -> Fleet:
    """The fleet file, which must be given, with its settings overridden by the node's parameters."""
    path = declared(node, CommonOptions).fleet_file
    if not path:
        raise InputError("the parameter fleet_file is missing")
    fleet = load_fleet(path)
    settings = declared(node, Settings, asdict(fleet.settings))
    _refuse_unknown_parameters(node)
    for key in {"radius", "pose_error"} & set(overridden_parameters(node)):
        node.get_logger().warning(
            f"{key} has no effect on this node; set it in the fleet file, or on a guard"
        )
    return replace(fleet, settings=settings)


def robot_parameters(node: Node) -> tuple[Robot, Fleet, str]:
    """The robot that a node serves, the fleet with that robot alone in it, and the fleet's namespace."""
    path, (name, fleet_namespace) = declared(node, CommonOptions).fleet_file, whereabouts(node)
    fleet, stated = Fleet({}, source="a fleet_file"), {}
    if path:
        fleet = load_fleet(path)
        stated = {
            key: value for key, value in asdict(fleet.robot(name)).items() if key not in fleet.unset[name]
        }
    robot = declared(node, Robot, stated, name=name)
    settings = declared(node, Settings, asdict(fleet.settings))
    _refuse_unknown_parameters(node)
    if settings.dimensions == 3 and not robot.holonomic:
        raise InputError("a differential robot cannot move in 3D; set dimensions to 2")
    unset = ROBOT_KEYS.keys() - stated.keys() - set(overridden_parameters(node))
    alone = replace(fleet, robots={name: robot}, settings=settings, unset={name: unset})
    return robot, alone, fleet_namespace


def whereabouts(node: Node) -> tuple[str, str]:
    """The name of the robot that a node serves, and the fleet's namespace."""
    options = declared(node, RobotOptions)
    parent, _, last = node.get_namespace().rpartition("/")
    if not (options.robot or last):
        raise InputError("run this node in its robot's namespace, or set the parameter robot")
    return options.robot or last, options.fleet_namespace or parent or "/"


def _check_topic(key: str, topic: str) -> None:
    try:
        validate_topic_name(topic)
    except InvalidTopicNameException:
        raise InputError(f"{key} must be a topic's name, such as cmd_vel, not {topic[:80]!r}") from None


def _refuse_unknown_parameters(node: Node) -> None:
    """ROS ignores unknown parameters, so `pose_eror:=0.1` would leave a default that is not safe.

    Only near misses and the fleet file's other keys count, since one parameter file may serve other nodes.
    """
    known = [*ROBOT_KEYS, *SETTINGS]
    for name in overridden_parameters(node):
        if name.partition(".")[0] in FILE_ONLY_KEYS:  # ROS flattens a block to defaults.radius.
            raise InputError(f"{name} is no parameter; set it in the fleet file")
        alike = [key for key in known if abs(len(key) - len(name)) <= 1]
        if name not in known and (nearest := get_close_matches(name.lower(), alike, n=1, cutoff=0.87)):
            raise InputError(f"there is no parameter {name}; did you mean {nearest[0]!r}?")


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    # Dynamic typing lets `max_speed:=1` stand for 1.0. The declaration checks the type itself.
    descriptor = ParameterDescriptor(description=declaration.description, read_only=True, dynamic_typing=True)
    descriptor.additional_constraints = " | ".join(declaration.choices)
    if declaration.within and declaration.kind is float:
        low, high = map(float, declaration.within)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif declaration.within:
        least, most = map(int, declaration.within)
        descriptor.integer_range = [IntegerRange(from_value=least, to_value=most, step=1)]
    return descriptor
