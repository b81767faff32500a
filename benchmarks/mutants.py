"""Drops or shrinks each margin of the safety code, and checks that a test notices.

`python -m benchmarks.mutants [MODULE ...]` takes every mutant, or those whose module's path holds one of
these words. It changes a temporary copy only, and needs no ROS. It exits with 1 if a mutant survives, or
if the text that it replaces is no longer there. Add an entry with every new margin.
"""

import multiprocessing
import os
import shutil
import sys
from argparse import ArgumentParser
from importlib.util import cache_from_source
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "lex_collision_avoidance"
PATIENCE = 120.0
"""The tests of one mutant may take this many seconds."""


class Mutant(NamedTuple):
    """`test`, a file or one test under test/, must fail once `replacement` stands for `text` in `module`."""

    module: str
    text: str
    replacement: str
    test: str


def _in(module: str, test: str, *changes: tuple[str, str]) -> list[Mutant]:
    return [Mutant(module, text, replacement, test) for text, replacement in changes]


_ROBOT = "fleet/test_robot_margins.py"
_SETS = "sets/test_set_margins.py"
_CONTROL = "control/test_control_margins.py"
_CORRIDORS = "planning/corridors/test_corridor_margins.py"
_DEPARTURES = "planning/corridors/test_departure_margins.py"
_COORDINATION = "coordination/test_coordination_margins.py"

