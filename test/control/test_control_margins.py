"""Each margin of the envelope, forecast, state estimator and filter, against exact figures."""

import math
from random import Random

import pytest

from lex_collision_avoidance.control.arrival import Arrival
from lex_collision_avoidance.control.envelope import Envelope
from lex_collision_avoidance.control.filter import eased, nearest_safe, within_limits
from lex_collision_avoidance.control.forecast import Forecast, travel
from lex_collision_avoidance.control.lag import Backlog, BacklogHistory
from lex_collision_avoidance.control.motion import STOP, Command, Pose
from lex_collision_avoidance.control.state_estimator import StateEstimator
from lex_collision_avoidance.sets.bounds import Bound, SafeSet
from lex_collision_avoidance.sets.segments import distance_to_segment
from lex_collision_avoidance.sets.sweep import Sweep, SweepChecker
from support.margins import at, robot

HERE = Pose(at(0), 0.0, 0.0)
AHEAD = Command(at(1))
DISC = SafeSet((Bound((at(0),), 1.0),))
ANY_WAY = Envelope(STOP, (at(0),), 1.0, 1.0, 0.0, 0.0)
LAGGING = robot(motor_lag=0.2)
HALF_LIFE = 0.2 * math.log(2)
LAG_DRIFT = 0.1 + 2 * math.exp(-5)


def steady(speed, turn=0.0):
    return Envelope(Command(at(speed), turn), (at(speed),), 0.0, abs(speed), turn, turn)


def sweep_of(command, present, past=(), **figures):
    return Forecast(robot(**{"drive": "differential"} | figures), HERE, past, present).sweep(command)


def widest(sweep):
    return max(pad for _, pad in sweep.balls)


def front(sweep):
    return max(centre[0] + pad for centre, pad in sweep.balls)


def about(metres):
    return pytest.approx(metres, abs=1e-6)


def driven(figures, command, seconds):
    """A state estimator that has sent this command ten times a second, from time 0."""
    estimator = StateEstimator(figures, 0.0)
    for step in range(10 * seconds + 1):
        estimator.sent(command, step / 10)
    return estimator


def test_an_unknown_base_may_have_any_velocity_within_its_limits():
    assert Envelope.unknown(robot()) == Envelope(STOP, (at(0),), 1.0, 1.0, -1.0, 1.0)
    assert BacklogHistory(LAGGING, 0.0).at(-1.0).envelope[2:] == (1.0, 1.0, -1.0, 1.0)


def test_settling_takes_the_gap_the_pad_the_slip_and_the_turn():
    envelope = Envelope(STOP, (at(1),), 0.2, 2.0, -0.5, 0.25)
    assert envelope.settling_time(STOP, robot(), 0.1) == pytest.approx(1 + 0.2 + 0.1 + 0.5 / 5)


def test_the_pad_of_a_turning_holonomic_base_gains_its_slip_and_fades_with_the_rest():
    after = Envelope(STOP, (at(0), at(1)), 0.2, 2.0, 0.0, 1.0).after(0.1, robot())
    assert after.pad == pytest.approx((0.2 + 0.1) * (1 - 0.1 / 1.5))


def test_a_differential_base_may_keep_its_turn_rate_while_it_brakes():
    assert steady(1.0, 1.0).commanded(STOP).after(0.1, robot(drive="differential")).most_turn == 1.0


def test_an_envelope_that_grows_still_holds_every_velocity_that_it_held():
    random = Random(1)
    for _ in range(200):
        a, b, c = (at(random.uniform(-1, 1), random.uniform(-1, 1)) for _ in range(3))
        old, point = Envelope(STOP, (a, b), 0.1, 9.0, 0.0, 0.0), Envelope(STOP, (c,), 0.0, 9.0, 0.0, 0.0)
        for new in (old.including(Command(c)), Envelope.enclosing([old, point])):
            for velocity, pad in ((a, 0.1), (b, 0.1), (c, 0.0)):
                assert distance_to_segment(velocity, new.ends[0], new.ends[-1]) + pad <= new.pad + 1e-12


