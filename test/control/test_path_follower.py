"""The path follower drives straight with late poses, a wrong heading and lagging motors."""

import pytest

from lex_collision_avoidance.control.motion import Pose
from lex_collision_avoidance.control.path_follower import PathFollower
from lex_collision_avoidance.sets.parts import CorridorPart
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.sweep import Sweep, SweepChecker
from lex_collision_avoidance.sets.vectors import add, unit, wrapped
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import make_fleet

LATE = {"pose_rate": 5.0, "pose_delay": 0.1}


def straight_trip(yaw, drive="differential", **conditions):
    """The seconds that 6 m take, and the radians turned beyond those to face the goal."""
    robot = {"drive": drive, "motor_lag": conditions.get("motor_lag", 0.0)}
    fleet = make_fleet([(0, 0)], [(6, 0)], robot, sets="corridor")
    simulation = Simulation(fleet, Disturbances(**conditions))
    body, turned = simulation.bodies["r1"], -yaw if drive == "differential" else 0.0
    body.yaw, mission = yaw, simulation.dispatcher.submit(fleet.goals)
    while not simulation.finished(mission) and simulation.now < 60.0:
        before = body.yaw
        simulation.step()
        turned += abs(wrapped(body.yaw - before))
    return simulation.now, turned


@pytest.mark.parametrize("conditions", [LATE, LATE | {"heading_error": 0.087, "motor_lag": 0.2}])
@pytest.mark.parametrize(
    ("drive", "yaw"),
    [("differential", 0.3), ("differential", 1.5), ("differential", 3.0), ("holonomic", 1.0)],
)
def test_it_does_not_weave_or_crawl(drive, yaw, conditions):
    seconds, turned = straight_trip(yaw, drive, **conditions)
    assert turned < 1.5
    assert seconds < 1.3 * straight_trip(yaw, drive)[0]


def test_from_the_rear_edge_of_its_set_it_steers_inwards_before_a_bend():
    """The robot is near its route, but behind its commitment. Straight at the next leg, it would leave."""
    route = Route(((1.283, 0.929, 0.0), (1.4, 1.3, 0.0), (1.72, 1.3, 0.0), (2.762, 0.842, 0.0)))
    part, permit, commitment = CorridorPart(route, False, route.length, 0.0127), 1.4, 0.38
    robot = make_fleet([(0, 0)], robot={"drive": "holonomic", "max_speed": 1.0}).robots["r1"]
    position, safe_set = (1.402, 1.28, 0.0), part.safe_set(permit, commitment)
    command = PathFollower(robot).command(part, permit, Pose(position, 0.0, 0.0), 0.0, commitment)
    move = Sweep(position, [(add(position, unit(command.linear), 0.001), robot.drift * 0.001)])
    assert SweepChecker(safe_set, position, 0.0).overshoot(move).depth <= 0.0
