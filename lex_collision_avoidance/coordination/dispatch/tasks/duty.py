"""How far one robot has got with its next stop."""

import math
from dataclasses import dataclass

from ....fleet.tasks import Stop
from .task import Task


@dataclass(eq=False)
class Duty:
    """One robot's next stop: that of its task, or else its home. A new stop gets a new Duty.

    Attributes:
        task: None for the trip home, and for a robot with nowhere to go.
        stop: None for a robot with nowhere to go.
        since: When it began to ask for the stop. Robots get a stop that several want in this order.
        due: When to try next to book it.
        tries: How many tries have failed.
        booked: Whether its route ends at the stop.
        approached: Whether it has been sent to a waiting place.
        blockers: The robots that were in its way at the last try.
        error: Why it can never get there, if the last try showed that.
        hopeless_since: Since when none of those has been going to leave.
        arrived_at: Since when it has been at the stop.
    """

    task: Task | None = None
    stop: Stop | None = None
    since: float = 0.0
    due: float = -math.inf
    tries: int = 0
    booked: bool = False
    approached: bool = False
    blockers: tuple[str, ...] = ()
    error: str = ""
    hopeless_since: float = math.inf
    arrived_at: float = math.inf

    @property
    def asking(self) -> bool:
        """Whether it has a stop, and no leg there yet."""
        return self.stop is not None and not self.booked

    def unbook(self) -> None:
        """Its route no longer ends at the stop, so it asks again."""
        self.booked, self.due, self.arrived_at = False, -math.inf, math.inf
