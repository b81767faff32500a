"""Fleet files, as people write and save them."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lex_collision_avoidance.errors import InputError, LexcaError
from lex_collision_avoidance.fleet import load_fleet, parse_fleet
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.planning.planner import make_plan

CLEAN = """\
# Halle Süd
defaults:
  drive: differential
  radius: 0.15
  max_speed: 0.5
  max_accel: 1.0
  pose_error: 0.01
robots:
  r1: {start: [0, 0], yaw: 0.5}
  r2: {start: [1.5, 0], radius: 0.2}
goals: [[3, 0], [3, 1]]
"""


def load(tmp_path, data):
    (tmp_path / "fleet.yaml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return replace(load_fleet(tmp_path / "fleet.yaml"), source="fleet")


def test_a_clean_file_gives_its_values():
    fleet = parse_fleet(CLEAN)
    assert [robot.radius for robot in fleet.robots.values()] == [0.15, 0.2]
    assert (fleet.starts["r2"], fleet.yaws, fleet.goals) == ((1.5, 0, 0), {"r1": 0.5}, ((3, 0, 0), (3, 1, 0)))
    assert (fleet.settings.sets, fleet.robots["r1"].goal_tolerance) == ("auto", 0.1)


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("0.01", "1e-2"),
        CLEAN.replace("0.15", "'.15'"),
        CLEAN.replace("differential", "Differential"),
        CLEAN.replace("[[3, 0], [3, 1]]", "[[3,0],[3,1]]"),
        CLEAN.replace("radius: 0.15", "radius:\N{NO-BREAK SPACE}0.15"),
        "---\n" + CLEAN + "...\n",
    ],
    ids=range(14),
)
def test_other_spellings_and_encodings_give_the_same_fleet(tmp_path, data):
    assert load(tmp_path, data) == parse_fleet(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (CLEAN, "", "fleet:1: the file is empty"),
        (CLEAN, "[1, 2]", "fleet:1: expected `key: value`"),
        ("max_speed", "max_sped", "fleet:5: defaults: unknown key 'max_sped'; did you mean 'max_speed'"),
        ("max_speed", "max_vel", "did you mean 'max_speed'"),
        ("max_speed", "max_vel_theta", "did you mean 'max_turn_rate'"),
        ("max_speed", "acc_lim_x", "did you mean 'max_accel'"),
        ("max_speed", "max_angular_accel", "did you mean 'max_turn_accel'"),
        ("radius: 0.2", "radius:0.2", "fleet:10: .* put a space after the colon"),
        ("  pose_error", "pose_error", "fleet:7: unknown key 'pose_error'; indent it under `defaults:`"),
        ("robots:", "  sets: lens\nrobots:", "fleet:8: defaults: unknown key 'sets'; it belongs at the top"),
        ("goals:", "  goals:", "fleet:11: robots.goals: .* check the colons and the indentation"),
        ("goals:", "gaols:", "fleet:11: unknown key 'gaols'; did you mean 'goals'"),
        ("r2:", "r1:", "fleet:10: robots: 'r1' is given twice"),
        ("r2:", "2nd-robot:", "fleet:10: robots.2nd-robot: '2nd-robot' cannot name a robot"),
        ("r2:", "a__b:", "cannot name a robot"),
        ("[1.5, 0]", "[1,5, 0]", r"fleet:10: robots.r2.start: this looks like a decimal comma"),
        ("[1.5, 0]", "[1,5,0,5]", r"fleet:10: robots.r2.start: expected \[x, y\]"),
        ("radius: 0.2", "radius: 0,2", "fleet:10: robots.r2: unknown key '2'; write decimals with a point"),
        ("0.15", "0,15", "fleet:4: defaults.radius: expected a number"),
        ("0.15", "15 cm", "fleet:4: defaults.radius: expected a number"),
        ("[3, 1]", "[3, 1, 1]", r"fleet:11: goals\[1\]: it has 3 coordinates, but robots.r1.start has 2"),
        ("[3, 1]", "[3, .nan]", r"fleet:11: goals\[1\]\[1\]: expected a number"),
        ("[3, 1]", "[3, 1e999]", "expected a number"),
        ("0.15", "-0.15", "fleet:4: defaults.radius: it must be from 0.001 to 1000, not -0.15"),
        ("0.15", "", "fleet:4: defaults.radius: expected a number"),
        ("  radius: 0.15\n", "", "fleet:8: robots.r1: radius is missing"),
        ("differential", "tank", "fleet:3: defaults.drive: it must be one of differential, holonomic"),
        ("  drive", "\tdrive", "fleet:3: this is not valid YAML: .* not tabs"),
        ("robots:", "dimensions: 3\nrobots:", "`dimensions` has 3"),
        ("robots:", "map: nowhere.yaml\nrobots:", "fleet:8: map: there is no file 'nowhere.yaml'"),
        ("yaw: 0.5", "half_width: 0.01", "fleet:9: robots.r1: half_width must be at least 0.025"),
        ("yaw: 0.5", "neighbours: [r3]", "'r3' is not another robot"),
        ("yaw: 0.5", "neighbours: []", "fleet:10: robots.r2: no chain of neighbours"),
        ("yaw: 0.5", "model: turtlebot9", "one of turtlebot3_burger"),
        ("goals:", "---\ngoals:", "fleet:11: this is not valid YAML"),
    ],
    ids=range(35),
)
def test_a_mistake_is_refused_with_its_line_and_key(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_fleet(CLEAN.replace(old, new))


def test_a_robot_may_have_a_name_that_yaml_reads_as_false():
    assert list(parse_fleet(CLEAN.replace("r1:", "no:")).robots) == ["no", "r2"]


def test_own_keys_beat_a_model_and_a_robots_model_beats_the_defaults():
    fleet = parse_fleet(
        "defaults: {model: turtlebot3_burger, max_speed: 0.1}\nrobots: {a: , b: {model: turtlebot4}}"
    )
    assert fleet.robots["a"].max_speed == 0.1
    assert fleet.robots["b"].radius > fleet.robots["a"].radius


def test_the_defaults_that_the_guarantee_rests_on_are_listed_until_they_are_set():
    fleet = parse_fleet(CLEAN.replace("yaw: 0.5", "drift: 0.1, model: turtlebot4"))
    assert fleet.assumed("r1") == {"latency": "latency 0.05"}
    assert list(fleet.assumed("r2").values()) == [
        "max_turn_accel 5",
        "drift 0.1",
        "turn_slip 0",
        "latency 0.05",
        "motor_lag 0",
    ]
    assert "pose_error" in parse_fleet(CLEAN.replace("  pose_error: 0.01\n", "")).assumed("r1")


def test_a_frame_may_have_the_slash_of_ros_1():
    assert parse_fleet(CLEAN + "frame: /hall").settings.frame == "hall"


def test_anchors_and_merges_work():
    text = CLEAN.replace("r1: {", "r1: &first {max_speed: 0.2, ").replace("r2: {", "r2: {<<: *first, ")
    fleet = parse_fleet(text)
    assert (fleet.robots["r2"].max_speed, fleet.starts["r2"]) == (0.2, (1.5, 0, 0))


def test_links_between_peers_go_both_ways():
    assert parse_fleet(CLEAN.replace("yaw: 0.5", "neighbours: [r2]")).neighbours_of("r2") == ["r1"]


CROWD = CLEAN.replace("robots:\n", "robots:\n" + "".join(f"  s{i}:\n" for i in range(4998)))
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("#" * 2_000_001, "larger than the limit"),
        ("goals: " + "[" * 100_000, "nested deeper|nesting depth"),
        ("goals: " + "[" * 30 + "]" * 30, "nested deeper"),
        ("a0: &a0 {}\n" + "".join(f"a{i}: &a{i} {{<<: *a{i - 1}}}\n" for i in range(1, 99)), "nested deeper"),
        (BOMB, "counting aliases"),
        ("robots: &all {r1: {<<: *all}}", "inside its own anchor"),
        ("robots:\n" + "".join(f"  r{i}:\n" for i in range(5001)), "from 1 to 5000 robots"),
        (CLEAN.replace("[3, 1]", "[3, 1], " * 20_000), "limit of 20000"),
        (CROWD.replace("[3, 1]", "[3, 1], " * 5000), r"fleet.yaml:\d+: goals: .* limit of 25,000,000 pairs"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=range(10),
)
def test_a_file_past_a_limit_is_refused(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, data)


@pytest.mark.parametrize("name", ["missing.yaml", ".", "/dev/zero", "x" * 5000, "a\0b"], ids=range(5))
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"cannot read|not a regular file"):
        load_fleet(tmp_path / name)


SCRAPS = [*"[]{}:,\n~'-90\0\ud800é", "", "  ", "- ", "&a ", "*a", "<<: ", "!!binary ", "? ", "1e8", "1e-9"]
SCRAPS += [".inf", "sets: lens\n", "map: .\n", "goals: x\n", "model: ", "holonomic"]


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 4), st.sampled_from(SCRAPS)), max_size=3)
)
def test_no_edit_of_a_fleet_file_causes_a_traceback(edits):
    text = CLEAN
    for at, length, scrap in edits:
        text = text[:at] + scrap + text[at + length :]
    try:
        answer = make_plan(Problem.of(parse_fleet(text))).why
    except LexcaError as error:
        answer = str(error)
    assert answer


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("wheel_velocity_limit", "max_wheel_speed"),
        ("track_width", "wheel_separation"),
        ("time_constant", "motor_lag"),
    ],
)
def test_another_name_for_a_figure_of_the_motors_gets_ours(key, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        parse_fleet(CLEAN.replace("max_speed", key))
