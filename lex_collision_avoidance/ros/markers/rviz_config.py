"""RViz's configuration for one fleet: config/fleet.rviz, with a view of that fleet."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from ...fleet import Fleet
from ...planning.maps import Floor
from ...sets.vectors import Vec
from .view import view_of


def write_config(
    template: Path,
    target: Path,
    fleet: Fleet,
    places: Sequence[Vec],
    floor: Floor | None,
    other_map: bool = False,
) -> None:
    """Write a configuration that frames `places` and `floor`. `other_map` shows the `map` topic too."""
    config, settings = yaml.safe_load(template.read_text(encoding="utf-8")), fleet.settings
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = settings.frame
    radius = max(robot.radius for robot in fleet.robots.values())
    focus, distance, angles = view_of(places, floor, radius, settings.dimensions)
    manager["Views"]["Current"] |= {
        "Focal Point": dict(zip("XYZ", focus, strict=True)),
        "Distance": distance,
        "Yaw": angles.yaw,
        "Pitch": angles.pitch,
    }
    displays = {display["Name"]: display for display in manager["Displays"]}
    displays["Grid"]["Offset"] = {"X": round(focus[0]), "Y": round(focus[1]), "Z": 0}
    # A map display that is on warns until it has a map.
    for name, shown in (("Floor", bool(fleet.map_file or settings.map_topic)), ("Map", other_map)):
        displays[name] |= {"Enabled": shown, "Value": shown}
    target.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
