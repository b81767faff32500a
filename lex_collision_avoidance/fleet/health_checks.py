"""Compares what was seen of a live system with its fleet file, and says what to change."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import lt
from typing import Any, NamedTuple

from ..sets.vectors import Vec
from .fleet import Fleet
from .robot import COMMAND_TYPE_NAMES, LESS_CONSERVATIVE, Robot

LOCALHOST_PROCESSES = 32
"""With ROS's own settings for localhost, only this many processes find each other."""
UNSTAMPED = "its poses have no stamp, so each counts as new; stamp them, or set pose_time to arrival"
WHERE_TO_LOOK = "check --namespace and ROS_DOMAIN_ID; for a simulation, put `lexca in-sim` first"
_LESS_CONSERVATIVE = LESS_CONSERVATIVE | {"radius": lt, "pose_error": lt}
_HEADROOM = 4
"""The doctor warns when there is room for fewer than this many more processes on localhost."""


class Endpoint(NamedTuple):
    """One publisher or subscription."""

    node: str
    type: str


class PoseSample(NamedTuple):
    """One usable pose: where, the time it was taken, and the time it came."""

    position: Vec
    taken: float
    came: float


@dataclass(frozen=True, kw_only=True)
class RobotSnapshot:
    """What was seen of one robot. The topics are full names."""

    pose_topic: str
    input_topic: str
    output_topic: str
    poses: Sequence[PoseSample] = ()
    pose_flaw: str = ""
    """Why poses could not be heard or used, if that is known."""
    unstamped: bool = False
    guards: Sequence[str] = ()
    controllers: Sequence[Endpoint] = ()
    """The publishers on its input topic."""
    commanders: Sequence[Endpoint] = ()
    """The publishers on its output topic."""
    bases: Sequence[Endpoint] = ()
    """The subscriptions to its output topic."""
    fault: str = ""
    """The error that its guard reports, if any."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    """The robot's keys as its guard reports them."""
    bypasses: Sequence[tuple[str, str]] = ()
    """Each node that commands its base by another topic, and that topic."""
    located: bool = False
    """Whether its guard reports a pose."""


@dataclass(frozen=True, kw_only=True)
class GraphSnapshot:
    """What was seen of a whole system, up to the time `ended`."""

    robots: Mapping[str, RobotSnapshot] = field(default_factory=dict)
    ended: float = 0.0
    answered: bool = True
    """Whether the fleet's status came."""
    complaint: str = ""
    """The error that the assignment node or a peer reports, if any."""
    clock_publishers: Sequence[str] = ()
    clock_flaw: str = ""
    """The error in the clock, such as a paused /clock, if there is one."""
    processes: int = 0
    localhost_only: bool = False
    process_limit: int = LOCALHOST_PROCESSES
    """How many processes find each other on localhost."""
    clock_subscribers: Sequence[str] = ()
    """The fleet's nodes that have use_sim_time."""

    @property
    def is_complete(self) -> bool:
        """Whether everything that a fleet needs was seen. What was not may only be undiscovered."""
        return self.answered and all(
            (seen.poses or seen.located) and seen.guards and seen.figures and seen.bases and seen.controllers
            for seen in self.robots.values()
        )


class Finding(NamedTuple):
    """A problem stops a mission or voids the guarantee. Anything else is a warning."""

    subject: str
    text: str
    problem: bool = True


def findings(fleet: Fleet, survey: GraphSnapshot) -> list[Finding]:
    """What needs a change, in the whole fleet and then in each robot. `survey` is the graph snapshot."""
    found = [*_of_fleet(survey), *_overlaps(fleet, survey), *_guesses(fleet)]
    for name, robot in fleet.robots.items():
        seen = survey.robots[name]
        of_robot = [*_of_poses(robot, seen, survey.ended), *_of_nodes(robot, seen), *_of_types(robot, seen)]
        if seen.fault and not any(finding.problem for finding in of_robot):
            of_robot.append(Finding(name, f"its guard has stopped it: {seen.fault}"))
        found += [*of_robot, *_of_figures(robot, seen)]
    return found


def _of_fleet(snapshot: GraphSnapshot) -> Iterator[Finding]:
    if not snapshot.answered:
        yield Finding("fleet", f"no assignment node answers; start it, or {WHERE_TO_LOOK}")
    if snapshot.complaint and snapshot.complaint != snapshot.clock_flaw:
        yield Finding("fleet", snapshot.complaint)
    if snapshot.clock_flaw:
        yield Finding("fleet", snapshot.clock_flaw)
    elif snapshot.clock_subscribers and not snapshot.clock_publishers:
        first, *rest = snapshot.clock_subscribers
        who = f"{first} and {len(rest)} more" if rest else first
        advice = "start the simulator, or set use_sim_time to false"
        yield Finding("fleet", f"nothing publishes /clock, but use_sim_time is true for {who}; {advice}")
    elif len(snapshot.clock_publishers) > 1:
        yield Finding("fleet", f"{', '.join(snapshot.clock_publishers)} all publish /clock; keep one", False)
    count, limit = snapshot.processes, snapshot.process_limit
    if snapshot.localhost_only and count > limit - _HEADROOM:
        yield Finding("fleet", crowding(count, limit), count >= limit)


def crowding(processes: int, limit: int) -> str:
    """What to say when a computer has about as many processes as can find each other."""
    advice = ", or have your own DDS configuration look at more ports" if limit == LOCALHOST_PROCESSES else ""
    return (
        f"{processes} processes are up, and on this computer only {limit} find each other; "
        f"run several nodes in one process{advice}"
    )


def bypass_text(node: str, topic: str, input_topic: str) -> str:
    """What to say of a node that commands a base without its guard."""
    return f"{node} publishes on {topic}, past the guard; send that to {input_topic}"


