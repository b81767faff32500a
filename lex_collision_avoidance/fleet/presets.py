"""Sizes, limits and command types of common robots, for the fleet file's `model` key.

No preset sets pose_error, which depends on the localisation and not on the robot.
"""

from ..declaration import Value

_TURTLEBOT: dict[str, Value] = {"drive": "differential", "output_type": "twist_stamped"}

PRESETS: dict[str, dict[str, Value]] = {
    "turtlebot3_burger": _TURTLEBOT
    | {"radius": 0.124, "max_speed": 0.22, "max_turn_rate": 2.84, "max_accel": 1.0},
    "turtlebot3_waffle": _TURTLEBOT
    | {"radius": 0.238, "max_speed": 0.26, "max_turn_rate": 1.82, "max_accel": 1.0},
    "turtlebot4": _TURTLEBOT | {"radius": 0.175, "max_speed": 0.306, "max_turn_rate": 1.9, "max_accel": 0.9},
}
