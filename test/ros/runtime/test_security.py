"""Which SROS 2 enclave a process takes, and what it says when it has none."""

from xml.etree import ElementTree

import pytest

from lex_collision_avoidance.cli import main
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.ros.runtime.security import entering
from support.network.programs import LEXCA, keystore, noisy_fleet, programs  # noqa: F401

# ruff: noqa: F811

ENCLAVE = "ROS_SECURITY_ENCLAVE_OVERRIDE"


def test_a_process_takes_its_own_keys_even_in_an_operators_shell_but_only_under_sros_2(tmp_path):
    shell = keystore(tmp_path, "/r1/guard", "/operator") | {ENCLAVE: "/operator"}
    assert entering("/r1/guard", shell) == {ENCLAVE: "/r1/guard"}
    assert entering("/r1/guard", shell | {"ROS_SECURITY_ENABLE": "false"}) == {}


@pytest.mark.parametrize(
    ("keys", "environment"), [("/", {}), ("/all", {ENCLAVE: "/all"}), ("/all", {"ROS_SECURITY_STRATEGY": ""})]
)
def test_without_its_own_keys_it_keeps_the_users_setup(tmp_path, keys, environment):
    assert entering("/r1/guard", keystore(tmp_path, keys) | environment) == {}


@pytest.mark.parametrize(
    ("name", "value"), [("ROS_SECURITY_ENABLE", "True"), ("ROS_SECURITY_STRATEGY", "enforce")]
)
def test_a_spelling_that_ros_would_silently_ignore_is_refused(tmp_path, name, value):
    with pytest.raises(InputError, match=f"ROS ignores {name}={value}"):
        entering("/viewer", keystore(tmp_path, "/viewer") | {name: value})


@pytest.mark.parametrize(
    ("words", "enclave"),
    [
        (["status", "--namespace", "hall"], "/hall/viewer"),
        (["doctor", "FILE"], "/doctor"),
        (["calibrate", "FILE", "--robot", "r2", "--yes"], "/r2/calibrate"),
        (["fleet", "FILE"], "/assignment"),
    ],
)
def test_each_command_names_the_keys_that_it_lacks(tmp_path, monkeypatch, capsys, words, enclave):
    for name, value in keystore(tmp_path).items():
        monkeypatch.setenv(name, value)
    assert main([str(noisy_fleet(tmp_path)) if word == "FILE" else word for word in words]) == 2
    assert f"has no keys for the enclave {enclave};" in capsys.readouterr().err


def test_keys_that_the_middleware_cannot_use_end_a_command_with_its_reason(programs):
    status, output = programs.finish([*LEXCA, "status"], keystore(programs.folder, "/viewer"))
    assert status == 2
    assert "error: ROS refused" in output
    assert "Traceback" not in output


def test_lexca_policy_prints_enclaves_for_every_robot_and_refuses_a_bad_namespace(tmp_path, capsys):
    command = ["policy", str(noisy_fleet(tmp_path)), "--namespace"]
    assert main([*command, "hall/"]) == 0
    paths = {
        enclave.get("path") for enclave in ElementTree.fromstring(capsys.readouterr().out).iter("enclave")
    }
    assert {"/hall/assignment", "/hall/r1/guard", "/hall/r2/guard"} <= paths
    assert main([*command, "my hall"]) == 2
    assert "is no ROS name" in capsys.readouterr().err
