"""Chooses the SROS 2 enclave of a process. config/sros2_policy.xml names the enclaves."""

from collections.abc import Mapping
from pathlib import Path

from ...errors import InputError

_OVERRIDE = "ROS_SECURITY_ENCLAVE_OVERRIDE"
_ENCLAVES = {"nav2": "nav2_adapter"}  # Every other node's enclave has the name of its kind.


def is_secured(environment: Mapping[str, str]) -> bool:
    """Whether SROS 2 is turned on."""
    return _says(environment, "ROS_SECURITY_ENABLE", "true")


def enclave_path(*parts: str) -> str:
    """The absolute name that these namespaces and names make. Empty ones are left out."""
    return "/" + "/".join(word for part in parts for word in part.split("/") if word)


def node_enclave(kind: str, namespace: str) -> str:
    """The enclave of one of this package's nodes. Its kind is its executable's name, less `_node`."""
    return enclave_path(namespace, _ENCLAVES.get(kind, kind))


def entering(enclave: str, environment: Mapping[str, str]) -> dict[str, str]:
    """What to set for a process to use an enclave's keys, if SROS 2 is on and the keystore has them.

    Without those keys, the process keeps the enclave that the user has named, or else the root enclave.

    Raises:
        InputError: Security is enforced, and there are no keys that the process could use.
    """
    if not is_secured(environment):
        return {}
    enforced = _says(environment, "ROS_SECURITY_STRATEGY", "Enforce")
    keystore = environment.get("ROS_SECURITY_KEYSTORE", "")

    def has_keys(name: str) -> bool:
        return bool(keystore) and Path(keystore, "enclaves", name.lstrip("/"), "key.pem").is_file()

    if has_keys(enclave):
        return {_OVERRIDE: enclave}
    if enforced and not has_keys(environment.get(_OVERRIDE, "")):
        raise InputError(
            f"ROS_SECURITY_KEYSTORE ({keystore or 'not set'}) has no keys for the enclave {enclave}; make "
            "them from the output of `lexca policy`, with `ros2 security generate_artifacts`"
        )
    return {}


def _says(environment: Mapping[str, str], name: str, word: str) -> bool:
    """Whether a variable is this word. ROS silently takes any other spelling of it for a no."""
    value = environment.get(name, "")
    if value != word and value.strip().lower() in (word.lower(), "1"):
        raise InputError(f"ROS ignores {name}={value}, and would run unprotected; write it as {word}")
    return value == word
