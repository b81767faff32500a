import pytest

from lex_collision_avoidance.coordination.dispatch import goal_collector as module
from lex_collision_avoidance.coordination.dispatch.goal_collector import Button, Goal, GoalCollector
from lex_collision_avoidance.errors import InputError

GOALS = [Goal((1.0, 2.0, 0.0), 0.5), Goal((-3.0, 0.0, 0.0), 0.0), Goal((4.0, 4.0, 0.0), -1.0)]


def collect(goals=GOALS, radius=0.15):
    collector = GoalCollector(radius)
    for goal in goals:
        collector.add(goal)
    return collector


def test_goals_are_taken_once_in_the_order_of_their_clicks():
    collector = collect()
    assert collector.take() == GOALS
    with pytest.raises(InputError, match="no goals"):
        collector.take()


def test_undo_drops_only_the_newest_goal():
    collector = collect()
    collector.undo()
    assert collector.goals == GOALS[:2]


def test_after_a_clear_there_is_nothing_to_undo_and_no_button():
    collector = collect()
    send = collector.buttons()[Button.SEND]
    collector.clear()
    assert collector.button_at(send) is None
    with pytest.raises(InputError, match="no goals"):
        collector.undo()


def test_refused_goals_come_back_with_the_reason_until_the_next_edit():
    collector = collect()
    collector.put_back(collector.take(), "goal 2 is in a wall")
    assert (collector.goals, collector.note) == (GOALS, "goal 2 is in a wall")
    collector.undo()
    assert collector.note == ""


def test_refused_goals_do_not_replace_newer_clicks():
    collector = collect()
    sent = collector.take()
    collector.add(GOALS[2])
    collector.put_back(sent, "goal 2 is in a wall")
    assert collector.goals == GOALS[2:]


@pytest.mark.parametrize("radius", [0.01, 0.15, 2.0])
def test_a_click_on_a_button_finds_that_button_and_one_beside_it_finds_none(radius):
    collector = collect(radius=radius)
    reach = collector.button_size / 2
    for button, (x, y, _) in collector.buttons().items():
        assert {collector.button_at((x + 0.99 * side * reach, y, 0.3)) for side in (-1, 0, 1)} == {button}
        assert collector.button_at((x + 1.1 * reach, y, 0.0)) is None
    assert collector.button_at(GOALS[0].position) is None


def test_pressing_undo_again_and_again_never_presses_another_button():
    collector = collect()
    pointer, pressed = collector.buttons()[Button.UNDO], []
    while button := collector.button_at(pointer):
        pressed.append(button)
        collector.undo()
    assert pressed == [Button.UNDO] * len(GOALS)


def test_a_goal_beyond_the_limit_of_a_mission_is_refused(monkeypatch):
    monkeypatch.setattr(module, "MAX_GOALS", 3)
    with pytest.raises(InputError, match="at most 3 goals"):
        collect().add(GOALS[0])
