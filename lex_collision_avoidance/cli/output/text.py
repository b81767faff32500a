"""The tables and progress lines that the commands print."""

import math
import sys
import time
from collections.abc import Sequence

from ...coordination.dispatch.mission import ALL_REACHED, Outcome, Result
from ...coordination.dispatch.status import FleetStatus
from ...coordination.messages import RobotStatus
from ...fleet.tasks import Stop
from ...planning.plan import Plan
from ...simulation.trace import Approach, Trace

_NAMED = 12
"""How many precedences or failed tasks are printed by name. The rest are only counted."""


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A table with its columns of text aligned to the left, and those of numbers to the right."""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(len(row[i]) for row in cells) for i in range(len(header))]
    right = [any(isinstance(row[i], int | float) for row in rows) for i in range(len(header))]
    return "\n".join(
        "  ".join(
            c.rjust(w) if r else c.ljust(w) for c, w, r in zip(row, widths, right, strict=True)
        ).rstrip()
        for row in cells
    )


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if math.isfinite(value) else "-"
    return str(value)


def plan_text(plan: Plan) -> str:
    rows = [(k, *order) for k, order in enumerate(plan.orders, start=1)]
    lines = [table(("order", "robot", "goal", "cost", "margin", "limit"), rows)]
    if spares := [name for name, part in plan.parts.items() if part.spare]:
        lines.append(f"Spare: {', '.join(spares)}")
    lines.append(f"Sets: {plan.sets}, because {plan.why}.")
    if plan.precedences:
        named = [f"{leader} before {follower}" for leader, follower in plan.precedences[:_NAMED]]
        more = len(plan.precedences) - len(named)
        lines.append(f"Conflicts: {', '.join(named)}{f' and {more} more' if more else ''}.")
    return "\n".join(lines)


def success_text(outcome: Outcome, seconds: float) -> str:
    text = f"Every goal was reached after {seconds:.1f} s."
    if left_out := outcome.reason.removeprefix(ALL_REACHED).removeprefix("; "):
        text += f"\nNot every robot took part, so one may have visited several goals in turn: {left_out}."
    return text


def approach_text(trace: Trace, lead_in: float = 0.0) -> str:
    """The closest approaches to a robot and to a wall. Times count from `lead_in` seconds into the trace."""
    pair, wall = (
        approach._replace(time=max(0.0, approach.time - lead_in))
        for approach in (trace.closest, trace.closest_wall)
    )
    lines = [_pair_text(pair)]
    if wall.robots:
        verdict = "Closest to a wall" if wall.gap > 0.0 else "CONTACT with a wall"
        lines.append(f"{verdict}: {wall.gap:.3f} m, by {wall.robots[0]} at {wall.time:.1f} s.")
    return "\n".join(lines)


def _pair_text(closest: Approach) -> str:
    if not closest.robots:
        return "Closest approach: none, with one robot."
    pair = f"{' and '.join(closest.robots)}, at {closest.time:.1f} s"
    if closest.gap <= 0.0:
        return f"CONTACT: an overlap of {-closest.gap:.3f} m between {pair}."
    return f"Closest approach: {closest.gap:.3f} m between the bodies of {pair}. No contact."


def tasks_text(outcomes: Sequence[Outcome | None], count: int, seconds: float) -> str:
    """How a file's `count` tasks ended. `outcomes` are those of the tasks that were sent, in order."""
    lines = [
        f"Task {number} {outcome.result.value}: {outcome.reason}."
        for number, outcome in enumerate(outcomes, start=1)
        if outcome and outcome.result is not Result.SUCCEEDED
    ]
    done = sum(bool(outcome) for outcome in outcomes) - len(lines)
    if done == count:
        return f"Every task succeeded after {seconds:.1f} s."
    return "\n".join([*lines[:_NAMED], f"{done} of {count} tasks succeeded in {seconds:.1f} s."])


def status_text(status: FleetStatus) -> str:
    on_tasks = not status.mission and (status.tasks_left or status.task_outcomes)
    header = ("task", "next stop") if on_tasks else ("goal",)
    rows = [
        (r.robot, r.state.value, *_work(r, bool(on_tasks)), r.distance_left, r.permit, r.commitment, r.reason)
        for r in status.robots
    ]
    lines = [
        f"Fleet {status.state}: {status.reason}.",
        table(("robot", "state", *header, "to go", "permit", "commitment", "why"), rows),
    ]
    for kind, outcomes in (("Mission", status.outcomes), ("Task", status.task_outcomes)):
        lines += [f"{kind} {last.mission} {last.result.value}: {last.reason}." for last in outcomes[-1:]]
    return "\n".join(lines)


def _work(robot: RobotStatus, on_tasks: bool) -> tuple[object, ...]:
    if on_tasks:
        return robot.task or "-", Stop(robot.next_stop) if robot.next_stop else "-"
    return (robot.goal if robot.goal >= 0 else "-",)


class Progress:
    """A line on standard error every few seconds, for runs that take that long."""

    def __init__(self, period: float = 3.0) -> None:
        self._period, self._due = period, time.monotonic() + period

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due

    def show(self, elapsed: float, status: FleetStatus) -> None:
        self._due = time.monotonic() + self._period
        detail = (
            f"goals left: {status.goals_left}"
            if status.state == "running" and status.mission
            else status.reason
        )
        for robot in status.troubled[:1]:
            more = f", and {len(status.troubled) - 1} more" if len(status.troubled) > 1 else ""
            detail += f" ({robot.robot}: {robot.reason}{more})"
        print(f"[{elapsed:6.1f} s] {status.state}, {detail}", file=sys.stderr, flush=True)
