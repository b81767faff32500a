"""What `lexca doctor` concludes from what it saw."""

from dataclasses import replace

import pytest

from lex_collision_avoidance.fleet import Fleet, Robot
from lex_collision_avoidance.fleet.health_checks import (
    Endpoint,
    GraphSnapshot,
    PoseSample,
    RobotSnapshot,
    findings,
)

TWIST, STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
ROBOT = Robot(name="r1", drive="differential", radius=0.2, max_speed=1.0, max_accel=1.0, pose_error=0.02)
FLEET = Fleet({"r1": ROBOT, "r2": replace(ROBOT, name="r2")})
GUARD = Endpoint("/guard", TWIST)


def poses(x=0.0, times=(0.6, 0.8, 1.0), delay=0.0):
    return [PoseSample((x, 0.0, 0.0), time - delay, time) for time in times]


WELL = RobotSnapshot(
    pose_topic="/r1/pose",
    input_topic="/r1/in",
    output_topic="/r1/out",
    poses=poses(),
    guards=["/guard"],
    controllers=[Endpoint("/follower", TWIST)],
    commanders=[GUARD],
    bases=[Endpoint("/base", TWIST)],
)
SNAPSHOT = GraphSnapshot(robots={"r1": WELL, "r2": replace(WELL, poses=poses(5.0))}, ended=1.0)


def test_a_healthy_system_has_no_findings():
    assert findings(FLEET, SNAPSHOT) == []
    assert (
        findings(FLEET, replace(SNAPSHOT, processes=28, localhost_only=True, clock_publishers=["/gz"])) == []
    )
    assert findings(FLEET, replace(SNAPSHOT, processes=200)) == []
    assert findings(FLEET, replace(SNAPSHOT, processes=45, localhost_only=True, process_limit=120)) == []
    assert findings(FLEET, replace(SNAPSHOT, clock_subscribers=["/a"], clock_publishers=["/gz"])) == []


@pytest.mark.parametrize(
    ("change", "words", "problem"),
    [
        ({"poses": []}, "no pose came on /r1/pose", True),
        ({"poses": [], "located": True}, "but its guard has one from elsewhere", False),
        ({"poses": [], "pose_flaw": "the frame is 'odom'"}, "the frame is 'odom'", True),
        ({"poses": poses(times=(0.1, 1.0))}, "gets 0.90 s old", True),
        ({"poses": poses(times=(0.1, 0.2))}, "gets 0.80 s old", True),
        ({"poses": poses(delay=0.4)}, "raise pose_timeout", True),
        ({"poses": poses(0.0, [0.9]) + poses(0.2, [1.0])}, "pose_error to at least 0.100", False),
        (
            {"figures": {"radius": 0.2, "pose_error": 0.0}},
            "guard has pose_error 0.0, and this file 0.02",
            True,
        ),
        ({"figures": {"max_accel": 2.0}}, "guard has max_accel 2.0", True),
        ({"figures": {"radius": 0.4}}, "guard has radius 0.4", False),
        ({"unstamped": True}, "have no stamp", False),
        ({"guards": [], "commanders": []}, "guard is not running", True),
        ({"guards": ["/guard"] * 2}, "two guards", True),
        ({"input_topic": "/r1/out"}, "both /r1/out", True),
        ({"commanders": [GUARD, Endpoint("/docking", TWIST)]}, "/docking publishes on /r1/out", True),
        ({"bypasses": [("/joy", "/r1/other")]}, "/joy publishes on /r1/other, past the guard", True),
        ({"bases": [*WELL.bases, Endpoint("/plot", STAMPED)]}, "if that is the base, set output_type", False),
        ({"bases": []}, "nothing listens on /r1/out", True),
        ({"controllers": []}, "nothing publishes on /r1/in", False),
        ({"bases": [Endpoint("/base", STAMPED)]}, "set output_type to twist_stamped", True),
        ({"controllers": [Endpoint("/nav2", STAMPED)]}, "set input_type to twist_stamped", True),
        ({"bases": [Endpoint("/base", "std_msgs/msg/String")]}, "change output_topic", True),
        ({"fault": "check use_sim_time"}, "check use_sim_time", True),
        ({"bases": [], "fault": "a consequence of that"}, "nothing listens", True),
    ],
)
def test_each_error_of_a_robot_is_one_finding_that_says_what_to_change(change, words, problem):
    (finding,) = findings(FLEET, replace(SNAPSHOT, robots={**SNAPSHOT.robots, "r1": replace(WELL, **change)}))
    assert (finding.subject, finding.problem) == ("r1", problem)
    assert words in finding.text


@pytest.mark.parametrize(
    ("change", "words", "problem"),
    [
        ({"answered": False}, "ROS_DOMAIN_ID", True),
        ({"complaint": "no map has come on map"}, "no map has come", True),
        ({"clock_flaw": "/clock is paused"}, "/clock is paused", True),
        ({"clock_subscribers": ["/a", "/b"]}, "use_sim_time is true for /a and 1 more", True),
        ({"clock_publishers": ["/a", "/b"]}, "/a, /b all publish /clock", False),
        ({"processes": 29, "localhost_only": True}, "only 32 find each other", False),
        ({"processes": 120, "localhost_only": True, "process_limit": 120}, "only 120 find each other", True),
        ({"processes": 32, "localhost_only": True}, "only 32 find each other", True),
        ({"robots": {"r1": WELL, "r2": replace(WELL, poses=poses(0.43))}}, "0.43 m from that of r1", True),
    ],
)
def test_each_error_of_the_fleet_is_one_finding_that_says_what_to_change(change, words, problem):
    (finding,) = findings(FLEET, replace(SNAPSHOT, **change))
    assert finding.problem == problem
    assert words in finding.text


@pytest.mark.parametrize(("exact", "subject"), [(["r2"], "r2"), (["r1", "r2"], "fleet")])
def test_a_pose_error_of_zero_is_one_warning(exact, subject):
    robots = {**FLEET.robots, **{name: replace(ROBOT, name=name, pose_error=0.0) for name in exact}}
    (finding,) = findings(Fleet(robots), SNAPSHOT)
    assert (finding.subject, finding.problem) == (subject, False)
    assert "pose_error is 0" in finding.text


def test_robots_that_share_their_assumed_defaults_share_a_warning():
    def warned(**unset):
        return [
            (finding.subject, finding.text, finding.problem)
            for finding in findings(replace(FLEET, unset=unset), SNAPSHOT)
        ]

    text = "the guarantee rests on the defaults latency 0.05; measure and set them"
    assert warned(r1=["latency"], r2=["latency"]) == [("fleet", text, False)]
    assert warned(r1=["pose_topic"], r2=["latency"]) == [("r2", text, False)]


@pytest.mark.parametrize(("wheel_speed", "warnings"), [(0.5, 1), (1.0, 0)])
def test_a_max_speed_that_the_wheels_never_reach_is_a_warning(wheel_speed, warnings):
    robots = {**FLEET.robots, "r1": replace(ROBOT, max_wheel_speed=wheel_speed, wheel_separation=0.3)}
    found = findings(Fleet(robots), SNAPSHOT)
    assert [(finding.subject, finding.problem) for finding in found] == [("r1", False)] * warnings
    assert all("max_speed 1 is above max_wheel_speed 0.5" in finding.text for finding in found)
