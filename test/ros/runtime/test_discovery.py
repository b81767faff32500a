"""A simulated fleet stays on this computer, unless the user has chosen otherwise."""

import pytest

from lex_collision_avoidance.ros.runtime.discovery import confinement, localhost_only

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
SOURCED = {"ROS_DISTRO": "jazzy", RANGE: "SUBNET"}


@pytest.mark.parametrize("environment", [{}, {RANGE: ""}, SOURCED, SOURCED | {"ROS_LOCALHOST_ONLY": "0"}])
def test_a_range_that_nobody_chose_becomes_localhost(environment):
    assert not localhost_only(environment)
    assert localhost_only(environment | confinement(environment))


@pytest.mark.parametrize(
    "environment", [{RANGE: "SUBNET"}, SOURCED | {RANGE: "SYSTEM_DEFAULT"}, SOURCED | {RANGE: "OFF"}]
)
def test_a_chosen_range_is_kept(environment):
    assert confinement(environment) == {}
