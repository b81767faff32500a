from pathlib import Path

import numpy as np
import pytest
import yaml
from assignment_cases import KINDS, cells, clouds, distinct, forbidden, matrices, tied
from assignment_oracle import (
    brute_bottleneck,
    brute_optimum,
    check_by_brute_force,
    check_definition,
    plain_assign,
    weighted_optimum,
)
from scipy.spatial.distance import cdist

from lex_collision_avoidance.assignment import Assignment, assign
from lex_collision_avoidance.errors import NoAssignmentError

SMALL_EXAMPLE = np.array([(4, 6, 2), (8, 4, 9), (7, 9, 8), (2, 2, 1)], dtype=float)
# Both diagonals have the bottleneck 2, and only the second has a 0 to follow it.
TRAP = np.array([(2, 0), (2, 1)], dtype=float)


def test_gives_the_small_example_of_the_paper():
    result = assign(SMALL_EXAMPLE)
    assert result.robots.tolist() == [1, 3, 0]
    assert result.goals.tolist() == [1, 0, 2]
    assert result.costs.tolist() == [4, 2, 2]
    assert result.margins.tolist() == [3, 2, 6]
    assert result.margin == 2


def test_gives_the_table_of_the_case_study():
    fleet = yaml.safe_load((Path(__file__).parents[2] / "config" / "case_study.yaml").read_text())
    names = list(fleet["robots"])
    result = assign(cdist([fleet["robots"][name]["start"] for name in names], fleet["goals"]))
    assert [names[robot] for robot in result.robots] == ["a5", "a4", "a1", "a2", "a3", "a7"]
    assert result.goals.tolist() == [0, 4, 2, 1, 5, 3]
    assert result.costs == pytest.approx([87.95, 78.67, 73.53, 64.56, 60.53, 59.08], abs=0.01)
    assert result.margins == pytest.approx([10.78, 9.99, 9.02, 27.82, 21.30, 23.38], abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_equals_brute_force(kind):
    for costs in matrices(kind, 240, 1, 6):
        if brute_bottleneck(costs) == np.inf:
            with pytest.raises(NoAssignmentError):
                assign(costs)
        else:
            check_by_brute_force(costs, assign(costs))


@pytest.mark.parametrize("kind", [distinct, cells, clouds])
def test_meets_the_definition_beyond_the_reach_of_brute_force(kind):
    for costs in matrices(kind, 9, 20, 70):
        check_definition(costs, assign(costs))


@pytest.mark.parametrize("kind", [tied, forbidden])
def test_is_optimal_on_large_tied_matrices(kind):
    rng = np.random.default_rng(1)
    for costs in matrices(kind, 150, 30, 45):
        # Offsets by row and column keep the optimum from being all zeros.
        offsets = np.add.outer(*(rng.integers(0, 3, side) for side in costs.shape))
        uneven = np.where(np.isinf(costs), np.inf, np.minimum(costs + offsets, 6))
        assert assign(uneven).costs.tolist() == weighted_optimum(uneven)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "chebyshev"])
@pytest.mark.parametrize("shift", [(0, 0), (1, 0), (0.5, 0.5), (10, 3)])
@pytest.mark.parametrize("goals", [13, 16])
def test_meets_the_definition_on_a_shifted_exact_grid(metric, shift, goals):
    grid = np.mgrid[:4, :4].reshape(2, -1).T
    costs = cdist(grid, grid[:goals] + shift, metric)
    check_definition(costs, assign(costs))


def test_is_optimal_where_the_plain_procedure_is_not():
    assert [cost for cost, _ in plain_assign(TRAP)] == [2, 1]
    assert assign(TRAP).costs.tolist() == brute_optimum(TRAP) == [2, 0]


def test_is_exact_from_the_smallest_float_to_the_largest():
    values = np.array([-0.0, 5e-324, 1e-300, 1, np.nextafter(1, 2), np.finfo(float).max])
    for ranks in matrices(tied, 90, 2, 5):
        costs = values[ranks.astype(int)]
        check_by_brute_force(costs, assign(costs))


@pytest.mark.parametrize(
    ("costs", "orders", "error"),
    [
        (SMALL_EXAMPLE, [(1, 1, 4, 3), (3, 0, 2, np.nextafter(2, 3)), (0, 2, 2, 6)], "wrong margin"),
        (SMALL_EXAMPLE, [(0, 0, 4, 0), (1, 1, 4, 5), (3, 2, 1, 7)], "not the largest margin"),
        (SMALL_EXAMPLE, [(1, 1, 4, 3), (0, 0, 4, 0), (3, 2, 1, 7)], "not a bottleneck edge"),
        (SMALL_EXAMPLE, [(1, 1, 4, 3), (3, 0, 2, 2), (3, 2, 1, 7)], "not a matching"),
        (SMALL_EXAMPLE, [(1, 1, 4, 3), (3, 0, 2, 2)], "not a full matching"),
        (TRAP, [(0, 0, 2, 0), (1, 1, 1, np.inf)], "not the lexicographic optimum"),
    ],
)
def test_the_oracle_rejects_a_wrong_result(costs, orders, error):
    with pytest.raises(AssertionError, match=error):
        check_by_brute_force(costs, Assignment(*map(np.array, zip(*orders, strict=True))))
