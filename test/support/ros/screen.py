"""A virtual X screen with RViz on it: what it shows, and a mouse and keys to use it with."""

import math
import os
import signal
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

_XVFB = "Xvfb -displayfd 1 -nolisten tcp -nocursor -screen 0 1280x900x24"
BACKGROUND = (40, 42, 48)
WARNING_COLOURS = ((192, 128, 0), (192, 0, 0))  # RViz writes a display's name in these if it is unwell.


class Screen:
    def __init__(self, ros, frame_buffer):
        self._ros, self._frame_buffer = ros, frame_buffer
        self.clients = []
        """The processes to end before the screen, as RViz crashes without one."""

    def picture(self):
        """The screen as [row, column, RGB]. Xvfb keeps it in a file, in the XWD format."""
        data = self._frame_buffer.read_bytes()
        header = struct.unpack(">25I", data[:100])
        width, height, start = header[4], header[5], header[0] + 12 * header[19]
        return np.frombuffer(data, np.uint8, 4 * width * height, start).reshape(height, width, 4)[..., 2::-1]

    def scene_box(self):
        """The left, top, right and bottom of RViz's 3D view, or None until it has drawn one."""
        rows, columns = np.nonzero((self.picture() == BACKGROUND).all(axis=2))
        if len(rows) < 50_000:
            return None
        (left, right), (top, bottom) = (
            np.flatnonzero(np.bincount(side) > 5)[[0, -1]] for side in (columns, rows)
        )
        return left, top, right + 1, bottom + 1

    def warns(self):
        """Whether the panel to the left of the 3D view shows a warning or an error."""
        left, top, _, bottom = self.scene_box()
        panel = self.picture()[top:bottom, left // 8 : left // 2].astype(int)  # Its icons are red too.
        return any((np.abs(panel - colour).max(axis=2) < 20).sum() > 20 for colour in WARNING_COLOURS)

    def aim(self, config):
        """Work out where RViz draws each point, from the view in this configuration file."""
        self._view = yaml.safe_load(config.read_text())["Visualization Manager"]["Views"]["Current"]
        self._box = self._ros.until(self.scene_box, "RViz's window", patience=120)

    def pixel_of(self, point):
        """The column and row of a point of the fleet's frame, which must be in view."""
        yaw, pitch, (left, top, right, bottom) = self._view["Yaw"], self._view["Pitch"], self._box
        back = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)])
        across = np.array([-math.sin(yaw), math.cos(yaw), 0.0])
        offset = np.array([*point, 0.0][:3]) - [self._view["Focal Point"][axis] for axis in "XYZ"]
        scale = (bottom - top) / 2 / math.tan(math.pi / 8) / (self._view["Distance"] - offset @ back)
        column = round((left + right) / 2 + scale * (offset @ across))
        row = round((top + bottom) / 2 - scale * (offset @ np.cross(back, across)))
        assert left <= column < right, f"{point} is out of view"
        assert top <= row < bottom, f"{point} is out of view"
        return column, row

    def colour_at(self, point):
        """The middle colour of a few pixels, so that a thin line over the point does not count."""
        column, row = self.pixel_of(point)
        return np.median(self.picture()[row - 2 : row + 3, column - 2 : column + 3], axis=(0, 1)) / 255

    def use_tool(self, key, point):
        """Choose a tool by its key, and click a point with it."""
        column, row = self.pixel_of(point)
        # With no window manager, nothing else gives RViz the keyboard.
        self._do("search", "--onlyvisible", "--name", "RViz$", "windowfocus")
        self._do("mousemove", column + 1, row, "key", key)
        self._do("mousemove", column, row)
        self._do("mousedown", 1)
        self._do("mouseup", 1)

    def _do(self, *words):
        subprocess.run(["xdotool", *map(str, words)], check=True, timeout=30)
        self._ros.spin(0.4)


@pytest.fixture
def screen(ros, tmp_path, monkeypatch):
    """Programs that the test starts draw on it."""
    command = [*_XVFB.split(), "-fbdir", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
            monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
            monkeypatch.setenv("HOME", str(tmp_path))  # RViz keeps its recent files there.
            screen = Screen(ros, tmp_path / "Xvfb_screen0")
            yield screen
            for pid in screen.clients:
                os.kill(pid, signal.SIGINT)
            ros.until(lambda: not any(Path(f"/proc/{pid}").exists() for pid in screen.clients), "RViz to end")
        finally:
            server.terminate()
