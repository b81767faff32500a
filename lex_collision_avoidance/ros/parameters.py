"""Turns declared settings into read-only ROS parameters, and reads them back."""

from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from ..declaration import Declaration, declarations
from ..errors import InputError
from ..fleet import Fleet, Robot, Settings, load_fleet
from .options import CommonOptions, RobotOptions

Owner = TypeVar("Owner")


def declared(node: Node, owner: type[Owner], base: Owner | None = None, **fixed: Any) -> Owner:
    """An instance of `owner` from the node's parameters, with defaults from `base`.

    Raises:
        InputError: A parameter is missing, or has a wrong type or value.
    """
    values = {}
    for key, declaration in declarations(owner).items():
        default = getattr(base, key) if base is not None else declaration.default
        try:
            value = node.declare_parameter(key, default, _descriptor(declaration)).value
        except ParameterException:
            low, high = declaration.within or (0, 0)
            raise InputError(f"the parameter {key} must be from {low:g} to {high:g}") from None
        if value is not None:
            declaration.check(f"the parameter {key}", value)
            values[key] = float(value) if declaration.kind is float else value
        elif declaration.required:
            raise InputError(f"the parameter {key} is missing; set it, or set fleet_file")
    return owner(**values, **fixed)


def fleet_parameters(node: Node) -> tuple[Fleet, Settings]:
    """The fleet file, which must be given, and the settings with the node's overrides."""
    path = declared(node, CommonOptions).fleet_file
    if not path:
        raise InputError("the parameter fleet_file is missing")
    fleet = load_fleet(path)
    return fleet, declared(node, Settings, fleet.settings)


def robot_parameters(node: Node) -> tuple[Robot, Settings, str]:
    """The robot that a node serves, the fleet's settings, and the fleet's namespace."""
    path, options = declared(node, CommonOptions).fleet_file, declared(node, RobotOptions)
    parent, _, last = node.get_namespace().rpartition("/")
    name = options.robot or last
    if not name:
        raise InputError("run this node in its robot's namespace, or set the parameter robot")
    fleet = load_fleet(path) if path else None
    robot = declared(node, Robot, fleet.robot(name) if fleet else None, name=name)
    settings = declared(node, Settings, fleet.settings if fleet else None)
    if settings.dimensions == 3 and not robot.holonomic:
        raise InputError("a differential robot cannot move in 3D; set dimensions to 2")
    return robot, settings, options.fleet_namespace or parent or "/"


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
