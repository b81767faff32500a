"""Programs that each have an environment of their own: another middleware, discovery server or keystore.

DDS reads those settings once in a process, so the test's own process cannot have them.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes

from support.ros.fleet import row

LEXCA = [sys.executable, "-m", "lex_collision_avoidance.cli"]
PROBE = [sys.executable, "-m", "support.network.probe"]
PATIENCE = 60.0
"""Seconds. Only a failing test waits this long."""
ANNOUNCEMENT = 3.5
"""Seconds in which every Fast DDS process announces itself again. Tests of silence wait this long."""

_PACKAGES = get_packages_with_prefixes()
HAS_CYCLONE = "rmw_cyclonedds_cpp" in _PACKAGES
needs_cyclone = pytest.mark.skipif(not HAS_CYCLONE, reason="rmw_cyclonedds_cpp is not installed")
SERVER = shutil.which("fast-discovery-server")
needs_server = pytest.mark.skipif(not SERVER, reason="fast-discovery-server is not installed")
FAST_DDS = {"RMW_IMPLEMENTATION": "rmw_fastrtps_cpp"}
CYCLONE = {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}
if HAS_CYCLONE and not any(
    Path(prefix, "lib/librmw_implementation.so").exists() for prefix in _PACKAGES.values()
):
    # The ROS wheels link Fast DDS directly.
    CYCLONE["LD_PRELOAD"] = f"{_PACKAGES['rmw_cyclonedds_cpp']}/lib/librmw_cyclonedds_cpp.so"


def until(condition, what):
    """Wait until `condition()` is true, and return that. `what` is a function that describes the wait."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {PATIENCE:g} s for {what()}"
        time.sleep(0.05)
    return value


def noisy_fleet(folder, **defaults):
    """A fleet file of two differential robots with 3 cm of pose error, whose goals lie ahead and aside."""
    # The timeouts are long, as a busy computer holds processes up.
    patient = {"reaction_time": 0.3, "pose_timeout": 2.0, "link_timeout": 5.0, "max_speed": 0.5}
    document = row(2, pose_error=0.03, **patient | defaults) | {"goals": [[1.0, 0.5], [1.0, 1.5]]}
    (path := folder / "fleet.yaml").write_text(yaml.safe_dump(document))
    return path


def keystore(folder, *enclaves):
    """The environment that enforces security, with an empty key for each of these enclaves."""
    for enclave in enclaves:
        (home := folder / "keys/enclaves" / enclave.lstrip("/")).mkdir(parents=True, exist_ok=True)
        (home / "key.pem").touch()
    enforced = {"ROS_SECURITY_ENABLE": "true", "ROS_SECURITY_STRATEGY": "Enforce"}
    return enforced | {"ROS_SECURITY_KEYSTORE": str(folder / "keys")}


class Program:
    """A running command. It has a process group of its own, which ends with it."""

    def __init__(self, command, environment, log, folder):
        self._log = log
        paths = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [str(word) for word in command],
                env={**os.environ, "PYTHONPATH": paths, "PYTHONUNBUFFERED": "1", **environment},
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def says(self, *words):
        """Wait until it has printed all of these."""

        def has_said():
            ended = self.process.poll() is not None
            said = all(word in self.output for word in words)
            assert said or not ended, f"it ended without saying {words}: {self.output}"
            return said

        until(has_said, lambda: f"{words} in: {self.output}")
        return self

    def status(self):
        """Wait for its exit status."""
        until(lambda: self.process.poll() is not None, lambda: f"the end of: {self.output}")
        return self.process.returncode

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def end(self):
        self.interrupt()
        self.reap()

    def interrupt(self):
        if self.process.poll() is None:
            self.signal(signal.SIGINT)

    def reap(self):
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.signal(signal.SIGKILL)
            self.process.wait()


class Programs:
    """Starts programs, which all end when `running_programs` does."""

    def __init__(self, folder, stack):
        self.folder, self._stack, self._started = folder, stack, []
        stack.callback(self._end)

    def _end(self):
        for step in (Program.interrupt, Program.reap):
            for program in self._started:
                step(program)

    def start(self, command, environment=(), folder=None):
        log = self.folder / f"program-{len(self._started)}.log"
        self._started.append(Program(command, dict(environment), log, folder or self.folder))
        return self._started[-1]

    def finish(self, command, environment=(), folder=None):
        """Run a command to its end. Returns its exit status, and all that it printed."""
        program = self.start(command, environment, folder)
        return program.status(), program.output

    def discovery_server(self, address="127.0.0.1"):
        """Start one, and return the environment of its plain clients."""
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind((address, 0))
            port = free.getsockname()[1]
        # `fastdds discovery` needs psutil. From Fast DDS 3 on, it passes the number of a mode first.
        mode = ["42"] if self.has_fast_dds_3() else []
        self.start([SERVER, *mode, "-i", "0", "-l", address, "-p", port])
        return FAST_DDS | {"ROS_DISCOVERY_SERVER": f"{address}:{port}"}

    def has_fast_dds_3(self):
        return "command index" in self.finish([SERVER, "-h"])[1]

    def take_ports(self, count):
        """Take the discovery ports of this many processes, so that the next ones come after them."""
        first = 7410 + 250 * int(os.environ["ROS_DOMAIN_ID"])
        for port in range(first, first + 2 * count):
            holder = self._stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            with suppress(OSError):  # A real process has it.
                holder.bind(("127.0.0.1", port))


@contextmanager
def running_programs(folder):
    with ExitStack() as stack:
        yield Programs(folder, stack)


@pytest.fixture
def programs(tmp_path):
    with running_programs(tmp_path) as started:
        yield started
