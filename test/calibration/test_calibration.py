"""Calibration finds values that cover a base, and stops the base when anything is amiss."""

import io
import math
from dataclasses import replace
from functools import cache
from random import Random

import pytest

from lex_collision_avoidance.calibration import procedure as procedure_module
from lex_collision_avoidance.calibration.advice import advise
from lex_collision_avoidance.calibration.procedure import Axis, CalibrationError
from lex_collision_avoidance.cli import calibrate, main
from lex_collision_avoidance.control.filter import within_limits
from lex_collision_avoidance.control.motion import STOP, Pose
from lex_collision_avoidance.fleet import Robot, parse_fleet
from lex_collision_avoidance.fleet.presets import PRESETS
from lex_collision_avoidance.sets.vectors import add
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.conditions import Disturbances
from support import bases
from support.calibrating import REALISTIC, OtherBase, Session
from support.fleets import fleet_text

TURTLEBOT = Robot(name="r", **PRESETS["turtlebot4"] | {"motor_lag": 0.0})
NOISY = replace(TURTLEBOT, pose_error=0.05)
PLAIN = bases.robot_with()


def covers(values, robot, delay=0.0, lag=0.0):
    return (
        values["latency"] >= delay
        and values["motor_lag"] >= lag
        and values["max_accel"] <= robot.max_accel
        and values["max_turn_accel"] <= robot.max_turn_accel
    )


def stopping_time(values, speed):
    return values["latency"] + values["motor_lag"] + speed / (2 * values["max_accel"])


@cache
def lagging():
    """A session with odometry, on a base with lag and a deadband that swallows the first crawl."""
    session = Session(NOISY, odometry=True, deadband=0.09, **REALISTIC)
    return session, advise(session.run())


def test_odometry_gives_close_values_and_shows_a_lag_that_the_file_lacks():
    _, advice = lagging()
    assert advice.source == "odometry"
    assert covers(advice.values, NOISY, lag=0.2)
    assert stopping_time(advice.values, 0.3) < 1.4 * (0.2 + 0.3 / 1.4)
    assert advice.too_bold[0].startswith("motor_lag is 0, and the base has at least 0.")


def test_it_keeps_to_the_robots_limits_and_its_floor_and_finds_a_crawl_above_the_deadband():
    session, _ = lagging()
    assert all(within_limits(command, NOISY, 2) == command for command in session.commands)
    assert session.reach < session.procedure.clear_radius
    speeds = sorted({abs(run.speed) for run in session.procedure.runs if run.axis is Axis.AHEAD})
    assert speeds == pytest.approx([0.1125, 0.3])


def test_the_printed_values_pass_a_second_calibration():
    robot = replace(NOISY, **lagging()[1].values)
    session = Session(robot, odometry=True, **REALISTIC)
    session.body.robot = NOISY
    advice = advise(session.run())
    assert (advice.too_bold, advice.unconfirmed) == ([], [])


@pytest.mark.parametrize("noise", ["jumps", "drifts"])
def test_slow_late_and_wrong_poses_give_cautious_values(noise):
    advice = advise(Session(NOISY, pose_noise=noise, deadband=0.02, **REALISTIC).run())
    assert advice.source == "poses"
    assert covers(advice.values, NOISY, lag=0.2)
    assert advice.too_bold


def test_poses_that_cannot_tell_neither_blame_nor_confirm_a_true_file():
    session, random = Session(NOISY, pose_rate=5.0), Random(0)
    session.see = lambda pose: pose._replace(yaw=pose.yaw + random.uniform(-0.09, 0.09))
    advice = advise(session.run())
    assert covers(advice.values, NOISY)
    assert not advice.too_bold
    assert "neither confirm nor rule out" in calibrate.advice_text("r", advice)


def coasting(state, target, robot):
    """It speeds up at once, and brakes with a quarter of what it claims."""
    return (bases.instant if any(target) else bases.feeble)(state, target, robot)


def weak_sideways(state, target, robot):
    return (bases.feeble if state[1] or target[1] else bases.slowest)(state, target, robot)


