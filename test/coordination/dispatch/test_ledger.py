"""The ledger keeps claims apart, whatever it is asked for."""

from dataclasses import replace
from itertools import combinations
from random import Random
from unittest import mock

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from lex_collision_avoidance.coordination.dispatch import ledger as ledger_module
from lex_collision_avoidance.coordination.dispatch.ledger import Grant, Ledger
from lex_collision_avoidance.coordination.messages import Directive, Epoch
from lex_collision_avoidance.coordination.onboard.reservation import Reservation
from lex_collision_avoidance.sets.bounds import Bound
from lex_collision_avoidance.sets.parts import CorridorPart, Departure, Width
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.vectors import vec
from lex_collision_avoidance.simulation.simulation import Simulation
from support.exhaustive import MUTANTS, Budget, Search
from support.fleets import convoy

SIZE = 0.2


def corridor(*points, half_width=0.1, offset=0.0, stretch=1.0, **fields):
    route = Route(tuple(map(vec, points)), stretch, offset)
    return CorridorPart(route, False, route.length, half_width, **fields)


def ledger_of(**parts):
    ledger = Ledger()
    for name, part in parts.items():
        ledger.open(name, part, SIZE)
    return ledger


def crossing():
    return ledger_of(a=corridor((-2, 0), (2, 0)), b=corridor((0, -2), (0, 2)))


def test_a_permit_ends_where_the_bodies_could_touch_and_goes_on_once_the_other_has_committed():
    ledger = crossing()
    assert ledger.extend("a", 9.0) == Grant(4.0)
    permit, waits_for = ledger.extend("b", 4.0)
    assert (waits_for, ledger.refusals) == (("a",), 1)
    assert 1.4 - 1e-4 < permit < 1.4
    ledger.commit("a", 2.599)
    assert ledger.extend("b", 4.0).permit < 2.0
    ledger.commit("a", 2.601)
    assert ledger.extend("b", 4.0) == Grant(4.0)


def test_a_permit_is_never_taken_back_and_a_commitment_never_passes_it():
    ledger = crossing()
    ledger.extend("a", 2.0)
    ledger.commit("a", 4.0)
    ledger.commit("a", float("nan"))
    assert ledger.extend("a", 1.0) == ledger.extend("a", float("nan")) == Grant(2.0)
    assert ledger.extend("b", 4.0).permit < 1.4


def test_an_absent_robots_space_is_kept_and_heights_count_less():
    ledger = ledger_of(a=corridor((0, 0, 0), (0, 0, 6), stretch=2.0))
    ledger.open_absent("b", Bound(((0.0, 0.0, 4.0),), 0.5, 2.0), 2.0)
    assert ledger.extend("a", 3.0).permit == pytest.approx(2.0 - 0.8, abs=1e-4)


@pytest.mark.parametrize(
    "space",
    [Bound(((0.0, 0.0, 4.0), (0.0, 0.0, 5.0)), 0.1, 1.0, (1.0,)), Bound(((0.0, 0.0, 4.0),), 0.5, 2.0)],
    ids=["wider than its least radius", "taller than the ledger's stretch"],
)
def test_all_of_an_absent_robots_space_counts(space):
    ledger = ledger_of(a=corridor((0, 0, 0), (0, 0, 6)))
    ledger.open_absent("b", space, 1.0)
    assert ledger.extend("a", 6.0).permit == pytest.approx(4.0 - 1.0 - 0.3, abs=1e-4)


def test_a_departure_may_leave_a_robot_that_stands_still_but_is_granted_whole_or_not_at_all():
    widths = (Width(0.0, 0.15), Width(0.5, 0.1))
    leaving = corridor((0, 0), (0.5, 0), (3, 0), widths=widths, departure=Departure(0.5, 0.3))
    still = replace(corridor((-0.39, 0)), departure=Departure())
    assert ledger_of(a=leaving, b=still).extend("a", 3.0) == Grant(3.0)
    assert ledger_of(a=leaving, b=corridor((-0.5, 0))).extend("a", 3.0) == Grant(0.0, ("b",))
    assert ledger_of(a=leaving, b=corridor((0.9, 0.3))).extend("a", 3.0) == Grant(0.0, ("b",))
    ahead = replace(corridor((2, 0)), departure=Departure())
    assert ledger_of(a=leaving, b=ahead).extend("a", 3.0).permit == pytest.approx(1.5, abs=1e-4)
    even = replace(leaving, widths=())
    assert ledger_of(a=even, b=ahead).extend("a", 3.0).permit == pytest.approx(1.5, abs=1e-4)


def onwards(*points, **fields):
    """A route for a, from half a metre along its first one."""
    return corridor((-1.5, 0), *points, offset=0.5, **fields)


