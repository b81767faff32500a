import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from assignment_cases import cells, matrices

from lex_collision_avoidance.assignment import assign
from lex_collision_avoidance.errors import InputError, NoAssignmentError

INF = np.inf


def fields(result):
    return [array.tolist() for array in dataclasses.astuple(result)]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([[1, 2], [np.nan, 3]], "robot 1 to goal 0 is nan"),
        ([[1, -2], [0, 3]], "robot 0 to goal 1 is -2"),
        ([[-INF]], "robot 0 to goal 0 is -inf"),
        ([[1, None]], "robot 0 to goal 1 is nan"),
        ([[1, 2], [3]], "rows differ in length"),
        ([1, 2], r"shape \(2,\)"),
        (3.0, r"shape \(\)"),
        (None, r"shape \(\)"),
        (np.zeros((2, 2, 2)), r"shape \(2, 2, 2\)"),
        ([["1", "2"]], "real numbers"),
        ([[1j]], "real numbers"),
        ([[{}]], "real numbers"),
        ([[10**400]], "real numbers"),
        (np.ma.masked_equal([[1, 2]], 1), "masked"),
    ],
)
def test_bad_input_is_refused_with_its_cause(costs, message):
    with pytest.raises(InputError, match=message):
        assign(costs)


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([[1, 2], [INF, INF]], "robot 1 can be paired with no goal"),
        ([[1, INF], [2, INF], [3, INF]], "goal 1 can be paired with no robot"),
        ([[INF, INF, 1], [1, 1, 1], [INF, INF, 2]], "robots 0, 2 can be paired only with goal 2"),
        ([[INF, INF], [1, 2], [INF, INF]], "goals 0, 1 can be paired only with robot 1"),
        (np.c_[np.ones((14, 13)), np.full(14, INF)], "robots 0, 1, .* 9 and 4 more can .* 9 and 3 more"),
    ],
)
def test_a_shortage_names_those_who_cause_it(costs, message):
    with pytest.raises(NoAssignmentError, match=message):
        assign(costs)


def test_a_shortage_carries_its_rows_and_columns():
    costs = np.array([[INF, 1, INF, INF], [1, 1, 1, 1], [INF, 2, INF, INF]])
    for matrix, expected in ((costs, ((0, 2), (1,))), (costs.T, ((1,), (0, 2)))):
        with pytest.raises(NoAssignmentError) as caught:
            assign(matrix)
        assert (caught.value.robots, caught.value.goals) == expected


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_an_empty_side_gives_no_pairs_and_an_infinite_margin(shape):
    result = assign(np.empty(shape))
    assert fields(result) == [[], [], [], []]
    assert result.robots.dtype == result.goals.dtype == np.intp
    assert result.margin == INF


def test_a_pair_with_no_alternative_has_an_infinite_margin():
    assert assign([[5]]).margin == INF
    assert fields(assign([[1, INF], [2, 3], [INF, INF]])) == [[1, 0], [1, 0], [3, 1], [INF, INF]]


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda costs: costs.astype(np.uint8),
        lambda costs: costs.astype(np.float32),
        lambda costs: costs.astype(">f8"),
        lambda costs: costs.repeat(2, axis=1)[:, ::2],
        lambda costs: np.broadcast_to(costs, costs.shape),
    ],
    ids=["list", "fortran", "uint8", "float32", "big-endian", "strided", "read-only"],
)
def test_the_form_of_the_input_does_not_matter(convert):
    for costs in map(np.round, matrices(cells, 3, 4, 9)):
        assert fields(assign(convert(costs))) == fields(assign(costs))


def test_the_input_is_left_as_it_was():
    for costs in matrices(cells, 9, 4, 9):
        before = costs.copy()
        assign(costs)
        assert np.array_equal(costs, before)


def test_the_result_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        assign([[1]]).margins = np.zeros(1)


def test_ties_fall_the_same_way_on_every_run_and_thread():
    cases = list(matrices(cells, 6, 60, 120))
    expected = [fields(assign(costs)) for costs in cases]
    with ThreadPoolExecutor(4) as pool:
        assert [fields(result) for result in pool.map(assign, cases * 4)] == expected * 4
