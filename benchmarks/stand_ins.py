"""Light stand-ins for robots: a guard's side of the protocol, and a point that glides along its route."""

from lex_collision_avoidance.coordination.messages import Report, State, Throttle
from lex_collision_avoidance.coordination.onboard.reservation import Reservation
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.sets.vectors import Vec


class StandIn:
    """It goes at full speed as far as its permit, and reports as often as a guard does."""

    def __init__(self, robot: Robot, place: Vec) -> None:
        self.robot, self.place, self.reservation = robot, place, Reservation(1)
        self._throttle, self._sequence = Throttle(), 0

    def step(self, now: float, seconds: float) -> Report | None:
        reservation = self.reservation
        part, directive = reservation.part, reservation.directive
        if part and not directive.parked:
            reservation.commitment = min(
                reservation.permit, reservation.commitment + self.robot.max_speed * seconds
            )
            self.place = part.route.at(reservation.commitment)
        arrived, revision = bool(part and reservation.commitment >= part.limit), part.revision if part else 0
        if not self._throttle.is_due((reservation.epoch, revision, arrived), now, reservation.commitment):
            return None
        self._sequence += 1
        return Report(
            self.robot,
            reservation.guard_id,
            self._sequence,
            reservation.epoch,
            handovers=reservation.handovers,
            position=self.place,
            at_rest=part is None,
            has_part=part is not None,
            commitment=reservation.commitment,
            arrived=arrived,
            parked=arrived,
            state=State.ARRIVED if arrived else State.MOVING,
            revision=revision,
        )
