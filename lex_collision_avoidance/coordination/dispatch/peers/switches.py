"""Requests that stay in force until a peer that has heard of them lifts them."""

from collections.abc import Iterable
from typing import NamedTuple

PAUSED, STOPPED, CANCELED, SUBMITTED = "paused", "stopped", "canceled", "submitted"


def removed(robot: str) -> str:
    """The kind of switch that says that this robot has been removed."""
    return f"removed {robot}"


class Switch(NamedTuple):
    """The latest request of one kind that one peer process took.

    Attributes:
        kind: PAUSED, STOPPED, CANCELED, SUBMITTED, or what `removed` returns.
        robot: The robot whose peer took the request.
        number: Rises each time that peer takes such a request.
        on: False once it has been lifted.
    """

    kind: str
    robot: str
    peer_id: int
    number: int
    on: bool


class Switches:
    """One peer's copy of all switches. Merging twice, or in any order, changes nothing.

    With no shared clock, a stop at one peer and a release at another cannot be put in order unless
    one had heard of the other. So a peer lifts only what it knows to be older: what it has heard of,
    and what its own robot's peer took before a restart. In doubt, the switch stays on.
    """

    def __init__(self, robot: str, peer_id: int) -> None:
        self._robot, self._peer_id = robot, peer_id
        self._switches: dict[tuple[str, int], Switch] = {}
        self._lifted: set[str] = set()

    def all(self) -> tuple[Switch, ...]:
        return tuple(self._switches.values())

    def on(self, kind: str) -> list[Switch]:
        return [switch for switch in self._switches.values() if switch.on and switch.kind == kind]

    def get(self, kind: str, peer_id: int) -> Switch | None:
        return self._switches.get((kind, peer_id))

    def turn_on(self, kind: str, least_number: int = 1) -> None:
        last = self.get(kind, self._peer_id)
        number = max(least_number, last.number + 1) if last else least_number
        self._switches[kind, self._peer_id] = Switch(kind, self._robot, self._peer_id, number, True)

    def lift(self, kind: str) -> None:
        """Turn off every known switch of this kind, and any that turns up from before this peer's restart."""
        self._lifted.add(kind)
        for switch in self.on(kind):
            self.turn_off(switch)

    def turn_off(self, switch: Switch) -> None:
        self._switches[switch.kind, switch.peer_id] = switch._replace(on=False)

    def merge(self, switches: Iterable[Switch]) -> None:
        for switch in switches:
            known = self.get(switch.kind, switch.peer_id)
            if known is None or (switch.number, not switch.on) > (known.number, not known.on):
                self._switches[switch.kind, switch.peer_id] = switch
                if switch.kind in self._lifted and self.predates_restart(switch):
                    self.turn_off(switch)

    def predates_restart(self, switch: Switch) -> bool:
        """Whether an earlier process of this very peer took it."""
        return switch.robot == self._robot and switch.peer_id != self._peer_id
