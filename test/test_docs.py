"""The manual says what the code does."""

import doctest
import re
import runpy
from pathlib import Path

import pytest

from lex_collision_avoidance.fleet import parse_fleet

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def test_the_example_fleet_file_loads():
    assert list(parse_fleet(re.search(r"```yaml\n(.*?)```", read("fleet-file.md"), re.DOTALL)[1]).robots) == [
        "r1",
        "r2",
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
