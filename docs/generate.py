"""Writes the declared settings, topics and limits into the reference pages: `python -m docs.generate`."""

import re
from pathlib import Path
from typing import Any

from lex_collision_avoidance.coordination.dispatch.lifecycle import MAX_MISSIONS, MISSION_WINDOW
from lex_collision_avoidance.declaration import Declaration, declarations
from lex_collision_avoidance.fleet import Robot, Settings, document, limits, text
from lex_collision_avoidance.planning.maps.floor import MAX_CELLS
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.runtime.options import (
    AssignmentOptions,
    CollectorOptions,
    CommonOptions,
    Nav2Options,
    RobotOptions,
)
from lex_collision_avoidance.simulation.conditions import Disturbances

PAGES = [Path(__file__).with_name(name) for name in ("fleet-file.md", "nodes.md")]
_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_LIMITS = {
    "Robots": limits.MAX_ROBOTS,
    "Goals in a mission": limits.MAX_GOALS,
    "Stops in a task, with its repeats": limits.MAX_STOPS,
    "Metres to a task's next stop": int(limits.MAX_LEG),
    "Unfinished tasks": limits.MAX_TASKS,
    "Seconds of `dwell`": int(limits.MAX_DWELL),
    "Robots times goals": limits.MAX_PAIRS,
    f"Missions in {MISSION_WINDOW:g} s": MAX_MISSIONS,
    "Size of a coordinate, in metres": int(limits.MAX_COORDINATE),
    "Bytes in a YAML or CSV file": text.MAX_BYTES,
    "Levels of YAML nesting, counting aliases": document.MAX_DEPTH,
    "YAML values, counting aliases": document.MAX_VALUES,
    "Cells in a map": MAX_CELLS,
}


def _row(key: str, declaration: Declaration) -> str:
    default = declaration.default
    shown = (
        "empty" if default == "" else f"`{str(default).lower() if isinstance(default, bool) else default}`"
    )
    values = ", ".join(f"`{choice}`" for choice in declaration.choices)
    if declaration.within:
        values = "{:g} to {:g}".format(*declaration.within)
    shown = "required" if declaration.required else declaration.derived or shown
    shown += ", assumed" if declaration.assumed else ""
    return f"| `{key}` | {shown} | {values} | {declaration.description} |\n"


def _table(*owners: Any) -> str:
    rows = [_row(*item) for owner in owners for item in declarations(owner).items()]
    return "".join(["| Key | Default | Values | Meaning |\n|---|---|---|---|\n", *rows])


def _interfaces(scope: topics.Scope) -> str:
    rows = [
        f"| `{name}` | {' or '.join(f'`{t}`' for t in types)} | {text} |\n" for name, types, text in scope
    ]
    return "".join(["| Name | Type | |\n|---|---|---|\n", *rows])


def generated(page: str) -> str:
    """The page, with each marked block written afresh."""
    blocks = {
        "settings": _table(Settings),
        "robot": _table(Robot),
        "limits": "| What | At most |\n|---|--:|\n"
        + "".join(f"| {k} | {v:,} |\n" for k, v in _LIMITS.items()),
        "fleet_topics": _interfaces(topics.FLEET),
        "robot_topics": _interfaces(topics.ROBOT),
        "collector_topics": _interfaces(topics.COLLECTOR),
        "common": _table(CommonOptions, RobotOptions),
        "assignment": _table(AssignmentOptions),
        "nav2": _table(Nav2Options),
        "collector": _table(CollectorOptions),
        "simulator": _table(Disturbances),
    }
    return _BLOCK.sub(lambda match: match[1] + blocks[match[2]] + match[3], page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(generated(path.read_text(encoding="utf-8")), encoding="utf-8")
