"""The real `ros2 launch` on this checkout's launch files, run and ended by launch_pytest.

Importing this skips the test module where ROS launch is not installed.
"""

import re
import shutil
from pathlib import Path

import pytest

launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest is not installed")
if not shutil.which("ros2"):
    pytest.skip("the ros2 command is not installed", allow_module_level=True)

from launch import LaunchDescription, actions, event_handlers, events  # noqa: E402

FOLDER = Path(__file__).resolve().parents[3] / "launch"


class Launch:
    """One run of `ros2 launch`. `output` grows by what it prints."""

    def __init__(self, service, name, arguments):
        words = [f"{key}:={value}" for key, value in arguments.items()]
        command = ["ros2", "launch", "--noninteractive", str(FOLDER / f"{name}.launch.py"), *words]
        self.output = ""
        self._action = action = actions.ExecuteProcess(
            cmd=command, additional_env={"PYTHONUNBUFFERED": "1"}, sigterm_timeout="30"
        )
        listener = event_handlers.OnProcessIO(
            target_action=action, on_stdout=self._hear, on_stderr=self._hear
        )
        description = LaunchDescription([actions.RegisterEventHandler(listener), action])
        service.emit_event(events.IncludeLaunchDescription(description))

    @property
    def status(self):
        """Its exit status, once it has one."""
        return self._action.return_code

    @property
    def ended(self):
        return self.status is not None

    @property
    def pid(self):
        return self._action.process_details["pid"]

    def pids(self, executable):
        """Of every process of this executable that it has started, in order."""
        return [
            int(pid)
            for pid in re.findall(rf"\[{executable}-\d+\]: process started with pid \[(\d+)", self.output)
        ]

    def _hear(self, event):
        text = event.text.decode(errors="replace")
        self.output += text
        print(text, end="")


@launch_pytest.fixture(shutdown_when_idle=False)
def supervisor():
    return LaunchDescription([launch_pytest.actions.ReadyToTest()])


@pytest.fixture
def ros2_launch(launch_service, ros, monkeypatch):
    """Call it with a launch file's name and arguments. Mark the test with `launched`."""

    def spin(seconds, spin=ros.spin):
        try:
            spin(seconds)
        except KeyboardInterrupt:  # It would hang launch_pytest, which runs the test in a thread.
            pytest.exit("interrupted")

    monkeypatch.setattr(ros, "spin", spin)
    return lambda name, **arguments: Launch(launch_service, name, arguments)


launched = pytest.mark.launch(fixture=supervisor)
