"""Reads a fleet file."""

from pathlib import Path
from typing import Any

from ..declaration import Declaration
from ..sets.vectors import Vec
from .document import Entry, parse_document
from .fleet import Fleet
from .goal_table import load_goals
from .keys import OWN_KEYS, ROBOT_KEYS, SETTINGS, TOP_KEYS
from .limits import MAX_GOALS, MAX_ROBOTS, check_pairs
from .presets import PRESETS
from .robot import Robot, check_name
from .settings import Settings
from .tasks import Stop, read_stop, read_tasks
from .text import read_text

_MODEL = Declaration(str, "A preset for the keys of a robot.", choices=tuple(PRESETS))


def load_fleet(path: str | Path) -> Fleet:
    """Read a fleet file.

    Raises:
        InputError: The message names the file, the line, the key and what to change.
    """
    return parse_fleet(read_text(Path(path)), str(path), Path(path).parent)


def parse_fleet(text: str, source: str = "fleet", folder: Path = Path()) -> Fleet:
    """Read the text of a fleet file. `source` names it in errors, and its paths start from `folder`."""
    document = parse_document(text, source)
    top = document.mapping([*TOP_KEYS, *SETTINGS])
    settings: dict[str, Any] = {key: top[key].value(SETTINGS[key]) for key in SETTINGS if key in top}
    points = _Points(settings.get("dimensions"))
    defaults = _robot_values(top["defaults"].mapping([*ROBOT_KEYS, "model"])) if "defaults" in top else {}

    entries = top["robots"].mapping() if "robots" in top else {}
    if not 1 <= len(entries) <= MAX_ROBOTS:
        raise top.get("robots", document).error(
            f"list from 1 to {MAX_ROBOTS} robots under `robots:`, not {len(entries)}"
        )
    named = top["places"].mapping() if "places" in top else {}
    points.places = {name: points.stop(entry) for name, entry in named.items()}
    robots, unset, starts, yaws, neighbours, homes = {}, {}, {}, {}, {}, {}
    for name, entry in entries.items():
        keys = entry.mapping([*ROBOT_KEYS, *OWN_KEYS])
        values = defaults | _robot_values(keys)
        robots[name], unset[name] = _robot(name, values, entry), ROBOT_KEYS.keys() - values
        if "start" in keys:
            starts[name] = points.read(keys["start"])
        if "yaw" in keys:
            yaws[name] = keys["yaw"].number()
        if "home" in keys:
            homes[name] = points.stop(keys["home"])
        if "neighbours" in keys:
            neighbours[name] = keys["neighbours"]

    goals = _goals(top["goals"], points, folder, len(robots)) if "goals" in top else ()
    tasks = read_tasks(top["tasks"], robots, points.stop) if "tasks" in top else ()
    if goals and tasks:
        raise top["tasks"].error("give either `goals` or `tasks`, as a new mission ends all tasks")
    settings["dimensions"] = points.dimensions or 2
    grounded = [name for name, robot in robots.items() if not robot.holonomic]
    if grounded and settings["dimensions"] == 3:
        raise entries[grounded[0]].error("a differential robot cannot move in 3D; give points as [x, y]")
    maps = {key: top[key].file(folder) for key in ("map", "keepout") if key in top}
    if maps and settings["dimensions"] == 3:
        raise top[next(iter(maps))].error("a map is for robots on a floor; give points as [x, y]")
    with top.get("assign_by", document).blamed():
        shared = Settings(**settings)
    return Fleet(
        robots,
        shared,
        starts=starts,
        yaws=yaws,
        goals=tuple(goal.position for goal in goals),
        source=source,
        map_file=maps.get("map"),
        keepout_file=maps.get("keepout"),
        links=_links(neighbours, entries),
        unset=unset,
        goals_file=top["goals"].file(folder) if goals and top["goals"].scalar else None,
        places=points.places,
        homes=homes,
        tasks=tasks,
        headings={index: goal.yaw for index, goal in enumerate(goals) if goal.yaw is not None},
    )


class _Points:
    """Reads points, and holds them all to one number of coordinates."""

    def __init__(self, dimensions: int | None) -> None:
        self.dimensions = dimensions
        self._set_by = "`dimensions`"
        self.places: dict[str, Stop] = {}

    def stop(self, entry: Entry) -> Stop:
        """Read a point, a point with a heading, or the name of a place."""
        return read_stop(entry, self.places, self.agree)

    def read(self, entry: Entry) -> Vec:
        point, dimensions = entry.point()
        self.agree(entry, dimensions)
        return point

    def agree(self, entry: Entry, dimensions: int) -> None:
        if self.dimensions is None:
            self.dimensions, self._set_by = dimensions, entry.key
        elif dimensions != self.dimensions:
            raise entry.error(f"it has {dimensions} coordinates, but {self._set_by} has {self.dimensions}")


def _robot_values(entries: dict[str, Entry]) -> dict[str, Any]:
    """The robot keys of one block. Those that it leaves out come from its `model`, if it has one."""
    preset = PRESETS[str(entries["model"].value(_MODEL))] if "model" in entries else {}
    return preset | {key: entry.value(ROBOT_KEYS[key]) for key, entry in entries.items() if key in ROBOT_KEYS}


def _robot(name: str, values: dict[str, Any], entry: Entry) -> Robot:
    with entry.blamed():
        check_name(name)
    for key, declaration in ROBOT_KEYS.items():
        if declaration.required and key not in values:
            raise entry.error(f"{key} is missing; set it here or under `defaults:`")
    with entry.blamed():
        return Robot(name=name, **values)


def _links(neighbours: dict[str, Entry], robots: dict[str, Entry]) -> dict[str, list[str]]:
    """The graph of peers, with each link made to go both ways. It must be connected."""
    if not neighbours:
        return {}
    links: dict[str, set[str]] = {name: set() for name in robots}
    for name, entry in neighbours.items():
        for item in entry.items():
            if (other := item.text()) not in robots or other == name:
                raise item.error(f"{other[:80]!r} is not another robot of the fleet")
            links[name].add(other)
            links[other].add(name)
    reached, frontier = set(), {next(iter(robots))}
    while frontier:
        reached |= frontier
        frontier = {other for name in frontier for other in links[name]} - reached
    for name, entry in robots.items():
        if name not in reached:
            raise entry.error(f"no chain of neighbours leads from {next(iter(robots))} to it; add one")
    return {name: sorted(others) for name, others in links.items()}


def _goals(entry: Entry, points: _Points, folder: Path, robots: int) -> tuple[Stop, ...]:
    if entry.scalar and not entry.empty:
        goals, dimensions = load_goals(entry.file(folder))
        points.agree(entry, dimensions)
        _check_count(entry, robots, len(goals))
        return tuple(map(Stop, goals))
    items = [] if entry.empty else entry.items()
    _check_count(entry, robots, len(items))
    return tuple(map(points.stop, items))


def _check_count(entry: Entry, robots: int, goals: int) -> None:
    if goals > MAX_GOALS:
        raise entry.error(f"{goals} goals are more than the limit of {MAX_GOALS}")
    with entry.blamed():
        check_pairs(robots, goals)
