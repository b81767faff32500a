"""Reads a command's fleet file, keeps it from being overwritten, and warns of what it leaves to chance."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..fleet import Fleet, load_fleet


def read_fleet(arguments: Namespace) -> Fleet:
    fleet = load_fleet(arguments.file)
    for flag in ("trace", "plot"):
        output = getattr(arguments, flag, None)
        if output and output.exists() and any(map(output.samefile, _inputs(fleet))):
            raise InputError(f"--{flag} {output} would overwrite a file of the fleet")
    for warning in _warnings(fleet, arguments.command):
        print(f"warning: {fleet.source}: {warning}", file=sys.stderr)
    if getattr(arguments, "peers", False):
        return replace(fleet, settings=replace(fleet.settings, peers=True))
    return fleet


def _inputs(fleet: Fleet) -> list[Path]:
    from ..planning.maps.map_file import image_of  # It brings in SciPy, which a refusal need not wait for.

    grids = [path for path in (fleet.map_file, fleet.keepout_file) if path]
    return [path for path in (Path(fleet.source), fleet.goals_file, *grids, *map(image_of, grids)) if path]


def _warnings(fleet: Fleet, command: str) -> Iterator[str]:
    exact = [name for name, keys in fleet.unset.items() if "pose_error" in keys]
    if exact and command != "doctor":  # The doctor reports this among its findings.
        whose = "" if len(exact) == len(fleet.robots) else f" for {', '.join(exact[:10])}"
        yield f"pose_error is not set{whose}, so it is 0; set it to the localisation's worst error"
    yield from islice(filter(None, map(fleet.doubt_of_yaw, fleet.yaws)), 1)
    if command != "doctor":
        yield from islice(filter(None, map(fleet.doubt_of_radius, fleet.robots)), 1)
    grids = (
        ("map", fleet.settings.map_topic, fleet.map_file),
        ("keepout", fleet.settings.keepout_topic, fleet.keepout_file),
    )
    for key, topic, file in grids:
        if topic and not file and command in ("plan", "simulate"):
            yield f"{key}_topic is not heard offline, so there is no {key}; add `{key}:` with its file"
