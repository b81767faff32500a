"""Decides which findings about a guard's surroundings stop its robot, and how serious each one is.

The guard's node observes the ROS graph, the clock and the controller, and passes on what it sees.
Stale poses, commands and directives are not judged here, but by the guard itself in guard.py.

| Finding | Effect | It ends when |
|---|---|---|
| The input topic is the output topic | An unguarded fault | The guard is restarted |
| Another node publishes on the output topic | An unguarded fault | A check finds none |
| Another node publishes on a second topic that the base obeys | An unguarded fault | A check finds none |
| A publisher's type or QoS does not match | A fault | A check finds that they match |
| No subscriber to the output topic matches | A fault | A check finds one that does, or none at all |
| One subscriber matches and another does not | A warning | A check finds that all match |
| The clock stands still, or keeps jumping back | A fault | A check finds it running |
| Simulated time starts over | The pose is forgotten | A new pose comes |
| The controller gives up | A fault | It withdraws that, or is gone |

Every fault stops the robot. An unguarded one is also reported as a breach, which holds the whole fleet.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from ...fleet import Fleet
from ...fleet.health_checks import UNSTAMPED, bypass_text
from ..messages import State
from .guard import Fault, Guard

CHECK_PERIOD = 0.5
"""Seconds of real time between two checks of the ROS graph and the clock."""
_GRACE_CHECKS = 10  # For this many checks a missing pose is only a warning, since discovery takes time.
_LONGEST_REASON = 300  # A controller's reason for giving up is cut to this many characters.


class Severity(Enum):
    OK = auto()
    WARNING = auto()
    ERROR = auto()


class Notice(NamedTuple):
    """A text for the log or for /diagnostics."""

    severity: Severity
    text: str


class Observations(NamedTuple):
    """What one check found. Each text is empty if nothing is wrong.

    Attributes:
        clock_error: What is wrong with the clock.
        other_publishers: The names of the other nodes that publish on the output topic.
        pose_topic_error: Why a publisher of poses cannot reach the guard.
        input_topic_error: Why a publisher of commands cannot reach the guard.
        output_topic_error: Why the subscribers to the output topic cannot hear the guard, if none can.
        has_give_up_publisher: Whether any node publishes on the give_up topic.
        simulator_starting: Whether a simulator may still be loading. Waiting for its clock or for the
            first pose is then only a warning.
        bypasses: Each node that commands the base by another topic, and that topic.
        listener_error: Why a subscriber to the output topic cannot hear the guard, even if others can.
    """

    clock_error: str = ""
    other_publishers: str = ""
    pose_topic_error: str = ""
    input_topic_error: str = ""
    output_topic_error: str = ""
    has_give_up_publisher: bool = False
    simulator_starting: bool = False
    bypasses: Sequence[tuple[str, str]] = ()
    listener_error: str = ""


class ResolvedNames(NamedTuple):
    """The full names of a guard's node and topics, after remapping."""

    node: str
    pose_topic: str
    input_topic: str
    output_topic: str


def start_notice(fleet: Fleet, name: str) -> Notice | None:
    """What a guard logs at its start: the defaults that its guarantee rests on, if there are any.

    Only an unset pose_error is a warning, because the other defaults leave some room.
    """
    assumed = fleet.assumed(name)
    if not assumed:
        return None
    text = f"assuming {', '.join(assumed.values())}; the guarantee rests on that, so set what you know"
    return Notice(Severity.WARNING if "pose_error" in assumed else Severity.OK, text)