MUTANTS = [
    # Left out: least_half_width and stopping_distance only size sets and permits. The filter checks
    # every sweep against whatever set results.
    *_in(
        "control/slip.py",
        "control/test_slip.py",
        ("FULL_TURN = math.tau", "FULL_TURN = 1.5 * math.tau"),
        ("abs(self._net) + 2 * min(self._left, self._right)", "abs(self._net)"),
        ("abs(self._net) + 2 * min(", "2 * min("),
    ),
    *_in(
        "coordination/onboard/guard.py",
        "control/test_slip.py",
        ("not safe_set.cone and room", "room"),
        (" and room >= 0.0", ""),
    ),
    *_in(
        "fleet/robot.py",
        "control/test_slip.py",
        ("return self.pose_error + self.turn_slip", "return self.pose_error"),
    ),
    *_in(
        "fleet/robot.py",
        _ROBOT,
        ("self.radius + self.uncertainty + (", "self.radius + ("),
        ("(LAG_RESIDUE if self.motor_lag else 0.0)", "0.0"),
        ("max(LEAST_TIME_CONSTANTS, time_constants)", "time_constants"),
        ("max(LEAST_TIME_CONSTANTS, time_constants)", "LEAST_TIME_CONSTANTS"),
        ("2 * max(robot.size for", "2 * max(robot.radius for"),
        ("2 * max(robot.size for", "2 * min(robot.size for"),
        ("0.01 + 2 * self.pose_error", "0.01 + 3 * self.pose_error"),
        ("self.goal_tolerance - self.uncertainty", "self.goal_tolerance"),
        ("self.arrival_radius + self.uncertainty", "self.arrival_radius"),
        ("self.max_accel / self.radius)", "2 * self.max_accel / self.radius)"),
    ),
    *_in(
        "fleet/robot.py",
        _COORDINATION,
        ('"drive": ne,', ""),
        ('"max_accel": gt,', ""),
        ('"max_turn_accel": gt,', ""),
        ('"drift": lt,', ""),
        ('"latency": lt,', ""),
        ('"motor_lag": lt,', ""),
    ),
    *_in(
        "sets/bounds.py",
        _SETS,
        ("radius=self.radius + metres", "radius=self.radius"),
        ("r + metres for r", "r for r"),
        ("min([bound.room(point)", "max([bound.room(point)"),
        ("bound.grown(metres) for", "bound for"),
        ("point = squashed(point, self.stretch)", "pass"),
    ),
    *_in(
        "sets/parts.py",
        _SETS,
        ("(begin, begin, min(width", "(begin, begin, max(width"),
        ("min(permit, self.limit), stretch)", "permit, stretch)"),
        ("min(permit, self.limit), stretch)", "self.limit, stretch)"),
        ("self.limit - min(commitment, self.limit) +", "self.limit +"),
        ("self.half_width - far))", "self.half_width - math.dist(sweep.origin, self.goal)))"),
        ("permit <= 0.0 or permit < departure.length", "permit <= 0.0"),
        ("permit <= 0.0 or permit < departure.length", "permit < departure.length"),
        (", Cone(ZERO, 0.0, route.points[0]))", ")"),
        ("(self._bound(0.0, permit),), cone)", "(self._bound(0.0, permit),))"),
        ("departure.angle, route.at", "1.1 * departure.angle, route.at"),
        ("route.at(departure.length))", "route.at(permit))"),
        ("(self._bound(commitment, permit),)", "(self._bound(0.0, permit),)"),
        ("(self._bound(commitment, permit),)", "(self._bound(commitment, self.limit),)"),
        ("self._bound(beyond, permit), sweep)", "self._bound(beyond, permit), Sweep(sweep.origin, []))"),
        ("self._bound(proposal, permit), sweep)", "self._bound(proposal, permit), Sweep(sweep.origin, []))"),
        ("min(width for *_, width in stretches)", "self.widths[0].half_width"),
        ("radii += [width]", "radii += [stretches[0][2]]"),
    ),
    # Left out: the pad in `_fits`, which only saves time. `_across_bend` checks every ball again.
    *_in(
        "sets/sweep.py",
        _SETS,
        ("(squashed(c, stretch), r)", "(squashed(c, stretch), r / stretch)"),
        ("math.dist(c, point) + r", "math.dist(c, point)"),
        ("_ConeView(safe_set.cone, origin, pose_error)", "_ConeView(safe_set.cone, origin, 0.0)"),
        ("_View(bound, origin, pose_error)", "_View(bound, origin, 0.0)"),
        ("max([view.overshoot(sweep)", "min([view.overshoot(sweep)"),
        ("view.inside and view", "view"),
        ("along * self._sin + pad", "along * self._sin"),
        ("along + pad - self._length", "along - self._length"),
        ("max(outside, 2 * pose_error)", "max(outside, pose_error)"),
        ("radius = min([width for", "radius = max([width for"),
        ("radius -= max([0.0,", "radius -= min([0.0,"),
        ("radius - standoff(radius)", "radius"),
        ("math.hypot(x, y, z) + pad", "math.hypot(x, y, z)"),
        ("math.dist(ball[0], self._origin) + pad", "math.dist(ball[0], self._origin)"),
        ("2 * self._pose_error * move", "self._pose_error * move"),
    ),
    *_in(
        "sets/outline.py",
        _SETS,
        ("Bound((centre,), across, first.stretch)", "Bound((centre,), 0.99 * across, first.stretch)"),
        ("Bound((centre,), across, first.stretch)", "Bound((centre,), across)"),
        ("Bound(tips, max(", "Bound(tips, min("),
        ("Bound(tips, max(", "Bound((centre,), max("),
        ("if not 0.0 < along < distance:", "if False:"),
    ),
    *_in(
        "sets/lenses.py",
        _SETS,
        ("return (margin - safety_distance) / 2", "return margin / 2"),
        ("- (margin + safety_distance) / 2", "- margin / 2"),
        ("np.minimum.accumulate(ceilings)", "ceilings"),
        ("if not margin > safety_distance:", "if not margin > 0.0:"),
        ("starts[spares]) - safety_distance", "starts[spares])"),
        ("gaps.min() / 2", "gaps.min()"),
        ("[min(level, limit)]", "[level]"),
    ),
    *_in(
        "control/envelope.py",
        _CONTROL,
        ("(ZERO,), robot.max_speed, robot.max_speed,", "(ZERO,), 0.0, robot.max_speed,"),
        ("-robot.max_turn_rate, robot.max_turn_rate", "0.0, 0.0"),
        ("pad + distance_to_segment(end, a, b)", "pad"),
        ("pad + distance_to_segment(end, a, b)", "distance_to_segment(end, a, b)"),
        ("+ self.pad + slip\n", "+ slip\n"),
        ("+ self.pad + slip\n", "+ self.pad\n"),
        (" + self._turning_time(command.turn, robot)", ""),
        ("left * (self.pad + slip)", "left * self.pad"),
        ("left * (self.pad + slip)", "left * slip"),
        ("min(1.0, left * max(1.0, settling / turning - 1.0))", "left"),
        ("(pad + distance) / 2", "distance / 2"),
        ("pad + distance_to_segment(b, a, point)", "pad"),
        ("pad + distance_to_segment(a, b, point)", "pad"),
    ),
    *_in(
        "control/forecast.py",
        _CONTROL,
        ("robot.drift + RESIDUE_PADDING if", "robot.drift if"),
        ("reversing=robot.motor_lag > 0.0", "reversing=False"),
        ("/ 2) + self._drift", "/ 2)"),
        ("min(2.0, (most - least) / 2) + self._drift", "self._drift"),
        ("least = self._least_swing + total", "least = total"),
        ("most = self._most_swing + total", "most = total"),
        ("min(0.0, present.least_turn, turn)", "min(0.0, turn)"),
        ("min(0.0, present.least_turn, turn)", "min(0.0, present.least_turn)"),
        ("max(0.0, present.most_turn, turn)", "max(0.0, turn)"),
        ("max(0.0, present.most_turn, turn)", "max(0.0, present.most_turn)"),
        ("past_doubt + doubt", "doubt"),
        ("past_doubt + doubt", "past_doubt"),
        ("past_length + length + total_doubt", "length + total_doubt"),
        ("past_length + length + total_doubt", "past_length + length"),
        ("spread * reach + _ROUNDING", "spread * reach"),
        ("total = reaction + braking / 2", "total = braking / 2"),
        ("total = reaction + braking / 2", "total = reaction + obedient / 2"),
        ("speed / robot.max_accel + turn_rate / robot.max_turn_accel", "speed / robot.max_accel"),
        (" + self._turn_rate / robot.max_turn_accel", ""),
        (" + left * present.pad", ""),
        ("braking += left * max(0.0, self._turn_rate - turn_rate)", "braking += 0.0"),
        ("present.settling_time(command, robot, slip)", "present.settling_time(command, robot)"),
        ("max(left, obedient / bend) if bend > obedient else 1.0", "1.0"),
        ("least) / 2) + drift", "least) / 2)"),
        ("middle) + doubt + spread", "middle) + spread"),
    ),
    *_in(
        "control/state_estimator.py",
        _CONTROL,
        ("self._moved_until + self._robot.latency +", "self._moved_until +"),
        ("self._robot.latency + self._settling", "self._robot.latency"),
        (
            "past = self._with_backlog(self.pose.time - self._robot.latency",
            "past = self._with_backlog(self.pose.time",
        ),
        ("past = self._with_backlog(self.pose.time", "past = self._with_backlog(now"),
        ("> self._robot.pose_timeout:", "> 2 * self._robot.pose_timeout:"),
        ("intervals.append((self._robot.motor_lag,", "intervals.append((self._robot.motor_lag / 2,"),
        ("if self._has_commanded:", "if True:"),
        ("start = begin - robot.latency", "start = begin"),
        ("seconds * robot.max_speed * (1 + robot.drift)", "seconds * robot.max_speed"),
        ("seconds *= 1 + EXCESS", "pass"),
        ("return ZERO, creep", "return ZERO, 0.0"),
        ("self._envelope = self._envelope.including(seen)", "pass"),
        ("self._newest - robot.latency - _ROUNDING", "self._newest + _ROUNDING"),
        ("self._backlogs.include(seen, self._newest - robot.latency)", "pass"),
    ),
    *_in(
        "control/lag.py",
        _CONTROL,
        ("RESIDUE_PADDING = 2 *", "RESIDUE_PADDING = 1 *"),
        ("math.exp(-seconds / robot.motor_lag)", "math.exp(-2 * seconds / robot.motor_lag)"),
        ("keep * least + gain", "gain"),
        ("keep * most + gain", "gain"),
        ("idle >= robot.lag_settling_time", "idle >= robot.lag_settling_time / 2"),
        ("keep * (residue + speed)", "keep * residue"),
        ("(keep * pad if pad > _NEGLIGIBLE else 0.0) + ", ""),
        ("(envelope.pad + aside)", "aside"),
        ("(envelope.pad + aside)", "envelope.pad"),
        (" + bulge", ""),
        ("self.pad + aside", "self.pad"),
        ("Backlog(ZERO, ZERO, speed, speed, -turn_rate, turn_rate)", "Backlog()"),
    ),
    *_in(
        "control/filter.py",
        _CONTROL,
        ("forecast.robot.uncertainty)", "0.0)"),
        ("if speed > robot.max_speed else", "if False else"),
        ("if abs(command.turn) > robot.max_turn_rate else", "if False else"),
        ("robot.wheel_separation / 2\n", "robot.wheel_separation / 4\n"),
        (
            "if overshoot.depth <= 0.0:\n        return wanted",
            "if overshoot.depth <= 0.01:\n        return wanted",
        ),
        ("wanted.turn and check(turn).depth <= 0.0", "wanted.turn"),
        ("if check(creep).depth <= 0.0 else", "if True else"),
        ("check(blend(share)).depth <= 0.0", "check(blend(share)).depth <= 0.01"),
        ("check(wanted.scaled(share)).depth <= 0.0", "check(wanted.scaled(share)).depth <= 0.01"),
        ("if nearest_safe(slower, forecast, safe_set) == slower else", "if True else"),
        ("    return low\n", "    return high\n"),
    ),
    *_in(
        "control/arrival.py",
        _CONTROL,
        ("(position, self._robot.pose_error)", "(position, 0.0)"),
        ("radius + doubt", "radius"),
        ("robot.accuracy + robot.pose_error", "robot.accuracy + 2 * robot.pose_error"),
        ("<= self._robot.arrival_radius", "<= self._robot.accuracy"),
        ("centre))) + radius", "centre)))"),
    ),
    *_in(
        "planning/traffic.py",
        _CORRIDORS,
        ("squashed(point, route.stretch)", "point"),
        ("sizes[name] + part.half_width", "sizes[name]"),
        ("sizes[name] + part.half_width", "part.half_width"),
        ("sizes[name] + width", "width"),
        ("sizes[name] + width", "sizes[name] + part.half_width"),
        ("along if along > self._departures.get(name, 0.0) else 0.0", "along"),
        ("follower in self._profiles or leader in self._profiles", "follower in self._profiles"),
        ("follower in self._profiles or leader in self._profiles", "leader in self._profiles"),
        ("self._reaches[leader] + self._reaches[follower]", "2 * self._reaches[leader]"),
        ("self._reaches[follower] + GAP", "self._reaches[follower]"),
        ("reach + leader_reach + GAP", "reach + leader_reach"),
        ("reach + leader_reach + GAP", "reach + GAP"),
        ("reach + leader_reach + GAP", "leader_reach + GAP"),
        ("leader_reach in ahead", "leader_reach in ahead[:1]"),
    ),
    # Left out: `separation`, which only prices a swerve.
    *_in(
        "planning/corridors/corridor.py",
        _CORRIDORS,
        ("(self.reach + reach + CLEARANCE)", "(self.reach + reach)"),
        ("(self.reach + reach + CLEARANCE)", "(self.reach + CLEARANCE)"),
        ("self.robot.size + self.half_width", "self.robot.radius + self.half_width"),
        ("self.robot.size + self.half_width", "self.robot.size"),
        ("(self.spot.place, self.robot.size)", "(self.spot.place, self.robot.radius)"),
        ("(self.start, self.reach)", "(self.start, self.robot.size)"),
        ("self.robot.size + self.spot.half_width", "self.robot.radius + self.spot.half_width"),
        ("self.robot.size + self.spot.half_width", "self.robot.size"),
        ("(x, y, z * stretch)", "(x, y, z)"),
        ("Width(0.0, self.spot.half_width)", "Width(0.0, self.half_width)"),
        ("Width(departure.length + a, w)", "Width(a, w)"),
        ("least = min((width", "least = max((width"),
        ("Departure() if self.spot else None", "None"),
        ("max(self.least, min(self.half_width, half_width))", "min(self.half_width, half_width)"),
        ("follower.spot and leader.spot and", "leader.spot and"),
        (" and follower.robot.name in leader.spot.leaves", ""),
        ("gap_to(leader.goal, leader.reach)", "gap_to(leader.goal, leader.robot.size)"),
    ),
    # Left out: the sizes in `traffic_of`. The dry run only looks for jams, and CorridorPermits has its own.
    *_in(
        "planning/corridors/conflict_graph.py",
        _CORRIDORS,
        ("shape.reach + other.reach + CLEARANCE", "shape.reach + other.reach"),
        ("shape.reach + other.reach + CLEARANCE", "2 * shape.reach + CLEARANCE"),
        ("product(a.shapes, b.shapes)", "product(a.shapes[:1], b.shapes[:1])"),
        ("room_to_lead(*corridors) > 0.0", "room_to_lead(*corridors) > -0.01"),
        ("for shape in corridor.shapes for point", "for shape in corridor.shapes[:1] for point"),
        ("max(shape.reach for shape in corridor.shapes)", "corridor.reach"),
        ("in corridor.shapes) + CLEARANCE", "in corridor.shapes)"),
        ("min(axis) - reach", "min(axis)"),
        ("max(axis) + reach", "max(axis)"),
        ("self._radii[i] = reach + max(", "self._radii[i] = reach + min("),
        ("self._radii[near] + self._radii[i]", "self._radii[near]"),
    ),
    # Left out: the reaches for smoothing and for the routers. They only propose routes, and each is then
    # checked by `_clears_walls` and against the grown obstacles.
    *_in(
        "planning/corridors/static_obstacles.py",
        _CORRIDORS,
        ("max([bound.radius, *bound.radii])", "bound.radius"),
        (" * max(1.0, bound.stretch / stretch)", ""),
        ("squashed(point, stretch) for", "point for"),
        ("bound.spine) - bound.radius", "bound.spine)"),
        ("points, self.grown_obstacles(corridor.reach + CLEARANCE)", "points, self.grown_obstacles(0.0)"),
        ("[*self.grown_obstacles(corridor.reach +", "[*self.grown_obstacles(corridor.robot.size +"),
        ("lambda leg: self._clears_walls(leg, corridor)", "lambda leg: True"),
        ("straight = self._clears_walls(route.points, corridor)", "straight = True"),
        ("bound.radius + reach", "reach"),
        ("needed = corridor.reach +", "needed = corridor.reach - corridor.robot.pose_error +"),
        ("needed = corridor.reach +", "needed = corridor.robot.size +"),
        ("needed = corridor.reach + CLEARANCE", "needed = corridor.reach"),
    ),
    # Left out: the rest of the initial corridors, and all of repairs.py. They only propose widths and routes.
    # StaticObstacles checks those against walls and obstacles, and ConflictGraph checks each changed pair.
    *_in(
        "planning/corridors/initial_corridors.py",
        _CORRIDORS,
        ("static_obstacles.rerouted(walled.squeezed(share))", "walled"),
    ),
    # Left out: the reaches that push starts apart, for the same reason.
    *_in(
        "planning/corridors/initial_corridors.py",
        _CORRIDORS,
        ("capped((x, y, max(0.0, z)), max_offsets[i])", "(x, y, max(0.0, z))"),
        ("max(0.0, z)", "z"),
        ("max(robot.least_half_width, least)", "robot.least_half_width"),
    ),
    # Left out: the room kept around a leader's goal. Without it a follower is never let past, so the
    # dry run at the end of `widened` finds a jam and takes the widths back.
    *_in(
        "planning/corridors/widening.py",
        _CORRIDORS,
        ("replace(corridor, half_width=corridor.robot.half_width)", "corridor"),
        ("steps) - corridor.reach -", "steps) - corridor.reach + corridor.robot.pose_error -"),
        ("least_distances - corridor.reach -", "least_distances - corridor.robot.size -"),
        ("- shape.reach -", "- other.robot.size -"),
        ("spare / 2 if shared else spare", "spare"),
        ('side="right").clip(1) - 1', 'side="right").clip(1, len(levels) - 1)'),
        ("Capsules((place,), reach)", "Capsules((place,), other.robot.radius)"),
        ("None if corridor.spot else _START", "None"),
        ("enumerate(other.shapes)", "enumerate(other.shapes[:1])"),
        ("nearer**2 - steps**2 / 4", "nearer**2"),
        ("np.minimum(distances[:-1], distances[1:])", "distances[1:]"),
    ),
    *_in(
        "planning/corridors/hazards.py",
        _DEPARTURES,
        ("if (distances + doubt < contact).any():", "if False:"),
        ("angles - spreads >=", "angles >="),
        ("math.pi / 2 + self.angle", "math.pi / 2"),
        ("max([space.radius, *space.radii])", "space.radius"),
        ("(near + widest) * route.stretch", "near + widest"),
        ("(near + widest) * route.stretch", "near * route.stretch"),
        ("<= near + widest + half_step", "<= near + half_step"),
        ("(widest - radius) * space.stretch", "widest - radius"),
        (" + half_step * route.stretch", ""),
        ("robot.size - robot.radius + roaming", "roaming"),
        ("robot.size - robot.radius + roaming", "robot.size - robot.radius"),
        ("np.linalg.norm(offsets) + doubt <", "np.linalg.norm(offsets) <"),
        ("doubt, robot.radius + radius)", "doubt, robot.size + radius)"),
        ("(point,), widest + half_step", "(point,), widest"),
        ("math.ceil(2 * near / size) + 2", "math.ceil(1.5 * near / size) + 2"),
        ("[: 1 if np.array_equal(occupied, blocked) else 2]", "[:1]"),
        (">= robot.radius - doubt", ">= robot.size - doubt"),
        ("possible], doubt, robot.radius", "possible], 0.0, 0.0"),
        ("error = robot.size - robot.radius", "error = (robot.size - robot.radius) / 2"),
    ),
    # Left out: `cramped`, `_reach` and `_ends` only choose who departs and to where. The corridor that
    # begins there is checked like any other. So is `_angle`, of which the guard enforces any value.
    *_in(
        "planning/corridors/departures.py",
        _DEPARTURES,
        ("(length + robot.uncertainty) *", "length *"),
        ("math.tan(_angle(robot))", "math.tan(_STEERING)"),
        ("return _longest(robot) + robot.size + max(", "return robot.size + max("),
        ("(*end[:2], end[2] * stretch)", "end"),
        ("reach = robot.size + width", "reach = robot.radius + width"),
        ("reach = robot.size + width", "reach = robot.size"),
        ("hazard.name in standing and hazard.away[axis]", "hazard.name in standing"),
        ("TightSpot(start, width, moves.angle,", "TightSpot(start, width, 1.1 * moves.angle,"),
        ("still.body_radii.get(name, 0.0)", "space.radius"),
        ("yield from wall_hazards(moves, problem.floor, near)", "pass"),
        ("reach + hazard.radius +", "reach +"),
        ("squashed(point, stretch) for point in hazard.spine", "point for point in hazard.spine"),
    ),
    # Left out: the room for goals. The initial corridors refuse such goals too, in other words.
    *_in("planning/checks.py", _DEPARTURES, ("<= max(robots[i].radius, robots[j].radius)", "<= 0.0")),
    *_in(
        "planning/corridors/corridor_plan.py",
        _DEPARTURES,
        (", departure=Departure())", ")"),
        ("[name for name in problem.robots if name not in corridors]", "[]"),
        ("squashed(problem.goals[order.goal], stretch)", "problem.goals[order.goal]"),
        ("squashed(problem.starts[name], problem.settings.stretch)", "problem.starts[name]"),
    ),
    # Left out: `check_lens_room`, which is about progress. The filter keeps a robot in a lens of any size.
    *_in(
        "planning/lens_plan.py",
        _CORRIDORS,
        ("starts, safety_distance, Metric(2)", "starts, 0.8 * safety_distance, Metric(2)"),
        ("Route(points, settings.stretch)", "Route(points)"),
        ("if problem.floor is not None:", "if False:"),
        ("if problem.obstacles:", "if False:"),
    ),
    *_in(
        "planning/plan.py",
        _CORRIDORS,
        ("self.robots[name].size)", "self.robots[name].radius)"),
        ("self.robots[name].radius for", "self.robots[name].size for"),
    ),
    *_in(
        "planning/maps/specks.py",
        _DEPARTURES,
        ("robot.radius - robot.pose_error", "robot.radius"),
        ("(offsets + 0.5)", "offsets"),
        ("small and (cells", "(cells"),
        ("(cells[window][island] == UNKNOWN).all()", "(cells[window][island] == UNKNOWN).any()"),
        ("nearest.min() if unseen", "0.0 if unseen"),
    ),
    *_in(
        "planning/checks.py",
        "coordination/dispatch/test_unheard_changes.py",
        ("np.array_equal(before.cells[specks], floor.cells[specks])", "True"),
    ),
    *_in(
        "planning/corridors/departures.py",
        "planning/corridors/test_departures.py",
        ("stretch * _longest(robot)", "_longest(robot)"),
    ),
    *_in(
        "coordination/dispatch/ledger.py",
        "coordination/dispatch/test_ledger.py",
        ("reach + other_reach + GAP / 2", "reach + GAP / 2"),
        ("reach + other_reach + GAP / 2", "other_reach + GAP / 2"),
        ("self.size + width", "self.size"),
        ("max([space.radius, *space.radii])", "space.radius"),
        (" * max(1.0, space.stretch / stretch)", ""),
        ("still and begin < departure", "still"),
        ("still and begin < departure", "begin < departure"),
        ("_box(list(points), reach + GAP)", "_box(list(points), GAP)"),
        ("points, max(stretch.reach for", "points, min(stretch.reach for"),
    ),
    *_in(
        "coordination/dispatch/permits.py",
        _COORDINATION,
        ("robots[name].size for", "robots[name].radius for"),
        ("min(self._delta + self._speed * elapsed,", "max(self._delta + self._speed * elapsed,"),
        ("last = min(open_ended", "last = max(open_ended"),
        ("self._traffic.commit(name, commitment)", "self._traffic.commit(name, commitment + 0.01)"),
    ),
    *_in(
        "coordination/dispatch/member.py",
        _COORDINATION,
        ("max(listed.radius, reported.radius)", "listed.radius"),
        ("max(listed.radius, reported.radius)", "reported.radius"),
        ("max(listed.pose_error, reported.pose_error)", "listed.pose_error"),
        ("max(listed.pose_error, reported.pose_error)", "reported.pose_error"),
        ("motor_lag=reported.motor_lag,", ""),
        ("< -self.robot.breach_depth", "< -2 * self.robot.breach_depth"),
        ("position if report.at_rest else None", "position"),
        ("(self.rest,), 0.0, stretch)", "(self.rest,), 0.0)"),
        ("grant if grant.permit >= self.grant.permit else", "grant if True else"),
    ),
    *_in(
        "coordination/onboard/reservation.py",
        _COORDINATION,
        ("self.safe_set = self.part.safe_set(self.permit, commitment)", "pass"),
        ("self.part.safe_set(self.permit, self.commitment)", "self.part.safe_set(self.permit, 0.0)"),
        ("return directive.guard_id == self.guard_id", "return True"),
    ),
    *_in(
        "coordination/onboard/guard.py",
        _COORDINATION,
        ("< -self.robot.breach_depth", "< -2 * self.robot.breach_depth"),
        ("self.reservation.commit(forecast.sweep(command))", "self.reservation.commit(forecast.sweep(STOP))"),
        (" and self._estimator.at_rest", ""),
        ("> robot.link_timeout:", "> 2 * robot.link_timeout:"),
        ("<= robot.command_timeout", "<= 2 * robot.command_timeout"),
        ("within_limits(self._command, robot, self._dimensions)", "self._command"),
        ("command = nearest_safe(wanted, forecast, safe_set)", "command = wanted"),
    ),
    *_in(
        "coordination/dispatch/coordinator.py",
        _COORDINATION,
        ("member.claim.grown(member.robot.uncertainty)", "member.claim"),
        ("member.robot.size - member.robot.uncertainty", "member.robot.radius"),
        ("member.robot.size - member.robot.uncertainty", "0.0"),
        ("members[name].robot.radius for", "members[name].robot.size for"),
        ("self.members[name].commitment", "self.members[name].grant.permit"),
    ),
    *_in(
        "planning/checks.py",
        _COORDINATION,
        ("reach = size + width", "reach = size"),
        ("reach = size + width", "reach = size + part.half_width"),
        ("if part.departs(begin):", "if False:"),
    ),
    *_in(
        "coordination/dispatch/dispatcher.py",
        _COORDINATION,
        ("part, robot.size, commitment)", "part, robot.radius, commitment)"),
        ('if plan.sets == "lens":', "if False:"),
    ),
    *_in(
        "coordination/dispatch/peers/gossip.py",
        _COORDINATION,
        ("ticks(part.limit, part.half_width)", "ticks(part.limit)"),
        ("ticks(part.limit, part.half_width)", "ticks(part.half_width)"),
        ("*part.route.points, ", ""),
        ("*part.widths, ", ""),
        (", *filter(None, [part.departure])", ""),
        ("sorted(plan.precedences), ", ""),
        ("value * 1e7", "value * 1e3"),
    ),
    *_in(
        "coordination/dispatch/peers/agreement.py",
        _COORDINATION,
        ("robot.size > self._listed.size", "robot.radius > self._listed.radius"),
        ("float(robot.size)", "float(robot.radius)"),
        (", float(self._settings.stretch))", ")"),
    ),
]


