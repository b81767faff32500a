"""The manual says what the code does."""

import doctest
import re
import runpy
from importlib import import_module

import pytest

from lex_collision_avoidance.cli import main
from lex_collision_avoidance.fleet import parse_fleet
from lex_collision_avoidance.fleet.goal_table import load_goals
from support.floors import drawn, saved
from support.manual import PAGES, ROOT, blocks


def read(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["fleet-file.md", "nodes.md"])
def test_the_reference_matches_the_declarations(name):
    generated, page = runpy.run_path(str(ROOT / "docs/generate.py"))["generated"], read(name)
    assert generated(page) == page, "run `python -m docs.generate`"
    assert generated(page.replace("| Key | Default |", "stale").replace("| Name | Type |", "stale")) == page


@pytest.mark.parametrize("name", ["python.md", "solver.md"])
def test_the_python_examples_give_what_they_show(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = doctest.DocTestParser().get_doctest(read(name).replace("```", ""), {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > failed == 0


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the maps that the examples name."""
    monkeypatch.chdir(tmp_path)
    for name, walls in (("depot", [(0, 0, 1, 4)]), ("lab", []), ("keepout", [(3, 3, 4, 4)])):
        (tmp_path / name).mkdir()
        text = saved(drawn(4, 4, walls), tmp_path / name).read_text()
        (tmp_path / f"{name}.yaml").write_text(text.replace("floor.pgm", f"{name}/floor.pgm"))
    return tmp_path


@pytest.mark.parametrize("text", blocks("yaml").values(), ids=blocks("yaml"))
def test_each_example_of_a_fleet_file_loads(folder, text):
    rest = {"defaults": "{model: turtlebot4}", "robots": "{r1: {}}"}  # for those that show a part
    text += "".join(f"\n{key}: {value}" for key, value in rest.items() if f"{key}:" not in text)
    assert parse_fleet(text, folder=folder).robots


def test_the_example_of_a_goal_table_gives_its_goals(folder):
    (folder / "goals.csv").write_text(blocks("text")["fleet-file-0"])
    assert load_goals(folder / "goals.csv") == (((1.5, -2, 0), (3, 0.25, 0)), 2)


def test_the_example_of_a_map_runs(folder):
    grid = drawn(4, 4, [(0, 0, 0.5, 4)])
    names = {"cells": grid.cells, "resolution": grid.resolution, "origin": grid.origin}
    *statements, last = blocks("python")["maps-0"].strip().splitlines()
    exec("\n".join(statements), names)
    assert eval(last, names) == pytest.approx([0.5])


def test_the_case_study_prints_what_the_method_shows(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    command, _, output = blocks("console")["method-0"].partition("\n")
    assert main(command.removeprefix("$ lexca ").split()) == 0
    assert capsys.readouterr().out == output


def test_each_public_module_has_the_names_that_are_listed_for_it():
    rows = re.findall(r"^\| `([a-z_.]+)` \| (`.*) \|$", read("python.md"), re.MULTILINE)
    assert len(rows) > 10
    for module, names in rows:
        assert {*re.findall(r"`(\w+)`", names)} <= {*vars(import_module(f"lex_collision_avoidance.{module}"))}


def test_each_file_that_the_architecture_names_exists():
    stems = {path.stem for path in (ROOT / "lex_collision_avoidance").rglob("*")}
    tables = "".join(line for line in read("architecture.md").splitlines() if line.startswith("|"))
    words = {word for name in re.findall(r"`([a-z_/.]+)`", tables) for word in re.split(r"/|\.\w+", name)}
    assert words - stems - {"", "lexca", "doctor", "calibrate"} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)]+)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings], link
