"""The manual's example programs, on the README's fleet."""

import math
import subprocess
import sys
from contextlib import ExitStack

import yaml

from lex_collision_avoidance.coordination.dispatch.mission import Result
from support.manual import blocks
from support.ros.fleet import LiveFleet

CONTROLLER, OPERATOR = (blocks("python")[f"controllers-{index}"] for index in range(2))
FLEET = yaml.safe_load(blocks("yaml")["README-0"])


def test_the_example_controller_completes_the_mission(ros):
    live = LiveFleet(ros, FLEET, ("assignment", "guard"), speed=2.0).ready()
    with ExitStack() as stack:
        for name in live.bodies:
            stack.callback(
                stack.enter_context(subprocess.Popen([sys.executable, "-c", CONTROLLER, name])).kill
            )
        assert live.run(FLEET["goals"]).result is Result.SUCCEEDED
    assert not live.world.trace.touched


def test_the_example_operator_runs_a_mission_and_stops_the_fleet(ros):
    live = LiveFleet(ros, FLEET).ready()
    status, output, errors = ros.finish([sys.executable, "-c", OPERATOR])
    assert (status, output.splitlines()[:1]) == (0, ["every goal was reached"]), errors
    assert min(math.dist(body.position, (1, 2, 0)) for body in live.bodies.values()) <= 0.1
    live.until(lambda: live.status.state == "stopped", "the stop")
