"""Two changes that the fleet may not hear of in time, and the steps in docs/safety.md that make them safe."""

import pytest

from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, finish, make_fleet, until
from support.floors import drawn

OPEN, WALLED = drawn(8, 5), drawn(8, 5, [(2.0, 0.5, 2.2, 1.5)])


def paused(simulation, names):
    simulation.dispatcher.pause()
    members = simulation.dispatcher.members
    until(
        simulation,
        lambda: all(members[name].report.state is State.PAUSED for name in names) and simulation.still,
    )


@pytest.mark.parametrize("careful", [True, False])
def test_a_robot_that_is_put_back_with_its_link_down_is_safe_only_in_a_paused_fleet(careful):
    simulation = Simulation(make_fleet([(0, 0), (0, 9)], [(5, 0)], sets="corridor"))
    simulation.cut_off.add("r2")
    advance(simulation, 2.0)
    simulation.dispatcher.remove("r2", simulation.now)
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 1.0)
    if careful:
        paused(simulation, ["r1"])
    simulation.bodies["r2"].position = (2.0, 0.0, 0.0)
    simulation.trace.positions.clear()  # It was carried there, and swept past nobody.
    advance(simulation, 5.0)
    simulation.cut_off.clear()
    until(simulation, lambda: "r2" in simulation.dispatcher.members)
    until(simulation, lambda: simulation.dispatcher.plan or mission.outcome)
    simulation.dispatcher.resume()
    finish(simulation, mission)
    assert simulation.trace.touched != careful


@pytest.mark.parametrize("careful", [True, False])
def test_a_new_wall_is_safe_from_a_cut_off_robot_only_if_the_fleet_was_paused_first(careful):
    simulation = Simulation(make_fleet([(1, 1)], [(7, 1)]), floor=OPEN)
    simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 0.5)
    if careful:
        paused(simulation, ["r1"])
    simulation.cut_off.add("r1")
    simulation.dispatcher.use_floor(WALLED)
    simulation.dispatcher.resume()
    advance(simulation, 5.0)
    assert (simulation.bodies["r1"].position[0] < 1.85) == careful


@pytest.mark.parametrize(("floor", "holds"), [(WALLED, True), (drawn(8, 5, [(4.0, 2.4, 4.2, 2.6)]), False)])
def test_one_peer_that_hears_of_a_new_wall_in_another_robots_way_stops_that_robot(floor, holds):
    simulation = Simulation(make_fleet([(1, 1), (1, 4)], [(7, 1), (7, 4)], peers=True), floor=OPEN)
    simulation.dispatcher.submit(simulation.fleet.goals)
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 1.05)
    simulation.topology.peers["r2"].use_floor(floor)
    advance(simulation, 3.0)
    assert (simulation.bodies["r1"].position[0] < 1.85) == holds


@pytest.mark.parametrize("planned_with_it", [True, False])
def test_a_mark_on_a_robots_start_is_a_speck_only_if_it_was_there_before_the_robot_left(planned_with_it):
    post, elsewhere = (3.95, 0.95, 4.05, 1.05), (1.0, 2.8, 2.0, 3.0)
    floor = drawn(12, 3, [post] if planned_with_it else [])
    simulation = Simulation(make_fleet([(1, 1), (4, 1)], [(7, 1), (10, 1)]), floor=floor)
    simulation.dispatcher.submit(simulation.fleet.goals)
    until(simulation, lambda: simulation.bodies["r2"].position[0] > 5.0)
    simulation.dispatcher.use_floor(drawn(12, 3, [post, elsewhere]))
    assert (simulation.dispatcher.plan is not None) == planned_with_it
