"""Sizes, limits and command types of common robots, for the fleet file's `model` key.

Radii are rounded up and limits down. Each acceleration is below that of the slowest of the robot's
upstream models and drivers, so one preset serves the robot and its simulations. No preset sets
pose_error, which depends on the localisation. docs/turtlebots.md names the source of each figure.
"""

from ..declaration import Value

# Jazzy's drivers take TwistStamped. On Humble, set `output_type: twist`.
# No upstream figure for the motors' lag was found, so this one is an allowance and not a measurement.
_TURTLEBOT: dict[str, Value] = {
    "drive": "differential",
    "output_type": "twist_stamped",
    "motor_lag": 0.2,
    "turn_slip": 0.03,
}

# A TurtleBot3's motor ignores a speed above its limit and keeps the one before, and the firmware lets
# such speeds through. So max_wheel_speed is just below that limit.
_BURGER = _TURTLEBOT | {
    "radius": 0.125,  # This is from the middle of the axle to a rear corner.
    "max_speed": 0.2,  # The driver rounds commands down to steps of 0.01 m/s.
    "max_turn_rate": 2.6,
    "max_wheel_speed": 0.209,
    "wheel_separation": 0.16,
    "max_accel": 0.7,
    "max_turn_accel": 3.0,
}
_WAFFLE = _TURTLEBOT | {
    "radius": 0.24,
    "max_speed": 0.26,
    "max_turn_rate": 1.8,
    "max_wheel_speed": 0.26,
    "wheel_separation": 0.287,
    "max_accel": 0.7,
    "max_turn_accel": 1.8,
}
_TURTLEBOT4 = _TURTLEBOT | {
    "radius": 0.18,
    "max_speed": 0.3,
    "max_turn_rate": 1.9,
    "max_accel": 0.7,
    "max_turn_accel": 2.7,
}

PRESETS: dict[str, dict[str, Value]] = {
    "turtlebot3_burger": _BURGER,
    "turtlebot3_waffle": _WAFFLE,
    "turtlebot3_waffle_pi": _WAFFLE,
    "turtlebot4": _TURTLEBOT4,
}
