"""Three ways to get the protocol wrong. Each takes pytest's `monkeypatch`."""

from dataclasses import replace

from lex_collision_avoidance.coordination.coordinator import Coordinator
from lex_collision_avoidance.coordination.guard import Guard
from lex_collision_avoidance.coordination.pledge import Pledge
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
        pledge = guard.pledge
        past = guard.__dict__.setdefault("past", [])
        past.append((now, pledge.part, pledge.commitment))
        if pledge.part:
            old = [c for time, part, c in past[-200:] if part is pledge.part and time <= now - 3.0]
            pledge.safe_set = pledge.part.safe_set(pledge.permit, max(old, default=pledge.part.first_permit))

    monkeypatch.setattr(Guard, "step", step)


def resume_after_a_restart(monkeypatch):
    """A restarted guard goes on with the last plan it had, forgetting what it has given up since."""
    honest_restart, honest_hear = Simulation.restart_guard, Pledge.hear

    def hear(pledge, directive):
        news = honest_hear(pledge, directive)
        if news and pledge.part:
            pledge.saved = directive
        return news

    def restart_guard(simulation, name):
        old = simulation.guards.get(name)
        honest_restart(simulation, name)
        if old and hasattr(old.pledge, "saved"):
            new = simulation.guards[name]
            new.on_directive(replace(old.pledge.saved, guard_id=new.pledge.guard_id), simulation.now)

    monkeypatch.setattr(Pledge, "hear", hear)
    monkeypatch.setattr(Simulation, "restart_guard", restart_guard)


def free_space_on_a_timeout(monkeypatch):
    """The others are planned as if a silent robot had vanished."""
    monkeypatch.setattr(Coordinator, "_obstacles", lambda *_: {})


MUTANTS = [publish_commitments_before_enforcing_them, resume_after_a_restart, free_space_on_a_timeout]
