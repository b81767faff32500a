"""A guard with the values that calibration prints keeps a lagging base from contact."""

import pytest

from lex_collision_avoidance.calibration.advice import advise
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation
from support.calibrating import REALISTIC, Session
from support.fleets import make_fleet

BASE = {"radius": 0.18, "max_speed": 1.0, "max_accel": 2.0, "max_turn_rate": 1.9, "max_turn_accel": 2.7}
SEEDS = range(3)


def convoy(keys):
    return make_fleet([(0, 0), (1.5, 0)], [(3, 0), (4.5, 0)], keys, sets="corridor")


def least_gap(keys, values, seed):
    """Two bases with these keys ram each other, while their guards go by `values`."""
    disturbances = Disturbances(seed=seed, pose_noise="hides", **REALISTIC)
    simulation = Simulation(convoy(keys | values), disturbances, driver="ram")
    for name, robot in convoy(keys).robots.items():
        simulation.bodies[name].robot = robot
    simulation.run(12.0)
    return simulation.trace.closest.gap


@pytest.mark.parametrize("pose_error", [0.0, 0.05])
@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_ramming_makes_no_contact_with_the_values_that_calibration_prints(drive, pose_error):
    keys = BASE | {"drive": drive, "pose_error": pose_error}
    values = advise(Session(convoy(keys).robots["r1"], **REALISTIC).run()).values
    assert 0.0 < min(least_gap(keys, values, seed) for seed in SEEDS) < 0.25


@pytest.mark.parametrize("pose_error", [0.0, 0.05])
def test_ramming_makes_contact_with_the_uncalibrated_values(pose_error):
    keys = BASE | {"drive": "holonomic", "pose_error": pose_error}
    assert any(least_gap(keys, {}, seed) < 0.0 for seed in SEEDS)
