"""How many robots one assignment node serves over DDS, on one core: `python -m benchmarks.task_load`.

The node runs in a process of its own. This process runs light stand-ins for the robots, on another core,
and gives each a new goal through the task action whenever it arrives.
"""

import argparse
import math
import os
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml

from lex_collision_avoidance import msg
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.fleet import Fleet, load_fleet
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.bringup.processes import started
from lex_collision_avoidance.ros.conversions.protocol import from_directive, to_report
from lex_collision_avoidance.ros.conversions.tasks import new_task_goal, to_stop
from lex_collision_avoidance.ros.runtime.runner import confine, running
from lex_collision_avoidance.ros.tools.observer import Observer
from lex_collision_avoidance.ros.tools.task_client import Call

from .families import print_header, print_row
from .guard import cpu_seconds
from .stand_ins import StandIn
from .tasks import ROBOT

AREA_EACH = 8.0
"""Square metres of open floor for each robot, which is about as crowded as 50 robots on the depot."""
TICK, WARM_UP = 0.1, 20.0


class Robots(Observer):
    """The stand-ins, and what they see of the node.

    Attributes:
        gaps: The seconds between two directives to one robot.
        delays: The seconds from sending a task until its robot has a new route.
    """

    def __init__(self, fleet: Fleet, side: float) -> None:
        super().__init__()
        self._robots = {name: StandIn(robot, fleet.starts[name]) for name, robot in fleet.robots.items()}
        self._side, self._rng, self._stepped = side, np.random.default_rng(0), time.monotonic()
        self._reports = self.create_publisher(msg.Report, topics.REPORTS, topics.ALL_REPORTS)
        self._heard: dict[str, float] = {}
        self._sent: dict[str, tuple[float, int]] = {}
        self.calls: dict[str, Call] = {}
        self.gaps, self.delays, self.results = list[float](), list[float](), list[Result]()
        for name in self._robots:
            topic = topics.under(name, topics.DIRECTIVE)
            self.create_subscription(msg.Directive, topic, partial(self._hear, name), topics.NEWEST)
        self.create_timer(TICK, self._step)

    def _hear(self, name: str, message: Any) -> None:
        now, reservation = time.monotonic(), self._robots[name].reservation
        reservation.hear(from_directive(message))
        self.gaps.append(now - self._heard.get(name, now))
        self._heard[name] = now
        if name in self._sent and reservation.part and reservation.part.revision > self._sent[name][1]:
            self.delays.append(now - self._sent.pop(name)[0])

    def _step(self) -> None:
        now = time.monotonic()
        seconds, self._stepped = now - self._stepped, now
        ready = len(self._heard) == len(self._robots) and self.tasks.connected
        for name, robot in self._robots.items():
            if report := robot.step(now, seconds):
                self._reports.publish(to_report(report))
            if ready and (name not in self.calls or self.calls[name].outcome):
                if name in self.calls and (outcome := self.calls[name].outcome):
                    self.results.append(outcome.result)
                goal = new_task_goal([to_stop((self._rng.random(2) * self._side).tolist())], name, 0.0, False)
                self.calls[name] = self.tasks.send(goal)
                self._sent[name] = now, robot.reservation.part.revision if robot.reservation.part else 2


def measured(count: int, seconds: float, path: Path, cores: list[int]) -> list[object]:
    columns, side = math.ceil(math.sqrt(count)), math.sqrt(AREA_EACH * count)
    robots = {
        f"r{i}": {"start": [i % columns * side / columns, i // columns * side / columns]}
        for i in range(count)
    }
    path.write_text(yaml.safe_dump({"defaults": ROBOT | {"drive": "differential"}, "robots": robots}))
    os.sched_setaffinity(0, cores[:1])  # The node's process inherits this.
    with started(str(path), [["assignment"]], ["-p", "watch_poses:=false", "--log-level", "fatal"]) as (
        node,
    ):
        os.sched_setaffinity(0, cores[1:])
        with running([]) as runner:
            runner.add(fleet := Robots(load_fleet(path), side))
            runner.spin(until=lambda: len(fleet.calls) == count)
            end = time.monotonic() + WARM_UP
            runner.spin(until=lambda: time.monotonic() > end)
            fleet.gaps, fleet.delays, fleet.results = [], [], []
            before = cpu_seconds(node.process.pid), time.process_time()
            runner.spin(until=lambda: time.monotonic() > end + seconds)
            shares = (cpu_seconds(node.process.pid) - before[0], time.process_time() - before[1])
    done = fleet.results.count(Result.SUCCEEDED)
    figures = [np.percentile(fleet.gaps, 99), *np.percentile(fleet.delays or [math.inf], [50, 95])]
    return [
        count,
        done,
        len(fleet.results) - done,
        *(f"{x:.2f}" for x in figures),
        *(f"{x / seconds:.0%}" for x in shares),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, nargs="+", default=[100, 150, 200, 250])
    parser.add_argument("--seconds", type=float, default=60.0)
    arguments, cores = parser.parse_args(), sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        parser.error("this needs two cores")
    confine()
    figures = [
        "succeeded",
        "failed",
        "99% of gaps between directives, s",
        "from task to route: median, s",
        "95%, s",
    ]
    print_header(["robots"], [*figures, "the node's core", "the stand-ins' core"])
    with TemporaryDirectory() as folder:
        for count in arguments.robots:
            print_row(measured(count, arguments.seconds, Path(folder, "fleet.yaml"), cores))


if __name__ == "__main__":
    main()