@pytest.mark.parametrize(("lag", "drift"), [(0.0, 0.1), (0.2, LAG_DRIFT)])
def test_a_cruising_sweep_holds_the_past_the_reaction_the_braking_and_drift_on_all(lag, drift):
    sweep = sweep_of(AHEAD, steady(1.0), [(0.3, steady(1.0))], motor_lag=lag)
    assert front(sweep) == about((0.3 + 0.1 + 0.5) * (1 + drift))


def test_even_the_slowest_crawl_is_padded_beyond_the_rounding_of_a_large_coordinate():
    assert widest(sweep_of(Command(at(1e-15)), steady(0.0))) > 100 * math.ulp(1e6)


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_a_sweep_is_padded_for_half_of_all_that_the_heading_may_swing(side):
    arc, future = steady(1.0, 0.5 * side), 0.1 + (1.0 + 0.5 / 5) / 2
    seconds = 0.3 + future
    assert widest(sweep_of(arc.command, arc, [(0.3, arc)])) == about((0.5 * seconds / 2 + 0.1) * seconds)


@pytest.mark.parametrize("side", [1.0, -1.0])
@pytest.mark.parametrize(("before", "asked", "turn_left"), [(1.0, 0.0, 0.5), (0.0, 1.0, 1.0)])
def test_a_turn_that_ends_or_begins_counts_for_the_whole_sweep(side, before, asked, turn_left):
    seconds = 0.1 + (1.0 + turn_left / 5) / 2
    sweep = sweep_of(Command(at(1), side * asked), steady(1.0, side * before))
    assert widest(sweep) == about((seconds / 2 + 0.1) * seconds)


def test_a_base_of_unknown_velocity_may_have_gone_and_may_brake_in_any_direction():
    assert widest(sweep_of(STOP, ANY_WAY, [(0.3, ANY_WAY)])) == about((0.3 + 0.5) * 1.1)


def test_a_base_that_is_told_to_slow_down_may_brake_from_its_present_speed():
    assert front(sweep_of(Command(at(0.5)), steady(1.0), drift=0.0)) == about(0.5 + 0.5 * 0.05)


def test_a_base_that_turns_as_it_stops_may_take_both_braking_times():
    sweep = sweep_of(STOP, steady(1.0, 1.0))
    assert max(math.hypot(*centre) for centre, _ in sweep.balls) == about((1.0 + 1 / 5) / 2)


@pytest.mark.parametrize(("drive", "slip"), [("differential", 0.0), ("holonomic", 1.0)])
def test_a_base_that_is_told_to_reverse_may_stall_at_the_worst_moment(drive, slip):
    # The share s of the old velocity goes for T (1 - s²)/2 + s B/2 seconds, which peaks at s = B/2T.
    settling, braking = 2.0 + slip, 1.0 + 1 / 5
    present = steady(1.0, 1.0)._replace(speed=1.0 + slip)
    sweep = sweep_of(Command(at(-1), 1.0), present, drive=drive, reaction_time=1.0, max_turn_rate=2.0)
    shares = [step / 1000 for step in range(1001) if step / 1000 >= 1 - 1.0 / settling]
    seconds = max((settling * (1 - s * s) + s * (braking + s * slip)) / 2 for s in shares)
    assert any(math.hypot(*centre) == pytest.approx(seconds, abs=1e-3) for centre, _ in sweep.balls)


def test_with_lag_a_base_that_went_out_and_back_drifts_for_the_whole_path():
    past = [(0.5, steady(1.0)), (0.5, steady(-1.0))]
    assert widest(sweep_of(STOP, steady(0.0), past, motor_lag=0.2)) == about(1.0 * LAG_DRIFT)


def test_travel_holds_the_doubt_about_the_velocity_and_drift_on_it():
    assert travel([(0.5, ANY_WAY)], (0.5, ANY_WAY), 0.0, 0.1)[1] == about(0.5 * 1.1)


@pytest.mark.parametrize(("lag", "drift"), [(0.0, 0.1), (0.2, LAG_DRIFT)])
def test_a_forecast_adds_the_age_of_the_pose_the_latency_and_the_lag(lag, drift):
    estimator = driven(robot(motor_lag=lag), AHEAD, 8)
    estimator.saw(Pose(at(0), 0.0, 7.7), 8.0)
    assert front(estimator.forecast(8.0).sweep(AHEAD)) == about((0.3 + 0.05 + lag + 0.1 + 0.5) * (1 + drift))
    assert estimator.forecast(8.21) is None


