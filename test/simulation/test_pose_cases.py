"""Each fleet file in test/cases/poses gives the result that its first line states."""

import math
from dataclasses import replace

import pytest

from lex_collision_avoidance import NoSafePlanError, Problem, load_fleet, make_plan
from lex_collision_avoidance.cli import main
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import CASES, advance, finish, occupied, until
from support.pursuit import Driven

DOOR = "the narrowest place on the way of r1, at (4.93, 3.00), is 0.60 m wide, and r1 needs 0.75 m"


def case(name, **settings):
    fleet = load_fleet(CASES / f"{name}.yaml")
    return replace(fleet, settings=replace(fleet.settings, **settings))


def finished(simulation):
    assert finish(simulation, simulation.dispatcher.submit(simulation.fleet.goals)) == "succeeded"
    assert not simulation.trace.touched
    return simulation


@pytest.mark.parametrize(
    ("name", "seconds"), [("never_ends", 5.0), ("second_wave", 12.0), ("tight_goal", 33.0)]
)
def test_it_ends_in_time(name, seconds):
    assert finished(Simulation(case(name))).now < seconds


@pytest.mark.parametrize("name", ["docked", "docked_spare", "side_by_side", "speck"])
@pytest.mark.parametrize(
    "simulated",
    [
        Simulation,
        lambda fleet: Simulation(fleet, Disturbances(pose_noise="drifts", pose_rate=5, motor_lag=0.2)),
        lambda fleet: Simulation(
            replace(fleet, settings=replace(fleet.settings, peers=True)), Disturbances(seed=1)
        ),
        Driven,
    ],
    ids=["jumps", "drifts", "peers", "under the Nav2 adapter"],
)
@pytest.mark.parametrize("slip", [0.0, 0.015])
def test_robots_in_tight_spots_reach_their_goals_and_come_closer_only_by_sliding(name, simulated, slip):
    fleet = case(name)
    fleet = replace(
        fleet, robots={key: replace(robot, turn_slip=slip) for key, robot in fleet.robots.items()}
    )
    simulation = finished(simulated(fleet))
    assert occupied(simulation, simulation.fleet.goals)
    assert simulation.trace.closest.gap >= 0.04 - 2 * slip - 1e-6
    assert simulation.trace.closest_wall.gap >= 0.04 - slip - 1e-6


def test_the_docked_robot_backs_off_before_it_turns():
    simulation = Simulation(case("docked"))
    simulation.dispatcher.submit(simulation.fleet.goals)
    body = simulation.bodies["r1"]
    until(simulation, lambda: body.position[0] > 0.3)
    assert math.cos(body.yaw) < -0.5


def test_a_docked_robot_whose_base_will_not_reverse_turns_round():
    simulation = Simulation(case("docked"))
    body, advance_body = simulation.bodies["r1"], simulation.bodies["r1"].advance

    def forwards_only(seconds):
        body.command = body.command.scaled(body.command.linear[0] >= 0.0)
        advance_body(seconds)

    body.advance = forwards_only
    finished(simulation)


@pytest.mark.parametrize("yaw", [1.0, 2.0, 2.9])
def test_a_deadband_does_not_keep_a_robot_from_lining_up_with_its_departure(yaw):
    finished(Simulation(replace(case("docked"), yaws={"r1": yaw}), Disturbances(deadband=0.05)))


def test_the_docked_spare_robot_stays_on_its_charger():
    assert finished(Simulation(case("docked_spare"))).bodies["r1"].position == (0.27, 1.0, 0.0)


def test_the_goals_on_this_side_of_a_dead_robot_are_reached_and_the_others_wait_for_it():
    simulation = Simulation(case("dead_in_door"))
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 4.8)
    simulation.cut_off.add("r1")
    simulation.bodies["r1"].stalled_for = math.inf
    simulation.dispatcher.hold("a test")  # Otherwise the robots at the sides arrive before any timeout.
    until(simulation, lambda: simulation.dispatcher.plan)
    assert simulation.dispatcher.plan.waiting == {0: ["r1"], 1: ["r1"]}
    until(simulation, lambda: mission.visited == {2, 3})
    advance(simulation, 3.0)
    assert occupied(simulation, simulation.fleet.goals[2:])
    assert "goals 0, 1 wait for r1" in simulation.dispatcher.reason
    simulation.cut_off.clear()
    simulation.bodies["r1"].stalled_for = 0.0
    assert finish(simulation, mission) == "succeeded"
    assert occupied(simulation, simulation.fleet.goals)


def test_peers_reach_those_goals_too_and_say_which_wait_for_the_dead_robot():
    simulation = Simulation(case("dead_in_door", peers=True))
    simulation.dispatcher.submit(simulation.fleet.goals)
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 4.8)
    simulation.cut_off.add("r1")
    simulation.bodies["r1"].stalled_for = math.inf
    advance(simulation, 20.0)
    assert occupied(simulation, simulation.fleet.goals[2:])
    assert simulation.topology.peers["r3"].reason.startswith("goals 0, 1 wait for r1; bring a silent")


@pytest.mark.parametrize("name", ["narrow_door", "shut_in"])
def test_a_refusal_at_a_door_gives_the_robot_the_place_and_both_widths(name):
    with pytest.raises(NoSafePlanError) as refusal:
        make_plan(Problem.of(case(name)))
    assert str(refusal.value).endswith(DOOR)


def test_mixed_speeds_are_assigned_by_distance_unless_the_file_says_time(capsys):
    assert main(["plan", str(CASES / "mixed_speeds.yaml")]) == 0
    assert "takes 100 s. With `assign_by: time` it would take 22 s." in capsys.readouterr().out
    assert finished(Simulation(case("mixed_speeds", assign_by="time"))).now < 24.0


def test_no_route_goes_below_its_robots_start_and_goal():
    fleet = case("underground")
    for name, part in make_plan(Problem.of(fleet)).parts.items():
        assert min(z for _, _, z in part.route.points) >= min(fleet.starts[name][2], part.goal[2]) - 1e-12
    finished(Simulation(fleet))