def _guesses(fleet: Fleet) -> Iterator[Finding]:
    """One warning for all the robots that share a doubtful figure."""
    sharers: dict[str, list[str]] = defaultdict(list)
    for name, robot in fleet.robots.items():
        if not robot.pose_error:
            advice = "set it to the localisation's worst error"
            sharers[f"pose_error is 0, which is true only in a simulator; {advice}"].append(name)
        if doubt := fleet.doubt_of_radius(name):
            sharers[doubt].append(name)
        if 0.0 < robot.max_wheel_speed < robot.max_speed and not robot.holonomic:
            limits = f"max_speed {robot.max_speed:g} is above max_wheel_speed {robot.max_wheel_speed:g}"
            sharers[f"{limits}, so it is never reached; lower the one, or raise the other"].append(name)
        if guesses := ", ".join(text for key, text in fleet.assumed(name).items() if key != "pose_error"):
            sharers[f"the guarantee rests on the defaults {guesses}; measure and set them"].append(name)
    for text, names in sharers.items():
        yield Finding("fleet" if len(names) == len(fleet.robots) else ", ".join(names), text, False)


def _overlaps(fleet: Fleet, snapshot: GraphSnapshot) -> Iterator[Finding]:
    """Robots that seem to be inside each other, as when each one's odometry starts at zero."""
    dimensions = fleet.settings.dimensions
    places = {
        name: seen.poses[-1].position[:dimensions] for name, seen in snapshot.robots.items() if seen.poses
    }
    for index, (name, place) in enumerate(places.items()):
        for other in list(places)[:index]:
            distance = math.dist(place, places[other])
            if distance < fleet.robots[name].size + fleet.robots[other].size:
                advice = f"move them apart, or give every pose in the one frame {fleet.settings.frame!r}"
                yield Finding(name, f"its pose is only {distance:.2f} m from that of {other}; {advice}")
                break


def _of_poses(robot: Robot, seen: RobotSnapshot, ended: float) -> Iterator[Finding]:
    name, poses = robot.name, seen.poses
    if seen.pose_flaw:
        yield Finding(name, seen.pose_flaw)
    elif not poses and seen.located:  # So it is under gazebo.launch.py, which changes the file's pose_topic.
        advice = "to check its poses too, give the file that its guard runs on"
        yield Finding(
            name, f"no pose came on {seen.pose_topic}, but its guard has one from elsewhere; {advice}", False
        )
    elif not poses:
        yield Finding(name, f"no pose came on {seen.pose_topic}; start its localisation, or check pose_topic")
    else:
        oldest = max([ended - poses[-1].taken, *(later.came - pose.taken for pose, later in pairwise(poses))])
        if oldest > robot.pose_timeout:
            advice = f"publish it more often, or raise pose_timeout from {robot.pose_timeout:g}"
            yield Finding(name, f"its pose gets {oldest:.2f} s old; {advice}")
        if seen.unstamped:
            yield Finding(name, UNSTAMPED, False)
        wander = max(math.dist(poses[0].position, pose.position) for pose in poses)
        if wander > robot.breach_depth:
            advice = f"if it stood still, raise pose_error to at least {wander / 2:.3f}"
            yield Finding(name, f"its pose moved by {wander:.3f} m; {advice}", False)


def _of_nodes(robot: Robot, seen: RobotSnapshot) -> Iterator[Finding]:
    name, output = robot.name, seen.output_topic
    if not seen.guards:
        yield Finding(name, "its guard is not running; start it in the robot's namespace")
    elif len(seen.guards) > 1:
        yield Finding(name, "two guards have this name; stop one")
    if seen.input_topic == output:
        yield Finding(name, f"input_topic and output_topic are both {output}; change one")
    others = sorted({endpoint.node for endpoint in seen.commanders} - {*seen.guards})
    for node, topic in [*((node, output) for node in others), *seen.bypasses]:
        yield Finding(name, bypass_text(node, topic, seen.input_topic))
    if not seen.bases:
        yield Finding(name, f"nothing listens on {output}; start its base, or change output_topic")
    if not seen.controllers:
        yield Finding(name, f"nothing publishes on {seen.input_topic}; start a controller", False)


def _of_figures(robot: Robot, seen: RobotSnapshot) -> Iterator[Finding]:
    """Where a guard's figures differ from the file's. A less conservative one is a problem."""
    for key, value in seen.figures.items():
        if value != (listed := getattr(robot, key)):
            less_conservative = key in _LESS_CONSERVATIVE and _LESS_CONSERVATIVE[key](value, listed)
            text = f"its guard has {key} {value}, and this file {listed}; give every computer the same file"
            yield Finding(robot.name, text, less_conservative)


def _of_types(robot: Robot, seen: RobotSnapshot) -> Iterator[Finding]:
    sides = (
        ("input", robot.input_type, seen.input_topic, seen.controllers),
        ("output", robot.output_type, seen.output_topic, seen.bases),
    )
    kinds = {name: kind for kind, name in COMMAND_TYPE_NAMES.items()}
    for side, expected, topic, endpoints in sides:
        # A listener does no harm while another, which may be the base, hears the guard.
        harmless = side == "output" and any(kinds.get(other.type) == expected for other in endpoints)
        for other in dict.fromkeys(endpoints):
            kind = kinds.get(other.type)
            if kind != expected:
                advice = f"set {side}_type to {kind}" if kind else f"change {side}_topic"
                advice = f"if that is the base, {advice}" if harmless else advice
                yield Finding(
                    robot.name, f"{other.node} uses {other.type} on {topic}; {advice}", not harmless
                )
