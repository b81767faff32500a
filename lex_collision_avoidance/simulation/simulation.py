"""A whole fleet on a virtual clock."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any

from ..control.motion import STOP, Command, Pose
from ..coordination.dispatch.dispatcher import Dispatcher
from ..coordination.dispatch.mission import Mission, Result
from ..coordination.dispatch.tasks.schedule import Schedule
from ..coordination.dispatch.tasks.task import Task
from ..coordination.onboard.follower_controller import FollowerController
from ..coordination.onboard.guard import Guard
from ..declaration import suggest
from ..errors import InputError
from ..fleet import Fleet
from ..fleet.tasks import Stop, TaskSpec, stop_from
from ..planning.maps import Floor
from ..planning.plan import floor_of
from ..sets.vectors import ZERO
from .body import Body
from .conditions import Disturbances, Links
from .drivers import DRIVERS, RandomDriver, ram
from .localisation import ErrorAimer, PoseFeed
from .network import Network
from .topologies import Central, Mesh, Site, new_id
from .trace import Trace, true_floor

_LONGEST_TICK = 0.05


class Simulation:
    """The shipped dispatchers, guards and path followers, around simulated bodies and links.

    The nodes have been up for a moment at time 0, so each guard knows that its robot is at rest.
    To cause a fault between steps, call a `restart_` method, or change `links`, `cut_off`,
    `rogues` or a body.

    Args:
        driver: "follower" for the path follower, or "random" or "ram" for a hostile controller.
        guarded: If false, commands go straight to the bodies.
        floor: A map to use in place of the fleet file's.
    """

    def __init__(
        self,
        fleet: Fleet,
        disturbances: Disturbances | None = None,
        links: Links | None = None,
        driver: str = "follower",
        guarded: bool = True,
        floor: Floor | None = None,
    ) -> None:
        fleet.require_starts()
        if driver not in DRIVERS:
            raise InputError(f"unknown driver {driver!r}; {suggest(driver, list(DRIVERS))}")
        self.fleet, self.driver, self.guarded = fleet, driver, guarded
        disturbances, links = disturbances or Disturbances(), links or Links()
        self._random = Random(disturbances.seed)
        robots, dimensions = fleet.robots, fleet.settings.dimensions
        self.tick = min(_LONGEST_TICK, *(robot.reaction_time / 2 for robot in robots.values()))
        settling = max(
            r.max_speed / r.max_accel + r.max_turn_rate / r.max_turn_accel + r.latency + r.lag_settling_time
            for r in robots.values()
        )
        settling += disturbances.pose_delay + (1 / disturbances.pose_rate if disturbances.pose_rate else 0.0)
        self._ticks = -math.ceil(min(settling, 10.0) / self.tick) - 4

        self.bodies = {
            name: Body(robot, fleet.starts[name], fleet.yaws.get(name, 0.0), dimensions, disturbances)
            for name, robot in robots.items()
        }
        self._feeds = {name: PoseFeed(body, disturbances) for name, body in self.bodies.items()}
        self._aimer = ErrorAimer(disturbances)
        self.floor = floor or floor_of(fleet)
        self.links, self.cut_off = links, set[str]()
        self.rogues: dict[str, str] = {}
        """Robots whose controller is, for now, another of DRIVERS."""
        site = Site(fleet, self.floor, self._random, self._new_network)
        self.topology = (Mesh if fleet.settings.peers else Central)(site, self.now)
        self._controllers = {name: FollowerController(robot, dimensions) for name, robot in robots.items()}
        self._random_drivers = {
            name: RandomDriver(robot, dimensions, self._random) for name, robot in robots.items()
        }
        self.guards: dict[str, Guard] = {}
        for name in robots:
            self.restart_guard(name)
        radii = {name: robot.radius for name, robot in robots.items()}
        self.trace = Trace(radii, floor=true_floor(fleet, self.floor))
        while self._ticks < 0:
            self.step()

    @property
    def now(self) -> float:
        return self._ticks * self.tick

    @property
    def dispatcher(self) -> Dispatcher:
        """The assignment node; or with peers, the first robot's."""
        return self.topology.dispatcher

    @property
    def still(self) -> bool:
        return all(body.velocity == ZERO for body in self.bodies.values())

    def restart_guard(self, name: str) -> None:
        self.guards[name] = Guard(
            self.fleet.robots[name], self.fleet.settings, new_id(self._random), self.now
        )

    def restart_dispatcher(self, robot: str = "") -> None:
        """Restart the assignment node; or with peers, the peer of this robot."""
        tasks = self.dispatcher.tasks
        for task in list(tasks.unfinished.values()):
            tasks.end(task, Result.INTERRUPTED, "the assignment node restarted")
        self.topology.restart(self.now, robot)

    def send(
        self, stops: Sequence[Sequence[float] | Stop | str], robot: str | None = None, dwell: float = 0.0
    ) -> Task:
        """Send a task. Its `outcome` is None until it ends, which a bad task does at once.

        Args:
            stops: Each is (x, y) or (x, y, z), the name of a place, or a `Stop` with a heading.
            robot: The robot that must do it. With None, the fleet chooses.
            dwell: The seconds to stay at each stop.
        """
        robots = () if robot is None else (robot,)
        try:
            read = tuple(stop_from(stop, self.fleet.places, self.fleet.settings.dimensions) for stop in stops)
        except InputError as error:
            return self.dispatcher.send(TaskSpec((), robots), error=str(error))
        return self.dispatcher.send(TaskSpec(read, robots, dwell))

    def cancel(self, task: Task) -> None:
        """Cancel a task, unless it has ended."""
        self.dispatcher.cancel_task(task)

    def step(self) -> None:
        now = self.now
        for name, directive in self.topology.step(now):
            self.guards[name].on_directive(directive, now)
            self._controllers[name].on_directive(directive)
        self._aimer.aim(self.bodies.values(), self.trace.floor, now)
        for name, body in self.bodies.items():
            guard, feed = self.guards[name], self._feeds[name]
            if pose := feed.poll(now):
                self._controllers[name].on_pose(pose)
                guard.on_pose(pose, now)
            wanted = self._drive(name, feed.newest) if feed.newest else STOP
            guard.on_command(wanted, now)
            safe = guard.step(now)
            body.command = safe if self.guarded or now < 0.0 else wanted
            if report := guard.report(now):
                self.topology.report(report, now)
        for body in self.bodies.values():
            body.advance(self.tick)
        self._ticks += 1
        if self._ticks >= 0:
            self.trace.record(self.now, [body.position for body in self.bodies.values()])

    def run(self, duration: float) -> Mission:
        """Send the fleet's goals, and step until the mission has ended and all stand still."""
        mission, end = self.dispatcher.submit(self.fleet.goals, self.fleet.headings), self.now + duration
        while self.now < end and not self.finished(mission):
            self.step()
        return mission

    def run_tasks(self, duration: float) -> list[Task]:
        """Send the fleet's tasks, each at its time, and step until all have ended. Returns those sent."""
        schedule, began = Schedule(self.fleet.tasks), self.now
        while self.now < began + duration and not schedule.done:
            schedule.release(self.dispatcher, self.now - began)
            self.step()
        return schedule.sent

    def finished(self, mission: Mission) -> bool:
        return mission.outcome is not None and (self.still or self.driver != "follower")

    def _new_network(self) -> Network[Any]:
        return Network(lambda: self.links, self._random, self.cut_off)

    def _drive(self, name: str, pose: Pose) -> Command:
        driver = self.rogues.get(name, self.driver)
        if driver == "random":
            return self._random_drivers[name].command(pose, self.now)
        if driver == "ram":
            others = (body.position for other, body in self.bodies.items() if other != name)
            return ram(self.fleet.robots[name], pose, others)
        return self._controllers[name].command(self.now)
