"""`lexca plan`: the plan for a fleet file."""

import json
import math
from argparse import Namespace
from typing import Any

from ..drawing.storyboard import plan_scenes
from ..planning.plan import Plan, Problem
from ..planning.planner import plan_waves
from .exits import Exit
from .files import write_scenes
from .text import plan_text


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
    if arguments.plot:
        write_scenes(plan_scenes(first, problem), arguments.plot)
    return Exit.DONE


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
            }
            for name, part in plan.parts.items()
        },
        "precedences": [precedence._asdict() for precedence in plan.precedences],
    }


def _finite(value: object) -> object:
    return None if value == math.inf else value
