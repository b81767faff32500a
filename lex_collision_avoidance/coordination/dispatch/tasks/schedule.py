"""Sends the tasks of a fleet file, each at its time."""

from collections import deque
from collections.abc import Sequence

from ....fleet.tasks import TaskSpec
from ..dispatcher import Dispatcher
from .task import Task


class Schedule:
    """Tasks that the fleet does not know of until their time has come.

    Attributes:
        sent: The tasks that have been sent, in order.
    """

    def __init__(self, specs: Sequence[TaskSpec]) -> None:
        self._waiting = deque(sorted(specs, key=lambda spec: spec.at))
        self.sent: list[Task] = []
        self._ended = 0  # This many of the first tasks are known to have ended.

    @property
    def done(self) -> bool:
        """Whether every task has been sent, and has ended."""
        while self._ended < len(self.sent) and self.sent[self._ended].outcome:
            self._ended += 1
        return not self._waiting and self._ended == len(self.sent)

    def release(self, dispatcher: Dispatcher, elapsed: float) -> None:
        """Send the tasks that are due this many seconds after the start."""
        while self._waiting and self._waiting[0].at <= elapsed + 1e-9:
            self.sent.append(dispatcher.send(self._waiting.popleft()))
