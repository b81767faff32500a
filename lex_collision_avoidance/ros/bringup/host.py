"""A process that runs some of a fleet's nodes: `python -m ...host FILE assignment guard:r1 follower:r1`."""

import sys
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from ..runtime.runner import run
from ..runtime.security import node_enclave


def overrides(**values: Any) -> list[Parameter]:
    return [Parameter(key, value=value) for key, value in values.items()]


def make_node(fleet_file: str, role: str) -> Node:
    """The node for a role such as `assignment` or `guard:r1`. Only its own module is imported."""
    kind, _, robot = role.partition(":")
    module = import_module(f"..{kind}_node", __package__)
    parameters = overrides(fleet_file=fleet_file)
    return getattr(module, f"{kind.capitalize()}Node")(
        namespace=robot or None, parameter_overrides=parameters
    )


def enclave_of(role: str) -> str:
    """The SROS 2 enclave of a role's node."""
    kind, _, robot = role.partition(":")
    return node_enclave(kind, robot)


if __name__ == "__main__":
    roles = sys.argv[2 : sys.argv.index("--ros-args") if "--ros-args" in sys.argv else None]
    makers = [partial(make_node, sys.argv[1], role) for role in roles]
    run(*makers, confined="simulator" in roles, enclave=enclave_of(roles[0]) if len(roles) == 1 else "")
