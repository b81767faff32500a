"""Plans corridors for an assignment, and proves that they cannot jam."""

from collections.abc import Iterator, Mapping, Sequence

from ...errors import NoSafePlanError
from ...sets.parts import CorridorPart, Departure
from ...sets.route import Route
from ...sets.vectors import Vec, squashed
from ..plan import Order, Precedence, Problem
from ..traffic import GAP
from .conflict_graph import ConflictGraph
from .corridor import Corridor
from .departures import StuckError, cramped, departing_corridors, is_docked
from .initial_corridors import corridors_at_rest, initial_corridors
from .leaders import quickest_leaders, ranked_leaders
from .repairs import JamError, allow_one, make_way
from .static_obstacles import StaticObstacles
from .widening import widened

_MOST_DRY_RUNS = 8
"""For this many dry runs, only the jammed pairs fall back on their ranks. After that, all pairs do."""


def plan_corridors(
    problem: Problem, orders: Sequence[Order], terrain: StaticObstacles
) -> tuple[dict[str, CorridorPart], list[Precedence]]:
    """Each robot's corridor, and a leader for each pair that conflicts.

    Args:
        problem: The robots, their starts and the goals.
        orders: Which robot goes to which goal.
        terrain: The static obstacles: walls, and the space kept for robots that are left out.

    Raises:
        StuckError: A robot that is needed cannot leave its tight spot.
        NoSafePlanError: Neither narrowing nor a detour makes room.
    """
    stretch = problem.settings.stretch
    goals = {order.robot: squashed(problem.goals[order.goal], stretch) for order in orders}
    failure = None
    for resting, static_obstacles in _beginnings(problem, goals, terrain):
        try:
            graph, precedences = _untangled(resting, goals, static_obstacles)
        except NoSafePlanError as error:
            failure = error
            continue
        corridors = widened(graph.corridors, precedences, static_obstacles)
        parts = {name: corridor.part(name not in goals, stretch) for name, corridor in corridors.items()}
        return {name: parts.get(name) or standing_part(name, problem) for name in problem.robots}, precedences
    assert failure
    raise failure


def standing_part(name: str, problem: Problem) -> CorridorPart:
    """The part of a robot that stays in its tight spot. It never gets a permit, so it never moves."""
    route = Route((problem.starts[name],), problem.settings.stretch)
    return CorridorPart(route, True, 0.0, GAP, departure=Departure())


def _beginnings(
    problem: Problem, goals: Mapping[str, Vec], static_obstacles: StaticObstacles
) -> Iterator[tuple[list[Corridor], StaticObstacles]]:
    """Ways for the corridors to begin, the quickest first, each with the static obstacles to clear."""
    overlapping, tight = cramped(static_obstacles, share=0.0), cramped(static_obstacles)
    if overlapping or any(
        is_docked(problem.robots[name], problem.starts[name], static_obstacles) for name in tight
    ):
        try:
            yield _departing(problem, goals, static_obstacles)
        except StuckError:
            if overlapping:
                raise
    if overlapping:
        return
    robots = list(problem.robots.values())
    starts = [squashed(problem.starts[name], problem.settings.stretch) for name in problem.robots]
    roomy = corridors_at_rest(robots, starts, static_obstacles, roomy=True)
    yield roomy, static_obstacles
    if (narrow := corridors_at_rest(robots, starts, static_obstacles, roomy=False)) != roomy:
        yield narrow, static_obstacles
    if tight:
        yield _departing(problem, goals, static_obstacles)


def _departing(
    problem: Problem, goals: Mapping[str, Vec], static_obstacles: StaticObstacles
) -> tuple[list[Corridor], StaticObstacles]:
    corridors = departing_corridors(static_obstacles, goals)
    return list(corridors.values()), static_obstacles.with_robots(
        [name for name in problem.robots if name not in corridors]
    )


def _untangled(
    resting: Sequence[Corridor], goals: Mapping[str, Vec], static_obstacles: StaticObstacles
) -> tuple[ConflictGraph, list[Precedence]]:
    """Repair the corridors until some choice of leaders passes the dry run.

    The loop ends, because each repair makes a precedence possible or raises an error. Corridors never
    widen here, so only a detour could undo a repair. Each detour is for a precedence that no later
    detour undoes, so there are finitely many.
    """
    graph = ConflictGraph(initial_corridors(resting, goals, static_obstacles))
    while True:
        while stuck := [pair for pair, options in graph.conflicts.items() if not options]:
            for first, second in stuck:
                if graph.conflicts.get((first, second)) == []:
                    _repair(
                        graph, static_obstacles, goals, [Precedence(first, second), Precedence(second, first)]
                    )
        precedences, jams = _leaders(graph)
        if not jams:
            return graph, precedences
        # Ranks are acyclic, so each of these jams contains a forced precedence.
        forced = {options[0] for options in graph.conflicts.values() if len(options) == 1}
        before = dict(graph.corridors)
        for jam in jams:
            if all(graph.corridors[name] is before[name] for name, _ in jam):
                _repair(
                    graph, static_obstacles, goals, [Precedence(b, a) for a, b in jam if (a, b) in forced]
                )


def _repair(
    graph: ConflictGraph,
    static_obstacles: StaticObstacles,
    goals: Mapping[str, Vec],
    candidates: Sequence[Precedence],
) -> None:
    """Make one of these precedences possible. Failing that, a parked robot among them makes way, once."""
    try:
        allow_one(graph, static_obstacles, candidates)
    except JamError as jam:
        parked = [name for name in jam.robots if name not in goals and not graph.corridors[name].route.length]
        if not any(make_way(graph, static_obstacles, name, jam.robots) for name in parked):
            raise


def _leaders(graph: ConflictGraph) -> tuple[list[Precedence], list[list[Precedence]]]:
    """Choose the quickest leaders, and replace those that jam with ranked ones.

    Returns the precedences, and the jams that remain even with ranked leaders.
    """
    precedences, ranked = quickest_leaders(graph), ranked_leaders(graph)
    ranked_set = set(ranked)
    for _ in range(_MOST_DRY_RUNS):
        jams = graph.traffic(precedences).jams()
        unranked = {precedence for jam in jams for precedence in jam} - ranked_set
        if not unranked:
            return precedences, jams
        precedences = [Precedence(b, a) if (a, b) in unranked else Precedence(a, b) for a, b in precedences]
    return ranked, graph.traffic(ranked).jams()
