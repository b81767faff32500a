"""Every test run stays on loopback, in a ROS domain of its own."""

import os

import pytest

from support.ros.domain import isolate

isolate()
# Humble always checks the type of each message field. Later distributions do so on request.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"


# launch_testing's own hook imports each module early, and then one skipped module skips its folder.
# pytest passes a hook's arguments by name, and version 7 renamed this one. Humble has 6.2.
if pytest.__version__.startswith("6."):

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(path, parent):
        return pytest.Module.from_parent(parent, fspath=path)

else:

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(module_path, parent):
        return pytest.Module.from_parent(parent, path=module_path)


@pytest.fixture
def ros(tmp_path):
    """A running ROS 2, as a `support.ros.dds.Bench`."""
    from support.ros.dds import bench  # Tests of the layers above `ros` run without ROS.

    with bench(tmp_path) as own:
        yield own
