"""Guesses what the writer of an unknown key meant."""

import re

from ..declaration import declarations, suggest
from .robot import Robot
from .settings import Settings

# What Nav2 and ros2_control call the limits. By spelling alone, max_vel is nearest to max_accel.
_TURN, _ACCEL = r"(?=.*(theta|ang|rot|turn|yaw))", r"(?=.*(acc|decel))"
_SYNONYMS = {
    _TURN + _ACCEL: "max_turn_accel",
    _TURN + r".*(vel|speed)": "max_turn_rate",
    _ACCEL: "max_accel",
    r".*(vel|speed)": "max_speed",
}


def hint_for(key: str, known: list[str]) -> str:
    if key.isdigit():
        return "write decimals with a point"
    if key.partition(":")[0] in known:
        return "put a space after the colon"
    if key in ("model", *declarations(Robot)):
        return "indent it under `defaults:`, or under a robot"
    if key in ("start", "yaw", "neighbours"):
        return "indent it under a robot"
    if key in ("goals", "robots", "map", "keepout", *declarations(Settings)):
        return "it belongs at the top, with no indentation"
    meant = next((own for pattern, own in _SYNONYMS.items() if re.match(pattern, key.lower())), key)
    return suggest(meant if meant in known else key, known)
