"""`lexca plan` and `lexca simulate`."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lex_collision_avoidance.cli import main
from support.fleets import CONFIG, fleet_text
from support.floors import drawn, saved

CASE_STUDY = str(CONFIG / "case_study.yaml")
JUDGE = CONFIG.parents[1] / "shared/tools/judge.py"
TABLE = [
    ("a5", 0, 87.95, 10.78, 92.72),
    ("a4", 4, 78.67, 9.99, 82.64),
    ("a1", 2, 73.53, 9.02, 76.54),
    ("a2", 1, 64.56, 27.82, 76.54),
    ("a3", 5, 60.53, 21.30, 75.83),
    ("a7", 3, 59.08, 23.38, 75.83),
]
SIDEWAYS = [(0, 0), (0, 1)], [(3, 0), (3, 1)]


@pytest.fixture
def file(tmp_path):
    def write(*layout, **settings):
        (tmp_path / "fleet.yaml").write_text(fleet_text(*layout, **settings))
        return str(tmp_path / "fleet.yaml")

    return write


def test_plan_gives_the_papers_table(capsys):
    assert main(["plan", CASE_STUDY, "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert (plan["sets"], plan["margin"]) == ("lens", pytest.approx(9.02, abs=0.005))
    for order, (robot, goal, *numbers) in zip(plan["orders"], TABLE, strict=True):
        assert (order["robot"], order["goal"]) == (robot, goal)
        # The second margin is 9.98499, which the paper rounds up.
        assert [order["cost"], order["margin"], order["limit"]] == pytest.approx(numbers, abs=0.0051)
    assert main(["plan", CASE_STUDY]) == 0
    assert capsys.readouterr().out.splitlines()[1].split() == ["1", "a5", "0", "87.95", "10.78", "92.72"]


def test_plan_says_why_it_chose_corridors_and_writes_null_for_infinity(file, capsys):
    assert main(["plan", file(*SIDEWAYS), "--json"]) == 0
    plan = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (plan["sets"], plan["orders"][1]["margin"], plan["orders"][1]["limit"]) == ("corridor", None, None)
    assert "margin of order 1" in plan["why"]


def test_plan_lists_every_wave(file, capsys):
    assert main(["plan", file([(0, 0)], [(2, 0), (1, 0), (3, 0)]), "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert [wave["orders"][0]["goal"] for wave in (plan, *plan["later_waves"])] == [1, 0, 2]


@pytest.mark.parametrize("command", ["plan", "simulate"])
def test_too_small_a_margin_for_lenses_exits_with_3_and_names_the_order(file, capsys, command):
    assert main([command, file(*SIDEWAYS, sets="lens")]) == 3
    assert "the margin of order 1 (r" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--loss", "2"], "--loss"),
        (["--delay", "nan"], "--delay"),
        (["--seed", "-1"], "--seed"),
        (["--seed", "9" * 400], "--seed"),
    ],
)
def test_a_bad_flag_exits_with_2_and_is_named(capsys, flags, words):
    assert main(["simulate", CASE_STUDY, *flags]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags", [["--duration", "0"], ["--plot", "x.pdf"], ["--trace", "no/such/t.csv"], ["--trace", "x" * 300]]
)
def test_a_bad_output_or_duration_is_refused_before_the_run(flags):
    with pytest.raises(SystemExit, match="2"):
        main(["simulate", CASE_STUDY, *flags])


def test_a_file_without_goals_exits_with_2(file, capsys):
    assert main(["plan", file([(0, 0)])]) == 2
    assert "fleet.yaml: there are no goals" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["fleet.yaml", "goals.csv", "floor.yaml", "floor.png", "link.png"])
def test_no_output_overwrites_a_file_of_the_fleet(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path("floor.yaml").write_text(saved(drawn(3, 3), tmp_path).read_text().replace(".pgm", ".png"))
    Image.open("floor.pgm").save("floor.png")
    Path("link.png").symlink_to("floor.png")
    Path("goals.csv").write_text("1.5,1")
    Path("fleet.yaml").write_text(fleet_text([(1, 1)], map="floor.yaml").replace("[]", "goals.csv"))
    before, flag = Path(name).read_bytes(), "--plot" if name.endswith(".png") else "--trace"
    assert main(["simulate", "fleet.yaml", flag, name]) == 2
    assert Path(name).read_bytes() == before
    Path("old.csv").touch()
    assert main(["simulate", "fleet.yaml", "--trace", "old.csv"]) == 0


def test_a_run_that_falls_short_exits_with_1_and_still_writes_its_trace(file, tmp_path):
    trace = tmp_path / "trace.csv"
    assert main(["simulate", file(*SIDEWAYS), "--duration", "2", "--trace", str(trace)]) == 1
    header, *rows = csv.reader(trace.read_text().splitlines())
    times = [float(row[0]) for row in rows if row[1] == "r2"]
    assert header == ["t", "robot", "x", "y", "z"]
    assert (times[0], times[-1]) == (0, 2)
    assert np.diff(times).max() <= 0.05 + 1e-9


def test_a_contact_exits_with_1(file, capsys):
    assert main(["simulate", file(*SIDEWAYS), "--driver", "ram", "--no-guard", "--duration", "3"]) == 1
    assert "CONTACT" in capsys.readouterr().out


@pytest.mark.parametrize("mode", [[], ["--peers"]])
def test_a_seed_gives_the_same_run_and_another_seed_another(file, tmp_path, mode):
    def trace(seed):
        flags = ["--seed", seed, "--loss", "0.3", "--delay", "0.5", "--stall", "0.1", *mode]
        assert main(["simulate", file(*SIDEWAYS), *flags, "--trace", str(tmp_path / "t.csv")]) == 0
        return (tmp_path / "t.csv").read_text()

    assert trace("1") == trace("1") != trace("2")


@pytest.mark.skipif(not JUDGE.exists(), reason="the independent judge is not beside this checkout")
def test_the_independent_judge_accepts_the_case_study(tmp_path):
    trace = str(tmp_path / "trace.csv")
    assert main(["simulate", CASE_STUDY, "--steering-noise", "0.3", "--trace", trace]) == 0
    assert subprocess.run([sys.executable, JUDGE, CASE_STUDY, trace], check=False).returncode == 0


@pytest.mark.parametrize(
    ("command", "layout", "picture", "animated"),
    [
        ("plan", ([(0, 0), (0, 3)], [(1, 0), (1, 3)]), "lenses.png", False),
        ("plan", ([(0, 0, 0), (1, 0, 0)], [(0, 0, 3), (1, 0, 3)]), "air.png", False),
        ("simulate", ([(0, 0)], [(0.5, 0)]), "run.gif", True),
        ("simulate", SIDEWAYS, "run.png", False),
    ],
)
def test_a_plot_shows_coloured_sets(file, tmp_path, command, layout, picture, animated):
    assert main([command, file(*layout), "--plot", str(tmp_path / picture)]) == 0
    with Image.open(tmp_path / picture) as image:
        assert (getattr(image, "n_frames", 1) > 5) == animated
        assert (np.ptp(np.asarray(image.convert("RGB")), axis=2) > 20).mean() > 0.01


def test_the_library_and_the_offline_commands_load_no_ros():
    code = "import sys, lex_collision_avoidance as l, lex_collision_avoidance.cli.simulate; l.assign([[1]]); "
    code += "sys.exit(any(name.startswith('rclpy') or '_msgs' in name for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(("robot", "warned"), [({}, True), ({"pose_error": 0}, False)])
def test_poses_are_never_silently_taken_to_be_exact(file, capsys, robot, warned):
    assert main(["plan", file(*SIDEWAYS, robot)]) == 0
    assert ("fleet.yaml: pose_error is not set, so it is 0" in capsys.readouterr().err) == warned


@pytest.mark.parametrize("key", ["map", "keepout"])
def test_a_map_that_only_a_live_fleet_would_get_is_not_left_out_silently(file, capsys, key):
    assert main(["plan", file(*SIDEWAYS, map_topic="map", keepout_topic="mask")]) == 0
    assert f"{key}_topic is not heard offline" in capsys.readouterr().err


@pytest.mark.parametrize(("yaw", "warned"), [(90, True), (-6.2832, False)])
def test_a_yaw_that_looks_like_degrees_draws_a_warning(file, capsys, yaw, warned):
    path = Path(file(*SIDEWAYS))
    path.write_text(path.read_text().replace("  r2:", f"    yaw: {yaw}\n  r2:"))
    assert main(["plan", str(path)]) == 0
    assert ("90 degrees would be 1.5708 radians" in capsys.readouterr().err) == warned


def test_a_simulation_names_the_robot_that_was_left_out(tmp_path, capsys):
    slot = saved(drawn(6, 4, [(0, 0, 1.5, 0.8), (0, 1.15, 1.5, 2)]), tmp_path)
    text = fleet_text([(0.7, 0.975), (3, 1)], [(4, 1), (4, 2)], {"pose_error": 0.05}, map=str(slot))
    (tmp_path / "fleet.yaml").write_text(text)
    assert main(["simulate", str(tmp_path / "fleet.yaml")]) == 0
    assert "may have visited several goals in turn: r1 was left out" in capsys.readouterr().out


def test_a_pose_error_near_the_radius_is_warned_of(tmp_path, capsys):
    (tmp_path / "fleet.yaml").write_text(fleet_text([(0, 0)], [(4, 1)], {"pose_error": 0.15}))
    assert main(["plan", str(tmp_path / "fleet.yaml")]) == 0
    assert "set radius to at least 0.18" in capsys.readouterr().err
