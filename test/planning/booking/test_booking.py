"""The search in space and time, and the orders that are taken from it."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from lex_collision_avoidance.planning.booking.bookings import LATE, ConflictError, Gates, Times
from lex_collision_avoidance.planning.booking.lattice import open_lattice
from lex_collision_avoidance.planning.booking.legs import Legs, Target
from lex_collision_avoidance.planning.booking.make_way import Request
from lex_collision_avoidance.planning.booking.occupancy import Holds, Occupancy, segment_distances
from lex_collision_avoidance.planning.booking.pace import Pace
from lex_collision_avoidance.planning.booking.resting import at_rest
from lex_collision_avoidance.planning.plan import Problem
from support.fleets import make_fleet
from support.floors import drawn
from support.tasks import AISLES, NOISY


def resting(starts, floor=None):
    fleet = make_fleet(starts, robot=NOISY)
    problem = Problem(fleet.robots, fleet.starts, {}, fleet.settings, floor=floor)
    return at_rest(problem), Legs(fleet.robots.values(), fleet.settings, floor), problem


def booked(starts, goals, floor=None):
    bookings, legs, _ = resting(starts, floor)
    for i, goal in enumerate(goals, start=1):
        bookings = legs.book(bookings, f"r{i}", Target((*map(float, goal), 0.0)))
    return bookings, legs


def test_distances_between_segments_agree_with_close_points_on_them():
    ends = (
        np.random.default_rng(0).integers(-2, 3, (4, 400, 3)).astype(float)
    )  # Many are parallel, or points.
    sampled = [
        cdist(np.linspace(p, q, 121), np.linspace(r, s, 121)).min() for p, q, r, s in ends.swapaxes(0, 1)
    ]
    assert np.all(segment_distances(*ends) <= np.add(sampled, 1e-12))
    assert segment_distances(*ends) == pytest.approx(sampled, abs=0.04)


def test_the_search_and_the_prediction_time_a_path_alike():
    bookings, _, _ = resting([(0, 0)])
    pace = bookings.trips["r1"].pace
    lattice = open_lattice([(0.0, 0.0, 0.0), (3.0, 0.0, 0.0)], np.empty((0, 3)), pace.comfort, 2)
    wall = Holds(np.array([[1.5, -1, 0]]), np.array([[1.5, 1, 0]]), *np.array([[0.2], [-np.inf], [1e5]]))
    path = lattice.search(
        pace, Occupancy.of({"r2": wall}).table(), ((0.0, 0.0, 0.0), 0.0, pace.least), (3.0, 0.0, 0.0), 99
    )
    steps = np.diff(path.points, axis=0)
    turns = pace.turning_times(steps)
    assert turns.sum() > 0.5
    assert path.departures - np.append(0.0, path.arrivals[:-1]) == pytest.approx(turns, abs=1e-3)
    assert path.arrivals - path.departures == pytest.approx(
        pace.driving_times(steps, np.full(len(steps), pace.full))
    )


def test_a_narrow_door_slows_the_search_and_the_prediction_alike():
    bookings, legs, _ = resting([(1, 1)], drawn(6, 0.6, origin=(0.0, 0.7)))
    trip = bookings.trips["r1"]
    narrow = trip.pace.driving_times(np.array([[4.0, 0, 0]]), np.array([0.3]))[0]
    assert narrow > 4.0 / trip.pace.speed
    assert legs.travel_time(trip, trip.end, (5.0, 1.0, 0.0)) == pytest.approx(narrow, rel=0.02)


def test_a_later_leg_passes_ahead_of_an_earlier_one_if_it_gets_there_first():
    bookings, _ = booked([(-8, 0), (0, -1)], [(2, 0), (0, 1)])
    assert {name: list(gates) for name, gates in bookings.gates.items()} == {"r1": ["r2"]}
    assert bookings.timetable["r1"].finish < 20.5


def test_it_never_passes_through_a_permit_that_is_already_granted():
    bookings, legs = booked([(-8, 0), (0, -1)], [(2, 0)], drawn(11.4, 3, origin=(-9.0, -1.5)))
    bookings = bookings.advanced({"r1": (0.0, 10.0), "r2": (0.0, 0.0)}, frozenset())
    assert list(legs.book(bookings, "r2", Target((0.0, 1.0, 0.0))).gates) == ["r2"]


def test_one_pair_may_cross_twice_in_different_orders():
    bookings, legs = booked([(0, 0), (8, -1)], [(16, 0), (8, 1)], drawn(18, 3, origin=(-1.0, -1.5)))
    trip = bookings.trips["r2"]
    bookings = bookings.advanced({"r1": (0.0, 0.0), "r2": (0.0, float(trip.marks[-1]))}, frozenset())
    bookings = legs.book(bookings, "r2", Target((0.0, 0.0, 0.0)))
    assert "r2" in bookings.gates["r1"]
    assert "r1" in bookings.gates["r2"]


def test_an_aisle_that_is_busy_the_other_way_is_avoided():
    bookings, _ = booked([(2, 1), (8, 2.2)], [(9.5, 0.5), (2, 2.2)], AISLES)
    assert bookings.trips["r2"].points[:, 1].max() > 3.9


def test_a_stalled_robot_makes_only_its_followers_late():
    bookings, _ = booked([(2, 1), (1, 1), (1, 4)], [(9, 0.5), (9, 1.5), (9, 4)], AISLES)
    stalled = bookings.advanced(dict.fromkeys(bookings.trips, (0.0, 0.0)), {"r1"})
    assert [times.finish > LATE for times in stalled.timetable.values()] == [True, True, False]


def test_the_dry_run_finds_a_ring_of_waiting_and_a_trip_that_meets_another_is_refused():
    bookings, _ = booked([(-2, 0), (0, -2)], [(2, 0)])
    both, _ = booked([(-2, 0), (0, -2)], [(2, 0), (0, 2)])
    ring = {"r1": {"r2": Gates([0.0], [1.0])}, "r2": {"r1": Gates([0.0], [1.0])}}
    with pytest.raises(ConflictError, match="wait for each other"):
        _ = replace(both, gates=ring).timetable
    points = np.array([(0.0, y, 0.0) for y in np.linspace(-1.8, 2, 20)])
    trip = bookings.trips["r2"].extended(points, np.full(21, 0.1), np.ones(20, bool))
    driving, arrivals = trip.free_run
    with pytest.raises(ConflictError, match="r2 would meet r1"):
        bookings.with_trip("r2", trip, Times(arrivals - driving, arrivals), 0)


def least_gap_in_any_order(bookings, random):
    """Move robots a step at a time, in a random order, as their gates allow. All must finish."""
    nodes, least = dict.fromkeys(bookings.trips, 0), math.inf
    while True:
        marks = {name: float(trip.marks[nodes[name]]) for name, trip in bookings.trips.items()}
        going = [name for name, trip in bookings.trips.items() if nodes[name] < trip.steps]
        if not going:
            return least
        name = random.choice([name for name in going if bookings.next_gate(name, marks)[0] > marks[name]])
        trip, node = bookings.trips[name], nodes[name]
        sweep, nodes[name] = np.linspace(trip.points[node], trip.points[node + 1], 9), node + 1
        for other, each in bookings.trips.items():
            if other != name:
                reach = 2 * trip.robot.size + trip.widths[node] + each.node_widths[nodes[other]]
                least = min(least, cdist(sweep, each.points[[nodes[other]]]).min() - reach)


def random_bookings(seed):
    """Six robots get two legs each to random places, and make way as they must."""
    random = Random(seed)
    bookings, legs, problem = resting([(0.5 + i % 3, 1 + 2 * (i // 3)) for i in range(6)], AISLES)
    for name in [*bookings.trips] * 2:
        stop = (random.choice((0.5, 1.5, 5.0, 8.0, 9.0)), random.choice((1.0, 4.0)), 0.0)
        bookings = Request(legs, problem, set(bookings.trips) - {name}, set()).to_stop(bookings, name, stop)
        assert bookings.trips[name].end == stop
    return bookings


@pytest.mark.parametrize("seed", range(4))
def test_booked_legs_finish_and_keep_apart_however_late_anyone_runs(seed):
    bookings = random_bookings(seed)
    assert min(least_gap_in_any_order(bookings, Random(order)) for order in range(2)) > 0.0


def test_a_guards_set_at_each_node_is_the_one_that_was_booked_from_wherever_its_route_begins():
    """Each part measures its route afresh, so its length may differ from the booked one by rounding."""
    rounded = 0
    for trip in random_bookings(0).trips.values():
        for commitment in np.linspace(0.0, trip.marks[-1], 12).tolist():
            later = trip.advanced(commitment, trip.marks[-1])
            part = later.part(1)
            rounded += part.route.length < part.limit
            for node in range(later.first + 1, later.steps + 1):
                (bound,) = part.safe_set(later.marks[node], later.marks[node]).bounds
                assert bound.radius == later.node_widths[node]
                assert bound.spine[0] == pytest.approx(later.points[node], abs=1e-9)
    assert rounded


def test_without_their_orders_they_do_not_keep_apart():
    assert least_gap_in_any_order(replace(random_bookings(0), gates={}), Random(0)) < 0.0


def test_a_pace_is_made_of_the_robots_own_figures():
    (robot,) = make_fleet([(0, 0)], robot=NOISY).robots.values()
    pace = Pace.of(robot, 1.0)
    assert (pace.least, pace.full) == pytest.approx((0.18 + 0.055, 0.18 + 0.145), abs=1e-3)
    assert pace.turning_times(np.array([[1.0, 0, 0], [-1.0, 0, 0]]))[1] == pytest.approx(
        math.pi / 2 + 0.5 + 0.3
    )
