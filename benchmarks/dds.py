"""Whole fleets over DDS in real time: `python -m benchmarks.dds [ROBOTS ...]`.

The simulator, the assignment node and each robot's guard and path follower all run on this computer,
in the processes that `lexca fleet --sim` would start. The robots cross from one grid to another.
"""

import argparse
import math
import tempfile
import time
from pathlib import Path
from random import Random
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile, ReliabilityPolicy

from lex_collision_avoidance import msg
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.bringup.processes import roles_by_process
from lex_collision_avoidance.ros.simulator_node import SimulatorNode
from lex_collision_avoidance.ros.tools.observer import Observer
from lex_collision_avoidance.simulation.simulation import Simulation

from .families import Content, fleet_of, print_header, print_row, support
from .guard import ROBOT, cpu_seconds

COLUMNS = ["time, s", "offline, s", "least gap, m", "late guards", "cores", "B/s to each", "B/s from each"]
EVERY = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)


def layout(count: int) -> Content:
    side = math.ceil(math.sqrt(count))
    places = [(float(i % side), float(i // side)) for i in range(count)]
    return {
        "defaults": ROBOT | {"drive": "differential"},
        "robots": {f"r{i}": {"start": list(place), "yaw": float(i)} for i, place in enumerate(places)},
        "goals": [[x + 4.0, y + 2.5] for x, y in places],
    }


def offline_time(content: Content) -> float:
    simulation = Simulation(fleet_of(content))
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    while mission.outcome is None:
        simulation.step()
    return simulation.now


def tally(ros: Any, kind: Any, names: list[str]) -> list[bytes]:
    """A list that grows by each message on these topics, as it is on the wire."""
    heard: list[bytes] = []
    for name in names:
        ros.node.create_subscription(kind, name, heard.append, EVERY, raw=True)
    return heard


def measure(ros: Any, content: Content) -> list[str]:
    """The mission's result, and the cells under COLUMNS."""
    names, path, offline = list(content["robots"]), ros.fleet_file(content), offline_time(content)
    ros.spawn(path, "assignment", ros_args=["-p", "watch_poses:=false"])
    for roles in roles_by_process(names, ["guard", "follower"]):
        ros.spawn(path, *roles)
    simulator, observer = ros.start(SimulatorNode, fleet_file=path), ros.start(Observer)
    sample = Random(0).sample(names, min(len(names), 8))  # Listening to all would be a load of its own.
    directives = tally(ros, msg.Directive, [topics.under(name, topics.DIRECTIVE) for name in sample])
    reports = tally(ros, msg.Report, [topics.REPORTS])
    diagnostics = ros.listen(DiagnosticArray, topics.DIAGNOSTICS, EVERY)
    ros.until(lambda: observer.connected and all(r.state is State.IDLE for r in observer.status.robots))
    ros.spin(3.0)  # Let discovery finish.

    def cpu() -> float:
        return time.process_time() + sum(cpu_seconds(child.process.pid) for child in ros.processes)

    for heard in (directives, reports, diagnostics):
        heard.clear()
    began, spent = time.monotonic(), cpu()
    observer.send(fleet_of(content).goals)
    ros.until(lambda: observer.status.outcomes or time.monotonic() > began + 3 * offline, patience=math.inf)
    seconds, outcomes = time.monotonic() - began, observer.status.outcomes
    late = {status.name for array in diagnostics for status in array.status if "s apart" in status.message}
    return [
        outcomes[-1].result.value if outcomes else "too slow",
        f"{seconds:.1f}",
        f"{offline:.1f}",
        f"{simulator.trace.closest.gap:.2f}",
        str(len(late)),
        f"{(cpu() - spent) / seconds:.2f}",
        f"{sum(map(len, directives)) / seconds / len(sample):.0f}",
        f"{sum(map(len, reports)) / seconds / len(names):.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robots", type=int, nargs="*", default=[8, 30, 45, 60, 75], help="each fleet's size")
    counts = parser.parse_args().robots
    support("ros.domain").isolate()
    print_header(["robots", "mission"], COLUMNS)
    for count in counts:
        with tempfile.TemporaryDirectory() as folder, support("ros.dds").bench(Path(folder)) as ros:
            print_row([count, *measure(ros, layout(count))])


if __name__ == "__main__":
    main()
