"""One mission of the fault campaign: some seconds of everything going wrong, and then calm."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

from ..coordination.dispatch.coordinator import Coordinator
from ..coordination.dispatch.mission import Result
from ..coordination.messages import State
from ..sets.vectors import ZERO
from .conditions import Links
from .simulation import Simulation
from .trials import random_goals, random_scenario

_CALM, _CALM_EACH = 120.0, 15.0
"""Seconds that a mission gets to finish once the faults end, and the extra seconds for each robot."""
_FAULTS_PER_SECOND = 1.0
_WORST_MOMENTS = 0.25
"""The chance that a guard restarts just after it has given up a plan and reported at rest."""


@dataclass
class Verdict:
    """How one trial went. `log` tells what was done to the fleet, and when."""

    seed: int
    sets: str
    gap: float = math.inf
    """The least gap between two bodies, or between a body and a wall, in metres."""
    finished: bool = False
    breached: bool = False
    """Whether any guard found its robot outside its set, which no fault here should cause."""
    log: list[str] = field(default_factory=list)
    trapped: bool = False
    """Whether the fleet got into a state from which it found no plan, or had to leave a robot out."""
    refusals: int = 0
    """In how many steps the ledger granted less than was asked for. With sound orders it never does."""

    @property
    def passed(self) -> bool:
        return self.gap > 0.0 and self.finished and not (self.breached or self.trapped or self.refusals)


class Trial:
    """One mission with loss, delay, duplicates, partitions, stalls, restarts, new goals and bad controllers.

    When the process that took the operator's requests restarts, the operator repeats the goals and
    any `resume`, and does nothing else to help.
    """

    def __init__(self, seed: int, peers: bool = False, turn_slip: float = 0.0) -> None:
        self._random = random = Random(seed)
        self.verdict = Verdict(seed, self._sets_for(seed))
        fleet, floor, disturbances = random_scenario(random, self.verdict.sets, peers, turn_slip)
        self.simulation = Simulation(fleet, disturbances, floor=floor)
        self._goals = fleet.goals
        self._undo: list[tuple[float, Callable[[], object]]] = []
        self._visited: set[int] = set()
        self._planned: set[str] = set()
        self._paused_once = False
        self._send()

    def run(self) -> Verdict:
        simulation, random, verdict = self.simulation, self._random, self.verdict
        faults: list[Callable[[], None]] = [
            self._change_links,
            self._partition,
            self._partition,
            self._stall,
            self._go_rogue,
            self._go_rogue,
        ]
        faults += [self._restart_guard, self._restart_dispatcher, self._change_goals, self._pause]
        if random.random() < 0.7:
            self._change_links()
        # Faults that begin late find the robots already moving.
        faults_begin, faults_end = random.choice((0.0, 2.0)), random.uniform(3.0, 12.0)
        while simulation.now < faults_end:
            if simulation.now > faults_begin and random.random() < _FAULTS_PER_SECOND * simulation.tick:
                random.choice(faults)()
            self._restart_at_the_worst_moment()
            self._step(simulation.now)
        self._note("the faults end")
        simulation.links = Links()
        deadline = faults_end + self._patience()
        while simulation.now < deadline and not (self._is_over() and not self._undo):
            self._step(math.inf)
        self._judge()
        verdict.gap = min(simulation.trace.closest.gap, simulation.trace.closest_wall.gap)
        return verdict

    # A trial of tasks replaces the methods from here to `_change_goals`.

    def _sets_for(self, seed: int) -> str:
        return "lens" if seed % 3 == 0 else "corridor"

    def _send(self) -> None:
        """Give the fleet its work: at the start, and again after a restart."""
        self._mission = self.simulation.dispatcher.submit(self._goals)

    def _patience(self) -> float:
        return _CALM + _CALM_EACH * len(self.simulation.bodies)

    def _is_over(self) -> bool:
        return self.simulation.finished(self._mission)

    def _judge(self) -> None:
        dispatcher, outcome = self.simulation.dispatcher, self._mission.outcome
        self._note(f"the mission ends with {outcome}" if outcome else f"stuck: {dispatcher.reason}")
        succeeded = outcome is not None and outcome.result is Result.SUCCEEDED
        self.verdict.finished = succeeded and len(self._visited) == len(self._goals)
        self.verdict.trapped = bool(dispatcher.plan.left_out) if dispatcher.plan else not succeeded

    def _watch(self) -> None:
        """Note, from true positions, the goals that a robot has stopped on."""
        for body in self.simulation.bodies.values():
            if body.command.linear == ZERO:
                near = (
                    i
                    for i, goal in enumerate(self._goals)
                    if math.dist(goal, body.position) <= body.robot.accuracy
                )
                self._visited.update(near)

    def _change_goals(self) -> None:
        self._note("new goals")
        simulation = self.simulation
        self._goals, self._visited = random_goals(self._random, simulation.fleet, simulation.floor), set()
        self._send()

    def _step(self, undo_until: float) -> None:
        for due, undo in self._undo:
            if due <= undo_until:
                undo()
        self._undo = [(due, undo) for due, undo in self._undo if due > undo_until]
        simulation = self.simulation
        simulation.step()
        if any(guard.state is State.BREACH for guard in simulation.guards.values()):
            self.verdict.breached = True
        if (
            isinstance(simulation.dispatcher, Coordinator)
            and (ledger := simulation.dispatcher.ledger).refusals
        ):
            self.verdict.refusals, ledger.refusals = self.verdict.refusals + 1, 0
        self._watch()

    def _note(self, text: str) -> None:
        self.verdict.log.append(f"{self.simulation.now:6.2f} s  {text}")

    def _victim(self, what: str, name: str = "") -> str:
        name = name or self._random.choice(list(self.simulation.bodies))
        self._note(f"{name} {what}")
        return name

    def _later(self, undo: Callable[[], object], longest: float) -> None:
        self._undo.append((self.simulation.now + self._random.uniform(0.0, longest), undo))

    def _change_links(self) -> None:
        random = self._random
        loss, delay = (
            random.choice((0.0, 0.5, random.uniform(0, 0.5))),
            random.choice((0.0, 2.0, random.uniform(0, 2))),
        )
        self.simulation.links = Links(loss=loss, delay=delay, duplicates=random.uniform(0.0, 0.3))
        self._note(str(self.simulation.links))

    def _partition(self, name: str = "") -> None:
        name = self._victim("is cut off", name)
        self.simulation.cut_off.add(name)
        self._later(lambda: self.simulation.cut_off.discard(name), 10.0)

    def _stall(self) -> None:
        self.simulation.bodies[self._victim("stalls")].stalled_for = self._random.uniform(0.0, 5.0)

    def _go_rogue(self, name: str = "") -> None:
        driver = self._random.choice(("ram", "ram", "random"))
        name = self._victim(f"gets the driver {driver}", name)
        self.simulation.rogues[name] = driver
        self._later(lambda: self.simulation.rogues.pop(name, None), 6.0)

    def _restart_at_the_worst_moment(self) -> None:
        """Sometimes restart a guard that has just reported at rest, when the fleet relies on it most."""
        for name, member in self.simulation.topology.members.items():
            if member.part:
                self._planned.add(name)
            elif member.rest and name in self._planned:
                self._planned.remove(name)
                if self._random.random() < _WORST_MOMENTS:
                    self._restart_guard(name)

    def _restart_guard(self, name: str = "") -> None:
        whole_computer = bool(name) or self._random.random() < 0.5
        name = self._victim("has its guard restarted", name)
        self.simulation.restart_guard(name)
        if whole_computer:  # Its controller and its link fail too.
            self._go_rogue(name)
            self._partition(name)

    def _restart_dispatcher(self) -> None:
        simulation, before = self.simulation, self.simulation.dispatcher
        simulation.restart_dispatcher(self._victim("sees its assignment node or peer restart"))
        if simulation.dispatcher is not before:
            self._send()
            if self._paused_once:
                simulation.dispatcher.resume()

    def _pause(self) -> None:
        self._note("pause")
        self._paused_once = True
        self.simulation.dispatcher.pause()
        self._later(lambda: self.simulation.dispatcher.resume(), 2.0)  # noqa: PLW0108 - it may have restarted
