"""Who hears whom between a desk and a robot: `unshare --net python -m support.network.leaks FOLDER`.

For each way to set up a network there is a domain with three probes: the robot, a simulation on the desk, and
its twin, which is not confined. It prints what each heard, as JSON.
"""

import json
import os
import sys
import time
from pathlib import Path

from lex_collision_avoidance.ros.runtime.discovery import confinement
from support.network.programs import (
    ANNOUNCEMENT,
    CYCLONE,
    FAST_DDS,
    HAS_CYCLONE,
    PROBE,
    SERVER,
    running_programs,
)
from support.ros.islands import Islands

DESK, ROBOT = "10.77.0.2", "10.77.0.3"
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
SUBNET = {RANGE: "SUBNET", "ROS_LOCALHOST_ONLY": ""}
NO_SHARED_MEMORY = {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}  # The islands have one /dev/shm between them.
PEER_PROFILE = f"""<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="peer" is_default_profile="true"><rtps><builtin><initialPeersList>
    <locator><udpv4><address>{ROBOT}</address></udpv4></locator>
  </initialPeersList></builtin></rtps></participant>
</profiles>"""
CYCLONE_PEER = f'<Discovery><Peers><Peer address="{ROBOT}"/></Peers></Discovery>'


def networks(folder, server):
    """For each name: the desk's environment, the robot's, and the desk's working folder.

    The desk's range is LOCALHOST unless it is given, and the robot's is SUBNET.
    """
    (folder / "work").mkdir()
    for name in ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml"):
        (profile := folder / "work" / name).write_text(PEER_PROFILE)
    named = dict.fromkeys(("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"), str(profile))
    found = {
        "a profile": (FAST_DDS | named, FAST_DDS, None),
        "a folder": (FAST_DDS, FAST_DDS, folder / "work"),
    }
    if server:
        (file := folder / "environment.json").write_text(json.dumps(server))
        found["a server"] = (server | SUBNET, server, None)
        found["a file"] = (FAST_DDS | SUBNET | {"FASTDDS_ENVIRONMENT_FILE": str(file)}, server, None)
    for name, rmw in {"Fast DDS": FAST_DDS, **({"Cyclone": CYCLONE} if HAS_CYCLONE else {})}.items():
        found[f"multicast on {name}"] = (rmw | SUBNET, rmw, None)
        if os.environ.get("ROS_DISTRO") == "humble":  # It has no static peers, and ignores the range.
            continue
        found[f"the desk's peer on {name}"] = (rmw | {"ROS_STATIC_PEERS": ROBOT}, rmw, None)
        found[f"the robot's peer on {name}"] = (rmw, rmw | {"ROS_STATIC_PEERS": DESK}, None)
    if HAS_CYCLONE:
        found["CYCLONEDDS_URI"] = (CYCLONE | {"CYCLONEDDS_URI": CYCLONE_PEER}, CYCLONE, None)
    return found


def main(folder):
    islands, probes = Islands(["desk", "robot"]), {}
    with running_programs(folder) as programs:
        with islands.inside("robot"):
            server = SERVER and programs.discovery_server(ROBOT)
        for number, (name, (desk, robot, work)) in enumerate(networks(folder, server).items()):
            # No interface leads out of these namespaces, so any domain will do.
            common = {"ROS_DOMAIN_ID": str(number), "ROS_LOCALHOST_ONLY": ""}
            confined = desk | common | confinement({**os.environ, **desk, **common})
            with islands.inside("desk"):
                on_desk = (
                    programs.start([*PROBE, 1], confined, work),
                    programs.start([*PROBE, 2], desk | common, work),
                )
            with islands.inside("robot"):
                probes[name] = (
                    *on_desk,
                    programs.start([*PROBE, 3], robot | common | SUBNET | NO_SHARED_MEMORY),
                )
        for simulation, twin, robot in probes.values():
            simulation.says("ready.")
            robot.says("heard 2.")
            twin.says("heard 3.")
        time.sleep(ANNOUNCEMENT)
        heard = {name: (sim.output, robot.output) for name, (sim, _, robot) in probes.items()}
    print(json.dumps(heard))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