@pytest.mark.parametrize(("lag", "settling"), [(0.0, 0.0), (0.2, 0.2 * math.log(1000))])
def test_a_robot_is_at_rest_one_latency_and_the_tail_of_its_lag_after_it_has_braked(lag, settling):
    estimator = driven(robot(motor_lag=lag), STOP, 0)
    estimator.sent(STOP, 2.0)
    for extra, rests in ((0.049, False), (0.051, True)):
        estimator.saw(Pose(at(0), 0.0, now := 2.0 + settling + extra), now)
        assert estimator.at_rest == rests


def test_a_base_that_has_been_sent_nothing_may_still_be_at_full_speed():
    estimator = StateEstimator(robot(), 0.0)
    estimator.saw(Pose(at(0), 0.0, 9.0), 9.0)
    assert estimator.forecast(9.0).sweep(STOP).farthest(at(0)) > 0.5


@pytest.mark.parametrize(("lag", "drift"), [(0.0, 0.1), (0.2, LAG_DRIFT)])
def test_a_speed_that_no_command_explains_counts_from_one_latency_before_its_pose(lag, drift):
    estimator = driven(robot(motor_lag=lag), STOP, 8)
    estimator.saw(Pose(at(0), 0.0, 8.0, AHEAD), 8.0)
    assert front(estimator.forecast(8.0).sweep(STOP)) == about((0.05 + lag + 0.5) * (1 + drift))


def test_a_late_base_may_move_between_two_poses_that_both_follow_its_stop():
    estimator = driven(robot(), STOP, 0)
    estimator.sent(STOP, 2.0)
    estimator.sent(STOP, 2.2)
    assert estimator.displacement(2.01, 2.2, 0.0)[1] >= 0.04


def test_between_poses_that_are_too_old_a_robot_may_have_gone_at_full_speed_and_drifted():
    estimator = driven(robot(), AHEAD, 8)
    assert estimator.displacement(0.0, 8.0, 0.0) == (at(0), about(8 * 1.1))


def test_between_two_poses_a_lagging_base_may_exceed_its_recent_speeds():
    centre, radius = driven(LAGGING, AHEAD, 8).displacement(7.8, 8.0, 0.0)
    assert centre[0] + radius == about(0.2 * (1 + math.exp(-3) / 2) * 1.1)


def test_a_lagging_base_that_counts_as_at_rest_may_still_creep():
    estimator = driven(LAGGING, STOP, 3)
    assert 0.0 < estimator.displacement(2.9, 3.0, 0.0)[1] <= 0.0002


def test_a_backlog_halves_in_one_half_life_and_takes_the_rest_from_the_envelope():
    after = Backlog(at(0), at(1), 0.2, 2.0, -1.0, 0.6).after(
        HALF_LIFE, steady(0.4)._replace(pad=0.1), LAGGING
    )
    assert (after.b[0], after.pad, after.least_turn, after.most_turn) == pytest.approx((0.7, 0.15, -0.5, 0.3))


def test_a_backlog_is_padded_for_every_corner_that_its_segment_cuts_off():
    east, corner = Backlog(at(0), at(1), 0.0, 1.0), math.sqrt(0.5)
    north = Envelope(STOP, (at(0, 1),), 0.0, 1.0, 0.0, 0.0)
    assert east.after(HALF_LIFE, north, LAGGING).pad == about(corner / 2)
    assert Backlog().after(HALF_LIFE, north._replace(ends=(at(1), at(0, 1))), LAGGING).pad == about(
        corner / 2
    )
    assert east.including(Command(at(0, 1))).pad == about(corner)


@pytest.mark.parametrize(("seconds", "cut"), [(1.38, False), (1.39, True)])
def test_the_tail_of_a_backlog_is_cut_only_once_it_has_settled_and_is_then_remembered(seconds, cut):
    after, left = (
        Backlog(at(0), at(1), 0.0, 1.0).after(seconds, steady(0.0), LAGGING),
        math.exp(-seconds / 0.2),
    )
    assert (after.speed, after.residue) == pytest.approx((0.0, left) if cut else (left, 0.0))