@pytest.mark.parametrize(
    ("drive", "law", "share"),
    [
        ("differential", bases.wheels, 1.0),
        ("holonomic", bases.momentum, 1.0),
        ("differential", bases.feeble, 0.25),
        ("differential", coasting, 0.25),
        ("holonomic", weak_sideways, 0.25),
    ],
)
def test_it_finds_the_delay_and_the_braking_of_bases_that_share_no_code_with_it(drive, law, share):
    robot = bases.robot_with(drive, latency=0.15)
    session = Session(robot, OtherBase(robot, law, delay=0.15), pose_rate=10.0)
    advice = advise(session.run())
    assert 0.15 <= advice.values["latency"] < 0.25
    assert 0.7 * share < advice.values["max_accel"] < share
    assert bool(advice.too_bold) == (share < 1.0)
    assert session.reach < session.procedure.clear_radius


def test_the_values_cover_the_stops_of_a_base_that_lags_in_another_way_than_the_model():
    base = OtherBase(PLAIN, bases.saturating(0.2), delay=0.05)
    values = advise(Session(PLAIN, base, pose_rate=10.0).run()).values
    for speed in (0.02, 0.2, 0.5):
        base.command = Axis.AHEAD.command(speed)
        base.advance(3.0)
        began, base.command = base.position, STOP
        base.advance(3.0)
        assert math.dist(began, base.position) < speed * stopping_time(values, speed)


def test_the_values_cover_the_worst_stop_of_a_base_that_is_sometimes_late():
    lateness = iter(range(round(0.4 / bases.SUBSTEP), 0, -1))

    def late_once(state, target, robot):
        """Its first stop, which is from a crawl, begins 0.4 s late."""
        late = state[0] and not target[0] and next(lateness, 0)
        return state if late else bases.slowest(state, target, robot)

    values = advise(Session(PLAIN, OtherBase(PLAIN, late_once)).run()).values
    assert stopping_time(values, 0.125) >= 0.4 + 0.125 / 2 - 0.01


def test_it_goes_by_the_worse_direction_of_a_base_that_brakes_slowly_only_in_reverse():
    """Gazebo's Burger is like this, as its model limits only changes of speed towards the front."""

    def law(state, target, robot):
        return (bases.separate if target[0] > state[0] else bases.instant)(state, target, robot)

    bold = replace(PLAIN, max_accel=1.15)
    advice = advise(Session(bold, OtherBase(PLAIN, law), odometry=True).run())
    assert advice.values["max_accel"] < PLAIN.max_accel
    assert any(reason.startswith("max_accel is 1.15") for reason in advice.too_bold)


def sliding(robot, turn_slip):
    """The advice for a base that slides by this much, whatever its file says."""
    body = Body(replace(robot, turn_slip=turn_slip), (0.0, 0.0, 0.0), 0.7, 2, Disturbances())
    return advise(Session(robot, body, odometry=True).run())


def test_it_finds_a_slide_in_turns_that_the_file_lacks():
    advice = sliding(PLAIN, 0.04)
    # The simulated base slides by between a half and the whole of its figure.
    assert 0.02 < advice.values["turn_slip"] <= 0.046
    assert any(reason.startswith("turn_slip is 0,") for reason in advice.too_bold)
    assert not sliding(replace(PLAIN, turn_slip=advice.values["turn_slip"]), 0.04).too_bold


def test_a_base_that_does_not_slide_gets_no_turn_slip():
    assert sliding(PLAIN, 0.0).values["turn_slip"] == 0.0


def test_poses_too_noisy_to_show_a_slide_keep_the_files_turn_slip_and_say_so():
    advice = sliding(replace(NOISY, turn_slip=0.03), 0.03)
    assert advice.values["turn_slip"] == 0.03
    assert "mark the floor" in advice.notes[-1]


def test_odometry_that_only_echoes_the_commands_is_overruled_by_the_poses():
    session, ideal = Session(PLAIN, **REALISTIC), OtherBase(PLAIN, bases.instant)

    def echo(now):
        ideal.command = session.body.command
        ideal.advance(0.05)
        return ideal.pose(now)

    session.odometry = echo
    advice = advise(session.run())
    assert advice.source == "poses"
    assert covers(advice.values, PLAIN, lag=0.2)


def one_way(state, target, robot):
    """It takes every command as one to go forwards, too fast."""
    return bases.instant(state, (1.5 * abs(target[0]), 0.0, 0.0, 0.0), robot)


@pytest.mark.parametrize("bounded", [True, False])
def test_a_base_that_runs_away_is_stopped_on_the_stated_floor(bounded, monkeypatch):
    monkeypatch.setattr(procedure_module, "_LEAST_PROGRESS", -math.inf)  # This would stop it sooner.
    session = Session(PLAIN, OtherBase(PLAIN, one_way))
    floor = session.procedure.clear_radius
    if not bounded:
        session.procedure._boundary = math.inf
    assert ("strayed" in session.run().error) == (session.reach < floor) == bounded


