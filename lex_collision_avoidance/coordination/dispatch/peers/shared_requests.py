"""Keeps one peer's copy of the operators' requests in step with the other peers' copies."""

from collections.abc import Callable, Mapping

from ....fleet import Robot
from ..lifecycle import MAX_MISSIONS, Lifecycle
from ..mission import Mission, Result
from .gossip import Brief, Gossip, Version
from .switches import CANCELED, PAUSED, STOPPED, SUBMITTED, Switches, removed


class SharedRequests:
    """Spreads each request that this peer takes, and applies those of other peers to its lifecycle.

    Where two requests were made without knowledge of each other, the more careful one holds: a pause
    over a resume, a stop over a release, and a cancel over goals. If two different sets of goals cross
    in that way, both missions end, unless one is known to be the older.

    Args:
        name: The robot that this peer belongs to.
        robots: Every robot of the fleet file.
        hold: Begins a new epoch.
        drop_plan: Begins a new epoch only if the peers have a plan, or have started to agree on one.

    Attributes:
        brief: The newest mission that this peer knows of.
        switches: The pauses, stops, cancels and removals that it knows of.
        roster: The robots that have not been removed, sorted by name.
    """

    def __init__(
        self,
        name: str,
        robots: Mapping[str, Robot],
        peer_id: int,
        lifecycle: Lifecycle,
        hold: Callable[[str], None],
        drop_plan: Callable[[str], None],
    ) -> None:
        self._peer_id, self._lifecycle, self._hold, self._drop_plan = peer_id, lifecycle, hold, drop_plan
        self.roster = self._robots = dict(sorted(robots.items()))
        self.brief, self.switches = Brief(), Switches(name, peer_id)
        lifecycle.on_end = self.record

    def issue(self, mission: Mission) -> None:
        """Make a mission that this peer took the newest, with a version above all that it has heard of."""
        self.switches.lift(SUBMITTED)
        self.switches.turn_on(SUBMITTED, mission.id)
        self.brief = Brief.of(mission, Version(self.brief.version.number + 1, self._peer_id))

    def was_issued(self, mission_id: int) -> bool:
        """Whether some peer is known to have issued this mission. One peer's ids are consecutive."""
        numbers = (switch.number for switch in self.switches.all() if switch.kind == SUBMITTED)
        return any(0 <= number - mission_id < MAX_MISSIONS for number in numbers)

    def record(self, mission: Mission | None) -> None:
        """Add what this peer knows of a mission's progress to the brief."""
        if mission and mission.id == self.brief.mission:
            self.brief = self.brief.with_progress(mission.visited, mission.begun, mission.outcome)

    def hear(self, gossip: Gossip) -> None:
        """Merge another peer's requests, and act on those that are new."""
        self.record(self._lifecycle.mission)
        before = self.brief
        self.brief = before.merged(gossip.brief)
        self.switches.merge(gossip.switches)
        if self.brief.version != before.version:
            self._change_mission(before)
        self._apply_brief()
        self.apply_switches()

    def apply_switches(self) -> None:
        """Bring the roster and the lifecycle into line with the switches."""
        lifecycle = self._lifecycle
        on = {switch.kind: switch.robot for switch in self.switches.all() if switch.on}
        roster = {name: robot for name, robot in self._robots.items() if removed(name) not in on}
        if roster.keys() != self.roster.keys():
            self.roster = roster
            self._hold("the roster changed")
        was_stopped, lifecycle.stopped, lifecycle.paused = lifecycle.stopped, STOPPED in on, PAUSED in on
        # These cancels obey a switch that is already on, so they do not turn on another.
        if lifecycle.stopped and (lifecycle.mission or not was_stopped):
            self._cancel("the fleet was stopped")
        elif lifecycle.mission and CANCELED in on:
            self._cancel(f"a cancel at {on[CANCELED]} crossed these goals; send them again if they stand")

    def _cancel(self, reason: str, result: Result = Result.CANCELED) -> None:
        self._hold(reason)
        self._lifecycle.end(result, reason)

    def _change_mission(self, before: Brief) -> None:
        """Act on a brief with a higher version than the one before."""
        lifecycle, brief = self._lifecycle, self.brief
        mission, submitted = lifecycle.mission, self.switches.get(SUBMITTED, self._peer_id)
        # Two missions have crossed if the brief's author had not heard of the goals that this peer took.
        crossed = submitted is not None and submitted.on and before.version.peer_id == self._peer_id
        if mission and crossed and self._is_stale(brief):
            mission.id = lifecycle.new_id()
            self.issue(mission)
        elif mission and (before.goals, before.headings) == (brief.goals, brief.headings):
            mission.id, mission.visited, mission.begun = brief.mission, set(), False
        elif mission and crossed and not mission.begun:
            reason = "other goals came to another peer, and neither is known to be newer; send them again"
            lifecycle.end(Result.REFUSED, reason)
            lifecycle.mission = brief.as_mission()
            self.switches.turn_on(CANCELED)
            self._cancel(reason, Result.REFUSED)
        else:
            lifecycle.end(Result.REPLACED, "newer goals came")
            lifecycle.mission = brief.as_mission()
        self._drop_plan("new goals came")

    def _is_stale(self, brief: Brief) -> bool:
        """Whether a mission that is new to this peer has ended, or is older than this process.

        No mission begins without every peer, so one that has begun was agreed before the restart.
        """
        origin = self.switches.get(SUBMITTED, brief.version.peer_id)
        return bool(brief.outcome or brief.begun or (origin and self.switches.predates_restart(origin)))

    def _apply_brief(self) -> None:
        mission, brief = self._lifecycle.mission, self.brief
        if mission is None:
            return
        mission.visited |= brief.visited
        mission.begun |= brief.begun
        if outcome := brief.outcome:
            if outcome.result is not Result.SUCCEEDED:
                self._drop_plan(outcome.reason)
            self._lifecycle.end(outcome.result, outcome.reason)
