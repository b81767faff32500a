"""Every key of a fleet file. The declared ones are parameters of the nodes too.

It also guesses what the writer of an unknown key meant.
"""

import re

from ..declaration import declarations, suggest
from .robot import Robot
from .settings import Settings

SETTINGS, ROBOT_KEYS = declarations(Settings), declarations(Robot)
TOP_KEYS = ("defaults", "robots", "goals", "map", "keepout")
OWN_KEYS = ("model", "start", "yaw", "neighbours")
FILE_ONLY_KEYS = TOP_KEYS + OWN_KEYS

# What Nav2 and ros2_control call the limits. By spelling alone, max_vel is nearest to max_accel.
_TURN, _ACCEL = r"(?=.*(theta|ang|rot|turn|yaw))", r"(?=.*(acc|decel))"
_SYNONYMS = {
    r".*((?<![a-z])lag|time_const)": "motor_lag",
    r"(?=.*wheel)(?!.*acc).*(vel|speed)": "max_wheel_speed",
    r"track(_width)?$|.*wheel_?(base|track|dist)": "wheel_separation",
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
    if key in ("model", *ROBOT_KEYS):
        return "indent it under `defaults:`, or under a robot"
    if key in OWN_KEYS:
        return "indent it under a robot"
    if key in (*TOP_KEYS, *SETTINGS):
        return "it belongs at the top, with no indentation"
    meant = next((own for pattern, own in _SYNONYMS.items() if re.match(pattern, key.lower())), key)
    return suggest(meant if meant in known else key, known)
