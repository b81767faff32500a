"""Every key of a fleet file, and a hint for a key that is unknown or in the wrong place.

The declared keys, SETTINGS and ROBOT_KEYS, are parameters of the nodes too.
"""

import re

from ..declaration import declarations, suggest
from .robot import Robot
from .settings import Settings

SETTINGS, ROBOT_KEYS = declarations(Settings), declarations(Robot)
TOP_KEYS = ("defaults", "robots", "places", "goals", "tasks", "map", "keepout")
"""The keys at the top of the file that are not settings."""
OWN_KEYS = ("model", "start", "yaw", "home", "neighbours")
"""The keys under one robot that are not fields of Robot."""
FILE_ONLY_KEYS = TOP_KEYS + OWN_KEYS

# These patterns match the names that Nav2 and ros2_control have for the limits. They are tried before
# spelling, by which max_vel would be nearest to max_accel.
_TURN, _ACCEL = r"(?=.*(theta|ang|rot|turn|yaw))", r"(?=.*(acc|decel))"
_SYNONYMS = {
    r".*((?<![a-z])lag|time_const)": "motor_lag",
    r".*(slip|slide|skid)": "turn_slip",
    r"(?=.*wheel)(?!.*acc).*(vel|speed)": "max_wheel_speed",
    r"track(_width)?$|.*wheel_?(base|track|dist)": "wheel_separation",
    _TURN + _ACCEL: "max_turn_accel",
    _TURN + r".*(vel|speed)": "max_turn_rate",
    _ACCEL: "max_accel",
    r".*(vel|speed)": "max_speed",
}


def hint_for(key: str, known: list[str]) -> str:
    """What to do about `key`, which is not among the keys that are `known` at its place in the file."""
    if key.isdigit():
        return "write decimals with a point"
    if key.partition(":")[0] in known:
        return "put a space after the colon"
    if key in ("model", *ROBOT_KEYS):
        return "indent it under `defaults:`, or under a robot"
    if key in OWN_KEYS:
        return "indent it under a robot"
    if key in (*TOP_KEYS, *SETTINGS):
        return "it belongs at the top, with no indentation"
    meant = next((name for pattern, name in _SYNONYMS.items() if re.match(pattern, key.lower())), key)
    return suggest(meant if meant in known else key, known)
