"""Keeps one peer's copy of the operators' requests in step with the others'."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

from ...fleet import Robot, Settings
from ...sets.vectors import Vec
from ..dispatcher import MAX_MISSIONS, Dispatcher, Planner
from ..member import Member
from ..mission import Mission, Result
from .gossip import Brief, Gossip, Version
from .switches import CANCELED, PAUSED, STOPPED, SUBMITTED, Switches, removed


class Replica(Dispatcher):
    """The half of a Peer that takes requests. One made at any peer reaches them all.

    Where two requests were made without knowledge of each other, the more careful one holds: a pause
    over a resume, a stop over a release, and a cancel over goals. Two such sets of goals both end,
    unless one is plainly the older.

    Attributes:
        roster: The robots that have not been removed.
    """

    def __init__(
        self,
        name: str,
        robots: Mapping[str, Robot],
        settings: Settings,
        peer_id: int,
        now: float,
        planner: Planner,
    ) -> None:
        super().__init__(settings, {name: Member(robots[name], now)}, peer_id, planner)
        self.name = name
        self.roster = self._robots = dict(sorted(robots.items()))
        self._brief, self._switches = Brief(), Switches(name, peer_id)

    @property
    def has_history(self) -> bool:
        """Whether the fleet has ever been given a mission."""
        return bool(self._brief.mission or self.outcomes)

    def submit(
        self, goals: Sequence[Vec], headings: Mapping[int, float] | None = None, objection: str = ""
    ) -> Mission:
        mission = super().submit(goals, headings, objection)
        if mission.outcome is None:
            self._switches.lift(CANCELED)
        self._issue(mission)
        return mission

    def cancel(self, reason: str = "it was canceled", result: Result = Result.CANCELED) -> None:
        self._switches.turn_on(CANCELED)  # for a mission that this peer has yet to hear of
        super().cancel(reason, result)

    def pause(self) -> None:
        self._switches.turn_on(PAUSED)
        super().pause()

    def resume(self) -> None:
        self._switches.lift(PAUSED)
        super().resume()

    def stop(self) -> None:
        self._switches.turn_on(STOPPED)
        super().stop()

    def release(self) -> None:
        self._switches.lift(STOPPED)
        super().release()

    def _issue(self, mission: Mission) -> None:
        """Put a mission in place of all that this peer has heard of."""
        self._switches.lift(SUBMITTED)
        self._switches.turn_on(SUBMITTED, mission.id)
        self._brief = Brief.of(mission, Version(self._brief.version.number + 1, self.node_id))

    def _has_spread(self, mission: int) -> bool:
        """Whether a mission is known to have been issued. One peer's ids are consecutive."""
        numbers = (switch.number for switch in self._switches.all() if switch.kind == SUBMITTED)
        return any(0 <= number - mission < MAX_MISSIONS for number in numbers)

    def _end(self, result: Result, reason: str) -> None:
        mission = self.mission
        super()._end(result, reason)
        self._record(mission)

    def _record(self, mission: Mission | None) -> None:
        """Add this peer's news of a mission to its brief."""
        if mission and mission.id == self._brief.mission:
            self._brief = self._brief.with_progress(mission.visited, mission.begun, mission.outcome)

    def _hear_requests(self, gossip: Gossip) -> None:
        self._record(self.mission)
        before = self._brief
        self._brief = before.merged(gossip.brief)
        self._switches.merge(gossip.switches)
        if self._brief.version != before.version:
            self._change_mission(before)
        self._follow_brief()
        self._follow_switches()

    def _change_mission(self, before: Brief) -> None:
        """A brief with a higher version has come."""
        mission, brief = self.mission, self._brief
        own = self._switches.get(SUBMITTED, self.node_id)
        # Whoever issued the brief had not heard of the goals that this peer took.
        crossed = own is not None and own.on and before.version.peer_id == self.node_id
        if mission and crossed and self._is_stale(brief):
            mission.id = self._last_mission = self._last_mission + 1
            self._issue(mission)
        elif mission and (before.goals, before.headings) == (brief.goals, brief.headings):
            mission.id, mission.visited, mission.begun = brief.mission, set(), False
        elif mission and crossed and not mission.begun:
            reason = "other goals came to another peer, and neither is known to be newer; send them again"
            self._end(Result.REFUSED, reason)
            self.mission = brief.as_mission()
            self.cancel(reason, Result.REFUSED)
        else:
            self._end(Result.REPLACED, "newer goals came")
            self.mission = brief.as_mission()
        self._drop_plan("new goals came")

    def _is_stale(self, brief: Brief) -> bool:
        """Whether a mission that is new to this peer is over, or older than this process.

        No mission begins without every peer, so one that has begun was agreed before the restart.
        """
        origin = self._switches.get(SUBMITTED, brief.version.peer_id)
        return bool(brief.outcome or brief.begun or (origin and self._switches.predates_restart(origin)))

    def _follow_brief(self) -> None:
        mission, brief = self.mission, self._brief
        if mission is None:
            return
        mission.visited |= brief.visited
        mission.begun |= brief.begun
        if outcome := brief.outcome:
            if outcome.result is not Result.SUCCEEDED:
                self._drop_plan(outcome.reason)
            self._end(outcome.result, outcome.reason)

    def _follow_switches(self) -> None:
        on = {switch.kind: switch.robot for switch in self._switches.all() if switch.on}
        roster = {name: robot for name, robot in self._robots.items() if removed(name) not in on}
        if roster.keys() != self.roster.keys():
            self.roster = roster
            self.hold("the roster changed")
        was_stopped, self.stopped, self.paused = self.stopped, STOPPED in on, PAUSED in on
        # These pass on another peer's request, so they turn on no switch of their own.
        if self.stopped and (self.mission or not was_stopped):
            super().cancel("the fleet was stopped")
        elif self.mission and CANCELED in on:
            super().cancel(f"a cancel at {on[CANCELED]} crossed these goals; send them again if they stand")

    @abstractmethod
    def _drop_plan(self, reason: str) -> None:
        """Hold, if this peer has a plan or has started on one."""
