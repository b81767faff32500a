"""Assigns the goals, chooses between lenses and corridors, and plans around robots that cannot go."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..assignment import Assignment
from ..errors import NoSafePlanError
from ..fleet.robot import safety_distance
from ..sets.metrics import Array
from ..sets.vectors import Vec, squashed
from .checks import check_apart, check_on_floor, checked
from .corridors.corridor_plan import plan_corridors, standing_part
from .corridors.departures import StuckError, cramped
from .corridors.repairs import JamError
from .goal_choice import GoalChoice, waiting_text
from .lens_plan import plan_lenses
from .plan import Order, Plan, Problem

_MOST_RETREATS = 40
"""One wave gives up a pair of a robot and a goal at most this many times."""
_MOST_ALONE = 10
"""After that, at most this many robots are tried alone."""


def make_plan(problem: Problem) -> Plan:
    """Plan one wave. With more goals than robots, it takes the goals that are quickest to reach.

    A robot that cannot leave its tight spot is left out, and a goal that a robot's space shuts off
    waits. The plan names both, and sends the other robots on.

    Raises:
        InputError: The starts or the goals are not usable points.
        NoSafePlanError: The message names the robots or goals in the way, and the gap that would do.
    """
    problem = checked(problem)
    check_apart(problem, _squashed(problem.starts, problem), _squashed(problem.goals, problem))
    if problem.floor is not None:
        check_on_floor(problem, problem.floor)
    return _Wave(problem).planned()


def plan_waves(problem: Problem) -> Iterator[Plan]:
    """Plan every wave of a mission, each from where the one before ends."""
    while problem.goals:
        plan = make_plan(problem)
        yield plan
        moved = {name: part.goal for name, part in plan.parts.items() if not part.parked}
        visited = {order.goal for order in plan.orders}
        goals = {index: goal for index, goal in problem.goals.items() if index not in visited}
        problem = replace(checked(problem), starts={**problem.starts, **moved}, goals=goals)


class _Wave:
    """Plans one wave. It tries for the best plan, and settles for less whenever a robot is in the way."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._by_time = problem.settings.assign_by == "time"
        self._left_out: dict[str, str] = {}
        # These robots are left out, but could leave if other robots were gone.
        self._hemmed_in: set[str] = set()
        self._forbidden: set[tuple[str, int]] = set()
        # For each goal that a robot failed to get to, this holds the robots that were in its way.
        self._put_off: dict[int, Sequence[str]] = {}
        self._failures: list[NoSafePlanError] = []

    def planned(self) -> Plan:
        while len(self._left_out) < len(self._problem.robots):
            choice = None
            try:
                choice = GoalChoice(self._problem.without(self._left_out))
                return self._planned_with(choice)
            except StuckError as error:
                self._hemmed_in.update(error.remedies if choice or self._left_out else ())
                self._left_out.update(error.remedies)
        raise StuckError(self._left_out)

    def _planned_with(self, choice: GoalChoice) -> Plan:
        try:
            return self._with_most_robots(choice)
        except StuckError:
            raise
        except NoSafePlanError:
            if plan := self._with_one_robot(choice):
                return plan
            raise

    def _with_most_robots(self, choice: GoalChoice) -> Plan:
        while True:
            assignment = choice.assigned(self._by_time, self._forbidden)
            orders, waiting = self._orders_and_waiting(choice, assignment)
            try:
                return self._completed(self._plan(choice, assignment, orders), waiting)
            except NoSafePlanError as error:
                if isinstance(error, StuckError):
                    raise
                self._retreat(error, orders, choice)

    def _with_one_robot(self, choice: GoalChoice) -> Plan | None:
        """The last resort: one robot goes alone, and those that were most often in the way are tried first.

        Retreats may have taken its goal from the very robot that stands in a door and has to go first.
        """
        named = Counter(name for error in self._failures for name in error.robots)
        for name, _ in named.most_common(_MOST_ALONE):
            if name in choice.problem.robots:
                with suppress(NoSafePlanError):
                    self._put_off = {goal: [name] for goal in choice.problem.goals}
                    assignment = choice.assigned(self._by_time, set(), only=name)
                    orders, waiting = self._orders_and_waiting(choice, assignment)
                    return self._completed(self._plan(choice, assignment, orders), waiting)
        return None

    def _orders_and_waiting(
        self, choice: GoalChoice, assignment: Assignment
    ) -> tuple[list[Order], dict[int, Sequence[str]]]:
        """The orders, and whom each unfilled goal waits for. Raises an error if the wave is no gain."""
        orders, visited = _orders(assignment, list(choice.problem.robots)), self._problem.visited
        filled = {order.goal for order in orders}
        blocked, done = {**self._put_off, **choice.blocked_goals()}, filled | visited
        waiting = {goal: names for goal, names in blocked.items() if goal not in done}
        if not filled or (filled <= visited and (waiting or self._failures)):
            raise self._refusal(waiting)
        return orders, waiting

    def _plan(self, choice: GoalChoice, assignment: Assignment, orders: Sequence[Order]) -> Plan:
        problem = choice.problem
        apart = safety_distance(problem.robots.values())
        try:
            if self._forbidden and problem.settings.sets == "auto":
                # A forbidden pair has an infinite cost, which makes the margins larger than they are.
                raise NoSafePlanError("lenses need the best assignment, and a robot cannot get to its goal")
            lenses = plan_lenses(problem, assignment, _squashed(problem.starts, problem), apart)
        except NoSafePlanError as error:
            if problem.settings.sets == "lens":
                raise NoSafePlanError(f"{error}; use `sets: auto` to allow corridors", error.robots) from None
            why = str(error)
        else:
            orders = [order._replace(limit=lenses[order.robot].limit) for order in orders]
            why = (
                f"the margin of {assignment.margin:.3f} m exceeds the safety distance of {apart:.3f} m"
                if len(problem.robots) > 1
                else "there is only one robot"
            )
            return Plan("lens", why, apart, orders, lenses)
        corridors, precedences = plan_corridors(problem, orders, choice.static_obstacles)
        if aside := [name for name, part in corridors.items() if part.spare and not part.parked]:
            why += f"; {', '.join(aside)} must step aside from a goal or a route"
        return Plan("corridor", why, apart, orders, corridors, precedences)

    def _retreat(self, error: NoSafePlanError, orders: Sequence[Order], choice: GoalChoice) -> None:
        """Relax the assignment to get around `error`, or raise an error if that would not help.

        If goals are assigned by time, a fast robot may have to overtake where it cannot, so distance is tried
        next. Otherwise a robot that the error names loses its goal. If that happens to the same robot again,
        it gets no goal in this wave.
        """
        problem = choice.problem
        blamed = [order for order in orders if order.robot in error.robots]
        if self._by_time and isinstance(error, JamError):
            self._by_time = False
            return
        if not blamed or problem.settings.sets == "lens" or not self._is_due_to_starts(error, choice):
            raise self._failures[0] if self._failures else error
        self._failures.append(error)
        if len(self._failures) > _MOST_RETREATS:
            raise self._failures[0]
        name, goal = blamed[-1].robot, blamed[-1].goal
        again = any(robot == name for robot, _ in self._forbidden)
        self._forbidden.update((name, index) for index in (problem.goals if again else [goal]))
        self._put_off[goal] = [other for other in error.robots if other != name]

    def _is_due_to_starts(self, error: NoSafePlanError, choice: GoalChoice) -> bool:
        """Whether an error is due to where robots happen to stand, and not to the goals themselves."""
        problem, named = choice.problem, set(error.robots)
        if not named <= problem.robots.keys():
            return True  # It names an obstacle.
        by_chance = problem.floor is not None or any(problem.robots[name].pose_error for name in named)
        return (by_chance and isinstance(error, JamError)) or bool(named & cramped(choice.static_obstacles))

    def _completed(self, plan: Plan, waiting: dict[int, Sequence[str]]) -> Plan:
        """The plan with the robots that are left out, and with what an operator should know."""
        problem, notes = self._problem, [plan.why]
        if problem.settings.assign_by == "time" and not self._by_time:
            notes.append("assigned by time the robots would block each other, so costs are distances")
        spare = self._hemmed_in if len(plan.orders) == len(problem.goals) else ()
        left_out = {name: remedy for name, remedy in self._left_out.items() if name not in spare}
        notes += [f"{name} is left out: {remedy}" for name, remedy in left_out.items()]
        notes += filter(None, [waiting_text(waiting)])
        parts = {name: plan.parts.get(name) or standing_part(name, problem) for name in problem.robots}
        return replace(plan, why="; ".join(notes), parts=parts, left_out=left_out, waiting=waiting)

    def _refusal(self, waiting: dict[int, Sequence[str]]) -> NoSafePlanError:
        if self._failures:
            return self._failures[0]
        names = list(dict.fromkeys(name for blockers in waiting.values() for name in blockers))
        notes = [f"the goals that are left wait for {', '.join(names) or 'a robot'}", waiting_text(waiting)]
        idle = [name for name in self._problem.robots if name not in names and self._problem.floor is None]
        return NoSafePlanError(
            "; ".join(filter(None, [*notes, str(StuckError(self._left_out))])), [*idle, *names]
        )


def _orders(assignment: Assignment, names: Sequence[str]) -> list[Order]:
    pairs = zip(assignment.robots, assignment.goals, assignment.costs, assignment.margins, strict=True)
    return [
        Order(names[r], int(goal), float(cost), float(margin), math.inf) for r, goal, cost, margin in pairs
    ]


def _squashed(points: Mapping[Any, Vec], problem: Problem) -> Array:
    return np.array([squashed(point, problem.settings.stretch) for point in points.values()])
