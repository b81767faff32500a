"""rosdep and pip install all that the package imports, and nothing that only a desktop needs."""

import ast
import re
import sys
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest

from support.imports import imported_modules

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "lex_collision_avoidance"
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()

# The rosdep key of each module that is not the ROS package of its own name.
KEYS = {
    "PIL": "python3-pil",
    "hypothesis": "python3-hypothesis",
    "matplotlib": "python3-matplotlib",
    "numpy": "python3-numpy",
    "pytest": "python3-pytest",
    "scipy": "python3-scipy",
    "tf2_ros": "tf2_ros_py",
    "yaml": "python3-yaml",
}
PYPI_NAMES = {"PIL": "pillow", "yaml": "PyYAML"}
# These are left undeclared. The package imports them inside functions only, and their tests skip.
OPTIONAL = {"mujoco", "xacro"}
# There are no wheels of these, so the pip route goes without the launch files, TF and Nav2.
WITHOUT_WHEELS = {"launch", "launch_ros", "nav2_msgs", "tf2_msgs", "tf2_ros"}
TOO_LARGE_FOR_A_ROBOT = re.compile(r"rviz|rqt|gazebo|gz_|ros_gz|turtlebot|navigation2|nav2_(?!msgs$)")


def declared(*tags):
    return {element.text for tag in ("depend", *tags) for element in MANIFEST.iter(tag)}


def outside_modules(source, in_functions=True):
    own = {PACKAGE, "benchmarks", "docs", "support"}
    return (
        {name.split(".")[0] for name in imported_modules(source, in_functions)}
        - own
        - sys.stdlib_module_names
    )


@cache
def imports_of(folder, in_functions=True):
    paths = list((ROOT / folder).rglob("*.py"))
    found = set().union(*(outside_modules(path.read_text(encoding="utf-8"), in_functions) for path in paths))
    # pytest lets a test import the modules beside it.
    return found - {path.stem for path in paths if folder == "test" and "support" not in path.parts}


def undeclared(modules, *tags):
    return {KEYS.get(module, module) for module in modules - OPTIONAL} - declared(*tags)


@pytest.mark.parametrize("folder", [PACKAGE, "launch"])
def test_package_xml_declares_all_that_the_package_imports(folder):
    assert imports_of(folder)
    assert undeclared(imports_of(folder), "exec_depend") == set()
    assert imports_of(folder, in_functions=False) & OPTIONAL == set()


def test_package_xml_declares_all_that_the_tests_import():
    modules = imports_of("test") | imports_of("docs")
    assert "hypothesis" in modules
    assert undeclared(modules, "exec_depend", "test_depend") == set()


@pytest.mark.parametrize(
    ("source", "missing"),
    [
        ("import os, numpy.linalg\nfrom . import cv2\nfrom tf2_ros import Buffer", set()),
        ("import numpy, cv2.aruco", {"cv2"}),
        ("def f():\n    from shape_msgs.msg import Mesh", {"shape_msgs"}),
        ("cv2 = pytest.importorskip('cv2')", {"cv2"}),
        ("import pytest", {"python3-pytest"}),
    ],
)
def test_an_undeclared_import_is_found(source, missing):
    assert undeclared(outside_modules(source), "exec_depend") == missing


def test_package_xml_declares_all_that_cmake_looks_for():
    wanted = set(re.findall(r"find_package\((\w+)", (ROOT / "CMakeLists.txt").read_text(encoding="utf-8")))
    keys = {"python3-dev" if name == "Python3" else name for name in wanted}
    assert "ament_cmake" in keys
    assert keys - declared("buildtool_depend", "build_depend", "test_depend") == set()


def test_rosdep_installs_no_viewer_simulator_or_navigation_stack_on_a_robot():
    """rosdep installs what the tests depend on too, unless it is told not to."""
    keys = [element.text for element in MANIFEST if element.tag.endswith("depend")]
    assert "rclpy" in keys
    assert list(filter(TOO_LARGE_FOR_A_ROBOT.match, keys)) == []


def test_pip_installs_all_that_the_package_imports():
    lists = {
        node.targets[0].id: node.value
        for node in ast.parse((ROOT / "setup.py").read_text(encoding="utf-8")).body
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
    }
    required = {*ast.literal_eval(lists["RUN"]), *ast.literal_eval(lists["ROS_RUN"])}
    modules = imports_of(PACKAGE) - OPTIONAL - WITHOUT_WHEELS
    assert {PYPI_NAMES.get(module, module.replace("_", "-")) for module in modules} - required == set()
