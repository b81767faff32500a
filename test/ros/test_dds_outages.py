"""Real DDS between network namespaces, with packet loss, a partition and a killed assignment node."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

UNSHARE = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
PROBE = "ip link add hub type bridge && ip link add type veth && nft add table ip radio"


def test_loss_a_partition_and_a_killed_assignment_node_cost_no_contact_and_the_next_mission_ends(tmp_path):
    if missing := [tool for tool in ("unshare", "ip", "nft") if not shutil.which(tool)]:
        pytest.skip(f"{', '.join(missing)} is not installed")
    probe = subprocess.run([*UNSHARE, "sh", "-c", PROBE], capture_output=True, text=True, check=False)
    if probe.returncode:
        pytest.skip(f"cannot make a network namespace with a bridge and a filter: {probe.stderr.strip()}")

    command = [*UNSHARE, sys.executable, "-m", "support.ros.outage", str(tmp_path)]
    run = subprocess.run(
        command, cwd=Path(__file__).parents[1], capture_output=True, text=True, timeout=400, check=False
    )
    assert run.returncode == 0, run.stderr
    assert "Traceback" not in run.stderr
    seen = json.loads(run.stdout.splitlines()[-1])
    assert seen["dropped"] > 0
    assert (seen["first"], seen["second"]) == ("interrupted", "succeeded")
    assert seen["miss"] <= 0.1
    assert seen["gap"] > 0.0
