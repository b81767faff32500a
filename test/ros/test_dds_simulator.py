"""The simulator node's realistic robots."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped

from lex_collision_avoidance.cli import main
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.geometry import yaw_of
from lex_collision_avoidance.ros.poses.sources import seconds
from lex_collision_avoidance.ros.simulator_node import SimulatorNode
from support.fleets import CONFIG
from support.ros.fleet import row


def test_the_simulator_publishes_slow_late_and_wrong_poses_with_their_true_stamps(ros):
    parameters = {"pose_rate": 5.0, "pose_delay": 0.1, "pose_noise": "hides", "heading_error": 0.1}
    simulator = ros.start(SimulatorNode, fleet_file=ros.fleet_file(row(2, pose_error=0.05)), **parameters)
    heard = []

    def hear(message):
        heard.append((message.pose, seconds(message.header.stamp), ros.node.get_clock().now().nanoseconds))

    ros.node.create_subscription(PoseStamped, "r1/pose", hear, topics.RELIABLE)
    ros.until(lambda: len(heard) >= 5, "five poses")
    poses, stamps, arrivals = zip(*heard, strict=True)
    assert min(np.array(arrivals) * 1e-9 - stamps) > 0.099
    assert len(heard) <= 5 * simulator.elapsed + 2
    assert [abs(yaw_of(pose.orientation)) for pose in poses] == pytest.approx([0.1] * len(poses))
    assert min(pose.position.y for pose in poses) == pytest.approx(-0.05)


def test_lexca_fleet_refuses_the_simulators_flags_for_real_robots(capsys):
    assert main(["fleet", str(CONFIG / "case_study_small.yaml"), "--motor-lag", "0.2"]) == 2
    assert "need --sim: --motor-lag" in capsys.readouterr().err
