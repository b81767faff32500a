"""A fleet on a bad network: `unshare --net python -m support.ros.outage FOLDER` prints what happened.

The assignment node has one network namespace, and the robots' nodes share two more. Only the links
between those three are bad. The bases are in the hub, as if wired to their guards.
"""

import json
import math
import os
import sys
from pathlib import Path

from lex_collision_avoidance.coordination.messages import State
from support.ros.dds import bench
from support.ros.fleet import SMALL, LiveFleet
from support.ros.islands import UDP_ONLY, Islands

LOSS = 20
# In single file, so that each robot has to wait for one on the other island.
FLEET = {
    "defaults": SMALL | {"reaction_time": 0.2, "pose_timeout": 2.0},
    "silence_timeout": 600,
    "permit_horizon": 2.0,
    "robots": {f"r{i}": {"start": [0.8 * i, 0.0]} for i in range(4)},
}
ISLANDS = {"left": ("r0", "r2"), "right": ("r1", "r3")}


def outage(ros, islands):
    live, seen = LiveFleet(ros, FLEET, (), simulated=False), {}
    with islands.inside("office"):
        assignment = ros.spawn(live.file, "assignment")
    for island, robots in ISLANDS.items():
        with islands.inside(island):
            ros.spawn(live.file, *(f"{kind}:{name}" for kind in ("guard", "follower") for name in robots))
    live.ready()

    def places():
        return [body.position[0] for body in live.bodies.values()]

    def advance():
        goal = places()[0] + 0.5
        live.until(lambda: places()[0] > goal, "the last robot to advance")

    islands.lose(LOSS)
    first = live.send([(100.0 + 0.8 * i, 0.0) for i in range(4)])
    advance()
    seen["dropped"] = min(islands.dropped(island) for island in ISLANDS)

    islands.lose(LOSS, cut_off="right")
    live.until(lambda: all(live.robot(name).state is State.SILENT for name in ISLANDS["right"]), "silence")
    live.until(lambda: live.robot("r0").waits_for == ("r1",), "r0 to wait for the silent r1")
    live.until(lambda: not any(any(body.velocity) for body in live.bodies.values()), "rest")
    islands.lose(LOSS)
    advance()

    assignment.process.kill()
    assignment.process.wait()
    with islands.inside("office"):
        assignment.start()
    seen["first"] = live.outcome(first).result.value
    live.ready()
    goals = [(x, 1.0) for x in places()]
    seen["second"] = live.run(goals).result.value
    seen["miss"] = max(min(math.dist(g, body.position[:2]) for body in live.bodies.values()) for g in goals)
    return seen | {"gap": live.world.trace.closest.gap}


def main(folder):
    islands = Islands(["office", *ISLANDS])
    (folder / "udp.xml").write_text(UDP_ONLY)
    # Multicast is safe here: no interface leads out of these namespaces.
    os.environ.pop("ROS_LOCALHOST_ONLY", None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(folder / "udp.xml")
    with bench(folder) as ros:
        print(json.dumps(outage(ros, islands)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
