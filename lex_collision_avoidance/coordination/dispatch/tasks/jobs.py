"""The slow work of booking. Each job reads only a snapshot, so permits never have to wait for one."""

import math
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ....fleet.limits import MAX_LEG
from ....fleet.tasks import Stop
from ....planning.booking.bookings import LATE, Bookings, ConflictError
from ....planning.booking.legs import Target
from ....planning.booking.make_way import Request
from ....planning.checks import corridor_is_clear
from ....planning.maps import Floor
from ....sets.vectors import squashed

Worker = Callable[[Callable[[], Any]], "Future[Any]"]
"""Starts a job, and returns its future result."""
Snapshot = Callable[[], Bookings]

_WORTH_APPROACHING = 8.0
"""A robot drives to a waiting place only if its stop is more than this many of its reaches away."""


def work_now(job: Callable[[], Any]) -> "Future[Any]":
    """A Worker that works in the caller's thread."""
    future: Future[Any] = Future()
    future.set_result(job())
    return future


@dataclass(frozen=True)
class Proposal:
    """New bookings, and what they mean for the robot that asked.

    Attributes:
        changed: For each robot whose route they change, the heading at its end, if any.
        complete: Whether the robot that asked is booked all the way to its stop.
        blockers: Otherwise, the robots that are in its way.
        error: Why it will never get there, whatever the other robots do.
    """

    bookings: Bookings
    changed: Mapping[str, float | None] = field(default_factory=dict)
    complete: bool = False
    blockers: tuple[str, ...] = ()
    error: str = ""


def book_stop(
    request: Request, snapshot: Snapshot, name: str, stop: Stop, behind: str, approach: bool
) -> Proposal:
    """Book a robot to a stop, or else say who is in its way.

    Args:
        request: Says which robots may be moved.
        snapshot: Gives the bookings.
        name: The robot.
        stop: Where it must go.
        behind: A robot that has waited longer for the same stop and goes first, or "".
        approach: Whether to book it to a place near the stop, if it waits for a robot that will leave.
    """
    bookings = snapshot()
    trip, legs = bookings.trips[name], request.legs
    place = squashed(stop.position, trip.stretch)
    if not trip.stands and math.isinf(legs.travel_time(trip, trip.end, place)):
        return Proposal(bookings, error=f"{stop} is out of reach: no way to it is wide enough for {name}")
    if math.dist(trip.end, place) > MAX_LEG:
        return Proposal(bookings, error=f"{stop} is more than the limit of {MAX_LEG:g} m from {name}")
    with suppress(ConflictError):
        if not behind and (booked := request.to_stop(bookings, name, place)):
            return Proposal(booked, _checked(bookings, booked, {name: stop.yaw}, legs.floor), complete=True)
    blockers = (behind,) if behind else request.blockers
    far = math.dist(trip.end, place) > _WORTH_APPROACHING * trip.pace.comfort
    if approach and far and not trip.stands and (behind or request.busy & set(blockers)):
        with suppress(ConflictError):
            if booked := legs.book(bookings, name, Target(place, near=True)):
                return Proposal(booked, _checked(bookings, booked, {}, legs.floor), blockers=blockers)
    return Proposal(bookings, blockers=blockers)


def cut_routes(request: Request, snapshot: Snapshot, names: Collection[str]) -> Proposal:
    """Cut these robots' routes as short as they can be, and also those that a stalled robot holds up."""
    bookings = snapshot()
    late = [name for name, times in bookings.timetable.items() if times.finish > LATE / 2]
    before, shorter, rounds = None, bookings, len(late) + 1
    # A robot can stop short only once those behind it have, so the last of a queue goes first.
    while shorter is not before and (rounds := rounds - 1) >= 0:
        before = shorter
        for name in sorted({*names, *late}, key=lambda name: (-bookings.timetable[name].finish, name)):
            with suppress(ConflictError):
                shorter = request.legs.cut(shorter, name)
    return Proposal(shorter, _checked(bookings, shorter, {}, None))


def _checked(
    before: Bookings, after: Bookings, headings: Mapping[str, float | None], floor: Floor | None
) -> dict[str, float | None]:
    """The robots whose trips have changed, with their headings. This check keeps any search off the walls.

    Raises:
        ConflictError: One of the corridors meets a wall.
    """
    changed = {name: None for name, trip in after.trips.items() if trip is not before.trips[name]} | dict(
        headings
    )
    for name in changed:
        trip = after.trips[name]
        begin = max(trip.permit, trip.departure.length if trip.departure else 0.0)
        if floor and not corridor_is_clear(floor, trip.part(0), trip.robot.size, begin):
            raise ConflictError(f"the route of {name} meets a wall")
    return changed