@pytest.mark.parametrize(
    ("part", "allowed"),
    [
        (onwards((-1, 0), (-1, 3)), True),
        (onwards((-1, 0)), True),
        (onwards((2, 0), widths=(Width(0.0, 0.1), Width(1.001, 0.3))), True),
        (corridor((-2, 0), (2, 0)), False),
        (onwards((-1.1, 0)), False),
        (corridor((-1.4, 0), (2, 0), offset=0.6), False),
        (onwards((-1.25, 0), (-1.25, 3)), False),
        (onwards((2, 0), half_width=0.11), False),
        (onwards((2, 0), widths=(Width(0.0, 0.1), Width(0.7, 0.2), Width(0.8, 0.1))), False),
        (onwards((2, 0), widths=(Width(0.0, 0.1), Width(1.0, 0.05))), False),
        (onwards((2, 0), stretch=2.0), False),
        (onwards((2, 0), departure=Departure(0.9, 0.3)), False),
    ],
)
def test_a_route_may_change_only_past_its_permit(part, allowed):
    ledger = crossing()
    ledger.extend("a", 1.0)
    ledger.commit("a", 0.5)
    assert ledger.allows("a", part) == allowed
    if not allowed:
        with pytest.raises(ValueError, match="changes its claim"):
            ledger.reroute("a", part)


@pytest.mark.parametrize(("rest", "permit"), [((-1.0, 0.05, 0.0), 1.0), ((-0.85, 0.0, 0.0), 4.0)])
def test_a_permit_is_cut_back_only_to_a_set_that_holds_the_resting_robot(rest, permit):
    ledger = crossing()
    ledger.extend("a", 4.0)
    ledger.shorten("a", 1.0, rest)
    assert ledger.claims["a"].permit == permit


def least_gap_after_random_requests(seed):
    """Judged from close points along each claim, with none of the ledger's geometry."""
    random, ledger = Random(seed), Ledger()
    for i in range(5):
        points = [(i, 0), *((random.uniform(0, 4), random.uniform(-2, 2)) for _ in range(3))]
        widths = (Width(0.0, 0.1), Width(random.uniform(0.1, 2), random.uniform(0.05, 0.3)))
        ledger.open(f"r{i}", corridor(*points, half_width=0.05, widths=widths), SIZE)
    least = np.inf
    for _ in range(40):
        name, claim = random.choice(list(ledger.claims.items()))
        ledger.commit(name, random.uniform(claim.commitment, claim.permit))
        ledger.extend(name, claim.permit + random.uniform(0, 2))
        bodies = []
        for each in ledger.claims.values():
            places = np.linspace(each.commitment, each.permit, 40).tolist()
            reaches = [SIZE + each.part.width_on(place, place) for place in places]
            bodies.append(([each.part.route.at(place) for place in places], np.array(reaches)))
        for (first, reaches), (second, others) in combinations(bodies, 2):
            least = min(least, (cdist(first, second) - reaches[:, None] - others).min())
    return least


def test_random_requests_leave_claims_apart():
    assert 0.0 < min(map(least_gap_after_random_requests, range(8))) < 0.01


def test_they_do_not_if_the_ledger_asks_for_a_centimetre_less(monkeypatch):
    monkeypatch.setattr(ledger_module, "GAP", -0.02)
    assert min(map(least_gap_after_random_requests, range(8))) < 0.0


@pytest.mark.parametrize("ordered", [True, False])
def test_a_mission_in_corridors_goes_through_the_ledger_which_bites_only_if_the_orders_are_wrong(ordered):
    simulation = Simulation(convoy(), driver="ram")
    plan_now = simulation.dispatcher.lifecycle.planner

    def without_orders(problem):
        future = plan_now(problem)
        object.__setattr__(future.result(), "precedences", [])
        return future

    if not ordered:
        simulation.dispatcher.lifecycle.planner = without_orders
    simulation.run(6.0)
    assert not simulation.trace.touched
    assert (simulation.dispatcher.ledger.refusals == 0) == ordered


def test_every_behaviour_of_two_crossing_robots_with_a_change_of_route_keeps_them_apart():
    states, story = Search(Budget(reroutes=1, brakes=0, restarts=0)).run()
    assert story is None
    assert states > 5000


@pytest.mark.parametrize("fault", MUTANTS)
def test_that_search_finds_each_fault(fault):
    owner, method, replacement, budget = MUTANTS[fault]
    with mock.patch.object(owner, method, replacement):
        assert Search(budget).run().story


@pytest.mark.parametrize(("turn_at", "taken"), [(2.0, True), (1.9, False)])
def test_a_guard_takes_a_revision_and_its_permit_only_if_the_set_in_force_stays(turn_at, taken):
    reservation, old = Reservation(1), corridor((0, 0), (4, 0))
    new = corridor((0, 0), (turn_at, 0), (turn_at, 3), revision=1)
    reservation.hear(Directive(Epoch(1, 1), 1, 0, 1, old, 2.0))
    reservation.hear(Directive(Epoch(1, 1), 2, 0, 1, new, 3.0))
    assert reservation.safe_set == (new.safe_set(3.0, 0.0) if taken else old.safe_set(2.0, 0.0))
