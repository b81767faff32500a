"""Takes each robot through the stops of its tasks, without ever holding the others.

    a task comes      a robot is free       a leg is found       it arrives, and dwells
    -----------> waiting ----------> asking ------------> booked ---------------------> next stop, or outcome
                                      |  ^
                                      +--+  a robot is in the way: wait for it, or book it aside first

This module decides what to book next, and what each answer means for the task. `jobs` does the booking,
one job at a time, and `TrafficControl` turns bookings into permits. A fault here can cost only time.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Set
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from ....fleet.tasks import Stop
from ....planning.booking.make_way import Request
from ....planning.plan import Problem
from ....sets.vectors import squashed
from ...messages import RobotStatus, State
from ..lifecycle import MAX_DROPOUTS
from ..member import Member
from ..mission import Result
from .allocation import allocate
from .duty import Duty
from .jobs import Proposal, Worker, book_stop, cut_routes
from .queue import TaskQueue
from .task import ALL_STOPS_REACHED, Task, can_reach
from .traffic_control import TrafficControl

PATIENCE = 30.0
"""A task ends after this many seconds in which no way is found, and nobody in its way is going to leave."""
_RETRY = 2.0
"""Seconds between two tries at a leg, unless a robot in its way moves on. A trip home waits longer."""
_NO_WAY = 1e9
"""The seconds that count for a robot that the walls keep from a task's first stop."""
_JOBS_AT_ONCE = 100
"""One step finishes at most this many jobs."""


