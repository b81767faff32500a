"""Decides which path Nav2 follows, from the directives that its robot overhears.

Nav2 is given the route only as far as the permit. A robot that waits therefore has no Nav2 goal,
so there is nothing to time out, abort or recover from.
"""

import math

from ...control import legs
from ...control.legs import Leg
from ...control.motion import Pose
from ...fleet import Robot, Settings
from ...sets.parts import Part
from ...sets.vectors import Vec, wrapped
from ..messages import Directive, Epoch

_RENEWAL = 0.2  # At least this many seconds pass between two legs.
_SETTLING = 1.0  # A robot must face its heading for this many seconds before its trip ends.
_LEAD = 2.0  # A leg is replaced by a longer one when this many seconds of travel are left on it.
_AT_GOAL = 1e-6  # Within this many metres of a goal, there is no path left to drive.
_LONGEST = 10.0  # A leg reaches at most this many seconds of travel beyond the look-ahead.


class _Trip:
    """How far a robot has come on one part. All of it is judged from poses, never from Nav2's results."""

    def __init__(self, part: Part, robot: Robot, commitment: float = math.inf) -> None:
        self.part, self._robot = part, robot
        # A booked route may cross itself, so the robot is looked for only near its commitment.
        self._farthest = (
            commitment + 2 * robot.stopping_distance + robot.half_width if part.revision else math.inf
        )
        self._bends = legs.sharp_bends(part, robot)
        self._begin: float | None = None
        self.along = 0.0
        self.there, self.departing = False, part.departs()

    @property
    def _near(self) -> float:
        """How short of a place on the route the robot may be, and count as being there."""
        return min(self.part.width_on(self.along, self.along), self._robot.arrival_radius) / 4

    def locate(self, position: Vec) -> None:
        route, radius = self.part.route, self._robot.arrival_radius
        if self._begin is None:  # After a restart, it may be anywhere on the route.
            self._begin, self.along = 0.0, route.project(position, end=self._farthest)
        else:
            self.along = route.project(position, self._begin, self._next_stop())
        while self._bends and self.along >= self._bends[0] - self._near:
            self._begin = self._bends.pop(0)
            self.along = max(self.along, self._begin)
        abreast = self.along >= route.length - self._near
        distance = math.dist(position, self.part.goal)
        self.there = distance <= radius if self.there else abreast and distance <= 0.75 * radius

    def catch_up(self, commitment: float) -> None:
        """Go on from the end of a departure, which the guard may end before the robot is there."""
        if self.departing and not self.part.departs(commitment):
            self.departing, self._begin, self.along = False, commitment, commitment
            self._bends = [bend for bend in self._bends if bend > commitment]

    def leg(self, position: Vec, permit: float) -> Leg | None:
        """The way to the permit, the next sharp bend or the goal. None if the robot must wait."""
        part, robot, route = self.part, self._robot, self.part.route
        if part.departure and permit <= 0.0:
            return None
        if part.departure and self.departing:
            return legs.depart(position, part.first_direction, part.departure.length, robot)
        farthest = self.along + legs.look_ahead(robot) + _LONGEST * robot.max_speed
        end = min(part.drivable(permit), self._next_stop(), farthest)
        if self.along < end - self._near:
            return legs.drive(route.cut(self.along, end), end, robot)
        if end == route.length and math.dist(position[:2], part.goal[:2]) > _AT_GOAL:
            # The robot is abreast of its goal, but to one side.
            return legs.drive((position, part.goal), end, robot)
        return None

    def _next_stop(self) -> float:
        return self._bends[0] if self._bends else self.part.route.length