@pytest.mark.parametrize(
    ("asked", "wheel", "share"), [((2.0, 0.0), 0.0, 0.5), ((0.1, 4.0), 0.0, 0.25), ((1.0, 1.0), 0.6, 0.5)]
)
def test_a_command_is_cut_to_the_speed_the_turn_rate_and_the_outer_wheel(asked, wheel, share):
    figures = robot(drive="differential", max_wheel_speed=wheel, wheel_separation=0.4)
    kept = within_limits(Command(at(asked[0]), asked[1]), figures, 2)
    assert (kept.linear[0], kept.turn) == pytest.approx((share * asked[0], share * asked[1]))


@pytest.mark.parametrize(("error", "passes"), [(0.0, True), (0.05, False)])
def test_the_filter_doubts_a_slight_move_inwards_by_the_pose_error(error, passes):
    forecast = Forecast(robot(pose_error=error, drift=0.0), Pose(at(1.05), 0.0, 0.0), [], steady(0.0))
    wanted = Command(at(-0.003, 0.1))
    assert (nearest_safe(wanted, forecast, DISC) == wanted) == passes


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_the_filter_returns_only_stop_or_a_command_whose_sweep_fits(drive):
    random, figures, clipped = Random(2), robot(drive=drive), 0
    for _ in range(600):
        pose = Pose(at(1.0 - 0.5 * random.random() ** 3), random.uniform(-math.pi, math.pi), 0.0)
        present = steady(random.choice((0.0, random.random())), random.choice((0.0, random.uniform(-1, 1))))
        forecast = Forecast(figures, pose, [], present)
        asked = Command(at(random.uniform(-1, 1), random.uniform(-1, 1)), random.uniform(-1, 1))
        wanted = within_limits(asked, figures, 2)
        safe = nearest_safe(wanted, forecast, DISC)
        clipped += safe not in (wanted, STOP)
        for command in {safe, eased(safe, forecast, DISC)} - {STOP}:
            assert SweepChecker(DISC, pose.position, 0.05).overshoot(forecast.sweep(command)).depth <= 0.0
    assert clipped > 50


def test_easing_never_makes_up_a_command_whose_sweep_does_not_fit():
    forecast = Forecast(robot(drive="differential"), Pose(at(0.999), 0.0, 0.0), [], steady(0.0))
    assert eased(AHEAD, forecast, DISC) == AHEAD


@pytest.mark.parametrize(("lag", "gentler"), [(0.0, False), (0.2, True)])
def test_a_holonomic_base_speeds_up_gently_after_a_clip_only_if_it_lags(lag, gentler):
    forecast = Forecast(robot(drive="holonomic", motor_lag=lag), HERE, [], steady(0.0))
    assert (eased(AHEAD, forecast, SafeSet((Bound((at(0),), 9.0),))).linear[0] < 1.0) == gentler


def arrival_after(*poses):
    arrival = Arrival(robot(goal_tolerance=0.3))
    for x, moved in poses:
        arrival.on_pose(at(x), moved)
    return arrival


@pytest.mark.parametrize(("x", "sure"), [(0.249, True), (0.251, False)])
def test_one_pose_proves_an_arrival_only_a_pose_error_inside_the_tolerance(x, sure):
    assert arrival_after((x, None)).is_sure(at(0), Sweep(at(x), [])) == sure


@pytest.mark.parametrize(("doubt", "sure"), [(0.0, True), (0.1, False)])
def test_an_earlier_pose_helps_only_as_far_as_the_motion_since_is_known(doubt, sure):
    assert arrival_after((0.2, None), (0.29, (at(0), doubt))).is_sure(at(0), Sweep(at(0.29), [])) == sure


@pytest.mark.parametrize(("x", "stays"), [(0.349, True), (0.351, False)])
def test_an_arrival_ends_one_pose_error_beyond_the_tolerance(x, stays):
    arrival = arrival_after()
    arrival.goal = at(0)
    arrival.on_pose(at(x), None)
    assert (arrival.goal is not None) == stays
