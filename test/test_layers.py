"""Imports point up the list of layers only, and only `ros` touches ROS."""

import ast
from pathlib import Path

import pytest

PACKAGE = "lex_collision_avoidance"
SOURCES = Path(__file__).resolve().parents[1] / PACKAGE

LAYERS = [
    "released_names",
    "errors",
    "declaration",
    "assignment",
    "sets",
    "fleet",
    "planning",
    "control",
    "calibration",
    "coordination",
    "simulation",
    "drawing",
    "ros",
    "cli",
]
# Within these layers: what each folder or module may import of the others. The nodes may import any.
ROOMS = {
    "coordination": {"messages": [], "onboard": ["messages"], "dispatch": ["messages"]},
    "ros": {
        "topics": [],
        "conversions": [],
        "runtime": ["topics", "conversions"],
        "markers": ["conversions"],
        "poses": ["topics", "conversions", "runtime"],
        "dispatching": ["topics", "conversions", "runtime", "markers"],
        "bringup": ["topics", "runtime", "poses", "markers"],
        "tools": ["topics", "conversions", "runtime", "poses", "markers"],
    },
}
MOST_FILES = 15
# Modules that the build adds to the package, and the layer each belongs to.
COMPILED = {"_solver": "assignment", "_search": "planning"}
GENERATED = {"action", "msg", "srv"}

ROS_PREFIXES = ("ament_", "launch", "rcl", "rmw", "ros2", "rosidl_", "tf2_")
ROS_SUFFIXES = ("_interfaces", "_msgs", "_srvs")
CLOCKS_AND_SOCKETS = {"datetime", "socket", "time"}


def list_imports(path, root):
    """Yield the line and the absolute name, split at dots, of every import, however deeply nested."""
    package = [PACKAGE, *path.relative_to(root).parent.parts]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield node.lineno, alias.name.split(".")
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = node.module.split(".") if node.module else []
            for alias in node.names:
                yield node.lineno, [*base, *module, alias.name]


def judge_import(layer, name):
    """Return why `layer` may not import `name`, or None. The package's `__init__` is no layer."""
    top = name[0]
    inner = name[1] if top == PACKAGE and len(name) > 1 else None
    if inner in GENERATED or top.startswith(ROS_PREFIXES) or top.endswith(ROS_SUFFIXES):
        return None if layer == "ros" else "only ros may import ROS"
    if top in CLOCKS_AND_SOCKETS and layer not in LAYERS[LAYERS.index("ros") :]:
        return "nothing before ros may read a clock or a socket"
    if top != PACKAGE or layer not in LAYERS:
        return None
    target = COMPILED.get(inner, inner)
    if target not in LAYERS:
        # The package's own names come from any layer, so they would hide the direction.
        return None if layer == LAYERS[-1] else "import from the layer that defines it"
    return f"{target} comes after {layer}" if LAYERS.index(target) > LAYERS.index(layer) else None


def judge_room(folder, name):
    """Return why a module in this folder may not import `name`, or None."""
    if name[:2] != [PACKAGE, folder[0]] or len(name) < 3:
        return None
    room, target = ".".join(folder[:2]), ".".join(name[1:3])
    if folder[0] not in ROOMS or room == target:
        return None
    if folder[1] not in ROOMS[folder[0]]:
        return None if folder[1].endswith("_node") else f"{room} is not in the list of rooms"
    return None if name[2] in ROOMS[folder[0]][folder[1]] else f"{room} may not import {target}"


def find_violations(root):
    violations = []
    for path in sorted(root.rglob("*.py")):
        relative = path.relative_to(root)
        layer = relative.parts[0].removesuffix(".py")
        if layer == "__main__":
            layer = LAYERS[-1]
        if layer not in [*LAYERS, "__init__"]:
            violations.append(f"{relative}: {layer} is not in the list of layers")
            continue
        violations += [
            f"{relative}:{line} imports {'.'.join(name)}: {reason}"
            for line, name in list_imports(path, root)
            if (reason := judge_import(layer, name) or judge_room(relative.with_suffix("").parts, name))
        ]
    return violations


def check_file(root, name, source):
    path = root / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(source)
    return find_violations(root)


def test_the_package_keeps_to_its_layers():
    assert (SOURCES / "errors.py").is_file()
    assert find_violations(SOURCES) == []


def test_no_folder_is_crowded_and_the_tests_mirror_the_package():
    folders = {path.parent.relative_to(SOURCES) for path in SOURCES.rglob("*.py")}
    tests = SOURCES.parent / "test"
    for folder in [*(SOURCES / name for name in folders), *{path.parent for path in tests.rglob("*.py")}]:
        assert len([path for path in folder.glob("*.py") if path.stem != "__init__"]) <= MOST_FILES, folder
    assert [str(folder) for folder in folders if not any((tests / folder).glob("test_*.py"))] == ["drawing"]


@pytest.mark.parametrize(
    ("name", "source", "reason"),
    [
        ("sets/lens.py", "from ..planning import plan", "planning comes after sets"),
        ("sets/__init__.py", "from .. import fleet", "fleet comes after sets"),
        ("sets/deep/lens.py", "from ...cli.main import main", "cli comes after sets"),
        ("errors.py", "from .declaration import declare", "declaration comes after errors"),
        ("errors.py", "from . import _solver", "assignment comes after errors"),
        ("control/filter.py", f"import {PACKAGE}.coordination.robot", "coordination comes after control"),
        ("ros/node.py", f"def f():\n    from {PACKAGE} import cli", "cli comes after ros"),
        ("sets/lens.py", "from .. import assign", "the layer that defines it"),
        ("cli/fleet.py", "import rclpy.node", "only ros"),
        ("__init__.py", "import rclpy", "only ros"),
        ("drawing/plot.py", "from geometry_msgs.msg import Twist", "only ros"),
        ("coordination/robot.py", "from ..msg import Report", "only ros"),
        ("cli/fleet.py", f"from {PACKAGE} import action", "only ros"),
        ("simulation/world.py", "from time import monotonic", "clock"),
        ("drawing/plot.py", "import datetime as dt", "clock"),
        ("fleet/file.py", "import os, socket", "socket"),
        ("utilities.py", "", "not in the list"),
        ("coordination/onboard/guard.py", "from ..dispatch.member import Member", "may not import"),
        ("coordination/dispatch/peers/peer.py", "from ...onboard import guard", "may not import"),
        ("coordination/messages.py", "from .dispatch import mission", "may not import"),
        ("coordination/shared.py", "from .messages import Report", "not in the list of rooms"),
        ("ros/runtime/clock.py", "from ..guard_node import GuardNode", "may not import"),
        ("ros/conversions/status.py", "from ..runtime import clock", "may not import"),
    ],
)
def test_a_forbidden_import_is_reported(tmp_path, name, source, reason):
    (violation,) = check_file(tmp_path, name, source)
    assert violation.startswith(name)
    assert reason in violation


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("assignment/orders.py", "import numpy\nfrom .. import _solver\nfrom ..errors import Error"),
        ("coordination/onboard/robot.py", "from ...control import filter\nfrom .time import Stamp"),
        ("ros/node.py", "import rclpy, time\nfrom ..msg import Report"),
        ("cli/fleet.py", "import time\nfrom ..ros import node"),
        ("__main__.py", "from .cli import main"),
    ],
)
def test_an_allowed_import_passes(tmp_path, name, source):
    assert check_file(tmp_path, name, source) == []
