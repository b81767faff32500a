"""`lexca doctor`: what to change in a live system before its first mission."""

import time
from argparse import Namespace
from collections.abc import Callable

from ..fleet.health_checks import findings
from ..ros.bringup.host import overrides
from ..ros.runtime.runner import refusals_as_input_errors, running
from ..ros.tools.graph_snapshot import SnapshotNode
from ..ros.tools.observer import Observer
from .exits import Exit


def run(arguments: Namespace) -> Exit:
    """Spend half the timeout on discovery, to learn whether time is simulated, and half on listening."""
    with running([]) as runner:
        with refusals_as_input_errors():
            observer = Observer(namespace=arguments.namespace)
        runner.add(observer)
        runner.spin(until=_after(arguments.timeout / 2))
        simulated = observer.count_publishers("/clock") > 0
        parameters = overrides(fleet_file=str(arguments.file), use_sim_time=simulated)
        with refusals_as_input_errors():
            snapshot_node = SnapshotNode(namespace=arguments.namespace, parameter_overrides=parameters)
        runner.add(snapshot_node)
        runner.spin(until=_after(arguments.timeout / 2))
        if runner.interrupted:
            return Exit.FELL_SHORT
        found = findings(arguments.fleet, snapshot_node.snapshot())
    for finding in found:
        print(f"{'problem' if finding.problem else 'warning'}: {finding.subject}: {finding.text}")
    problems = sum(finding.problem for finding in found)
    clock = "simulated time from /clock" if simulated else "this computer's clock"
    print(f"Problems: {problems}. Warnings: {len(found) - problems}. Stamps were held against {clock}.")
    return Exit.FELL_SHORT if problems else Exit.DONE


def _after(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline
