"""The settings that keep a simulation to itself, lift the limit on localhost, and show a guard everything."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.ros.runtime.discovery import (
    confinement,
    confinement_notice,
    localhost_only,
    process_limit,
    whole_graph,
    widening,
)

RANGE, PROFILE = "ROS_AUTOMATIC_DISCOVERY_RANGE", "FASTDDS_DEFAULT_PROFILES_FILE"
SOURCED = {"ROS_DISTRO": "jazzy", RANGE: "SUBNET"}
FAST_DDS = {"RMW_IMPLEMENTATION": "rmw_fastrtps_cpp"}
CYCLONE = {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}
LOCAL = FAST_DDS | {RANGE: "LOCALHOST"}
PLAIN = "<rtps><discoveryProtocol>\n  CLIENT </discoveryProtocol><name>CLIENT</name></rtps>"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))


@pytest.mark.parametrize(
    "environment",
    [
        {},
        {RANGE: ""},
        {RANGE: "SUBNET"},
        SOURCED,
        SOURCED | {RANGE: "SYSTEM_DEFAULT"},
        {"ROS_DISTRO": "humble"},
    ],
)
def test_every_range_is_confined(environment):
    assert not localhost_only(environment)
    confined = environment | confinement(environment)
    assert localhost_only(confined)
    assert confined | confinement(confined) | widening(confined) | whole_graph(confined) == confined
    assert confinement_notice(environment | FAST_DDS) == confinement_notice(confined) == ""


@pytest.mark.parametrize(
    "name",
    [
        "ROS_DISCOVERY_SERVER",
        "ROS2_EASY_MODE",
        "ROS_STATIC_PEERS",
        "FASTDDS_ENVIRONMENT_FILE",
        "FASTRTPS_DEFAULT_PROFILES_FILE",
        PROFILE,
        "CYCLONEDDS_URI",
        "GZ_RELAY",
    ],
)
def test_each_way_out_is_replaced_and_named(name):
    assert confinement({name: "elsewhere"})[name] != "elsewhere"
    assert name in confinement_notice({name: "elsewhere"})


def test_over_cyclone_the_user_is_always_told_how_to_reach_a_simulation():
    assert "lexca in-sim" in confinement_notice(CYCLONE)


def test_ros_localhost_only_cannot_override_the_confinement():
    assert confinement({"ROS_LOCALHOST_ONLY": "1"})["ROS_LOCALHOST_ONLY"] == ""


def test_gazebo_keeps_to_loopback_and_to_a_partition_for_each_domain():
    first, second = (confinement({"GZ_IP": "10.0.0.2", "ROS_DOMAIN_ID": domain}) for domain in "12")
    assert first["GZ_IP"] == "127.0.0.1"
    assert first["GZ_PARTITION"] != second["GZ_PARTITION"]
    assert confinement({"GZ_PARTITION": "mine"})["GZ_PARTITION"] == "mine"


@pytest.mark.parametrize("middleware", ["rmw_zenoh_cpp", "rmw_connextdds"])
def test_another_middleware_is_refused_unless_the_user_opts_out(middleware):
    environment = {"RMW_IMPLEMENTATION": middleware, RANGE: "LOCALHOST"}
    with pytest.raises(InputError, match=middleware):
        confinement(environment)
    assert confinement(environment | {"LEXCA_OPEN_SIMULATION": "1"}) == {}
    assert widening(environment) == whole_graph(environment) == {}


@pytest.mark.parametrize(
    ("name", "value"), [("LEXCA_OPEN_SIMULATION", "no"), ("ROS_DOMAIN_ID", "lab"), ("ROS_DOMAIN_ID", "233")]
)
def test_a_bad_value_is_named(name, value):
    with pytest.raises(InputError, match=f"{name} must be .*{value}"):
        confinement({name: value})


def test_a_profile_is_restored_if_it_was_changed_and_goes_elsewhere_if_its_folder_cannot_be_made():
    profile = Path(confinement({})[PROFILE])
    text = profile.read_text()
    profile.write_text("")
    assert Path(confinement({})[PROFILE]).read_text() == text
    assert Path(confinement({"ROS_HOME": str(profile)})[PROFILE]).read_text() == text


@pytest.mark.parametrize(("domain", "first"), [("", 7410), ("3", 8160), ("010", 9410)])
def test_localhost_is_widened_to_the_ports_of_its_own_domain_and_no_others(domain, first):
    inherited = LOCAL | widening(LOCAL | {"ROS_DOMAIN_ID": "50"}) | {"ROS_DOMAIN_ID": domain}
    ports = [int(port.text) for port in ElementTree.parse(widening(inherited)[PROFILE]).findall(".//{*}port")]
    assert ports == list(range(first, first + 240, 2))
    assert process_limit(inherited) == 120


@pytest.mark.parametrize(
    ("environment", "limit"),
    [
        (FAST_DDS | SOURCED, 120),
        (LOCAL | {"ROS_DISTRO": "humble"}, 120),
        (LOCAL | {"ROS_DISCOVERY_SERVER": "server"}, 120),
        (LOCAL | {PROFILE: "mine.xml"}, 32),
        (LOCAL | CYCLONE | {"CYCLONEDDS_URI": "mine.xml"}, 32),
    ],
)
def test_other_networks_and_the_users_own_configurations_are_left_alone(environment, limit):
    assert widening(environment) == {}
    assert process_limit(environment) == limit


@pytest.mark.parametrize("name", ["ROS_DISCOVERY_SERVER", "FASTDDS_ENVIRONMENT_FILE"])
def test_a_client_of_a_discovery_server_becomes_a_super_client(name):
    assert whole_graph(FAST_DDS | {name: "a", "ROS_SUPER_CLIENT": "False"}) == {"ROS_SUPER_CLIENT": "TRUE"}
    assert whole_graph(FAST_DDS) == {}


def test_a_profile_of_a_plain_client_is_replaced_by_a_copy_for_a_super_client():
    Path("mine.xml").write_text(PLAIN)
    copy = whole_graph(FAST_DDS | {PROFILE: "mine.xml"})[PROFILE]
    assert Path(copy).read_text() == PLAIN.replace("CLIENT", "SUPER_CLIENT", 1)
    assert whole_graph(FAST_DDS | {PROFILE: copy}) == {}


@pytest.mark.parametrize(
    ("name", "text"),
    [("DEFAULT_FASTDDS_PROFILES.xml", PLAIN), ("env.json", json.dumps({"ROS_SUPER_CLIENT": "FALSE"}))],
)
def test_a_file_that_forces_a_plain_client_is_named(name, text):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=name):
        whole_graph(FAST_DDS | {"FASTDDS_ENVIRONMENT_FILE": "env.json"})
