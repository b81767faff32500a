"""Searches every behaviour of the shipped assignment node, ledger and guard-side protocol, on a small case.

Two robots have routes of two steps that cross. In any order, and with no orders to keep them apart:
    - the node asks the ledger for any permit, changes a's route, or brakes a alone;
    - a guard commits to any node within its permit, and stops at any node of its set in a hold;
    - a's guard restarts;
    - any message that was ever sent arrives, or arrives again, or never does.

The node's states and the guards' are numbered, and each transition of one is worked out only once.
"""

import copy
import math
from collections import deque
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from lex_collision_avoidance.coordination.dispatch.coordinator import Coordinator
from lex_collision_avoidance.coordination.dispatch.ledger import Grant, Ledger
from lex_collision_avoidance.coordination.dispatch.member import Member
from lex_collision_avoidance.coordination.messages import Directive, Report
from lex_collision_avoidance.coordination.onboard.reservation import Reservation
from lex_collision_avoidance.fleet import Robot, Settings
from lex_collision_avoidance.planning.booking.bookings import Bookings
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.sets.sweep import Sweep
from support.fleets import ROBOT

STARTS = {"a": (0.0, 0.0, 0.0), "b": (1.0, -1.0, 0.0)}
ROUTES = {"a": [(1.0, 0.0, 0.0), (2.0, 0.0, 0.0)], "b": [(1.0, 0.0, 0.0), (1.0, 1.0, 0.0)]}
DETOURS = {0: [(0.0, 1.0, 0.0)], 1: [(1.0, -1.0, 0.0)]}
"""Other ways for a, by the node at which they leave its route."""
ROBOTS = {name: Robot(name=name, **ROBOT) for name in STARTS}


class Budget(NamedTuple):
    """How often each rarer event may happen."""

    reroutes: int = 1
    brakes: int = 1
    restarts: int = 1


class Finding(NamedTuple):
    """How many states were reached, and the events that lead to the first in which two bodies could touch."""

    states: int
    story: list[str] | None


class Numbered:
    """Gives equal things one number. Two are equal if their keys are."""

    def __init__(self, key=lambda thing: thing):
        self.things, self._numbers, self._key = [], {}, key

    def __call__(self, thing):
        number = self._numbers.setdefault(self._key(thing), len(self.things))
        if number == len(self.things):
            self.things.append(thing)
        return number


class Onboard:
    """A guard's Reservation, and where its robot is."""

    def __init__(self, name, guard_id, place):
        self.name, self.reservation, self.place = name, Reservation(guard_id), place
        self.sent = None

    def changed(self, **values):
        other = copy.copy(self)
        other.reservation = copy.copy(self.reservation)
        vars(other).update(values)
        return other

    def key(self):
        r = self.reservation
        return (
            self.name,
            r.guard_id,
            r.epoch,
            r.directive.sequence,
            r.part,
            r.permit,
            r.commitment,
            self.place,
            self.sent,
        )

    def marks(self):
        """The commitment, the permit, and the whole metres between them."""
        r = self.reservation
        return sorted(
            {r.commitment, r.permit, *map(float, range(math.ceil(r.commitment), math.ceil(r.permit)))}
        )

    def report(self):
        """Its next report, or None if that would say nothing new."""
        r = self.reservation
        news = Report(
            ROBOTS[self.name],
            r.guard_id,
            self.sent.sequence if self.sent else 0,
            r.epoch,
            position=self.place,
            at_rest=r.part is None,
            has_part=r.part is not None,
            commitment=r.commitment,
        )
        if news != self.sent:
            self.sent = replace(news, sequence=news.sequence + 1)
            return self.sent
        return None

    def body(self):
        """Close points on the spine of its set, and how far from them its body may be."""
        safe_set, size = self.reservation.safe_set, ROBOTS[self.name].size
        if safe_set is None:
            return np.array([self.place]), size
        (bound,) = safe_set.bounds
        return np.vstack([np.linspace(a, b, 101) for a, b in bound.segments]), size + bound.radius


