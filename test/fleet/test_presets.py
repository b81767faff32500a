"""Each preset errs on the safe side of what upstream says. docs/turtlebots.md has the sources."""

import math
from typing import NamedTuple

import pytest

from lex_collision_avoidance.control.filter import within_limits
from lex_collision_avoidance.control.motion import Command
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.fleet.presets import PRESETS


class Upstream(NamedTuple):
    reach: float
    track: float
    speed: float
    turn_rate: float
    wheel_accel: float
    turn_accel: float


def wheel_speed(limit):
    """Metres per second at a Dynamixel's velocity limit, which counts in steps of 0.229 rpm."""
    return limit * 0.229 * math.tau / 60 * 0.033


WAFFLE = Upstream(math.hypot(0.064 + 0.133, 0.133), 0.287, wheel_speed(330), 1.82, 1.0, 2.0)
UPSTREAM = {
    "turtlebot3_burger": Upstream(math.hypot(0.032 + 0.07, 0.07), 0.16, wheel_speed(265), 2.63, 1.0, 3.2),
    "turtlebot3_waffle": WAFFLE,
    "turtlebot3_waffle_pi": WAFFLE,
    "turtlebot4": Upstream(0.175, 0.233, 0.306, 1.9, 0.9, 3.0),
}


def fastest_wheel(robot, track):
    """The highest speed that a command from the guard asks of a wheel."""
    wanted = [
        Command((math.cos(degrees / 57.3), 0.0, 0.0), 20 * math.sin(degrees / 57.3)) for degrees in range(360)
    ]
    passed = [within_limits(command, robot, 2) for command in wanted]
    return max(abs(command.linear[0]) + abs(command.turn) * track / 2 for command in passed)


@pytest.mark.parametrize("model", PRESETS)
def test_a_preset_covers_the_body_and_promises_no_more_than_the_base_does(model):
    robot, upstream = Robot(name="r", **PRESETS[model]), UPSTREAM[model]
    assert upstream.reach <= robot.radius <= upstream.reach + 0.01
    assert robot.max_speed <= upstream.speed
    assert robot.max_turn_rate <= upstream.turn_rate
    assert robot.max_accel < upstream.wheel_accel
    assert robot.max_turn_accel < min(upstream.turn_accel, upstream.wheel_accel / (upstream.track / 2))


@pytest.mark.parametrize("model", [model for model in PRESETS if model.startswith("turtlebot3")])
def test_a_turtlebot3_is_never_sent_a_speed_that_its_motors_ignore(model):
    upstream = UPSTREAM[model]
    robot = Robot(name="r", **PRESETS[model])
    assert 0.95 * upstream.speed <= robot.max_speed <= fastest_wheel(robot, upstream.track) <= upstream.speed


def test_the_burgers_limits_would_be_ignored_without_a_limit_on_each_wheel():
    robot = Robot(name="r", **PRESETS["turtlebot3_burger"] | {"max_wheel_speed": 0.0})
    upstream = UPSTREAM["turtlebot3_burger"]
    assert fastest_wheel(robot, upstream.track) > upstream.speed


def test_a_limit_on_each_wheel_needs_the_distance_between_them():
    with pytest.raises(InputError, match="max_wheel_speed needs wheel_separation"):
        Robot(name="r", **PRESETS["turtlebot3_burger"] | {"wheel_separation": 0.0})


@pytest.mark.parametrize("keys", [{"drive": "holonomic"}, {"radius": 0.07}])
def test_keys_beside_a_preset_are_not_refused_for_the_presets_wheels(keys):
    robot = Robot(name="r", **PRESETS["turtlebot3_burger"] | keys)
    assert within_limits(Command((9.0, 0.0, 0.0)), robot, 2).linear[0] == pytest.approx(0.2)