class TaskRunner:
    """Feed it the time and the absent robots. It extends the members' routes and permits.

    Args:
        queue: The tasks.
        members: The fleet's robots.
        worker: Runs the jobs.
        brake: Holds one robot: it gives up its part in an epoch of its own, and reports at rest.

    Attributes:
        homes: Where each robot goes when it has no task.
        traffic: None until the first task, and again after a mission, a cancel or a stop.
    """

    def __init__(
        self, queue: TaskQueue, members: Mapping[str, Member], worker: Worker, brake: Callable[[str], None]
    ) -> None:
        self.queue, self.worker, self._members, self._brake = queue, worker, members, brake
        self.homes: Mapping[str, Stop] = {}
        self.traffic: TrafficControl | None = None
        self._duties: dict[str, Duty] = {}
        self._errands: set[str] = set()  # These robots are making way, or driving to a waiting place.
        self._to_cut: set[str] = set()
        self._absent: Set[str] = frozenset()
        self._dropouts: Counter[str] = Counter()  # For each robot, its faults during its present task.
        self._job: tuple[Future[Any], Callable[[Any], None]] | None = None
        self._allocated: object = None  # The free robots and waiting tasks that the last allocation left.
        self._now, self._cut_due = 0.0, -math.inf

    def begin(self, problem: Problem) -> None:
        """Go on after a hold. Robots keep their old bookings if they can, as those are known to finish."""
        self.drop_job()
        traffic = self.traffic
        if (
            traffic
            and problem.floor != traffic.problem.floor
            and problem.floor
            and traffic.is_clear_on(problem.floor)
        ):
            traffic.use_floor(problem.floor)
        displaced = traffic.resume() if traffic and problem.floor == traffic.problem.floor else None
        if displaced is None:
            self.traffic, displaced = TrafficControl(self._members, problem), set(self._members)
        self._duties = {name: self._duties.get(name) or Duty() for name in self._members}
        for name in displaced:
            self._duties[name].unbook()
        self._errands = (self._errands - displaced) & self._members.keys()
        self._to_cut = (self._to_cut - displaced) & self._members.keys()

    def end_all(self, result: Result, reason: str) -> None:
        """End every task and drop the bookings. The caller must hold the fleet."""
        for task in list(self.queue.unfinished.values()):
            self.queue.end(task, result, reason)
        self.drop_job()
        self.traffic = None
        self._duties, self._errands, self._to_cut = {}, set(), set()

    def drop_job(self) -> None:
        """Ignore the job in hand, as its snapshot is out of date."""
        self._job = self._allocated = None

    def on_removed(self, name: str) -> None:
        """Find other robots for the tasks of one that is off the floor, or else end them."""
        self._give_back(name)
        for task in list(self.queue.unfinished.values()):
            if task.robot == name or not any(map(task.allows, self._members)):
                self.queue.end(task, Result.REFUSED, f"{name} was removed")

    def step(self, now: float, absent: Set[str]) -> str:
        """Advance every task. Returns why the fleet must hold, or "" if it need not."""
        traffic, members, self._now = self.traffic, self._members, now
        assert traffic
        for name in sorted(absent - self._absent):
            self._on_absent(name)
        self._absent = absent
        for name, member in members.items():
            if member.part is None and member.rest and name not in absent:
                if name in traffic.bookings.obstacles:
                    self.drop_job()
                if not traffic.rejoin(name):
                    return f"{name} is back"
            self._advance(name, member)
        for _ in range(_JOBS_AT_ONCE):
            self._job = self._job or self._next_job(traffic)
            if not (self._job and self._job[0].done()):
                break
            (future, finish), self._job = self._job, None
            finish(future.result())
        self._errands -= {name for name in self._errands if members[name].arrived}
        booked = {name for name, duty in self._duties.items() if duty.booked and not members[name].arrived}
        traffic.grant(booked | self._errands)
        return ""

    def describe(self, status: RobotStatus) -> RobotStatus:
        """A robot's status, with its task and what that waits for."""
        name = status.robot
        duty, task = self._duties.get(name), self.queue.current.get(name)
        resting = status.state in (State.IDLE, State.ARRIVED)
        if not task:
            if resting and duty and duty.asking and duty.tries:
                return replace(
                    status, state=State.IDLE, reason=_why_waiting(duty, "its home"), distance_left=math.inf
                )
            idle = resting and self.traffic is not None
            return (
                replace(status, state=State.IDLE, reason="it has no task", distance_left=math.inf)
                if idle
                else status
            )
        stop, report = task.next_stop.position, self._members[name].report
        left = math.dist(report.position, stop) if report and report.position else math.inf
        status = replace(status, task=task.id, next_stop=stop, stops_left=task.stops_left, distance_left=left)
        if resting and duty and duty.asking and duty.tries:
            return replace(status, state=State.WAITING, reason=task.reason, waits_for=task.waits_for)
        return replace(status, reason="it is at its stop") if status.state is State.ARRIVED else status

    # What each robot has to do next.

    def _advance(self, name: str, member: Member) -> None:
        """Notice an arrival, and give the robot its next stop."""
        duty, queue, now = self._duties[name], self.queue, self._now
        if (task := duty.task) and task is queue.current.get(name):
            if name in self._absent:
                task.waits_for, task.reason = (name,), f"it waits for {name}, which is silent or has a fault"
            if name in self._absent or not duty.booked:
                return
            task.waits_for = member.grant.waits_for
            task.reason = f"it waits for {', '.join(task.waits_for)}" if task.waits_for else ""
            position, robot = member.report.position if member.report else None, member.robot
            if member.arrived:
                duty.arrived_at = min(duty.arrived_at, now)
            elif (
                position and math.dist(position, task.next_stop.position) > robot.accuracy + robot.pose_error
            ):
                duty.arrived_at = math.inf  # It has been moved. A hold alone does not restart its dwell.
            if now - duty.arrived_at < task.spec.dwell or not member.arrived:
                return
            task.reached += 1
            if not task.stops_left:
                queue.end(task, Result.SUCCEEDED, ALL_STOPS_REACHED)
        elif duty.task is None and duty.stop == self.homes.get(name) and not queue.next_named(name):
            return
        if name not in queue.current and (task := queue.next_named(name)):
            queue.start(name, task)
        self._change_duty(name, member)

    def _change_duty(self, name: str, member: Member) -> None:
        """Point a robot at its task's next stop, or at its home. If it is going the wrong way, it brakes."""
        task, old = self.queue.current.get(name), self._duties[name]
        duty = self._duties[name] = Duty(task, task.next_stop if task else self.homes.get(name), self._now)
        if task is not old.task:
            del self._dropouts[name]
        self._wake(name)
        if (
            not member.part
            or member.arrived
            or not (old.booked or (old.approached and name in self._errands))
        ):
            return
        self._errands.discard(name)
        self._to_cut.add(name)
        here, ahead = (member.part.route.at(along) for along in (member.commitment, member.grant.permit))
        if not duty.stop or math.dist(ahead, duty.stop.position) > math.dist(here, duty.stop.position):
            self._brake(name)

    def _on_absent(self, name: str) -> None:
        """A robot has been silent or had a fault for too long. Its legs are cut by the next job."""
        member, task, self._cut_due = self._members[name], self.queue.current.get(name), -math.inf
        if task and member.report and member.report.state is State.FAULT and member.present(self._now):
            self._dropouts[name] += 1
            if self._dropouts[name] >= MAX_DROPOUTS:
                self.queue.end(
                    task, Result.REFUSED, f"{name} dropped out {MAX_DROPOUTS} times: {member.report.reason}"
                )
        self._give_back(name)

    def _give_back(self, name: str) -> bool:
        """Offer a robot's task to the others, if one may take it and it has reached no stop. True if so."""
        task = self.queue.current.get(name)
        if task and not task.reached and any(map(task.allows, self._members.keys() - {name})):
            self.queue.give_back(task)
            return True
        return False

    def _wake(self, name: str) -> None:
        """Let the robots that this one was in the way of try again."""
        for duty in self._duties.values():
            if name in duty.blockers:
                duty.due = -math.inf

    # The jobs.

    def _next_job(self, traffic: TrafficControl) -> tuple[Future[Any], Callable[[Any], None]] | None:
        """Start the most urgent job. Returns its future, and what to do with the result."""
        now, trips = self._now, traffic.bookings.trips
        ready = [name for name, member in self._members.items() if member.part and name not in self._absent]
        stalled = self._absent & trips.keys()
        if (names := self._to_cut.intersection(ready)) or (stalled and now >= self._cut_due):
            self._cut_due = now + _RETRY
            job = partial(cut_routes, self._request(traffic, ""), traffic.snapshot(stalled), names)
            return self.worker(job), partial(self._on_cut, traffic, names)
        free = [name for name in ready if name not in self.queue.current and self._is_well(name)]
        if free and self.queue.open and self._allocated != (free, list(self.queue.open)):
            return self.worker(self._allocation(traffic, free)), self._on_allocated
        asking = [name for name in ready if self._duties[name].asking and self._duties[name].due <= now]
        if not asking:
            return None
        name = min(asking, key=lambda name: _urgency(self._duties[name]))
        duty = self._duties[name]
        assert duty.stop
        approach = duty.task is not None and not duty.approached
        request, snapshot = self._request(traffic, name), traffic.snapshot(stalled)
        job = partial(book_stop, request, snapshot, name, duty.stop, self._ahead_in_line(name), approach)
        return self.worker(job), partial(self._on_tried, traffic, name, duty, request)

    def _request(self, traffic: TrafficControl, asker: str) -> Request:
        """Sort the other robots into those that may be moved for the asker, and those to wait for."""
        movable, busy = set(), set(traffic.bookings.obstacles)
        for_home = asker in self._duties and self._duties[asker].task is None
        for name in traffic.bookings.trips.keys() - {asker}:
            duty, member = self._duties[name], self._members[name]
            # A robot that has not yet tried to book its own leg may well leave without being asked.
            at_work = duty.task and (duty.booked or not duty.tries or for_home)
            if at_work or not member.part or not self._is_well(name):
                busy.add(name)
            elif member.robot.make_way and not (for_home and duty.booked):
                movable.add(name)
        # A robot that may not be moved is going to leave too, if it only waits for one that is.
        fixed = {
            name for name in traffic.bookings.trips.keys() - movable - {asker} if self._duties[name].task
        }
        while leaving := {name for name in fixed - busy if busy.intersection(self._duties[name].blockers)}:
            busy |= leaving
        return Request(traffic.legs, traffic.problem, movable, busy)

    def _is_well(self, name: str) -> bool:
        member = self._members[name]
        return member.present(self._now) and bool(member.report and member.report.state is not State.FAULT)

    def _ahead_in_line(self, name: str) -> str:
        """A robot that has waited for longer for the same stop, and is about to try again; or ""."""
        duty, size = self._duties[name], self._members[name].robot.size
        for other, waiter in self._duties.items():
            ready = waiter.due <= self._now and self._members[other].part and other not in self._absent
            if not (waiter.task and waiter.asking and waiter.since < duty.since and ready):
                continue
            if waiter.stop and duty.stop and math.dist(waiter.stop.position, duty.stop.position) < 2 * size:
                return other
        return ""

    def _allocation(self, traffic: TrafficControl, free: list[str]) -> Callable[[], dict[str, Task]]:
        trips, legs = {name: traffic.trip_of(name) for name in free}, traffic.legs
        everyone, self._allocated = traffic.bookings.trips, (free, list(self.queue.open))

        def fits(name: str, task: Task) -> bool:
            return task.allows(name) and can_reach(task, everyone[name].robot, everyone[name].end, legs.floor)

        def travel_time(name: str, task: Task) -> float:
            trip = trips[name]
            start, stop = trip.place_at(trip.commitment), squashed(task.spec.stops[0].position, trip.stretch)
            if fits(name, task):
                return min(legs.travel_time(trip, start, stop), _NO_WAY)
            # A robot with no way still gets the task if no other has one, so that it ends with the cause.
            return math.inf if any(fits(other, task) for other in everyone) else _NO_WAY

        return partial(allocate, list(self.queue.open.values()), free, travel_time)

    def _on_allocated(self, chosen: dict[str, Task]) -> None:
        for name, task in chosen.items():
            if task.id in self.queue.open and name not in self.queue.current:
                self.queue.start(name, task)
                self._change_duty(name, self._members[name])
                self._allocated = None

    def _on_cut(self, traffic: TrafficControl, names: Set[str], proposal: Proposal) -> None:
        if traffic.adopt(proposal.bookings, proposal.changed):
            self._to_cut -= names
            for name in proposal.changed:
                self._duties[name].unbook()
                self._errands.discard(name)
                self._wake(name)
        else:
            self._cut_due = -math.inf

    def _on_tried(
        self, traffic: TrafficControl, name: str, duty: Duty, request: Request, proposal: Proposal
    ) -> None:
        if self._duties[name] is not duty or not traffic.adopt(proposal.bookings, proposal.changed):
            return
        for moved in proposal.changed:
            self._duties[moved].unbook()
            self._errands.add(moved)
            self._to_cut.discard(moved)
            self._wake(moved)
        if proposal.complete:
            self._errands.discard(name)
            duty.booked, duty.blockers, duty.hopeless_since = True, (), math.inf
        else:
            duty.approached |= name in proposal.changed
            self._on_blocked(name, duty, proposal, waits=bool(request.busy & set(proposal.blockers)))

    def _on_blocked(self, name: str, duty: Duty, proposal: Proposal, waits: bool) -> None:
        """No leg was found. If `waits`, a robot in the way is going to leave."""
        now, task = self._now, duty.task
        if not duty.tries:
            self._wake(name)
        duty.tries, duty.blockers, duty.due = (
            duty.tries + 1,
            proposal.blockers,
            now + (_RETRY if task else 5 * _RETRY),
        )
        duty.hopeless_since = math.inf if waits else min(duty.hopeless_since, now)
        duty.error = proposal.error
        if task is None:
            return
        task.waits_for, task.reason = duty.blockers[:3], _why_waiting(duty, "its stop")
        if duty.error or now - duty.hopeless_since >= PATIENCE:
            task.failed_by.add(name)
            if not self._give_back(name):
                hopeless = f"{name} found no way for {PATIENCE:g} s: {task.reason}"
                self.queue.end(task, Result.REFUSED, task.reason if duty.error else hopeless)


def _urgency(duty: Duty) -> tuple[bool, bool, float]:
    """Tasks go before trips home, first tries before second ones, and then the oldest first."""
    return duty.task is None, duty.tries > 0, duty.since


def _why_waiting(duty: Duty, what: str) -> str:
    if duty.error:
        return f"{what} at {duty.error}"
    if not duty.blockers:
        return f"it has no safe way from where it stands to {what} at {duty.stop}"
    return f"it waits for {', '.join(duty.blockers[:3])} to clear the way to {what} at {duty.stop}"
