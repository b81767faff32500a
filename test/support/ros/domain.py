"""Keeps the DDS traffic of a test run or a benchmark on loopback, in a domain of its own."""

import fcntl
import os
import tempfile
from pathlib import Path

import lex_collision_avoidance

# On Linux, the ports of these domains lie above the ephemeral range. Real fleets use 0 to 101.
DOMAINS = range(215, 232)
# Each of these could lead a node to a peer on another computer.
_WAYS_OUT = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "LEXCA_OPEN_SIMULATION",
    "ROS2_EASY_MODE",
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
)


def claim_domain():
    """A domain that no other run on this computer uses until this process ends."""
    first = os.getpid() % len(DOMAINS)
    for domain in [*DOMAINS[first:], *DOMAINS[:first]]:
        path = Path(tempfile.gettempdir()) / f"lexca-{os.getuid()}-domain-{domain}.lock"
        lock = os.open(path, os.O_CREAT | os.O_RDWR, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
        else:
            return domain
    raise RuntimeError(f"all {len(DOMAINS)} test domains are in use; wait for another run to end")


def isolate():
    """Set up the environment of this process and its children. They import the same sources as it does."""
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_DOMAIN_ID"] = str(claim_domain())
    sources = str(Path(lex_collision_avoidance.__file__).parents[1])
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [sources, os.environ.get("PYTHONPATH")]))