class Nav2Adapter:
    """Feed it poses, directives and Nav2's results. Have Nav2 follow what `step` returns.

    Args:
        patience: Seconds without progress, while the way is permitted, before it gives up.
        retry: Seconds that it then stays out, after the fleet has planned without it.

    Attributes:
        give_up: Why it has given up. Empty unless it has.
        obstruction: What is known to keep Nav2's commands from the robot. It goes into `give_up`.
    """

    def __init__(self, robot: Robot, settings: Settings, patience: float, retry: float) -> None:
        self._robot, self._patience, self._absence = robot, patience, settings.silence_timeout + retry
        self.give_up = self.obstruction = ""
        self._directive, self._heard = Directive(Epoch(0, 0)), -math.inf
        self._pose: Pose | None = None
        self._trip: _Trip | None = None
        self._leg: Leg | None = None
        self._error = ""
        self._best = self._left = 0.0
        self._sent = self._progressed = self._busy = self._back_at = -math.inf

    def on_directive(self, directive: Directive, now: float) -> None:
        last = self._directive
        if not directive.updates(last):
            return
        self._directive, self._heard = directive, now
        if (directive.mission, directive.task) != (last.mission, last.task):
            self.try_again()
        if directive.epoch != last.epoch:
            self._trip = self._leg = None
        part = directive.part
        if self._trip and part and part.revision != self._trip.part.revision:
            # The leg in hand lies within the old permit, so it holds until a longer one is due.
            self._trip, self._leg = None, None if self._leg and self._leg.local else self._leg
        if self._trip is None and directive.active and part and not part.parked:
            self._trip, self._progressed, self._error = (
                _Trip(part, self._robot, directive.commitment),
                now,
                "",
            )
            self._best, self._left = 0.0, math.inf
        if self._trip and self._trip.departing:
            self._trip.catch_up(directive.commitment)
            self._leg = self._leg if self._trip.departing else None

    def on_pose(self, pose: Pose) -> None:
        self._pose = pose.in_dimensions(2)

    def on_result(self, leg: Leg, complaint: str) -> None:
        """Nav2 is done with a leg. `complaint` is the error to report if the robot then gets no farther."""
        if leg is self._leg:  # A leg that was replaced ends as aborted, which means nothing.
            self._leg, self._error = None, complaint

    def try_again(self) -> None:
        """Withdraw `give_up`."""
        self._back_at = -math.inf

    def step(self, now: float) -> Leg | None:
        """The leg that Nav2 should be on. The same object is returned until Nav2 needs a new goal."""
        if self.give_up and now >= self._back_at:
            self.give_up = ""
        trip, pose, robot = self._trip, self._pose, self._robot
        if (
            trip is None
            or pose is None
            or self.give_up
            or self._directive.paused
            or now - pose.time > robot.pose_timeout
            or now - self._heard > robot.link_timeout
        ):
            self._leg, self._progressed, self._busy = None, now, now
            return None
        wanted = self._wanted(trip, pose, now)
        if wanted is None:
            self._leg, self._progressed, self._error = None, now, ""
        elif self._stuck(trip, pose, now):
            self._leg, self._back_at = None, now + self._absence
            self.give_up = (
                f"Nav2 made no progress for {self._patience:g} s at ({pose.position[0]:.2f}, "
                f"{pose.position[1]:.2f}): {self.obstruction or self._error or 'it reports nothing wrong'}"
            )
        elif now - self._sent >= _RENEWAL and self._outdated(trip, wanted, now):
            self._leg, self._sent = wanted, now
        elif self._leg and self._leg.turn != wanted.turn:
            self._leg = None
        return self._leg

    def _wanted(self, trip: _Trip, pose: Pose, now: float) -> Leg | None:
        trip.locate(pose.position)
        directive, part, robot = self._directive, trip.part, self._robot
        running = directive.active
        if running and not directive.parked and (directive.awaited or not trip.there):
            self._busy = now
            leg = trip.leg(pose.position, directive.permit)
            # Nav2 would set off on a curve, which the guard does not allow in a departure.
            if leg and trip.departing and self._must_turn(pose, leg.waypoints[0].yaw):
                return legs.turn(pose.position, leg.waypoints[0].yaw, leg.end)
            return leg
        # A mission ends when its robots are at their goals, which may be before they have turned.
        at_goal = math.dist(pose.position, part.goal) <= robot.accuracy + robot.pose_error
        if at_goal and part.heading is not None and self._must_turn(pose, part.heading):
            self._busy = now
            return legs.turn(pose.position, part.heading, part.route.length)
        if not running and now - self._busy >= _SETTLING:
            self._trip = None
        return None

    def _must_turn(self, pose: Pose, heading: float) -> bool:
        """A turn that has begun goes on to half of the tolerance."""
        share = 0.5 if self._leg and self._leg.turn else 1.0
        return abs(wrapped(heading - pose.yaw)) > share * legs.HEADING_TOLERANCE

    def _stuck(self, trip: _Trip, pose: Pose, now: float) -> bool:
        step, left = legs.stop_tolerance(self._robot), math.dist(pose.position, trip.part.goal)
        if trip.along > self._best + step or left < self._left - step:
            self._best, self._left = max(self._best, trip.along), min(self._left, left)
            self._progressed, self._error = now, ""
        return now - self._progressed > self._patience

    def _outdated(self, trip: _Trip, wanted: Leg, now: float) -> bool:
        leg, robot = self._leg, self._robot
        if leg is None or leg.turn != wanted.turn:
            return True
        if now - max(self._sent, self._progressed) > self._patience / 3:
            return True  # A server that has restarted never answers for its old goal.
        if leg.local:  # These begin at the pose, and localisation may have moved on.
            moved = math.dist(leg.waypoints[0].position, wanted.waypoints[0].position)
            return moved > legs.stop_tolerance(robot) / 2
        left = leg.end - trip.along
        return wanted.end > leg.end and left < legs.look_ahead(robot) + _LEAD * robot.max_speed
