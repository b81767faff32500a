"""Every released path and name gives the same object as its new one, and nothing here uses it."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from lex_collision_avoidance.released_names import ATTRIBUTES, MODULES, NAMES
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import convoy

PACKAGE = "lex_collision_avoidance"
SOURCES = Path(__file__).resolve().parents[1] / PACKAGE


def module(name):
    try:
        return import_module(f"{PACKAGE}.{name}")
    except ImportError as error:
        if error.name.startswith(PACKAGE):
            raise
        pytest.skip(f"{name} needs {error.name}")


@pytest.mark.parametrize(("old", "new"), MODULES.items())
def test_an_old_module_has_all_that_the_new_one_has(old, new):
    if not new.startswith(f"{old}."):
        assert module(old) is module(new)
    for name, thing in vars(module(new)).items():
        if getattr(thing, "__module__", "") == module(new).__name__ and not name.startswith("__"):
            assert getattr(module(old), name) is thing


@pytest.mark.parametrize("home", NAMES)
def test_an_old_name_gives_the_new_object_and_is_not_in_the_source(home):
    sources = "".join(p.read_text() for p in SOURCES.rglob("*.py") if p.name != "released_names.py")
    for old, new in NAMES[home].items():
        elsewhere, _, name = new.rpartition(":")
        assert getattr(module(home), old) is getattr(module(elsewhere or home), name)
        assert old not in vars(module(home))
        assert old == name or not re.search(rf"import .*\b{old}\b(?<!as {old})", sources)
    with pytest.raises(AttributeError, match="no_such_name"):
        module(home).no_such_name  # noqa: B018


@pytest.mark.parametrize("key", ATTRIBUTES)
def test_an_old_method_is_the_new_one_and_an_old_attribute_stands_for_the_new_one(key):
    home, _, name = key.partition(":")
    owner = getattr(module(home), name)
    for old, new in ATTRIBUTES[key].items():
        if hasattr(owner, new):
            assert getattr(owner, old) is getattr(owner, new)
        else:
            assert f"self.{new}" in Path(module(home).__file__).read_text()
            assert isinstance(getattr(owner, old), property)


def test_old_attributes_can_be_read_and_set():
    simulation = Simulation(convoy())
    assert simulation.switchboard is simulation.topology
    assert simulation.guards["r1"].pledge is simulation.guards["r1"].reservation
    simulation.dispatcher.members["r1"].well = -5.0
    assert simulation.dispatcher.members["r1"].healthy_at == -5.0


def test_the_package_imports_no_old_path():
    program = (
        f"import pkgutil, sys, {PACKAGE} as package\n"
        "for found in pkgutil.walk_packages(package.__path__, package.__name__ + '.'):\n"
        "    try: found.name.endswith('__main__') or __import__(found.name)\n"
        "    except ImportError: pass\n"
        "print(*sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    imported = {name.removeprefix(f"{PACKAGE}.") for name in result.stdout.split()}
    assert "ros.guard_node" in imported
    assert {old for old, new in MODULES.items() if not new.startswith(f"{old}.")} & imported == set()


def test_an_old_path_runs_as_a_program():
    command = [sys.executable, "-m", f"{PACKAGE}.ros.host", "missing.yaml", "assignment"]
    result = subprocess.run(command, capture_output=True, text=True, check=False, timeout=120)
    assert (result.returncode, "missing.yaml" in result.stderr) == (2, True)
