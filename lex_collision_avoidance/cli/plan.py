"""`lexca plan`: the plan for a fleet file."""

import json
import math
import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

from ..drawing.storyboard import plan_scenes
from ..errors import NoSafePlanError
from ..planning.plan import Plan, Problem
from ..planning.planner import make_plan, plan_waves
from .exits import Exit
from .output.files import write_scenes
from .output.text import plan_text

_MUCH_QUICKER = 1.25
"""`assign_by: time` is suggested if the longest trip takes more than this many times as long without it."""


def run(arguments: Namespace) -> Exit:
    problem = Problem.of(arguments.fleet)
    first, *later = waves = list(plan_waves(problem))
    if arguments.json:
        print(json.dumps(_described(first) | {"later_waves": [_described(plan) for plan in later]}, indent=2))
    elif later:
        texts = (f"Wave {i} of {len(waves)}\n{plan_text(plan)}" for i, plan in enumerate(waves, start=1))
        print(*texts, sep="\n\n")
    else:
        print(plan_text(first))
    if advice := _advice_on_time(problem, first):
        print(advice, file=sys.stderr if arguments.json else sys.stdout)
    if arguments.plot:
        write_scenes(plan_scenes(first, problem), arguments.plot)
    return Exit.DONE


def _advice_on_time(problem: Problem, plan: Plan) -> str:
    """A line for fleets of mixed speeds, if assigning by time would be much quicker."""
    speeds = {robot.max_speed for robot in problem.robots.values()}
    if problem.settings.assign_by == "time" or len(speeds) == 1:
        return ""
    try:
        timed = make_plan(replace(problem, settings=replace(problem.settings, assign_by="time", sets="auto")))
    except NoSafePlanError:
        return ""
    now, then = (candidate.longest_trip(problem.robots) for candidate in (plan, timed))
    if now <= _MUCH_QUICKER * then:
        return ""
    return f"The longest trip takes {now:.0f} s. With `assign_by: time` it would take {then:.0f} s."


def _described(plan: Plan) -> dict[str, Any]:
    return {
        "sets": plan.sets,
        "why": plan.why,
        "margin": _finite(plan.margin),
        "safety_distance": plan.safety_distance,
        "orders": [{key: _finite(value) for key, value in order._asdict().items()} for order in plan.orders],
        "parts": {
            name: {
                "route": part.route.points,
                "spare": part.spare,
                "limit": part.limit,
                "half_width": part.half_width,
                "widths": [width._asdict() for width in part.widths],
                "departure": part.departure and part.departure._asdict(),
            }
            for name, part in plan.parts.items()
        },
        "precedences": [precedence._asdict() for precedence in plan.precedences],
        "left_out": plan.left_out,
        "waiting": [{"goal": goal, "for": names} for goal, names in plan.waiting.items()],
    }


def _finite(value: object) -> object:
    return None if value == math.inf else value