class FaultPolicy:
    """Sets and clears one guard's faults. Times are in seconds, on the guard's clock.

    Every CHECK_PERIOD, call `on_check`, then step the guard if `needs_step`, and then call `diagnose`.

    Attributes:
        is_looped: Whether the input topic is the output topic. If so, do not subscribe to it.
        pose_advice: What the user should change if the type of the poses does not match.
    """

    def __init__(self, guard: Guard, names: ResolvedNames, now: float) -> None:
        self._guard, self._names = guard, names
        self._last_step, self._longest_gap = now, 0.0
        self._grace_checks, self._warned_of_stamps = _GRACE_CHECKS, False
        self._simulator_starting = self._had_pose = False
        self._listener_error = ""
        from_topic = guard.robot.pose_source == "topic"
        self.pose_advice = "change pose_type" if from_topic else "change pose_source"
        if from_topic:  # The other sources say what they wait for themselves.
            guard.on_bad_pose(f"no pose has arrived on {names.pose_topic}")
        self.is_looped = names.input_topic == names.output_topic
        if self.is_looped:
            reason = f"input_topic and output_topic are both {names.output_topic}; change one"
            self._set("loop", reason, unguarded=True)

    def on_pose(self, unstamped: bool) -> Notice | None:
        """End the grace period. Returns a warning for the first pose that has no stamp."""
        self._had_pose = True
        if not unstamped or self._warned_of_stamps:
            return None
        self._warned_of_stamps = True
        return Notice(Severity.WARNING, UNSTAMPED)

    def on_give_up(self, reason: str) -> None:
        """The controller says why it cannot reach its goal. An empty reason withdraws that."""
        self._set("give_up", reason[:_LONGEST_REASON])

    def on_clock_reset(self, clock_error: str) -> None:
        """Simulated time has started over, so the robot may no longer be at its last pose."""
        self._guard.on_bad_pose("simulated time on /clock started over, and no pose has come since")
        self._set("clock", clock_error)

    def on_step(self, now: float) -> None:
        """Record a step of the guard, so that `diagnose` can tell when it runs late."""
        self._longest_gap, self._last_step = max(self._longest_gap, now - self._last_step), now

    def on_check(self, observations: Observations) -> None:
        """Set a fault for each finding, and clear the faults whose cause is gone."""
        self._simulator_starting = observations.simulator_starting
        self._set("clock", observations.clock_error)
        self._set("other_publisher", self._publisher_error(observations.other_publishers), unguarded=True)
        bypasses = (bypass_text(*bypass, self._names.input_topic) for bypass in observations.bypasses)
        self._set("bypass", next(bypasses, ""), unguarded=True)
        self._listener_error = observations.listener_error
        self._set("pose", observations.pose_topic_error)
        self._set("input", observations.input_topic_error)
        self._set("output", observations.output_topic_error)
        if not observations.has_give_up_publisher:
            self._set("give_up", "")  # The controller that gave up is gone, and another may take over.

    @property
    def needs_step(self) -> bool:
        """Whether a fault may have begun or ended. The guard's timer stops when simulated time does."""
        return bool(self._guard.faults) or self._guard.state is State.FAULT

    @property
    def needs_report(self) -> bool:
        """Whether a check must repeat the guard's report, as its heartbeat stops with its clock."""
        return "clock" in self._guard.faults

    def diagnose(self) -> Notice:
        """The guard's status for /diagnostics. Each call uses up one check of the grace period."""
        guard = self._guard
        gap, self._longest_gap = self._longest_gap, 0.0
        self._grace_checks -= 1
        text = f"{guard.state.value}: {guard.reason}" if guard.reason else guard.state.value
        if guard.state in (State.FAULT, State.BREACH):
            return Notice(Severity.WARNING if self._is_starting() else Severity.ERROR, text)
        if guard.reservation.part and gap > guard.robot.reaction_time:
            text += f"; the guard ran {gap:.2f} s apart, so raise reaction_time or free the CPU"
            return Notice(Severity.WARNING, text)
        if self._listener_error:
            return Notice(Severity.WARNING, f"{text}; {self._listener_error}")
        return Notice(Severity.OK, text)

    def _is_starting(self) -> bool:
        """Whether the guard only waits for what takes time at every start."""
        if faults := self._guard.faults:
            return self._simulator_starting and faults.keys() == {"clock"}
        return not self._had_pose and (self._simulator_starting or self._grace_checks >= 0)

    def _publisher_error(self, others: str) -> str:
        if not others:
            return ""
        if others == self._names.node:
            return f"two guards are named {self._guard.robot.name}; stop one, or change its namespace"
        topic = self._names.output_topic
        return f"{others} also publishes on {topic}; send that to input_topic, or change output_topic"

    def _set(self, key: str, reason: str, unguarded: bool = False) -> None:
        """Set a fault, or clear it if the reason is empty."""
        if reason:
            self._guard.faults[key] = Fault(reason, unguarded)
        else:
            self._guard.faults.pop(key, None)
