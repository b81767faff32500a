"""Starts and stops a fleet's nodes as processes, where `ros2 launch` is not installed."""

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_MOST_PROCESSES = 24  # This leaves room for others among the 32 processes that localhost discovery finds.
_SHARED_PROCESSES = 6  # In a large fleet, the nodes of each kind share this many processes.
_PATIENCE = 5.0  # A process gets this many seconds from SIGTERM to SIGKILL.
_RESPAWN_PAUSE = 1.0  # At least this many seconds pass between two starts of a process.
_PR_SET_PDEATHSIG = 1


def roles_by_process(robots: Sequence[str], kinds: Sequence[str]) -> list[list[str]]:
    """One process for each of the robots' nodes, or for a large fleet a few shared ones."""
    if len(robots) * len(kinds) <= _MOST_PROCESSES:
        return [[f"{kind}:{name}"] for kind in kinds for name in robots]
    # A path follower beside its guard saves a trip between processes. Other nodes could hold a guard up.
    light = [kind for kind in kinds if kind in ("guard", "follower")]
    groups = [light, *([kind] for kind in kinds if kind not in light)]
    return [
        [f"{kind}:{name}" for kind in group for name in robots[i::_SHARED_PROCESSES]]
        for group in groups
        if group
        for i in range(min(_SHARED_PROCESSES, len(robots)))
    ]


class NodeProcess:
    """One process of `host`. It gets SIGTERM if its parent dies, so no guard is left behind."""

    def __init__(self, fleet_file: str, roles: Sequence[str], ros_args: Sequence[str] = ()) -> None:
        self.roles = roles
        self._command = [
            sys.executable,
            "-m",
            f"{__package__}.host",
            fleet_file,
            *roles,
            "--ros-args",
            *ros_args,
        ]
        self.start()

    def start(self) -> None:
        prctl = ctypes.CDLL(None).prctl
        self._started = time.monotonic()
        self.process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C then reaches only the parent, which ends its children in order.
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM)),  # noqa: PLW1509
        )

    @property
    def ended(self) -> bool:
        return self.process.poll() is not None

    def respawn(self) -> None:
        """Start it again if it has ended, though not in a tight loop."""
        if self.ended and time.monotonic() - self._started > _RESPAWN_PAUSE:
            self.start()


@contextmanager
def started(
    fleet_file: str, groups: Sequence[Sequence[str]], ros_args: Sequence[str]
) -> Iterator[list[NodeProcess]]:
    """A process for each group of roles, until the block ends."""
    processes: list[NodeProcess] = []
    try:
        processes.extend(NodeProcess(fleet_file, roles, ros_args) for roles in groups)
        yield processes
    finally:
        stop_all(processes)


def stop_all(processes: Sequence[NodeProcess]) -> None:
    for node_process in processes:
        # SIGINT would draw a traceback from a process that is still importing.
        node_process.process.terminate()
    deadline = time.monotonic() + _PATIENCE
    for node_process in processes:
        try:
            node_process.process.wait(max(0.1, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            node_process.process.kill()
            node_process.process.wait()