def _node_key(node):
    traffic = node.runner.traffic
    members = (
        (
            m.part,
            m.rest,
            m.grant.permit,
            m.commitment,
            m.claim,
            m.losses,
            m.report,
            m._sent,
            *m._sequences.items(),
        )
        for m in node.members.values()
    )
    claims = ((c.part, c.commitment, c.permit) for c in traffic.ledger.claims.values())
    return node.epoch, *node._own_epochs.items(), type(node.lifecycle.phase), *members, *claims


def _copied(node):
    """A copy that shares whatever never changes."""
    traffic = node.runner.traffic
    shared = [node.settings, traffic.bookings, traffic.problem, traffic.legs, *ROBOTS.values()]
    shared += [claim.part for claim in traffic.ledger.claims.values()]
    for m in node.members.values():
        shared += [m.robot, m.part, m.report, m._sent, m._claim, m._throttle._news]
    return copy.deepcopy(node, {id(thing): thing for thing in shared if thing is not None})


def _reroute(node, name, keep, points):
    traffic = node.runner.traffic
    trips = traffic.snapshot()().trips
    if keep not in trips[name].marks:
        return False
    trip = trips[name].cut(trips[name].marks.tolist().index(keep))
    trip = trip.extended(
        np.array(points), np.full(len(points) + 1, trip.widths[-1]), np.ones(len(points), bool)
    )
    return traffic.adopt(Bookings({**trips, name: trip}), {name: None})


class Search:
    def __init__(self, budget):
        self._budget, self._nodes, self._guards = budget, Numbered(_node_key), Numbered(Onboard.key)
        self._messages = Numbered()
        for method in ("_node_after", "_guard_after", "_guard_moves", "_apart", "_is_news", "_is_heard"):
            setattr(self, method, cache(getattr(self, method)))

    def run(self):
        """Breadth first, so that a story is as short as any."""
        first = self._first_state()
        before, queue = {first: None}, deque([first])
        while queue:
            state = queue.popleft()
            if not self._apart(state[1]):
                story = []
                while before[state]:
                    state, event = before[state]
                    story.insert(0, str(event))
                return Finding(len(before), story)
            for event, after in self._successors(*state):
                if after not in before:
                    before[after] = state, event
                    queue.append(after)
        return Finding(len(before), None)

    def _first_state(self):
        """Each robot has its route, and its guard has heard of it."""
        node = Coordinator(ROBOTS, Settings(), 1, 0.0)
        guards = [Onboard(name, 1, start) for name, start in STARTS.items()]
        for round_ in range(4):
            if round_ == 2:
                node.runner.begin(Problem(ROBOTS, STARTS, {}))
                assert all(_reroute(node, name, 0.0, points) for name, points in ROUTES.items())
            directives = node.step(0.0)
            for guard in guards:
                if guard.name in directives:
                    guard.reservation.hear(directives[guard.name])
                if report := guard.report():
                    node.on_report(report, 0.0)
        assert all(guard.reservation.part.limit == 2.0 for guard in guards)
        heard = frozenset([self._messages(("a", guards[0].reservation.directive))])
        return self._nodes(node), tuple(map(self._guards, guards)), heard, frozenset(), self._budget

    def _successors(self, node, guards, directives, reports, budget):
        events = [(("extend", name, mark), budget) for name in ROBOTS for mark in (1.0, 2.0)]
        events += [(("report", report), budget) for report in reports]
        if budget.reroutes:
            events += [(("reroute", keep), budget._replace(reroutes=budget.reroutes - 1)) for keep in DETOURS]
        if budget.brakes:
            events.append((("brake",), budget._replace(brakes=budget.brakes - 1)))
        for event, left in events:
            after, sent = self._node_after(node, event)
            if after != node:
                yield event, self._state(after, guards, directives | sent, reports, left)
        for i, guard in enumerate(guards):
            steps = [(event, change, budget) for event, change in self._guard_moves(guard)]
            steps += [
                (("hear", d), change, budget) for d in directives for change in self._guard_after(guard, d)
            ]
            if budget.restarts and i == 0:
                left = budget._replace(restarts=budget.restarts - 1)
                steps += [(("restart",), change, left) for change in self._guard_after(guard, None)]
            for event, (after, sent), left in steps:
                both = (after, guards[1]) if i == 0 else (guards[0], after)
                yield event, self._state(node, both, directives, reports | sent, left)

    def _state(self, node, guards, directives, reports, budget):
        """A state without the messages that their receivers are sure to ignore."""
        directives = frozenset(d for d in directives if self._is_news(d, guards, budget.restarts))
        return node, guards, directives, frozenset(r for r in reports if not self._is_heard(r, node)), budget

    def _is_news(self, number, guards, restarts):
        name, directive = self._messages.things[number]
        guard = self._guards.things[guards[list(ROBOTS).index(name)]]
        return bool(restarts and name == "a") or guard.changed().reservation.hear(directive)

    def _is_heard(self, number, node):
        report = self._messages.things[number]
        member = self._nodes.things[node].members[report.robot.name]
        return report.sequence <= member._sequences.get(report.guard_id, 0)

    def _node_after(self, number, event):
        node = _copied(self._nodes.things[number])
        kind, *details = event
        if kind == "report":
            node.on_report(self._messages.things[details[0]], 0.0)
        elif kind == "extend" and (member := node.members[details[0]]).part:
            member.allow(Grant(node.runner.traffic.ledger.extend(*details).permit))
        elif kind == "reroute":
            _reroute(node, "a", float(details[0]), DETOURS[details[0]])
        elif kind == "brake" and node.members["a"].part:
            node._hold_one("a")
        sent = frozenset(map(self._messages, node.step(0.0).items()))
        return self._nodes(node), sent

    def _guard_after(self, number, directive):
        """What a guard may become when it hears a directive, or with None when it restarts."""
        guard = self._guards.things[number]
        part = guard.reservation.part
        stops = [part.route.at(mark) for mark in guard.marks()] if part else [guard.place]
        if directive is None:
            return [
                self._reporting(Onboard(guard.name, guard.reservation.guard_id + 1, stop)) for stop in stops
            ]
        name, message = self._messages.things[directive]
        after = guard.changed()
        if name != guard.name or not after.reservation.hear(message):
            return []
        places = [guard.place] if after.reservation.part else stops
        return [self._reporting(after.changed(place=place)) for place in places]

    def _guard_moves(self, number):
        guard, moves = self._guards.things[number], []
        for mark in guard.marks()[1:] if guard.reservation.part else ():
            after = guard.changed(place=guard.reservation.part.route.at(mark))
            after.reservation.commit(Sweep(after.place, []))
            moves.append(((guard.name, "drives to", mark), self._reporting(after)))
        return moves

    def _reporting(self, guard):
        report = guard.report()
        return self._guards(guard), frozenset([self._messages(report)] if report else [])

    def _apart(self, guards):
        (first, reach), (second, other_reach) = (self._guards.things[guard].body() for guard in guards)
        return np.linalg.norm(first[:, None] - second, axis=2).min() > reach + other_reach


