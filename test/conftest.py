"""Every test run stays on loopback, in a ROS domain of its own."""

import os

import pytest

from support.ros.domain import isolate

isolate()
# Humble always checks the type of each message field. Later distributions do so on request.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makemodule(module_path, parent):
    """launch_testing's own hook imports each module early, and then one skipped module skips its folder."""
    return pytest.Module.from_parent(parent, path=module_path)


@pytest.fixture
def ros(tmp_path):
    """A running ROS 2, as a `support.ros.dds.Bench`."""
    from support.ros.dds import bench  # Tests of the layers above `ros` run without ROS.

    with bench(tmp_path) as own:
        yield own
