"""Every use of rclpy's private API, and a check that the installed rclpy still offers it.

A new ROS distribution may change anything that is used here. No other module may use that API, so this
is the one file to adapt.
"""

from collections.abc import Callable, Collection
from importlib import import_module
from operator import attrgetter
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.node import Node

from ...errors import InputError

_KNOWN_VERSIONS = "rclpy 3.3 (Humble), 7.1 (Jazzy) and 9.1 (Kilted) are known to fit"
_BINDINGS = "rclpy.impl.implementation_singleton"
_BINDINGS_USED = (
    "RCLError",
    "UnknownROSArgsError",
    "rclpy_get_publishers_info_by_topic",
    "rclpy_get_subscriptions_info_by_topic",
    "Node.__enter__",
    "Subscription.__enter__",
    "Subscription.pointer",
    "Subscription.take_message",
    "Timer.__enter__",
    "Timer.call_timer",
    "Timer.is_timer_ready",
    "Timer.pointer",
    "WaitSet.add_subscription",
    "WaitSet.add_timer",
    "WaitSet.clear_entities",
    "WaitSet.get_ready_entities",
    "WaitSet.wait",
)
_REQUIRED = (
    *((_BINDINGS, f"rclpy_implementation.{name}") for name in _BINDINGS_USED),
    ("rclpy.context", "Context.handle"),
    ("rclpy.node", "Node.handle"),
    ("rclpy.subscription", "Subscription.handle"),
    ("rclpy.timer", "Timer.handle"),
)
# Lyrical moved TopicEndpointInfo from the first of these modules to the second.
_ENDPOINT_MODULES = ("rclpy.topic_endpoint_info", "rclpy.endpoint_info")
_CHANGED_API = (AttributeError, KeyError, TypeError)  # A call raises these if its interface has changed.

_MOST_CACHED = 4096
# Endpoints are cached by id and node name, because building their QoS takes far longer than the query.
_cached_endpoints: dict[tuple[bytes, str], Any] = {}


def _find(module: str, name: str) -> Any:
    """The object with this dotted name in a module, or None if there is none."""
    try:
        return attrgetter(name)(import_module(module))
    except (ImportError, AttributeError):
        return None


_rclpy = _find(_BINDINGS, "rclpy_implementation")  # If it is missing, `check_names` says so.


def _endpoint_class() -> Any:
    for module in _ENDPOINT_MODULES:
        if found := _find(module, "TopicEndpointInfo"):
            return found
    raise _unsupported(f"it lacks TopicEndpointInfo in {' and in '.join(_ENDPOINT_MODULES)}")


def check_names() -> None:
    """Raise InputError unless rclpy has every private name that is used here. ROS need not be running."""
    if missing := [f"{module}.{name}" for module, name in _REQUIRED if _find(module, name) is None]:
        raise _unsupported(f"it lacks {', '.join(missing)}")
    _endpoint_class()


def check_calls(node: Node) -> None:
    """As `check_names`, and also try the calls on a node, since their arguments may have changed.

    Taking a message is not tried, because that would lose it. `run_messages` raises the same error
    on the first message, and a guard drives nothing before it has one.
    """
    check_names()
    overridden_parameters(node)
    timer = node.create_timer(1e-9, lambda: None)
    trials: dict[str, Callable[[], object]] = {
        "WaitSet": lambda: WaitSet(node.context).wait([], [timer], 0.0),
        "Timer.handle": lambda: run_if_due(timer),
        "rclpy_get_publishers_info_by_topic": lambda: publishers(node, "/parameter_events"),
        "rclpy_get_subscriptions_info_by_topic": lambda: subscribers(node, "/parameter_events"),
    }
    try:
        for name, trial in trials.items():
            try:
                trial()
            except _CHANGED_API as error:
                raise _unsupported(f"its {name} has changed ({error})") from error
    finally:
        node.destroy_timer(timer)


def _unsupported(reason: str) -> InputError:
    return InputError(f"this package does not fit the installed rclpy: {reason}; {_KNOWN_VERSIONS}")


def rcl_errors() -> tuple[type[Exception], ...]:
    """What the C library under rclpy raises for a bad name, argument or environment."""
    return _rclpy.RCLError, _rclpy.UnknownROSArgsError


