"""Three ways to get the protocol wrong. Each takes pytest's `monkeypatch`."""

from dataclasses import replace

from lex_collision_avoidance.coordination.dispatch.coordinator import Coordinator
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.coordination.onboard.reservation import Reservation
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
