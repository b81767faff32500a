"""Narrow corridors, detours and routes on maps are really driven to the end."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lex_collision_avoidance.coordination.dispatch import dispatcher
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.planning.plan import Order, Plan
from lex_collision_avoidance.sets.parts import CorridorPart
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation
from support.floors import drawn, saved
from support.layouts import fleet_of, packed
from support.plan_checker import polyline_distance

DRIVES = ["holonomic", "differential"]
NOISES = [(0.0, 0.0), (0.03, 0.2)]  # pose error, and steering noise


def driven(fleet, steering_noise=0.0, seconds=60.0, **keys):
    simulation = Simulation(fleet, Disturbances(seed=1, steering_noise=steering_noise), **keys)
    mission = simulation.run(seconds)
    return simulation, mission.outcome and mission.outcome.result


def assert_done(simulation, result):
    assert result is Result.SUCCEEDED
    assert simulation.trace.closest.gap > 0.0
    for goal in simulation.fleet.goals:
        assert min(math.dist(goal, body.position) for body in simulation.bodies.values()) <= 0.1


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize(("pose_error", "steering_noise"), [(0.0, 0.2), (0.03, 0.2)])
def test_the_narrowest_corridor_is_driven_round_sharp_bends(monkeypatch, drive, pose_error, steering_noise):
    route = Route(tuple((x, y, 0.0) for x, y in [(0, 0), (0.6, 0), (0.7, 0.1), (0.7, 0.6), (0.2, 0.3)]))
    fleet = fleet_of([(0, 0)], [route.points[-1]], drive=drive, pose_error=pose_error)
    width = fleet.robots["r0"].least_half_width
    parts = {"r0": CorridorPart(route, False, route.length, width)}
    plan = Plan("corridor", "", 0.3, [Order("r0", 0, route.length, math.inf, math.inf)], parts)
    monkeypatch.setattr(dispatcher, "make_plan", lambda _: plan)
    simulation, result = driven(replace(fleet, yaws={"r0": 2.0}), steering_noise)
    assert_done(simulation, result)
    strayed = max(polyline_distance(row.tolist(), route.points) for row in simulation.trace.positions)
    assert strayed <= width + pose_error


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize(("pose_error", "steering_noise"), NOISES)
def test_a_pack_that_needs_narrowing_and_detours_arrives(drive, pose_error, steering_noise):
    rng, spacing = np.random.default_rng(12), 0.36 + 5 * pose_error
    fleet = fleet_of(packed(rng, 8, spacing), packed(rng, 8, spacing), drive=drive, pose_error=pose_error)
    simulation, result = driven(fleet, steering_noise)
    assert_done(simulation, result)
    parts = simulation.dispatcher.plan.parts.values()
    assert max(len(part.route.points) for part in parts) > 2
    assert max(part.half_width for part in parts) < fleet.robots["r0"].half_width


@pytest.mark.parametrize("drive", DRIVES)
def test_robots_that_start_millimetres_apart_arrive(drive):
    assert_done(*driven(fleet_of([(0, 0), (0.303, 0)], [(1.5, 0.4), (1.5, -0.4)], drive=drive)))


@pytest.mark.parametrize("drive", DRIVES)
def test_a_spare_robot_steps_aside_for_a_goal(drive):
    assert_done(*driven(fleet_of([(0, 0), (0.5, 0), (0.75, 0.3)], [(0.24, 0)], drive=drive)))


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize(("pose_error", "steering_noise"), NOISES)
def test_a_queue_goes_through_a_door_and_touches_no_wall(tmp_path, drive, pose_error, steering_noise):
    floor = drawn(4, 3, walls=[(2, 0, 2.1, 0.5), (2, 1.1, 2.1, 3)])
    fleet = fleet_of(
        [(1, 1.2), (1, 2), (1.75, 2)], [(3, 1.2), (3, 2), (3.6, 1.6)], drive=drive, pose_error=pose_error
    )
    simulation, result = driven(replace(fleet, map_file=saved(floor, tmp_path)), steering_noise)
    assert_done(simulation, result)
    assert floor.clearance(np.vstack(simulation.trace.positions)).min() > 0.15


@pytest.mark.parametrize("guarded", [True, False])
def test_only_the_guard_keeps_a_ramming_robot_off_the_wall_between_it_and_another(tmp_path, guarded):
    floor = drawn(4, 3, walls=[(2, 0.8, 2.1, 3)])
    fleet = replace(fleet_of([(1.5, 2), (2.7, 2)], [(1, 1), (3, 1)]), map_file=saved(floor, tmp_path))
    simulation, _ = driven(fleet, seconds=3.0, driver="ram", guarded=guarded)
    assert (floor.clearance(np.vstack(simulation.trace.positions)).min() > 0.15) == guarded
