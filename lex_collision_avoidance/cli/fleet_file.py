"""Reads a command's fleet file, and warns of what it leaves to chance."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..fleet import Fleet, load_fleet


def read_fleet(arguments: Namespace) -> Fleet:
    trace = getattr(arguments, "trace", None)
    if trace and trace.resolve() == Path(arguments.file).resolve():
        raise InputError(f"--trace {trace} would overwrite the fleet file")
    fleet = load_fleet(arguments.file)
    for warning in _warnings(fleet, arguments.command):
        print(f"warning: {fleet.source}: {warning}", file=sys.stderr)
    if getattr(arguments, "peers", False):
        return replace(fleet, settings=replace(fleet.settings, peers=True))
    return fleet


def _warnings(fleet: Fleet, command: str) -> Iterator[str]:
    exact = [name for name, keys in fleet.assumed.items() if "pose_error" in keys]
    if exact and command != "doctor":  # which has a finding for it
        whose = "" if len(exact) == len(fleet.robots) else f" for {', '.join(exact[:10])}"
        yield f"pose_error is not set{whose}, so it is 0; set it to the localisation's worst error"
    grids = (
        ("map", fleet.settings.map_topic, fleet.map_file),
        ("keepout", fleet.settings.keepout_topic, fleet.keepout_file),
    )
    for key, topic, file in grids:
        if topic and not file and command in ("plan", "simulate"):
            yield f"{key}_topic is not heard offline, so there is no {key}; add `{key}:` with its file"
