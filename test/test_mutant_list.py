"""The list in benchmarks/mutants.py keeps up with the code. `python -m benchmarks.mutants` runs it."""

import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MUTANTS = runpy.run_path(str(ROOT / "benchmarks/mutants.py"))["MUTANTS"]


@pytest.mark.parametrize("module", sorted({mutant.module for mutant in MUTANTS}))
def test_each_mutant_changes_exactly_one_place_and_names_a_test_file(module):
    source = (ROOT / "lex_collision_avoidance" / module).read_text(encoding="utf-8")
    for mutant in (own for own in MUTANTS if own.module == module):
        assert source.count(mutant.text) == 1, mutant
        assert mutant.replacement != mutant.text
        assert (ROOT / "test" / mutant.test.partition("::")[0]).is_file(), mutant
        compile(source.replace(mutant.text, mutant.replacement), module, "exec")
