"""Plans corridors for an assignment, and proves that they cannot jam."""

from collections.abc import Mapping, Sequence

from ..errors import NoSafePlanError
from ..sets.parts import CorridorPart
from ..sets.route import Route
from ..sets.vectors import Vec, squashed
from .corridor import Corridor
from .drafts import draft_corridors
from .layout import Layout
from .leaders import quickest_leaders, ranked_leaders
from .plan import Order, Precedence, Problem
from .repairs import allow_one
from .starts import corridors_at_rest
from .terrain import Terrain

_PATIENCE = 8  # dry runs in which only the jammed pairs fall back on their ranks


def plan_corridors(
    problem: Problem, orders: Sequence[Order], terrain: Terrain
) -> tuple[dict[str, CorridorPart], list[Precedence]]:
    """Each robot's corridor, and a leader for each pair that conflicts.

    Raises:
        NoSafePlanError: Neither narrowing nor a detour makes room.
    """
    stretch, robots = problem.settings.stretch, list(problem.robots.values())
    goals = {order.robot: squashed(problem.goals[order.goal], stretch) for order in orders}
    starts = [squashed(problem.starts[name], stretch) for name in problem.robots]
    roomy = corridors_at_rest(robots, starts, terrain, roomy=True)
    try:
        layout, precedences = _untangled(roomy, goals, terrain)
    except NoSafePlanError:
        tight = corridors_at_rest(robots, starts, terrain, roomy=False)
        if tight == roomy:
            raise
        layout, precedences = _untangled(tight, goals, terrain)
    parts = {name: _part(corridor, name not in goals, stretch) for name, corridor in layout.corridors.items()}
    return parts, precedences


def _untangled(
    resting: Sequence[Corridor], goals: Mapping[str, Vec], terrain: Terrain
) -> tuple[Layout, list[Precedence]]:
    """Repair the layout until some choice of leaders passes the dry run.

    This ends. Each repair makes a precedence possible, or refuses. Corridors never widen, so only a detour
    can undo that. And each detour is for a precedence that no later one undoes, so they are finite.
    """
    layout = Layout(draft_corridors(resting, goals, terrain))
    while True:
        while stuck := [pair for pair, options in layout.conflicts.items() if not options]:
            for first, second in stuck:
                if layout.conflicts.get((first, second)) == []:
                    allow_one(layout, terrain, [Precedence(first, second), Precedence(second, first)])
        precedences, jams = _leaders(layout)
        if not jams:
            return layout, precedences
        # Ranks alone make no ring, so each of these has a forced precedence in it.
        forced = {options[0] for options in layout.conflicts.values() if len(options) == 1}
        before = dict(layout.corridors)
        for jam in jams:
            if all(layout.corridors[name] is before[name] for name, _ in jam):
                allow_one(layout, terrain, [Precedence(b, a) for a, b in jam if (a, b) in forced])


def _leaders(layout: Layout) -> tuple[list[Precedence], list[list[Precedence]]]:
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


def _part(corridor: Corridor, spare: bool, stretch: float) -> CorridorPart:
    route = Route(tuple((x, y, z * stretch) for x, y, z in corridor.route.points), stretch)
    return CorridorPart(route, spare, route.length, corridor.half_width)
