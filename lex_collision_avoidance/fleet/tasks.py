"""What a task asks for, and how the fleet file writes tasks and named places."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..declaration import Declaration, suggest
from ..errors import InputError
from ..sets.vectors import Vec, vec
from .document import Entry
from .limits import MAX_COORDINATE, MAX_DWELL, MAX_LEG, MAX_STOPS, MAX_TASKS, in_range
from .text import parse_number

TASK_KEYS = ("stops", "robot", "robots", "dwell", "at", "repeat")
_DWELL = Declaration(float, "Seconds at each stop.", within=(0, MAX_DWELL))
_AT = Declaration(float, "Seconds after the start.", within=(0, MAX_COORDINATE))
_REPEAT = Declaration(int, "How many times to go through the stops.", within=(1, MAX_STOPS))


class Stop(NamedTuple):
    """A position in metres, in the fleet's frame, and the yaw to take there in radians, if any."""

    position: Vec
    yaw: float | None = None

    def __str__(self) -> str:
        x, y, z = self.position
        return f"({x:.2f}, {y:.2f}, {z:.2f})" if z else f"({x:.2f}, {y:.2f})"


@dataclass(frozen=True)
class TaskSpec:
    """A list of stops for one robot.

    Attributes:
        stops: In the order in which to visit them.
        robots: The robots that may take it. If there are none, any may.
        dwell: The seconds for which the robot stays at each stop.
        at: For a task of a fleet file, the seconds after the start at which it is sent.
    """

    stops: tuple[Stop, ...]
    robots: tuple[str, ...] = ()
    dwell: float = 0.0
    at: float = 0.0

    def check(self, names: Collection[str]) -> None:
        """Raise InputError unless a fleet with these robots can make sense of the task."""
        if not 1 <= len(self.stops) <= MAX_STOPS:
            raise InputError(f"a task needs from 1 to {MAX_STOPS} stops, not {len(self.stops)}")
        for number, stop in enumerate(self.stops, start=1):
            if not (in_range(stop.position) and math.isfinite(stop.yaw or 0.0)):
                raise InputError(
                    f"stop {number} is {stop}; it needs a finite heading, and coordinates within "
                    f"{MAX_COORDINATE:g} m of 0"
                )
        for before, stop in pairwise(self.stops):
            if math.dist(before.position, stop.position) > MAX_LEG:
                raise InputError(
                    f"the stop at {stop} is more than the limit of {MAX_LEG:g} m from the one before"
                )
        _DWELL.check("dwell", self.dwell)
        for name in self.robots:
            if name not in names:
                raise InputError(f"there is no robot named {name[:80]!r}; {suggest(name, list(names))}")


def place_named(name: str, places: Mapping[str, Stop]) -> Stop:
    if name not in places:
        hint = suggest(name, list(places)) if places else "name it under `places:` in the fleet file"
        raise InputError(f"there is no place named {name[:80]!r}; {hint}")
    return places[name]


def stop_from(given: Sequence[float] | Stop | str, places: Mapping[str, Stop], dimensions: int) -> Stop:
    """A stop from its coordinates, or from the name of a place."""
    if isinstance(given, Stop):
        return given
    if isinstance(given, str):
        return place_named(given, places)
    try:
        coordinates = [float(value) for value in given]
    except (TypeError, ValueError):
        raise InputError(
            f"a stop is (x, y), (x, y, z) or the name of a place, not {str(given)[:80]}"
        ) from None
    if not dimensions <= len(coordinates) <= 3 or any(coordinates[dimensions:]):
        form = "(x, y)" if dimensions == 2 else "(x, y, z)"
        raise InputError(f"a stop of this fleet is {form}, not {str(given)[:80]}")
    return Stop(vec(coordinates))


def read_stop(entry: Entry, places: Mapping[str, Stop], agree: Callable[[Entry, int], None]) -> Stop:
    """Read `[x, y]`, `{x: 1, y: 2, yaw: 0}` or a place's name. `agree` is told its number of coordinates."""
    if entry.scalar and entry.text() not in places and parse_number(entry.text()) is not None:
        raise entry.error(
            "expected a list in square brackets; a stop is a list of its own, as in stops: [[1, 2]]"
        )
    if entry.scalar:
        with entry.blamed():
            return place_named(entry.text(), places)
    if entry.is_list:
        point, dimensions = entry.point()
        agree(entry, dimensions)
        return Stop(point)
    keys = entry.mapping(["x", "y", "z", "yaw"])
    if not {"x", "y"} <= keys.keys():
        raise entry.error("it needs both x and y, as in {x: 1, y: 2, yaw: 1.57}")
    agree(entry, 3 if "z" in keys else 2)
    return Stop(
        vec(keys[axis].number() for axis in "xyz" if axis in keys),
        keys["yaw"].number() if "yaw" in keys else None,
    )


def read_tasks(
    entry: Entry, names: Collection[str], stop_of: Callable[[Entry], Stop]
) -> tuple[TaskSpec, ...]:
    items = [] if entry.empty else entry.items()
    if len(items) > MAX_TASKS:
        raise entry.error(f"{len(items)} tasks are more than the limit of {MAX_TASKS}")
    return tuple(_read_task(item, names, stop_of) for item in items)


def _read_task(entry: Entry, names: Collection[str], stop_of: Callable[[Entry], Stop]) -> TaskSpec:
    keys = entry.mapping(list(TASK_KEYS))
    if "stops" not in keys:
        raise entry.error("stops is missing; write it as in {robot: r1, stops: [[1, 2]]}")
    if "robot" in keys and "robots" in keys:
        raise entry.error("give either `robot` or `robots`, not both")
    named = [keys["robot"]] if "robot" in keys else keys["robots"].items() if "robots" in keys else []
    if "robots" in keys and not named:
        raise keys["robots"].error("list at least one robot, or leave the key out to allow any")
    stops = tuple(map(stop_of, keys["stops"].items()))
    repeat = int(keys["repeat"].value(_REPEAT)) if "repeat" in keys else 1
    if len(stops) * repeat > MAX_STOPS:
        raise entry.error(f"{len(stops) * repeat} stops are more than the limit of {MAX_STOPS}")
    dwell, at = (
        float(keys[key].value(kind)) if key in keys else 0.0 for key, kind in (("dwell", _DWELL), ("at", _AT))
    )
    spec = TaskSpec(stops * repeat, tuple(dict.fromkeys(item.text() for item in named)), dwell, at)
    with entry.blamed():
        spec.check(names)
    return spec
