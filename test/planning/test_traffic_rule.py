"""The permits that ship, replayed by the checker; the dry run; and how the work grows."""

import numpy as np
import pytest

from lex_collision_avoidance.coordination.dispatch.permits import permits_for
from lex_collision_avoidance.planning import traffic
from lex_collision_avoidance.planning.corridors import conflict_graph
from lex_collision_avoidance.planning.plan import Precedence
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.planning.traffic import Traffic
from lex_collision_avoidance.sets.bounds import Bound
from lex_collision_avoidance.sets.route import Route
from support.layouts import grid, packed, problem_of
from support.plan_checker import BrokenPlanError, check_plan


def traffic_of(routes, precedences):
    routes = {name: Route(tuple((x, y, 0.0) for x, y in points)) for name, points in routes.items()}
    return Traffic(routes, dict.fromkeys(routes, 0.25), [Precedence(*pair) for pair in precedences])


def replay(problem):
    plan = make_plan(problem)
    permits = permits_for(plan, problem.robots, problem.settings)

    def grant(commitments):
        return {name: grant.permit for name, grant in permits.grant(commitments, 0.0).items()}

    check_plan(problem, plan, grant)
    return plan


def around_a_silent_robot(seed, dimensions=2):
    rng = np.random.default_rng(seed)
    starts, goals = (packed(rng, 10, 0.5, dimensions) * (1, 1, 2)[:dimensions] for _ in range(2))
    goals[:, 0] += 6
    space = Bound(((3.5, 0.0, 0.0), (3.5, 1.5, 0.0)), 0.3, stretch=dimensions - 1.0)
    return problem_of(starts, goals, settings={"vertical_stretch": 2.0}, obstacles={"mute": space})


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_the_shipped_permits_keep_sets_apart_and_bring_everyone_home(seed, dimensions):
    assert len(replay(around_a_silent_robot(seed, dimensions)).precedences) > 5


def test_permits_a_millimetre_too_generous_are_caught(monkeypatch):
    exact = traffic.first_contact
    monkeypatch.setattr(traffic, "first_contact", lambda path, other, reach: exact(path, other, reach - 1e-3))
    with pytest.raises(BrokenPlanError, match="may touch"):
        replay(around_a_silent_robot(0))


def test_a_follower_waits_before_a_crossing_until_its_leader_has_passed():
    crossing = traffic_of({"a": [(-2, 0), (2, 0)], "b": [(0, -2), (0, 2)]}, ["ab"])
    assert crossing.ahead("a") == (4.0, None)
    assert crossing.ahead("b") == (pytest.approx(1.5, abs=1e-4), "a")
    assert crossing.commit("a", 2.3) == ["b"]
    assert crossing.ahead("b")[0] == pytest.approx(1.6, abs=1e-4)
    crossing.commit("a", 2.51)
    assert crossing.ahead("b") == (4.0, None)


@pytest.mark.parametrize("stale", [0.5, float("nan")])
def test_an_old_or_meaningless_commitment_changes_nothing(stale):
    queue = traffic_of({"a": [(1, 0), (9, 0)], "b": [(0, 0), (8, 0)]}, ["ab"])
    queue.commit("a", 2.0)
    assert queue.commit("a", stale) == []
    assert queue.ahead("b")[0] == pytest.approx(2.5, abs=1e-4)


def test_the_dry_run_finds_every_jammed_ring_and_leaves_out_who_only_queues():
    head_on = {"a": [(0, 0), (4, 0)], "b": [(4, 0), (0, 0)], "c": [(0, 5), (4, 5)], "d": [(4, 5), (0, 5)]}
    jams = traffic_of({"e": [(2, -2), (2, 2)]} | head_on, ["ab", "ba", "cd", "dc", "ae"]).jams()
    assert [sorted(map("".join, jam)) for jam in jams] == [["ab", "ba"], ["cd", "dc"]]


def test_the_dry_run_finds_a_leader_that_parks_in_the_way_and_passes_the_other_leader():
    routes = {"a": [(0, -2), (0, 0)], "b": [(-2, 0), (2, 0)]}
    assert traffic_of(routes, ["ab"]).jams() == [[("a", "b")]]
    assert traffic_of(routes, ["ba"]).jams() == []


def counted(monkeypatch, module):
    calls, exact = [], module.first_contact
    monkeypatch.setattr(module, "first_contact", lambda *arguments: calls.append(1) or exact(*arguments))
    return calls


@pytest.mark.parametrize("shift", [(50, 0), (50, 50)])
def test_routes_side_by_side_are_never_compared(monkeypatch, shift):
    calls, starts = counted(monkeypatch, conflict_graph), np.arange(100)[:, None] * (-shift[1], shift[0]) / 50
    assert make_plan(problem_of(starts, starts + shift)).precedences == []
    assert calls == []


def test_a_round_of_permits_in_a_queue_costs_one_distance_for_each_robot(monkeypatch):
    problem = problem_of(grid(30, 1), np.add(grid(30, 1), (40, 0)))
    plan = make_plan(problem)
    permits = permits_for(plan, problem.robots, problem.settings)
    permits.grant(dict.fromkeys(plan.parts, 0.0), 0.0)
    calls = counted(monkeypatch, traffic)
    permits.grant(dict.fromkeys(plan.parts, 0.05), 0.1)
    assert (len(plan.precedences), len(calls)) == (30 * 29 // 2, 29)
