"""Places, homes and tasks in a fleet file."""

import pytest

from lex_collision_avoidance import InputError
from lex_collision_avoidance.cli import main
from lex_collision_avoidance.fleet import parse_fleet
from lex_collision_avoidance.fleet.tasks import Stop, TaskSpec
from support.fleets import CASES

HEAD = """\
defaults: {model: turtlebot4, pose_error: 0.03}
places:
  dock: [0, 0]
  shelf: {x: 8, y: 3, yaw: 1.57}
robots:
  r1: {start: [0, 0], home: dock}
  r2: {start: [0, 1], make_way: false}
"""
DOCK, SHELF = Stop((0.0, 0.0, 0.0)), Stop((8.0, 3.0, 0.0), 1.57)


def test_tasks_places_and_homes_are_read():
    fleet = parse_fleet(
        HEAD
        + """\
tasks:
  - {robot: r1, stops: [shelf, [3, 0]], dwell: 2}
  - {stops: [dock], at: 12.5}
  - {robots: [r1, r2], stops: [dock, shelf], repeat: 3}
"""
    )
    assert fleet.homes == {"r1": DOCK}
    assert [robot.make_way for robot in fleet.robots.values()] == [True, False]
    assert fleet.tasks == (
        TaskSpec((SHELF, Stop((3.0, 0.0, 0.0))), ("r1",), dwell=2.0),
        TaskSpec((DOCK,), at=12.5),
        TaskSpec((DOCK, SHELF) * 3, ("r1", "r2")),
    )


def test_a_place_can_be_a_goal_and_brings_its_heading():
    fleet = parse_fleet(HEAD + "goals: [[1, 1], shelf]")
    assert (fleet.goals, fleet.headings) == (((1.0, 1.0, 0.0), SHELF.position), {1: 1.57})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "tasks: [{stops: [shelve]}]",
            "tasks[0].stops[0]: there is no place named 'shelve'; did you mean 'shelf'?",
        ),
        ("tasks: [{robot: r3, stops: [dock]}]", "there is no robot named 'r3'"),
        ("tasks: [{robot: r1}]", "stops is missing"),
        ("tasks: [{stops: []}]", "from 1 to 10000 stops, not 0"),
        ("tasks: [{stops: [1, 2]}]", "a stop is a list of its own, as in stops: [[1, 2]]"),
        ("tasks: [{stops: [[1, .nan]]}]", "expected a number"),
        ("tasks: [{stops: [{x: 1, yaw: 2}]}]", "it needs both x and y"),
        ("tasks: [{stops: [[1, 2, 3]]}]", "it has 3 coordinates"),
        ("tasks: [{stops: [dock], robot: r1, robots: [r2]}]", "not both"),
        ("tasks: [{stops: [dock], robots: []}]", "list at least one robot"),
        ("tasks: [{stops: [dock], dwell: -1}]", "dwell: it must be from 0"),
        ("tasks: [{stops: [dock], repeat: 0}]", "repeat: it must be from 1"),
        ("tasks: [{stops: [dock, shelf], repeat: 6000}]", "12000 stops are more than the limit"),
        ("tasks: [{stops: [dock], dwel: 1}]", "did you mean 'dwell'?"),
        ("goals: [dock]\ntasks: [{stops: [dock]}]", "give either `goals` or `tasks`"),
    ],
)
def test_a_mistake_names_its_line_and_its_cause(text, words):
    with pytest.raises(InputError, match=r"^fleet:[89]: ") as error:
        parse_fleet(HEAD + text)
    assert words in str(error.value)


def test_simulate_runs_the_tasks_and_draws_them(capsys, tmp_path):
    picture = tmp_path / "run.png"
    assert main(["simulate", str(CASES.parent / "tasks" / "crossing.yaml"), "--plot", str(picture)]) == 0
    assert "Every task succeeded after" in capsys.readouterr().out
    assert picture.stat().st_size > 10_000


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--duration", "1"], 1, "0 of 1 tasks succeeded in 1.0 s."),
        ([], 3, "Task 1 refused: r1 found no way for 30 s: it waits for r2"),
        (["--peers"], 3, "tasks need the assignment node"),
    ],
)
def test_simulate_says_why_a_task_did_not_succeed(flags, status, words, capsys, tmp_path):
    (tmp_path / "fleet.yaml").write_text(HEAD + "tasks: [{robot: r1, stops: [[0, 1]]}]")
    assert main(["simulate", str(tmp_path / "fleet.yaml"), *flags]) == status
    assert words in capsys.readouterr().out
