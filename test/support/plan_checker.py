"""Checks a plan with none of the package's code: it only reads the fields of a problem and a plan.

The planner finds where a ray enters a capsule. This works the other way round: from the distance
between two segments, with bisection where it needs a place along a route.
"""

import math
from itertools import combinations, pairwise
from random import Random

import numpy as np

_PRECISION = 1e-7  # metres to which bisection finds a permit
_CREEP = 1e-4  # metres; a replay in which no robot can move this far has jammed


class BrokenPlanError(AssertionError):
    pass


def check_plan(problem, plan, grant=None, seed=0):
    """Raise BrokenPlanError unless the plan keeps all bodies apart and brings each robot to its goal.

    `grant` maps commitments to permits, for replaying someone else's rule in place of the checker's.
    """
    stretch = problem.settings.vertical_stretch if problem.settings.dimensions == 3 else 1.0
    _check_orders(problem, plan)
    robots = {name: _Robot(name, problem, plan.parts[name], stretch) for name in problem.robots}
    if plan.sets == "lens":
        _require(not problem.obstacles and problem.floor is None, "lenses go around nothing")
        _check_lenses(robots.values())
        return
    for robot in robots.values():
        _check_corridor(robot, problem, stretch)
    close = [(a, b) for a, b in combinations(robots.values(), 2) if not _apart(a.pieces(), b.pieces())]
    ordered = {frozenset(pair) for pair in plan.precedences}
    for a, b in close:
        still = any(robot.departure is not None and not robot.length for robot in (a, b))
        _require(still or {a.name, b.name} in ordered, f"{a.name} and {b.name} conflict, and neither leads")
    _replay(robots, close, grant or _Rule(robots, plan.precedences), Random(seed))


def _require(condition, error):
    if not condition:
        raise BrokenPlanError(error)


class _Robot:
    """One robot and its part, in the space where sets are round."""

    def __init__(self, name, problem, part, stretch):
        self.name, self.part = name, part
        self.start = _round(problem.starts[name], stretch)
        self.route = [_round(point, stretch) for point in part.route.points]
        self.length = sum(math.dist(a, b) for a, b in pairwise(self.route))
        self.size = problem.robots[name].radius + problem.robots[name].pose_error
        self.widths = list(part.widths) or [(0.0, part.half_width)]
        self.departure = part.departure.length if part.departure else None

    def pieces(self, begin=0.0, end=math.inf):
        """The route from `begin` to `end` in pieces of one width: the points, and the reach from them."""
        begin, end = min(begin, self.length), min(end, self.length)
        limits = [*(along for along, _ in self.widths[1:]), math.inf]
        pieces = [(a, b, width) for (a, width), b in zip(self.widths, limits, strict=True)]
        if begin >= end:
            return [(self.stretch(begin, begin), self.size + min(w for a, b, w in pieces if a <= begin <= b))]
        return [
            (self.stretch(max(a, begin), min(b, end)), self.size + width)
            for a, b, width in pieces
            if a < end and b > begin
        ]

    def is_still(self, permit):
        return self.departure is not None and permit <= 0.0

    def space(self, commitment, permit):
        """Everywhere that its body may be."""
        return [([self.start], self.size)] if self.is_still(permit) else self.pieces(commitment, permit)

    def stretch(self, begin, end):
        """The points of the route from `begin` to `end`."""
        points, mark = [], 0.0
        for a, b in pairwise(self.route):
            length = math.dist(a, b)
            if length and begin <= mark + length and end >= mark:
                shares = max(0.0, (begin - mark) / length), min(1.0, (end - mark) / length)
                points += [_mix(a, b, share) for share in shares[bool(points) :]]
            mark += length
        return points or [self.route[-1]]


