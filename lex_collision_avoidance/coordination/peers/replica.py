"""Keeps one peer's view of the mission, the switches and the epoch in step with the others'."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ...errors import InputError
from ...fleet import Robot, Settings
from ...sets.vectors import Vec
from ..dispatcher import Dispatcher, Planner, plan_now
from ..member import DOUBT, QUIET, Member
from ..messages import HEARTBEAT, PROGRESS_PAUSE, Epoch, Report
from ..mission import Mission, Result
from .agreement import Agreement
from .board import Board
from .gossip import Brief, Entry, Gossip


class Replica(Dispatcher):
    """The half of a Peer that spreads requests. One made at any peer reaches them all.

    Feed it gossip as well as reports, and send what `gossip` returns to each neighbour.
    """

    def __init__(
        self,
        name: str,
        robots: Mapping[str, Robot],
        settings: Settings,
        peer_id: int,
        now: float,
        planner: Planner = plan_now,
    ) -> None:
        self.name, self._robots = name, dict(sorted(robots.items()))
        self.roster = self._robots
        """The robots that have not been removed."""
        self._member = Member(robots[name], now)
        super().__init__(settings, {name: self._member}, peer_id, planner)
        self._board, self._agreement = Board(peer_id), Agreement()
        self._guard_epoch = Epoch(1, peer_id)  # To its guard, a peer is an assignment node like any other.
        self._sequence, self._told, self._told_time, self._told_progress = 0, object(), -math.inf, object()
        self._clashes: dict[str, tuple[int, float]] = {}

    @property
    def informed(self) -> bool:
        """Whether it has heard from every robot in this epoch."""
        return all(name in self._board.entries for name in self.roster)

    @property
    def has_history(self) -> bool:
        """Whether the fleet has ever been given a mission."""
        return bool(self._board.brief.mission or self.outcomes)

    def submit(
        self, goals: Sequence[Vec], headings: Mapping[int, float] | None = None, objection: str = ""
    ) -> Mission:
        mission = super().submit(goals, headings, objection)
        self._board.brief = Brief(
            self._board.next_version(),
            mission.id,
            () if mission.outcome else tuple(goals),
            tuple(mission.headings.items()),
            outcome=mission.outcome,
        )
        return mission

    def pause(self) -> None:
        self._turn("paused", True)

    def resume(self) -> None:
        self._turn("paused", False)

    def stop(self) -> None:
        self._turn("stopped", True)

    def release(self) -> None:
        self._turn("stopped", False)

    def remove(self, name: str, now: float) -> None:
        if name not in self.roster:
            raise InputError(f"there is no robot named {name[:80]!r}")
        if name == self.name or self._board.silence(name, now) < QUIET:
            raise InputError(f"{name} is still heard; take it off the floor and stop its nodes first")
        self._turn(f"removed {name}", True)

    def hold(self, reason: str) -> None:
        self._enter(self._board.epoch + 1, reason)

    def conflict(self, now: float) -> str:
        twins = [name for name, (count, until) in self._clashes.items() if count > 2 and until > now]
        return f"two peers are named {twins[0]}; stop one" if twins else super().conflict(now)

    def on_report(self, report: Report, now: float) -> None:
        if report.robot.name != self.name:
            return
        reason = self._member.hear(report, self._guard_epoch, self.settings.stretch, now)
        if report.epoch > self._guard_epoch:
            self._guard_epoch = Epoch(report.epoch.number, self.node_id)
            reason = reason or f"the peer of {self.name} restarted"
        if reason:
            self.hold(reason)
        if self.name not in self.roster and report.position is not None:
            self._turn(f"removed {self.name}", False)  # A robot with a pose is on the floor.
        if self.informed and not self._board.brief.mission:
            self._mourn(report.orphan, "every peer restarted")

    def on_gossip(self, gossip: Gossip, now: float) -> None:
        board = self._board
        if gossip.epoch > board.epoch:
            self._enter(gossip.epoch, "another peer asked for a hold" if self.mission else self.reason)
        self._write_brief()
        before = board.brief
        board.merge_requests(gossip)
        self._read_brief(before)
        self._read_switches()
        if gossip.epoch != board.epoch:
            return
        self._write_entry(now, only_first=True)
        if twice := board.merge_entries(gossip, now):
            count, until = self._clashes.get(twice, (0, now))
            self._clashes[twice] = count + 1 if until >= now else 1, now + DOUBT
            self.hold(f"the peer of {twice} restarted")
        elif gossip.tally and self._agreement.rounds and self._premises_agree(gossip):
            self._agreement.rounds.hear(gossip.tally)

    def gossip(self, now: float) -> Gossip | None:
        """The state after the last step, if it is news or a heartbeat is due."""
        board, rounds = self._board, self._agreement.rounds
        self._write_brief()
        tally, switches = rounds.tally if rounds else None, tuple(board.switches.items())
        stages = [(e.premise, e.start, e.digest, e.arrived) for e in board.entries.values()]
        news, progress = (
            (board.epoch, board.brief, switches, stages, tally),
            [e.status.commitment for e in board.entries.values()],
        )
        pause = HEARTBEAT if progress == self._told_progress else PROGRESS_PAUSE
        if news == self._told and now - self._told_time < pause:
            return None
        self._told, self._told_progress, self._told_time = news, progress, now
        return Gossip(board.epoch, board.brief, switches, tuple(board.entries.values()), tally)

    def _enter(self, epoch: int, reason: str) -> None:
        super().hold(reason)
        self._board.epoch, self._board.entries, self._agreement = epoch, {}, Agreement()
        self._guard_epoch = Epoch(self._guard_epoch.number + 1, self.node_id)

    def _premises_agree(self, gossip: Gossip) -> bool:
        """Whether the sender bids for the same goals, among the same robots."""
        return all(
            e.premise == self._agreement.premise for e in gossip.entries if e.status.robot in self.roster
        )

    def _all(self, test: Callable[[Entry], object], waiting: str) -> bool:
        """Whether every robot's entry passes the test. If not, the reason names those that do not."""
        entries = self._board.entries
        if missing := [name for name in self.roster if name not in entries or not test(entries[name])]:
            self._wait_for(missing, waiting)
        return not missing

    def _write_entry(self, now: float, only_first: bool = False) -> None:
        if only_first and self.name in self._board.entries:
            return
        agreement, member = self._agreement, self._member
        goal = next((o.goal for o in self.plan.orders if o.robot == self.name), -1) if self.plan else -1
        status = member.status(goal, now)
        if self.settings.private_costs:
            status = replace(status, distance_left=math.inf)
        self._sequence += 1
        self._board.entries[self.name] = Entry(
            status,
            self.node_id,
            self._sequence,
            agreement.premise,
            agreement.start if agreement.sharing else None,
            agreement.digest,
            member.arrived,
        )

    def _end(self, result: Result, reason: str) -> None:
        mission = self.mission
        self._write_brief()
        super()._end(result, reason)
        if mission and self._board.brief.mission == mission.id and not self._board.brief.outcome:
            self._board.brief = replace(self._board.brief, outcome=mission.outcome)

    def _write_brief(self) -> None:
        mission, brief = self.mission, self._board.brief
        if (
            mission
            and brief.mission == mission.id
            and (mission.visited - brief.visited or mission.begun > brief.begun)
        ):
            self._board.brief = brief.merged(
                replace(brief, visited=frozenset(mission.visited), begun=mission.begun)
            )

    def _read_brief(self, before: Brief) -> None:
        brief, mission = self._board.brief, self.mission
        if brief.version != before.version:
            if mission and (before.goals, before.headings) == (brief.goals, brief.headings):
                mission.id, mission.visited, mission.begun = (
                    brief.mission,
                    set(),
                    False,
                )  # It came to both peers.
            else:
                self._end(Result.REPLACED, "newer goals came")
                self.mission = Mission(brief.mission, brief.goals, dict(brief.headings))
            if self._agreement.locked:
                self.hold("new goals came")
        if self.mission:
            self.mission.visited |= brief.visited
            self.mission.begun |= brief.begun
            if brief.outcome:
                if brief.outcome.result is not Result.SUCCEEDED and self._agreement.locked:
                    self.hold(brief.outcome.reason)
                self._end(brief.outcome.result, brief.outcome.reason)

    def _turn(self, switch: str, on: bool) -> None:
        self._board.turn(switch, on)
        self._read_switches()

    def _read_switches(self) -> None:
        board = self._board
        if not board.switches:
            return
        roster = {name: robot for name, robot in self._robots.items() if not board.is_on(f"removed {name}")}
        if roster.keys() != self.roster.keys():
            self.roster = roster
            self.hold("the roster changed")
        was_stopped, self.stopped, self.paused = self.stopped, board.is_on("stopped"), board.is_on("paused")
        if self.stopped and (self.mission or not was_stopped):
            self.cancel("the fleet was stopped")