def test_a_base_that_creeps_sideways_by_less_than_its_pose_error_is_stopped_on_the_stated_floor():
    def crabbing(state, target, robot):
        return bases.slowest(state, (target[0], 0.2 * abs(target[0]), 0.0, target[3]), robot)

    robot = bases.robot_with(pose_error=0.15)
    session = Session(robot, OtherBase(robot, crabbing))
    assert "strayed" in session.run().error
    assert session.reach < session.procedure.clear_radius


@pytest.mark.parametrize("lost", ["pose", "odometry"])
def test_it_stops_the_base_once_its_pose_or_odometry_is_stale(lost):
    session = Session(PLAIN, odometry=True)
    while session.body.command.linear[0] == 0.0:
        session.step()
    setattr(session, "see" if lost == "pose" else "odometry", lambda _: None)
    before = len(session.commands)
    assert session.run().error == f"its {lost} is older than 0.5 s"
    assert session.commands[before + 8] != STOP
    assert set(session.commands[before + 10 :]) == {STOP}
    with pytest.raises(CalibrationError, match="older"):
        advise(session.procedure)


def test_it_stops_after_one_fast_run_when_fresh_poses_do_not_follow_the_robot():
    session = Session(PLAIN)
    session.see = lambda pose: Pose((0.0, 0.0, 0.0), 0.0, pose.time)
    assert "by its poses it went 0.00 m" in session.run().error
    assert session.reach < session.procedure.clear_radius


@pytest.mark.parametrize(
    ("see", "words"),
    [
        (lambda pose: None, "no pose has arrived"),
        (lambda pose: pose._replace(yaw=math.nan), "no pose has arrived"),
        (lambda pose: pose._replace(yaw=pose.time), "its heading changed"),
        (lambda pose: pose._replace(position=add(pose.position, (pose.time, 0, 0), 0.1)), "raise pose_error"),
    ],
)
def test_it_never_moves_a_robot_that_it_cannot_see_at_rest(see, words):
    session = Session(PLAIN)
    session.see = see
    assert words in session.run().error
    assert set(session.commands) == {STOP}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def lexca(tmp_path, monkeypatch):
    """Runs the command on a simulated base. Returns the exit status, and whether the base was driven."""

    def run(*flags, stdin=None, lag=0.0, dimensions=2):
        driven = []

        def drive(fleet, procedure, namespace):
            session = Session(procedure.robot, motor_lag=lag, pose_rate=10.0)
            session.procedure = procedure
            driven.append(session.run())

        start = (0, 0, 1)[:dimensions]
        (path := tmp_path / "fleet.yaml").write_text(fleet_text([start], dimensions=dimensions))
        monkeypatch.setattr(calibrate, "_drive", drive)
        monkeypatch.setattr("sys.stdin", stdin or io.StringIO("y\n"))
        return main(["calibrate", str(path), *flags]), bool(driven)

    return run


def test_the_command_states_its_floor_and_prints_values_that_a_fleet_file_takes(lexca, capsys):
    assert lexca("--robot", "r1", stdin=Terminal("y\n")) == (0, True)
    output, errors = capsys.readouterr()
    assert "2.6 m of clear, level floor" in errors
    assert "present values cover what was measured" in output
    block = output.split("margin.\n")[1].split("\n\n")[0].replace("  ", "    ")
    robot = parse_fleet(f"robots:\n  r1:\n    model: turtlebot4\n{block}").robots["r1"]
    assert 0.8 < robot.max_accel < 1.0


def test_the_command_exits_with_1_when_the_file_is_too_bold(lexca, capsys):
    assert lexca("--robot", "r1", "--yes", lag=0.2) == (1, True)
    assert "present values are too bold" in capsys.readouterr().out


def test_the_command_drives_nothing_without_a_confirmation_or_on_bad_input(lexca, capsys):
    assert lexca("--robot", "r1", stdin=Terminal("\n")) == (1, False)
    assert lexca("--robot", "r1") == (2, False)
    assert "no terminal" in capsys.readouterr().err
    assert lexca("--robot", "r9", "--yes") == (2, False)
    assert lexca("--robot", "r1", "--yes", dimensions=3) == (2, False)
