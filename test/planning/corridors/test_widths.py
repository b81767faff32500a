"""A corridor is narrow only where it must be, and is as safe there as anywhere."""

import pytest

from lex_collision_avoidance.planning.corridors import widening
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.sets.parts import CorridorPart, Width
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance
from support.floors import drawn
from support.layouts import fleet_of, problem_of
from support.plan_checker import BrokenPlanError, check_plan

DOOR = drawn(12, 4, [(6, 0, 6.2, 1.8), (6, 2.2, 6.2, 4), (2, 0, 2.5, 2.5)])
WAISTED = CorridorPart(
    Route(((0.0, 0.0, 0.0), (3.0, 0.0, 0.0))),
    False,
    3.0,
    0.1,
    widths=(Width(0.0, 0.3), Width(1.0, 0.1), Width(2.0, 0.3)),
)


def test_a_door_narrows_a_corridor_only_near_itself_and_half_width_is_safe_everywhere():
    problem = problem_of([(1, 1), (1, 2)], [(11, 1), (11, 3)], floor=DOOR)
    plan = make_plan(problem)
    check_plan(problem, plan)
    for part in plan.parts.values():
        places = [part.route.length * step / 100 for step in range(101)]
        narrow = [part.route.at(along)[0] for along in places if part.width_on(along, along) < 0.099]
        assert narrow == pytest.approx([6.1] * len(narrow), abs=0.6)
        assert part.half_width == part.width_on(0.0, part.limit) < 0.05


def test_close_starts_narrow_corridors_only_until_they_part():
    problem = problem_of([(0, 0), (0, 0.38)], [(5, -2), (5, 2)])
    plan = make_plan(problem)
    check_plan(problem, plan)
    assert [(part.width_on(0, 0) < 0.05, part.width_on(1.0, 5.0)) for part in plan.parts.values()] == [
        (True, 0.1)
    ] * 2
    assert not plan.precedences


def test_the_checker_catches_a_corridor_that_is_widened_too_far(monkeypatch):
    monkeypatch.setattr(widening, "_least_between", lambda distances, _: distances[1:] + 0.05)
    problem = problem_of([(1, 1)], [(11, 1)], floor=DOOR)
    with pytest.raises(BrokenPlanError, match="may hit a wall"):
        check_plan(problem, make_plan(problem))


@pytest.mark.parametrize(
    ("permit", "commitment", "point", "room"),
    [
        (3.0, 0.0, (0.5, 0.0), 0.3),
        (3.0, 0.0, (1.5, 0.2), -0.1),
        (3.0, 1.0, (1.0, 0.2), -0.1),
        (2.0, 0.0, (2.0, 0.2), -0.1),
        (2.0, 2.0, (2.0, 0.0), 0.1),
        (1.0, 1.0, (1.0, 0.0), 0.1),
        (3.0, 3.0, (3.0, 0.0), 0.3),
    ],
)
def test_a_set_has_only_the_widths_between_its_commitment_and_its_permit(permit, commitment, point, room):
    assert WAISTED.safe_set(permit, commitment).room((*point, 0.0)) == pytest.approx(room)


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_hostile_controller_in_the_door_touches_nothing(drive):
    fleet = fleet_of([(5.2, 1.8), (4.6, 2.1)], [(8, 1), (8, 3)], drive=drive)
    simulation = Simulation(fleet, floor=DOOR)
    simulation.dispatcher.submit(fleet.goals)
    for second in range(24):
        simulation.rogues = dict.fromkeys(fleet.robots, "random") if second % 2 else {}
        advance(simulation, 0.7)
    assert 0.0 < simulation.trace.closest_wall.gap < 0.04
    assert simulation.trace.closest.gap > 0.0
