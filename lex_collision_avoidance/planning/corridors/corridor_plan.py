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

_PATIENCE = 8  # dry runs in which only the jammed pairs fall back on their ranks


def plan_corridors(
    problem: Problem, orders: Sequence[Order], terrain: StaticObstacles
) -> tuple[dict[str, CorridorPart], list[Precedence]]:
    """Each robot's corridor, and a leader for each pair that conflicts.

    Raises:
        StuckError: A robot that is needed cannot leave its tight spot.
        NoSafePlanError: Neither narrowing nor a detour makes room.
    """
    stretch = problem.settings.stretch
    goals = {order.robot: squashed(problem.goals[order.goal], stretch) for order in orders}
    failure = None
    for resting, around in _beginnings(problem, goals, terrain):
        try:
            layout, precedences = _untangled(resting, goals, around)
        except NoSafePlanError as error:
            failure = error
            continue
        corridors = widened(layout.corridors, precedences, around)
        parts = {name: corridor.part(name not in goals, stretch) for name, corridor in corridors.items()}
        return {name: parts.get(name) or standing_part(name, problem) for name in problem.robots}, precedences
    assert failure
    raise failure


def standing_part(name: str, problem: Problem) -> CorridorPart:
    """The part of a robot that stays in its tight spot. It never gets a permit, so it never moves."""
    route = Route((problem.starts[name],), problem.settings.stretch)
    return CorridorPart(route, True, 0.0, GAP, departure=Departure())


def _beginnings(
    problem: Problem, goals: Mapping[str, Vec], terrain: StaticObstacles
) -> Iterator[tuple[list[Corridor], StaticObstacles]]:
    """Ways for the corridors to begin, the quickest first, each with the terrain that they must clear."""
    overlapping, tight = cramped(terrain, share=0.0), cramped(terrain)
    if overlapping or any(is_docked(problem.robots[name], problem.starts[name], terrain) for name in tight):
        try:
            yield _departing(problem, goals, terrain)
        except StuckError:
            if overlapping:
                raise
    if overlapping:
        return
    robots = list(problem.robots.values())
    starts = [squashed(problem.starts[name], problem.settings.stretch) for name in problem.robots]
    roomy = corridors_at_rest(robots, starts, terrain, roomy=True)
    yield roomy, terrain
    if (narrow := corridors_at_rest(robots, starts, terrain, roomy=False)) != roomy:
        yield narrow, terrain
    if tight:
        yield _departing(problem, goals, terrain)


def _departing(
    problem: Problem, goals: Mapping[str, Vec], terrain: StaticObstacles
) -> tuple[list[Corridor], StaticObstacles]:
    corridors = departing_corridors(terrain, goals)
    return list(corridors.values()), terrain.with_robots(
        [own for own in problem.robots if own not in corridors]
    )


def _untangled(
    resting: Sequence[Corridor], goals: Mapping[str, Vec], terrain: StaticObstacles
) -> tuple[ConflictGraph, list[Precedence]]:
    """Repair the layout until some choice of leaders passes the dry run.

    This ends. Each repair makes a precedence possible, or refuses. Corridors never widen, so only a detour
    can undo that. And each detour is for a precedence that no later one undoes, so they are finite.
    """
    layout = ConflictGraph(initial_corridors(resting, goals, terrain))
    while True:
        while stuck := [pair for pair, options in layout.conflicts.items() if not options]:
            for first, second in stuck:
                if layout.conflicts.get((first, second)) == []:
                    _repair(layout, terrain, goals, [Precedence(first, second), Precedence(second, first)])
        precedences, jams = _leaders(layout)
        if not jams:
            return layout, precedences
        # Ranks alone make no ring, so each of these has a forced precedence in it.
        forced = {options[0] for options in layout.conflicts.values() if len(options) == 1}
        before = dict(layout.corridors)
        for jam in jams:
            if all(layout.corridors[name] is before[name] for name, _ in jam):
                _repair(layout, terrain, goals, [Precedence(b, a) for a, b in jam if (a, b) in forced])


def _repair(
    layout: ConflictGraph, terrain: StaticObstacles, goals: Mapping[str, Vec], wishes: Sequence[Precedence]
) -> None:
    """Make one of these precedences possible. Failing that, a parked robot among them makes way, once."""
    try:
        allow_one(layout, terrain, wishes)
    except JamError as jam:
        parked = [
            name for name in jam.robots if name not in goals and not layout.corridors[name].route.length
        ]
        if not any(make_way(layout, terrain, name, jam.robots) for name in parked):
            raise


def _leaders(layout: ConflictGraph) -> tuple[list[Precedence], list[list[Precedence]]]:
    """The quickest leaders, giving way to ranked ones where they jam; and the jams that ranks leave."""
    precedences, ranked = quickest_leaders(layout), ranked_leaders(layout)
    sure = set(ranked)
    for _ in range(_PATIENCE):
        jams = layout.traffic(precedences).jams()
        rash = {precedence for jam in jams for precedence in jam} - sure
        if not rash:
            return precedences, jams
        precedences = [Precedence(b, a) if (a, b) in rash else Precedence(a, b) for a, b in precedences]
    return ranked, layout.traffic(ranked).jams()
