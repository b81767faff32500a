"""`lexca send`: give a live fleet one task, and follow it."""

import sys
import time
from argparse import Namespace
from typing import Any

from ..coordination.dispatch.mission import Result
from ..fleet.health_checks import WHERE_TO_LOOK
from ..ros import topics
from ..ros.conversions.tasks import new_task_goal, to_stop
from ..ros.runtime.runner import Runner, refusals_as_input_errors, running
from ..ros.runtime.security import enclave_path
from ..ros.tools.observer import Observer
from ..ros.tools.task_client import Call
from .exits import Exit, exit_for

_CANCELING = 3.0
"""Seconds to wait for the fleet to confirm a cancel."""


def run(arguments: Namespace) -> Exit:
    *first, last = arguments.stops
    stops = [*map(to_stop, first), to_stop(last, arguments.yaw)]
    goal = new_task_goal(stops=stops, robot=arguments.robot, dwell=arguments.dwell, replace=arguments.replace)
    with running([], enclave_path(arguments.namespace, "operator")) as runner:
        with refusals_as_input_errors():
            observer = Observer(namespace=arguments.namespace)
        runner.add(observer)
        deadline = time.monotonic() + arguments.timeout
        runner.spin(
            until=lambda: (observer.tasks.connected and bool(observer.status)) or time.monotonic() > deadline
        )
        if runner.interrupted or not observer.tasks.connected:
            print(_why_unsent(observer, arguments), file=sys.stderr)
            return Exit.FELL_SHORT
        began, call = time.monotonic(), observer.tasks.send(goal)
        _follow(runner, observer, call, len(stops), arguments.timeout)
    if call.outcome is None:
        print("The fleet did not confirm the cancel. Check with `lexca status`.", file=sys.stderr)
        return Exit.FELL_SHORT
    if call.outcome.result is Result.SUCCEEDED:
        print(f"{call.robot} reached every stop after {time.monotonic() - began:.1f} s.")
    else:
        print(f"Task {call.outcome.result.value}: {call.outcome.reason}.", file=sys.stderr)
    return exit_for(call.outcome.result)


def _follow(runner: Runner, observer: Observer, call: Call, stops: int, timeout: float) -> None:
    """Print each piece of news until the task ends. On Ctrl-C, cancel it."""
    told, heard = "", time.monotonic()

    def ended() -> bool:
        nonlocal told, heard
        if call.feedback and (news := _news(call.feedback, stops)) != told:
            print(told := news, flush=True)
        heard = time.monotonic() if observer.tasks.connected else heard
        if time.monotonic() > heard + timeout:
            call.interrupt()
        return call.outcome is not None

    runner.spin(until=ended)
    if call.outcome is None:
        runner.interrupted, deadline = False, time.monotonic() + _CANCELING
        call.cancel()
        runner.spin(until=lambda: call.outcome is not None or time.monotonic() > deadline)


def _news(feedback: Any, stops: int) -> str:
    where = (
        f"{feedback.robot} is bound for stop {feedback.stops_reached + 1} of {stops}"
        if feedback.robot
        else ""
    )
    return f"Task {feedback.task}: {'; '.join(filter(None, [where, feedback.reason]))}."


def _why_unsent(observer: Observer, arguments: Namespace) -> str:
    if any(name.endswith(f"/{topics.GOSSIP}") for name, _ in observer.get_topic_names_and_types()):
        return "nothing was sent: tasks need the assignment node, and this fleet has peers"
    return f"nothing was sent: no assignment node answered in {arguments.namespace}; {WHERE_TO_LOOK}"