def _run_pytest(copy: Path, tests: list[str], mutated: bool) -> None:
    """Run the tests and exit. This runs in a child process that has not imported the package yet."""
    os.chdir(copy)
    sys.path.insert(0, str(copy))
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    sys.dont_write_bytecode = mutated
    if mutated:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    options = ["-xq", "--noconftest", "--tb=no" if mutated else "--tb=short"]
    sys.exit(pytest.main([*options, *(f"test/{test}" for test in tests)]))


def _exit_code(copy: Path, tests: list[str], mutated: bool) -> int | None:
    """The exit code of pytest, or None on a timeout. A fork spares each run the import of SciPy."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pytest", "scipy.ndimage", "scipy.sparse.csgraph", "scipy.spatial"])
    child = context.Process(target=_run_pytest, args=(copy, tests, mutated))
    child.start()
    child.join(PATIENCE)
    code = child.exitcode
    child.kill()
    child.join()
    return code


def error_of(mutant: Mutant, copy: Path) -> str:
    """Why the mutant does not count as caught, or nothing if it does."""
    path = copy / PACKAGE / mutant.module
    source = path.read_text(encoding="utf-8") if path.exists() else ""
    if (count := source.count(mutant.text)) != 1:
        return f"FOUND {count} TIMES"
    path.write_text(source.replace(mutant.text, mutant.replacement), encoding="utf-8")
    Path(cache_from_source(str(path))).unlink(missing_ok=True)
    code = _exit_code(copy, [mutant.test], mutated=True)
    path.write_text(source, encoding="utf-8")
    if code == pytest.ExitCode.TESTS_FAILED:
        return ""
    return "SURVIVED" if code == pytest.ExitCode.OK else f"NO VERDICT (exit code {code})"


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""], metavar="MODULE", help="such as sets/ or hazards")
    words = parser.parse_args().words
    chosen = [mutant for mutant in MUTANTS if any(word in mutant.module for word in words)]
    if not chosen:
        parser.error("no mutant is in such a module")
    missed = 0
    with TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in (PACKAGE, "test"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        if _exit_code(copy, sorted({mutant.test for mutant in chosen}), mutated=False) != pytest.ExitCode.OK:
            print("The tests must pass without any mutant.")
            return 1
        for mutant in chosen:
            if error := error_of(mutant, copy):
                missed += 1
                print(f"{error}: {mutant.module}: {mutant.text!r} -> {mutant.replacement!r}", flush=True)
    print(f"{len(chosen) - missed} of {len(chosen)} mutants were caught")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
