"""A fleet whose computers are set up as plain clients of a discovery server, as a TurtleBot 4's may be."""

import sys

from support.network.programs import LEXCA, PROBE, needs_server, noisy_fleet, programs  # noqa: F401

# ruff: noqa: F811

pytestmark = needs_server
HOST = [sys.executable, "-m", "lex_collision_avoidance.ros.bringup.host"]
CLIENT_PROFILE = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="client" is_default_profile="true"><rtps><builtin><discovery_config>
    <discoveryProtocol>CLIENT</discoveryProtocol><discoveryServersList>{server}</discoveryServersList>
  </discovery_config></builtin></rtps></participant>
</profiles>"""
LOCATOR = "<locator><udpv4><address>127.0.0.1</address><port>{port}</port></udpv4></locator>"
# Before version 3, Fast DDS knows a server by its id as well.
OLD_SERVER = f"""<RemoteServer prefix="44.53.00.5f.45.50.52.4f.53.49.4d.41">
  <metatrafficUnicastLocatorList>{LOCATOR}</metatrafficUnicastLocatorList></RemoteServer>"""
PLAIN_GUARD = """
from lex_collision_avoidance.ros import guard_node
from lex_collision_avoidance.ros.runtime import discovery
discovery.whole_graph = lambda environment: {}
guard_node.main()
"""


def test_plain_clients_complete_a_mission_and_the_guard_and_doctor_see_a_second_publisher(programs):
    client, file = programs.discovery_server(), noisy_fleet(programs.folder)
    opened = client | {"LEXCA_OPEN_SIMULATION": "1"}
    noise = ["--ros-args", "-p", "pose_rate:=10.0", "-p", "pose_delay:=0.05", "-p", "steering_noise:=0.1"]
    simulator = programs.start([*HOST, file, "simulator", *noise], opened)
    fleet = programs.start([*LEXCA, "fleet", file], client).says("succeeded: every goal was reached")
    assert "contact" not in simulator.output
    assert "breach" not in fleet.output

    programs.start([*PROBE, 1], client)
    fleet.says("/probe_1 also publishes on /r1/cmd_vel")
    _, output = programs.finish([*LEXCA, "doctor", file, "--timeout", "0.5"], client)
    problems = [line for line in output.splitlines() if line.startswith("problem")]
    assert problems == [
        "problem: r1: /probe_1 publishes on /r1/cmd_vel, past the guard; send that to /r1/cmd_vel_in"
    ]


def test_a_guard_that_a_profile_makes_a_client_sees_a_second_publisher_and_a_plain_one_does_not(programs):
    client, file = programs.discovery_server(), noisy_fleet(programs.folder)
    server = (LOCATOR if programs.has_fast_dds_3() else OLD_SERVER).format(
        port=client["ROS_DISCOVERY_SERVER"].split(":")[1]
    )
    (profile := programs.folder / "client.xml").write_text(CLIENT_PROFILE.format(server=server))
    by_profile = client | {"ROS_DISCOVERY_SERVER": "", "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile)}
    probe = programs.start([*PROBE, 1], client).says("ready.")
    arguments = ["--ros-args", "-r", "__ns:=/r1", "-p", f"fleet_file:={file}"]
    plain = programs.start([sys.executable, "-c", PLAIN_GUARD, *arguments], by_profile)
    probe.says("heard 0.")
    programs.start([*HOST, file, "guard:r1"], by_profile).says("/probe_1", "also publishes on /r1/cmd_vel")
    assert "probe_1" not in plain.output
