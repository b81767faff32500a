"""A robot with round figures, so that each margin is easy to work out."""

from lex_collision_avoidance.fleet import Robot

FIGURES = {
    "drive": "holonomic",
    "radius": 0.2,
    "pose_error": 0.05,
    "half_width": 0.2,
    "max_speed": 1.0,
    "max_accel": 1.0,
    "max_turn_rate": 1.0,
    "max_turn_accel": 5.0,
    "reaction_time": 0.1,
    "latency": 0.05,
    "drift": 0.1,
}


def robot(name="a", **figures):
    """Its size is 0.25 m, and its reach in a full corridor 0.45 m."""
    return Robot(name=name, **FIGURES | figures)


def at(x, y=0.0, z=0.0):
    return (float(x), float(y), float(z))
