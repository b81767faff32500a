"""The paper's case study, offline."""

import pytest

from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.simulation.conditions import Disturbances, Links
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import CONFIG, advance, finish, occupied

FLEET = load_fleet(CONFIG / "case_study.yaml")


@pytest.mark.parametrize("links", [Links(), Links(loss=0.5, delay=0.5, duplicates=0.2)])
def test_misaligned_unicycles_with_steering_noise_arrive(links):
    simulation = Simulation(FLEET, Disturbances(steering_noise=0.3), links)
    assert finish(simulation, simulation.dispatcher.submit(FLEET.goals)) == "succeeded"
    assert simulation.dispatcher.plan.sets == "lens"
    assert occupied(simulation, FLEET.goals)
    assert simulation.trace.closest.gap > 0


@pytest.mark.parametrize("driver", ["ram", "random"])
def test_hostile_controllers_cause_no_contact(driver):
    simulation = Simulation(FLEET, driver=driver)
    simulation.run(20.0)
    assert simulation.trace.closest.gap > 0
    assert abs(simulation.trace.positions[-1] - simulation.trace.positions[0]).max() > 3  # They did move.


def test_ramming_controllers_collide_without_guards():
    simulation = Simulation(FLEET, driver="ram", guarded=False)
    simulation.run(5.0)
    assert simulation.trace.closest.gap < 0


def test_the_others_wait_inside_their_sets_for_a_frozen_robot_and_then_all_arrive():
    simulation = Simulation(FLEET)
    mission = simulation.dispatcher.submit(FLEET.goals)
    advance(simulation, 2.0)
    simulation.bodies["a4"].stalled_for = 10.0
    for _ in range(195):
        simulation.step()
        for name, guard in simulation.guards.items():
            assert guard.reservation.safe_set.room(simulation.bodies[name].position) >= 0
    assert {simulation.guards[name].reason for name in ("a1", "a2", "a3", "a5", "a7")} == {"it waits for a4"}
    assert finish(simulation, mission) == "succeeded"
    assert occupied(simulation, FLEET.goals)


def test_with_healthy_robots_the_level_is_the_papers_schedule():
    simulation = Simulation(load_fleet(CONFIG / "case_study_small.yaml"))
    for body in simulation.bodies.values():
        body.yaw = 1.5
    simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 8.0)
    part, permit = simulation.guards["a5"].reservation.part, simulation.guards["a5"].reservation.permit
    assert permit == pytest.approx(part.half_width + 0.5 * 8.0, abs=0.1)
