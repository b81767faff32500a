"""One module uses rclpy's private API, and it refuses an rclpy that it does not fit."""

import ast
import sys
from pathlib import Path

import pytest
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node, TopicEndpointInfo
from rclpy.timer import Timer
from std_msgs.msg import Int32

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.ros.bringup.host import overrides
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.runtime import rclpy_internals
from lex_collision_avoidance.ros.runtime.clock import NodeClock
from lex_collision_avoidance.ros.runtime.runner import run
from support.imports import imported_modules
from support.ros.fleet import row

ROOT = Path(__file__).resolve().parents[3]
PRIVATE_NAMES = {"handle", "impl", "rclpy_implementation", "_rclpy", "_parameter_overrides", "_time_source"}
NAMED_TUPLE_API = {"_asdict", "_fields", "_replace"}
# The modules that rclpy 3.3 (Humble), 7.1, 9.1, 10.0 (Lyrical) and 11.0 (Rolling) all have.
LASTING_MODULES = """
    action callback_groups client clock constants context duration exceptions executors expand_topic_name
    guard_condition impl lifecycle logging node parameter parameter_service publisher qos
    qos_overriding_options serialization service signals subscription task time time_source timer
    topic_or_service_is_hidden type_support utilities validate_full_topic_name validate_namespace
    validate_node_name validate_parameter_name validate_topic_name wait_for_message waitable
"""
ENDPOINT_MODULES = ("rclpy.topic_endpoint_info", "rclpy.endpoint_info")


def is_private_use(node):
    if isinstance(node, ast.Import | ast.ImportFrom):
        paths = [f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".") for alias in node.names]
        return any(
            part in PRIVATE_NAMES or part.startswith("_")
            for path in paths
            if path[0] == "rclpy"
            for part in path
        )
    if isinstance(node, ast.Constant):
        return node.value in PRIVATE_NAMES
    if not isinstance(node, ast.Attribute):
        return False
    foreign = ast.unparse(node.value) not in ("self", "super()") and node.attr not in NAMED_TUPLE_API
    return (
        node.attr in PRIVATE_NAMES
        or (node.attr == "callback" and isinstance(node.ctx, ast.Store))
        or (foreign and node.attr.startswith("_") and not node.attr.endswith("__"))
    )


def uses_private_api(source):
    return any(map(is_private_use, ast.walk(ast.parse(source))))


def test_no_other_module_uses_the_private_api():
    """test_layers.py shows that no other folder of the package imports ROS."""
    folders = (ROOT / "lex_collision_avoidance/ros", ROOT / "launch")
    paths = [path for folder in folders for path in folder.rglob("*.py")]
    users = [path.name for path in paths if uses_private_api(path.read_text(encoding="utf-8"))]
    assert users == ["rclpy_internals.py"]


@pytest.mark.parametrize(
    "source",
    [
        "import rclpy.impl.rcutils_logger",
        "from rclpy import _rclpy_pybind11",
        "from rclpy.impl.implementation_singleton import rclpy_implementation",
        "timer.handle.call_timer()",
        "self._parameter_overrides",
        "getattr(node, 'handle')",
        "node._clock",
        "subscription.callback = print",
    ],
)
def test_a_use_of_the_private_api_is_found(source):
    assert uses_private_api(source)


def passing_modules(source):
    """The modules of rclpy that `source` imports, and that some distribution lacks."""
    parts = [name.split(".") for name in imported_modules(source) if name.startswith("rclpy.")]
    return {part[1] for part in parts} - set(LASTING_MODULES.split())


def test_only_modules_that_every_distribution_has_are_imported():
    folders = ("lex_collision_avoidance", "launch", "test")
    for path in [path for folder in folders for path in (ROOT / folder).rglob("*.py")]:
        assert not passing_modules(path.read_text(encoding="utf-8")), path


def test_an_import_of_a_module_that_has_moved_is_found():
    source = "import rclpy.qos_event, rclpy.qos\nfrom rclpy.topic_endpoint_info import TopicEndpointInfo"
    assert passing_modules(source) == {"qos_event", "topic_endpoint_info"}


def move_endpoint_info(patch, home):
    module = sys.modules[TopicEndpointInfo.__module__]
    for name in ENDPOINT_MODULES:
        patch.setitem(sys.modules, name, module if name == home else None)


@pytest.mark.parametrize("home", ENDPOINT_MODULES)
def test_endpoints_are_described_wherever_rclpy_keeps_their_class(ros, monkeypatch, home):
    move_endpoint_info(monkeypatch, home)
    rclpy_internals.check_names()
    ros.node.create_publisher(Int32, "numbers", 1)
    (found,) = ros.until(lambda: rclpy_internals.publishers(ros.node, "/numbers"))
    assert isinstance(found, TopicEndpointInfo)
    assert found.topic_type == "std_msgs/msg/Int32"


@pytest.mark.parametrize(
    ("spoil", "missing"),
    [
        (lambda patch: patch.delattr(Timer, "handle"), "rclpy.timer.Timer.handle"),
        (lambda patch: patch.delattr(rclpy_implementation, "WaitSet"), "WaitSet.wait"),
        (lambda patch: patch.setitem(sys.modules, "rclpy.impl.implementation_singleton", None), "rclpy.impl"),
        (lambda patch: move_endpoint_info(patch, None), "TopicEndpointInfo"),
    ],
)
def test_a_missing_name_ends_the_process_before_any_node_is_made(monkeypatch, capsys, spoil, missing):
    spoil(monkeypatch)
    with pytest.raises(SystemExit) as ended:
        run(lambda: pytest.fail("a node was made"))
    error = capsys.readouterr().err
    assert ended.value.code == InputError.EXIT_STATUS
    assert all(words in error for words in (missing, "Humble", "Jazzy", "Kilted"))


def test_a_guard_refuses_a_changed_call_before_it_can_command_its_base(ros, monkeypatch):
    monkeypatch.setattr(rclpy_implementation, "rclpy_get_subscriptions_info_by_topic", list)
    guard = GuardNode.__new__(GuardNode)
    with pytest.raises(InputError, match=r"rclpy_get_subscriptions_info_by_topic has changed.*Kilted"):
        guard.__init__(namespace="r1", parameter_overrides=overrides(fleet_file=ros.fleet_file(row(1))))
    published = [publisher.topic_name for publisher in guard.publishers]
    guard.destroy_node()
    assert "/r1/cmd_vel" not in published


def test_the_installed_rclpy_fits_and_the_check_leaves_no_timer(ros):
    timers = list(ros.node.timers)
    rclpy_internals.check_calls(ros.node)
    assert list(ros.node.timers) == timers


def test_a_node_without_its_overrides_is_refused(ros, monkeypatch):
    monkeypatch.delattr(ros.node, "_parameter_overrides")
    with pytest.raises(InputError, match=r"lacks Node\._parameter_overrides"):
        rclpy_internals.check_calls(ros.node)


def test_a_changed_way_to_take_messages_is_refused(ros, monkeypatch):
    subscription = ros.node.create_subscription(Int32, "numbers", print, 1)
    monkeypatch.delattr(subscription, "raw")
    with pytest.raises(InputError, match="take_message has changed"):
        rclpy_internals.run_messages(subscription, 1)


def test_simulated_time_is_refused_if_its_messages_cannot_be_filtered(ros):
    node = ros.add(Node("simulated", parameter_overrides=overrides(use_sim_time=True)))
    for subscription in list(node.subscriptions):
        node.destroy_subscription(subscription)
    with pytest.raises(InputError, match="lacks a subscription to /clock"):
        NodeClock(node)
