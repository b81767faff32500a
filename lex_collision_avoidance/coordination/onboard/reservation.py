"""A guard's side of the protocol: what it has been granted, and what it has promised."""

from ...sets.bounds import SafeSet
from ...sets.parts import Part
from ...sets.sweep import Sweep
from ..messages import Directive, Epoch


class Reservation:
    """The epoch, part, permit and commitment of one guard process.

    The permit says how far ahead the robot may go. The commitment says how far along it promises to stay,
    and others are permitted into the space behind it. Both are in metres: along the route for a corridor,
    and as a level for a lens. `Part.safe_set` turns the two into a set.

    It assumes that each epoch has at most one part for this guard, with its revisions, and that every sweep
    given to `commit` holds all that the robot may still do.
    Directives may be lost, late, repeated or out of order.

    It promises that:
        - The epoch never goes back. A new one drops the part, the permit and the commitment for good.
        - Within an epoch, the permit and the commitment only grow.
        - It takes a part only from a directive that names this guard process, and a revision only if that
          leaves the set in force as it is.
        - `safe_set` always follows from the present permit and commitment. The filter reads its set here
          and a report reads its commitment here, so no commitment is published before it is enforced.

    Attributes:
        part: This robot's share of the plan. It is None during a hold, and both numbers are then 0.
        handovers: How often the sender of its directives has changed.
        orphan: A mission that an earlier assignment node left unfinished, or 0.
        orphan_task: Likewise, a task of this robot.
    """

    def __init__(self, guard_id: int) -> None:
        self.guard_id = guard_id
        self.directive = Directive(Epoch(0, 0))
        """The newest directive that it has heard."""
        self.part: Part | None = None
        self.permit = self.commitment = 0.0
        self.safe_set: SafeSet | None = None
        """The set in force. None during a hold, when the robot may only brake."""
        self.handovers = 0
        self.orphan = self.orphan_task = 0
        self._last_sender = 0
        self._inherited: tuple[str, ...] = ()

    @property
    def epoch(self) -> Epoch:
        return self.directive.epoch

    @property
    def joined(self) -> tuple[str, ...]:
        """The robots that no fleet file lists, including an earlier node's until the present one plans."""
        return tuple(sorted({*self._inherited, *self.directive.joined}))

    def hear(self, directive: Directive) -> bool:
        """Take a directive. One that is not the newest only counts in `handovers`, and returns False."""
        self.handovers += directive.epoch.node_id != self._last_sender
        self._last_sender = directive.epoch.node_id
        newest = self.directive
        if not directive.newer_than(newest):
            return False
        if directive.epoch.node_id != newest.epoch.node_id:
            self.orphan, self._inherited = newest.mission or self.orphan, self.joined
            self.orphan_task = newest.task or self.orphan_task
        elif directive.mission or directive.task:
            self.orphan = self.orphan_task = 0
        if directive.epoch != newest.epoch:
            self.part, self.safe_set, self.permit, self.commitment = None, None, 0.0, 0.0
        self.directive = directive
        if directive.part is not None and self._is_mine(directive):
            if self.part is None:
                self.part, self.commitment, self._inherited = directive.part, directive.part.first_permit, ()
            elif directive.part.revision > self.part.revision:
                if not directive.part.continues(self.part, self.commitment, self.permit):
                    return True  # Its permit is for a route that this robot cannot take.
                self.part = directive.part
            self.permit = max(self.permit, directive.permit)
            self.safe_set = self.part.safe_set(self.permit, self.commitment)
        return True

    def _is_mine(self, directive: Directive) -> bool:
        """A plan made for an earlier guard process rests on commitments that this one forgot."""
        return directive.guard_id == self.guard_id

    def commit(self, sweep: Sweep) -> None:
        """Raise the commitment, and so give up space behind the robot until the next epoch.

        `sweep` must hold every position that the robot may still reach, under the command that it is about
        to be sent and then while it brakes. If the set held the sweep before, it still does. Without a
        part, nothing happens.
        """
        if self.part is not None:
            commitment = self.part.commit(sweep, self.permit, self.commitment)
            if commitment > self.commitment:
                self.commitment = commitment
                self.safe_set = self.part.safe_set(self.permit, commitment)
