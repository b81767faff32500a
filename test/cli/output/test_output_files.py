"""The files that the commands write."""

import csv

import pytest

from lex_collision_avoidance.cli.output.files import write_trace
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, make_fleet


@pytest.fixture
def trace():
    simulation = Simulation(make_fleet([(0, 0), (3, 0)]))
    advance(simulation, 0.5)
    return simulation.trace


def test_a_trace_is_written_and_the_user_is_told_where(trace, tmp_path, capsys):
    path = tmp_path / "trace.csv"
    write_trace(trace, path)
    assert {row["robot"] for row in csv.DictReader(path.read_text().splitlines())} == {"r1", "r2"}
    assert capsys.readouterr().err == f"Wrote {path}\n"


def test_a_file_that_cannot_be_written_is_named_with_the_cause(trace, tmp_path, capsys):
    with pytest.raises(InputError, match=r"trace\.csv: cannot write it: No such file"):
        write_trace(trace, tmp_path / "missing" / "trace.csv")
    assert not capsys.readouterr().err
