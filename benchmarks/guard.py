"""What a guard costs: `python -m benchmarks.guard`. It takes about a minute.

First its decision alone, in the offline simulator. Then a guard's process beside a bare rclpy
relay's, both fed at 20 Hz over DDS on loopback.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from itertools import cycle, product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from geometry_msgs.msg import Twist

from lex_collision_avoidance.control.motion import Command
from lex_collision_avoidance.coordination.onboard import guard as guard_module
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.geometry import to_twist
from lex_collision_avoidance.simulation.simulation import Simulation

from .families import fleet_of, print_header, print_row, support

ROBOT = {"radius": 0.15, "max_speed": 0.5, "max_turn_rate": 2.0, "max_accel": 1.0}
SECONDS, RATE = 20.0, 20.0
RELAY = """
import rclpy
from geometry_msgs.msg import Twist
from rclpy.qos import QoSProfile, ReliabilityPolicy
rclpy.init()
node = rclpy.create_node("relay", namespace="relay")
newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
node.create_subscription(Twist, "cmd_vel_in", node.create_publisher(Twist, "cmd_vel", 1).publish, newest)
rclpy.spin(node)
"""


def timed(function: Any, times: list[float]) -> Any:
    def call(*arguments: Any) -> Any:
        began = time.thread_time()
        result = function(*arguments)
        times.append(time.thread_time() - began)
        return result

    return call


def decision_times(drive: str, sets: str, driver: str) -> tuple[list[float], list[float]]:
    """The CPU seconds of each call of the filter, and of each whole step, in a mission of four robots."""
    robots = {f"r{i}": {"start": [4.0 * i, 0.0], "yaw": float(i)} for i in range(4)}
    goals = [[4.0 * i + 1, 10.0] for i in range(4)]
    content = {"defaults": ROBOT | {"drive": drive}, "sets": sets, "robots": robots, "goals": goals}
    simulation, filtering, stepping = Simulation(fleet_of(content), driver=driver), [], []
    with (
        patch.object(guard_module, "nearest_safe", timed(guard_module.nearest_safe, filtering)),
        patch.object(guard_module.Guard, "step", timed(guard_module.Guard.step, stepping)),
    ):
        simulation.run(60.0)
    return filtering, stepping


def print_decisions() -> None:
    print_header(["drive", "sets", "controller"], ["filter, median", "filter, 99%", "whole step, 99%"])
    for case in product(("differential", "holonomic"), ("lens", "corridor"), ("follower", "random")):
        filtering, stepping = decision_times(*case)
        figures = [*np.percentile(filtering, [50, 99]), np.percentile(stepping, 99)]
        print_row([*case, *(f"{1e3 * seconds:.2f} ms" for seconds in figures)])


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


class Probe:
    """Sends commands through one process, and times the first message that comes out after each."""

    def __init__(self, ros: Any, namespace: str, pid: int) -> None:
        self.pid, self.trips, self._sent_at = pid, list[float](), 0.0
        self._input = ros.publisher(Twist, f"{namespace}/cmd_vel_in", topics.COMMANDS)
        ros.node.create_subscription(Twist, f"{namespace}/cmd_vel", self._hear, topics.COMMANDS)

    def send(self, message: Twist) -> None:
        self._sent_at = time.perf_counter()
        self._input.publish(message)

    def _hear(self, _message: Twist) -> None:
        if self._sent_at:
            self.trips.append(time.perf_counter() - self._sent_at)
        self._sent_at = 0.0


def print_processes(drive: str, command: Command, label: str) -> None:
    dds, fleets = support("ros.dds"), support("ros.fleet")
    content = {"defaults": ROBOT | {"drive": drive}, "sets": "corridor", "robots": {"r1": {"start": [0, 0]}}}
    with tempfile.TemporaryDirectory() as folder, dds.bench(Path(folder)) as ros:
        live = fleets.LiveFleet(ros, content, ("assignment",), simulated=False)
        guard = ros.spawn(live.file, "guard:r1").process
        relay = subprocess.Popen([sys.executable, "-c", RELAY], stderr=subprocess.DEVNULL)
        try:
            probes = {"relay": Probe(ros, "relay", relay.pid), label: Probe(ros, "r1", guard.pid)}
            live.ready().send([(1000.0, 0.0)])
            live.until(lambda: live.status.state == "running", "the plan")
            before = {name: cpu_seconds(probe.pid) for name, probe in probes.items()}
            turns, message = cycle(probes.values()), to_twist(command, "twist", None, "")
            ros.node.create_timer(1 / (2 * RATE), lambda: next(turns).send(message))
            ros.spin(SECONDS)
            for name, probe in probes.items():
                median, share = np.median(probe.trips), (cpu_seconds(probe.pid) - before[name]) / SECONDS
                ratio, memory = median / np.median(probes["relay"].trips), peak_megabytes(probe.pid)
                cells = f"{1e3 * median:.2f} ms", f"{ratio:.2f}", f"{share:.1%}", f"{memory:.0f} MB"
                print_row([name, len(probe.trips), *cells])
            assert live.robot("r1").state.value in label, live.status
        finally:
            relay.kill()  # rclpy.spin can take minutes to notice a gentler signal.
            relay.wait()


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    support("ros.domain").isolate()
    print_decisions()
    print_header(["process"], ["commands", "round trip", "over the relay's", "share of a core", "memory"])
    print_processes("differential", Command((0.5, 0.0, 0.0)), "guard, moving")
    print_processes("holonomic", Command((0.3, 0.3, 0.0)), "guard, clipped along a wall")
    script = "import sys, lex_collision_avoidance.ros.guard_node; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = [name for name in ("scipy", "matplotlib", "PIL") if name in modules]
    print(f"\nOf SciPy, Matplotlib and Pillow, the guard imports: {', '.join(heavy) or 'none'}.")


if __name__ == "__main__":
    main()