def _check_orders(problem, plan):
    goals = {order.robot: order.goal for order in plan.orders}
    wanted = min(len(problem.robots) - len(plan.left_out), len(problem.goals) - len(plan.waiting))
    _require(len(plan.orders) == len(set(goals.values())) == wanted, "goals are left out or given twice")
    _require(set(plan.parts) == set(problem.robots), "not every robot has a part")
    for name, part in plan.parts.items():
        _require(part.spare == (name not in goals), f"{name} is wrong about being spare")
        if name in goals:
            missed = math.dist(part.route.points[-1], problem.goals[goals[name]])
            _require(missed < 1e-7, f"the route of {name} does not end at its goal")


def _check_corridor(robot, problem, stretch):
    name, limits, departure = robot.name, problem.robots[robot.name], robot.departure
    _require(abs(robot.part.limit - robot.length) < 1e-6, f"the limit of {name} is not its route's length")
    _require(robot.part.half_width == min(w for _, w in robot.widths), f"{name} has no one safe half-width")
    if departure is not None:
        _require(math.dist(robot.start, robot.route[0]) < 1e-9, f"{name} does not depart from its pose")
        if not robot.length:
            return
    for _, width in robot.widths[bool(departure) :]:
        _require(limits.least_half_width <= width <= limits.half_width, f"{name} has a half-width of {width}")
    _require(
        math.dist(robot.start, robot.route[0]) < robot.widths[0][1], f"{name} starts outside its corridor"
    )
    for points, reach in robot.pieces(departure or 0.0):
        for other, bound in problem.obstacles.items():
            distance = polyline_distance(points, [_round(point, stretch) for point in bound.spine])
            _require(distance > reach + bound.radius, f"{name} enters the space kept for {other}")
        if problem.floor is not None:
            _require(wall_distance(problem.floor, points, reach) > reach, f"{name} may hit a wall")


def _check_lenses(robots):
    """Between two limits every radius is linear in the level, so a parting that holds at both ends holds."""

    def balls(robot, level):
        part = robot.part
        near_start = robot.route[0], min(level, part.limit)
        near_goal = robot.route[-1], part.limit - near_start[1] + part.half_width
        return [near_start] if part.spare else [near_start, near_goal]

    def partings(a, b, level):
        return [
            math.dist(p, q) - r - s > a.size + b.size - 1e-7
            for p, r in balls(a, level)
            for q, s in balls(b, level)
        ]

    for robot in robots:
        delta = robot.part.half_width
        _require(robot.start == robot.route[0], f"{robot.name} starts outside its lens")
        _require(delta > 0 and robot.length < robot.part.limit + delta, f"the lens of {robot.name} is empty")
    for a, b in combinations(robots, 2):
        delta = a.part.half_width
        for low, high in pairwise(sorted([delta, max(delta, a.part.limit), max(delta, b.part.limit)])):
            parted = any(map(min, partings(a, b, low), partings(a, b, high)))
            _require(parted, f"the lenses of {a.name} and {b.name} let them touch")


