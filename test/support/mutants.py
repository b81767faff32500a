"""Ways to get the protocol or the planner wrong. Each takes pytest's `monkeypatch`."""

from dataclasses import replace

import numpy as np

from lex_collision_avoidance.coordination.dispatch.coordinator import Coordinator
from lex_collision_avoidance.coordination.dispatch.tasks.jobs import Proposal
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.coordination.onboard.reservation import Reservation
from lex_collision_avoidance.planning.booking.bookings import Bookings, Gates
from lex_collision_avoidance.planning.booking.legs import Legs
from lex_collision_avoidance.planning.booking.make_way import Request
from lex_collision_avoidance.simulation.simulation import Simulation


def publish_commitments_before_enforcing_them(monkeypatch):
    """The guard reports how far it has come, and starts to enforce that 3 s later."""
    honest_step = Guard.step

    def step(guard, now):
        enforce_late(guard, now)
        command = honest_step(guard, now)
        enforce_late(guard, now)
        return command

    def enforce_late(guard, now):
        reservation = guard.reservation
        past = guard.__dict__.setdefault("past", [])
        past.append((now, reservation.part, reservation.commitment))
        if reservation.part:
            old = [c for time, part, c in past[-200:] if part is reservation.part and time <= now - 3.0]
            reservation.safe_set = reservation.part.safe_set(
                reservation.permit, max(old, default=reservation.part.first_permit)
            )

    monkeypatch.setattr(Guard, "step", step)


def resume_after_a_restart(monkeypatch):
    """A restarted guard goes on with the last plan it had, forgetting what it has given up since."""
    honest_restart, honest_hear = Simulation.restart_guard, Reservation.hear

    def hear(reservation, directive):
        news = honest_hear(reservation, directive)
        if news and reservation.part:
            reservation.saved = directive
        return news

    def restart_guard(simulation, name):
        old = simulation.guards.get(name)
        honest_restart(simulation, name)
        if old and hasattr(old.reservation, "saved"):
            new = simulation.guards[name]
            new.on_directive(
                replace(old.reservation.saved, guard_id=new.reservation.guard_id), simulation.now
            )

    monkeypatch.setattr(Reservation, "hear", hear)
    monkeypatch.setattr(Simulation, "restart_guard", restart_guard)


def free_space_on_a_timeout(monkeypatch):
    """The others are planned as if a silent robot had vanished."""
    monkeypatch.setattr(Coordinator, "_obstacles", lambda *_: {})


MUTANTS = [publish_commitments_before_enforcing_them, resume_after_a_restart, free_space_on_a_timeout]


def book_at_random(monkeypatch, random):
    """Each leg goes through random places near the other robots, at random widths and in a random order."""

    def to_stop(_request, bookings, name, _stop):
        trip, dimensions = bookings.trips[name], _request.legs.settings.dimensions
        if trip.departure:
            return None
        trip = trip.cut(random.randint(0, trip.steps))  # This may even be inside its permit.
        places = [random.choice(list(bookings.trips.values())).end for _ in range(random.randint(1, 3))]
        noise = [[random.gauss(0, 0.5) * (axis < dimensions) for axis in range(3)] for _ in places]
        widths = [trip.widths[-1], *(random.uniform(1, 2) * trip.robot.least_half_width for _ in places)]
        trip = trip.extended(np.add(places, noise), np.array(widths), np.ones(len(places), bool))
        trips = {**bookings.trips, name: trip}
        leader = random.choice(list(trips))
        gates = {leader: Gates([float(trip.marks[-2])], [random.uniform(0, trips[leader].marks[-1])])}
        return Bookings(
            trips, {name: gates} if leader != name and random.random() < 0.3 else {}, bookings.obstacles
        )

    monkeypatch.setattr(Request, "to_stop", to_stop)
    monkeypatch.setattr(Legs, "book", lambda *_: None)
    monkeypatch.setattr("lex_collision_avoidance.coordination.dispatch.tasks.runner.cut_routes", _no_cuts)


def _no_cuts(_request, snapshot, _names):
    return Proposal(snapshot())
