"""Plans corridors for an assignment, and proves that they cannot jam."""

from collections.abc import Sequence

from ..sets.parts import CorridorPart
from ..sets.route import Route
from ..sets.vectors import squashed
from .layout import Lane, Layout
from .leaders import quickest_leaders, ranked_leaders
from .plan import Order, Precedence, Problem
from .repairs import Repairs
from .widths import straight_lanes


def plan_corridors(
    problem: Problem, orders: Sequence[Order]
) -> tuple[dict[str, CorridorPart], list[Precedence]]:
    """Each robot's corridor, and a leader for each pair that conflicts.

    Raises:
        NoSafePlanError: Neither narrowing nor a detour makes room.
    """
    stretch = problem.settings.stretch
    goals = {order.robot: squashed(problem.goals[order.goal], stretch) for order in orders}
    lanes = straight_lanes(
        list(problem.robots.values()),
        [squashed(problem.starts[name], stretch) for name in problem.robots],
        [goals.get(name) for name in problem.robots],
    )
    repairs = Repairs(problem.obstacles, problem.settings.dimensions)
    layout = Layout({name: repairs.around_obstacles(lane) for name, lane in lanes.items()})
    precedences = _untangle(layout, repairs)
    return {name: _part(lane, name not in goals, stretch) for name, lane in layout.lanes.items()}, precedences


def _untangle(layout: Layout, repairs: Repairs) -> list[Precedence]:
    """Repair the layout until some choice of leaders passes the dry run.

    This ends, because each repair makes one more order possible and keeps all that earlier
    repairs made possible, or else refuses.
    """
    while True:
        for first, second in [pair for pair, options in layout.conflicts.items() if not options]:
            if layout.conflicts.get((first, second)) == []:
                repairs.allow_one(layout, [Precedence(first, second), Precedence(second, first)])
        if not all(layout.conflicts.values()):
            continue
        for choose in (quickest_leaders, ranked_leaders):
            precedences = choose(layout)
            jam = layout.traffic(precedences).dry_run()
            if not jam:
                return precedences
        possible = {order for options in layout.conflicts.values() for order in options}
        turned_round = [Precedence(follower, leader) for leader, follower in jam]
        repairs.allow_one(layout, [order for order in turned_round if order not in possible])


def _part(lane: Lane, spare: bool, stretch: float) -> CorridorPart:
    route = Route(tuple((x, y, z * stretch) for x, y, z in lane.route.points), stretch)
    return CorridorPart(route, spare, route.length, lane.half_width)