def _ignoring_revisions(reservation, directive, hear=Reservation.hear):
    part = reservation.part if directive.epoch == reservation.epoch and directive.part else None
    return hear(reservation, replace(directive, part=part) if part else directive)


def _from_the_start(member, part, take=Member.take):
    name = member.robot.name
    take(member, replace(part, route=Route((STARTS[name], *ROUTES[name]))))


def _giving_up_the_permit(node, name, hold_one=Coordinator._hold_one):
    hold_one(node, name)
    claim = node.runner.traffic.ledger.claims[name]
    claim.permit = claim.commitment


_REROUTE, _BRAKE, _RESTART = Budget(1, 0, 0), Budget(0, 1, 0), Budget(0, 0, 1)
MUTANTS = {
    "the ledger ignores other claims": (Ledger, "_near", lambda *_: [], _REROUTE),
    "a route may change inside its permit": (Ledger, "allows", lambda *_: True, _REROUTE),
    "a guard ignores a revised route": (Reservation, "hear", _ignoring_revisions, _REROUTE),
    "a guard takes a directive that is out of date": (
        Directive,
        "newer_than",
        lambda new, old: new != old,
        _BRAKE,
    ),
    "a restarted guard takes its predecessor's part": (Reservation, "_is_mine", lambda *_: True, _RESTART),
    "a resumed part begins behind the commitment": (Member, "take", _from_the_start, _BRAKE),
    "a permit is freed before its robot rests": (Coordinator, "_hold_one", _giving_up_the_permit, _BRAKE),
}
"""Each fault: the class, the name of its method, what replaces that, and the events that bring it out."""
