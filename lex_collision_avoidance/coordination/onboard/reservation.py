"""A guard's side of the protocol: what it has been granted, and what it has promised."""

from ...sets.bounds import SafeSet
from ...sets.parts import Part
from ...sets.sweep import Sweep
from ..messages import Directive, Epoch


class Reservation:
    """The epoch, part, permit and commitment of one guard process.

    The commitment that a report carries is read from here, and so is the set that the filter
    enforces. That is how no commitment can be published before it is enforced.
    """

    def __init__(self, guard_id: int) -> None:
        self.guard_id = guard_id
        self.directive = Directive(Epoch(0, 0))
        """The newest that it has heard."""
        self.part: Part | None = None
        self.permit = self.commitment = 0.0
        self.safe_set: SafeSet | None = None
        """The set in force. None during a hold, when the robot may only brake."""
        self.handovers = 0
        self.orphan = 0
        self._last_sender = 0
        self._inherited: tuple[str, ...] = ()

    @property
    def epoch(self) -> Epoch:
        return self.directive.epoch

    @property
    def joined(self) -> tuple[str, ...]:
        """Robots that no fleet file lists. An earlier node's are repeated until this one has planned."""
        return tuple(sorted({*self._inherited, *self.directive.joined}))

    def hear(self, directive: Directive) -> bool:
        """Take in a directive. Returns False if it was old news."""
        self.handovers += directive.epoch.node_id != self._last_sender
        self._last_sender = directive.epoch.node_id
        newest = self.directive
        if not directive.newer_than(newest):
            return False
        if directive.epoch.node_id != newest.epoch.node_id:
            self.orphan, self._inherited = newest.mission or self.orphan, self.joined
        elif directive.mission:
            self.orphan = 0
        if directive.epoch != newest.epoch:
            self.part, self.safe_set, self.permit, self.commitment = None, None, 0.0, 0.0
        self.directive = directive
        if directive.part is not None and self._is_mine(directive):
            if self.part is None:
                self.part, self.commitment, self._inherited = directive.part, directive.part.first_permit, ()
            self.permit = max(self.permit, directive.permit)
            self.safe_set = self.part.safe_set(self.permit, self.commitment)
        return True

    def _is_mine(self, directive: Directive) -> bool:
        """A plan made for an earlier guard process rests on commitments that this one forgot."""
        return directive.guard_id == self.guard_id

    def commit(self, sweep: Sweep) -> None:
        """Give up the space behind `sweep`, which must hold all that the robot may still do."""
        if self.part is not None:
            commitment = self.part.commit(sweep, self.permit, self.commitment)
            if commitment > self.commitment:
                self.commitment = commitment
                self.safe_set = self.part.safe_set(self.permit, commitment)
