"""`lexca doctor`: what to change in a live system before its first mission."""

import time
from argparse import Namespace
from collections.abc import Callable

from ..fleet.health_checks import GraphSnapshot, findings
from ..ros.bringup.host import overrides
from ..ros.runtime.runner import Runner, refusals_as_input_errors, running
from ..ros.runtime.security import enclave_path
from ..ros.tools.graph_snapshot import SnapshotNode
from .exits import Exit

_STEP = 0.25  # This many seconds pass between two looks at the ROS graph.
_QUIET = 1.0  # Discovery counts as finished when the graph has not changed for this many seconds.
_QUIET_IF_MISSING = 3.5  # It takes this many if something is missing, as DDS announces itself every 3 s.
_MOST_EXTRA = 30.0  # A graph that keeps changing delays the findings by at most this many seconds.


def run(arguments: Namespace) -> Exit:
    with running([], enclave_path(arguments.namespace, "doctor")) as runner:
        snapshot, simulated = _look(runner, arguments)
        if runner.interrupted:
            return Exit.FELL_SHORT
    found = findings(arguments.fleet, snapshot)
    for finding in found:
        print(f"{'problem' if finding.problem else 'warning'}: {finding.subject}: {finding.text}")
    problems = sum(finding.problem for finding in found)
    clock = "simulated time from /clock" if simulated else "this computer's clock"
    print(f"Problems: {problems}. Warnings: {len(found) - problems}. Stamps were held against {clock}.")
    return Exit.FELL_SHORT if problems else Exit.DONE


def _look(runner: Runner, arguments: Namespace) -> tuple[GraphSnapshot, bool]:
    """Listen for the timeout, and then until discovery has finished. Also says if time is simulated."""

    def listener(simulated: bool) -> SnapshotNode:
        parameters = overrides(fleet_file=str(arguments.file), use_sim_time=simulated)
        with refusals_as_input_errors():
            node = SnapshotNode(namespace=arguments.namespace, parameter_overrides=parameters)
        runner.add(node)
        return node

    node, simulated, graph = listener(False), False, None
    changed = time.monotonic()
    earliest = changed + arguments.timeout
    while not runner.interrupted and time.monotonic() < earliest + _MOST_EXTRA:
        runner.spin(until=_after(_STEP))
        now, before = time.monotonic(), graph
        graph = sorted(node.get_node_names_and_namespaces()), node.get_topic_names_and_types()
        changed = changed if graph == before else now
        if not simulated and node.count_publishers("/clock"):  # Stamps must be held against that clock.
            runner.end(node)
            node, simulated, changed = listener(True), True, now
            earliest = max(earliest, now + arguments.timeout / 2)
        elif now > max(earliest, changed + _QUIET) and (
            now > changed + _QUIET_IF_MISSING or node.snapshot().is_complete
        ):
            break
    return node.snapshot(), simulated


def _after(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline
