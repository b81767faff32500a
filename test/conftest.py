"""Every test run stays on loopback, in a ROS domain of its own."""

import pytest

from support.dds_domain import isolate

isolate()


@pytest.fixture
def ros(tmp_path):
    """A running ROS 2, as a `support.dds.Bench`."""
    from support.dds import bench  # Tests of the layers above `ros` run without ROS.

    with bench(tmp_path) as own:
        yield own