def _replay(robots, close, grant, random):
    """Let the robots commit in a random order and by random steps, and look at the sets after each round."""
    commitments, permits = dict.fromkeys(robots, 0.0), dict.fromkeys(robots, 0.0)
    while True:
        permits = {name: max(permit, permits[name]) for name, permit in grant(commitments).items()}
        for a, b in close:
            first, second = (_space_beside(x, y, commitments, permits) for x, y in ((a, b), (b, a)))
            both_still = a.is_still(permits[a.name]) and b.is_still(permits[b.name])
            _require(both_still or _apart(first, second), f"{a.name} and {b.name} may touch")
        late = [name for name, robot in robots.items() if commitments[name] < robot.length - 1e-6]
        if not late:
            return
        free = [
            name
            for name in late
            if permits[name] >= min(commitments[name] + _CREEP, robots[name].length - 1e-6)
        ]
        _require(free, f"{', '.join(late)} never finish")
        for name in random.sample(free, (len(free) + 1) // 2):
            share = random.choice([1.0, 1.0, random.random()])
            commitments[name] = permits[name] - (1 - share) * (permits[name] - commitments[name])


def _space_beside(robot, other, commitments, permits):
    """A departure need not be apart from a robot that stands still. `support.tight_spots` checks those."""
    commitment = commitments[robot.name]
    if robot.departure and other.is_still(permits[other.name]):
        commitment = max(commitment, robot.departure)
    return robot.space(commitment, permits[robot.name])


class _Rule:
    """A follower may use the longest beginning of its route that is apart from what its leaders have left."""

    def __init__(self, robots, precedences):
        self._robots, self._known = robots, {}
        self._leaders = {name: [a for a, b in precedences if b == name] for name in robots}

    def __call__(self, commitments):
        return {
            name: min([robot.length, *(self._stop(name, a, commitments[a]) for a in self._leaders[name])])
            for name, robot in self._robots.items()
        }

    def _stop(self, *key):
        if key not in self._known:
            follower, leader = self._robots[key[0]], self._robots[key[1]]
            left = leader.pieces(key[2])
            low, high = 0.0, follower.length
            if _apart(follower.pieces(), left):
                low = high
            while high - low > _PRECISION:
                middle = (low + high) / 2
                clear = _apart(follower.pieces(low, middle), left, _PRECISION)
                low, high = (middle, high) if clear else (low, middle)
            self._known[key] = low if low > (follower.departure or 0.0) else 0.0
        return self._known[key]


def _apart(first, second, spare=0.0):
    return all(polyline_distance(p, q) > r + s + spare for p, r in first for q, s in second)


def polyline_distance(first, second):
    return min(_segment_distance(a, b, c, d) for a, b in _legs(first) for c, d in _legs(second))


def wall_distance(floor, route, most):
    """From a route to the nearest side of a cell that is not free. Exact up to `most`."""
    size, blocked = floor.resolution, np.pad((floor.cells != 0) | floor.keepout, 1, constant_values=True)
    route = [((x - floor.origin[0]) / size + 1, (y - floor.origin[1]) / size + 1, 0.0) for x, y, *_ in route]
    x, y, _ = route[0]
    if not (0 <= x < blocked.shape[1] and 0 <= y < blocked.shape[0]) or blocked[int(y), int(x)]:
        return 0.0
    level = np.argwhere(blocked[1:] != blocked[:-1])[:, ::-1] + (0.5, 1)
    upright = np.argwhere(blocked[:, 1:] != blocked[:, :-1])[:, ::-1] + (1, 0.5)
    nearest = math.inf
    for a, b in _legs(route):
        step = np.subtract(b, a)[:2]
        for middles, (u, v) in ((level, (0.5, 0)), (upright, (0, 0.5))):
            shares = ((middles - a[:2]) @ step / (step @ step or 1)).clip(0, 1)
            rough = np.linalg.norm(middles - a[:2] - shares[:, None] * step, axis=1)
            for x, y in middles[rough <= min(most / size, rough.min()) + 0.51].tolist():
                nearest = min(nearest, _segment_distance(a, b, (x - u, y - v, 0), (x + u, y + v, 0)))
    return nearest * size


def _segment_distance(a, b, c, d):
    """The least distance is at an end of one segment, or else where both are normal to the line between."""
    u, v, w = _minus(b, a), _minus(d, c), _minus(c, a)
    nearest = min(_to_segment(w, u), _to_segment(_minus(d, a), u))
    nearest = min(nearest, _to_segment(_minus(a, c), v), _to_segment(_minus(b, c), v))
    normal = _cross(u, v)
    if area := _dot(normal, normal):
        share = min(1.0, max(0.0, _dot(_cross(w, v), normal) / area))
        nearest = min(nearest, _to_segment(_minus(_mix((0, 0, 0), u, share), w), v))
    return nearest


def _to_segment(point, tip):
    """From a point to the segment between the origin and `tip`."""
    share = min(1.0, max(0.0, _dot(point, tip) / (_dot(tip, tip) or 1.0)))
    return math.dist(point, (share * tip[0], share * tip[1], share * tip[2]))


def _legs(points):
    return pairwise(points) if len(points) > 1 else [(points[0], points[0])]


def _round(point, stretch):
    return point[0], point[1], point[2] / stretch


def _mix(a, b, share):
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])


def _minus(a, b):
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def _dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a, b):
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