def overridden_parameters(node: Node) -> Collection[str]:
    """The names of all parameters that the user gave a node, including those that it has not declared."""
    try:
        return list(node._parameter_overrides)
    except AttributeError:
        raise _unsupported("it lacks Node._parameter_overrides") from None


def filter_clock_messages(node: Node, accept: Callable[[Any], bool]) -> None:
    """Have the clock of a node on simulated time ignore each message on /clock that `accept` refuses."""
    found = [
        subscription
        for subscription in node.subscriptions
        if subscription.msg_type.__module__.startswith("rosgraph_msgs.msg._clock")
        and hasattr(subscription, "callback")
    ]
    if not found and node.get_parameter("use_sim_time").value:
        raise _unsupported("it lacks a subscription to /clock whose callback can be replaced")

    def filtered(callback: Callable[[Any], None]) -> Callable[[Any], None]:
        return lambda message: callback(message) if accept(message) else None

    for subscription in found:
        subscription.callback = filtered(subscription.callback)


def publishers(node: Node, topic: str) -> list[Any]:
    """The TopicEndpointInfo of each publisher on a topic whose name is resolved already."""
    return _endpoints(_rclpy.rclpy_get_publishers_info_by_topic, node, topic)


def subscribers(node: Node, topic: str) -> list[Any]:
    """The TopicEndpointInfo of each subscription to a topic whose name is resolved already."""
    return _endpoints(_rclpy.rclpy_get_subscriptions_info_by_topic, node, topic)


def _endpoints(query: Any, node: Node, topic: str) -> list[Any]:
    # The node's public methods remap the name again, and so look at the wrong topic when
    # cmd_vel_in is remapped to cmd_vel and cmd_vel to something else.
    with node.handle:
        infos = query(node.handle, topic, False)
    found = {(bytes(info["endpoint_gid"]), info["node_name"]): info for info in infos}
    if len(_cached_endpoints) > _MOST_CACHED:
        _cached_endpoints.clear()
    for key in found.keys() - _cached_endpoints.keys():
        _cached_endpoints[key] = _endpoint_class()(**found[key])
    return [_cached_endpoints[key] for key in found]


class WaitSet:
    """Waits on subscriptions and timers. rcl's wait set is rebuilt only when their numbers change."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._wait_set: Any = None
        self._sizes = (0, 0)

    def wait(
        self, subscriptions: list[Any], timers: list[Any], seconds: float
    ) -> tuple[list[Any], list[Any]]:
        """The subscriptions and the timers that are ready within `seconds`. Pass at least one of either."""
        if self._sizes != (len(subscriptions), len(timers)):
            self._sizes = len(subscriptions), len(timers)
            self._wait_set = _rclpy.WaitSet(len(subscriptions), 0, len(timers), 0, 0, 0, self._context.handle)
        self._wait_set.clear_entities()
        for subscription in subscriptions:
            self._wait_set.add_subscription(subscription.handle)
        for timer in timers:
            self._wait_set.add_timer(timer.handle)
        self._wait_set.wait(round(seconds * 1e9))
        return self._ready("subscription", subscriptions), self._ready("timer", timers)

    def close(self) -> None:
        """Free rcl's wait set."""
        self._wait_set, self._sizes = None, (0, 0)

    def _ready(self, kind: str, entities: list[Any]) -> list[Any]:
        pointers = set(self._wait_set.get_ready_entities(kind))
        return [entity for entity in entities if entity.handle.pointer in pointers] if pointers else []


def run_messages(subscription: Any, most: int) -> None:
    """Pass up to `most` waiting messages to the subscription's callback."""
    for _ in range(most):
        try:
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        except InvalidHandle:  # An earlier callback has destroyed the subscription.
            return
        except _CHANGED_API as error:
            raise _unsupported(f"its Subscription.take_message has changed ({error})") from error
        if taken is None:
            return
        subscription.callback(taken[0])


def run_if_due(timer: Any) -> None:
    """Begin the timer's next period and run its callback, unless another callback has reset it."""
    handle = timer.handle
    try:
        with handle:
            if not handle.is_timer_ready():
                return
            handle.call_timer()
    except InvalidHandle:  # An earlier callback has destroyed the timer.
        return
    timer.callback()
