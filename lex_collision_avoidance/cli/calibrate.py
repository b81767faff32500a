"""`lexca calibrate`: drive one robot, and print the fleet-file values that are safe for its base."""

import signal
import sys
import time
from argparse import Namespace
from contextlib import ExitStack

from ..calibration.advice import Advice, advise
from ..calibration.fit import Estimate
from ..calibration.procedure import Axis, CalibrationError, Procedure
from ..errors import InputError
from ..fleet import Fleet
from .exits import Exit

_DISCOVERY = 2.0
"""Seconds to wait for discovery to show whether anything publishes /clock."""


def run(arguments: Namespace) -> Exit:
    fleet = arguments.fleet
    procedure = Procedure(fleet.robot(arguments.robot))
    if fleet.settings.dimensions == 3:
        raise InputError("calibrate is for robots on a floor, and this fleet has dimensions: 3")
    if not _confirmed(procedure, arguments.yes):
        print("Nothing was sent to the robot.", file=sys.stderr)
        return Exit.FELL_SHORT
    _drive(fleet, procedure, arguments.namespace)
    try:
        advice = advise(procedure)
    except CalibrationError as error:
        print(f"{arguments.robot} was not calibrated: {error}", file=sys.stderr)
        return Exit.FELL_SHORT
    print(advice_text(arguments.robot, advice))
    return Exit.FELL_SHORT if advice.too_bold else Exit.DONE


def advice_text(name: str, advice: Advice) -> str:
    lines = [f"Measured from the {advice.source} of {name}, with the range that the record allows:"]
    for axis, response in advice.responses.items():
        unit = "rad" if axis is Axis.TURN else "m"
        lines.append(
            f"  {axis.value}: delay {_range(response.delay)} s, lag {_range(response.lag)} s, "
            f"acceleration {_range(response.accel)} {unit}/s^2"
        )
    lines += [*advice.notes, "", f"Put these under {name} in the fleet file. They include a margin."]
    lines += [*(f"  {key}: {value:g}" for key, value in advice.values.items()), ""]
    if advice.too_bold:
        lines.append("The file's present values are too bold, so the guarantee does not hold with them:")
        lines += [f"  {reason}" for reason in advice.too_bold]
    elif advice.unconfirmed:
        keys = ", ".join(advice.unconfirmed)
        lines.append(f"The record can neither confirm nor rule out the file's {keys}. Use the values above.")
    else:
        lines.append("The file's present values cover what was measured.")
    return "\n".join(lines)


def _range(estimate: Estimate) -> str:
    return f"{estimate.best:.2f} ({estimate.least:.2f} to {estimate.most:.2f})"


def _confirmed(procedure: Procedure, yes: bool) -> bool:
    robot = procedure.robot
    ways = "forwards, backwards and sideways" if robot.holonomic else "forwards and backwards"
    print(
        f"{robot.name} will drive {ways} at up to {robot.max_speed:g} m/s, and turn, with no guard.\n"
        f"It needs {procedure.clear_radius:g} m of clear, level floor in every direction from its centre.\n"
        "This takes some minutes. Ctrl-C stops the robot; keep its emergency stop within reach.",
        file=sys.stderr,
    )
    if yes:
        return True
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError("there is no terminal to confirm on; clear the floor, and then add --yes")
    print("Is the floor clear? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _drive(fleet: Fleet, procedure: Procedure, namespace: str) -> None:
    """Run the procedure until it is done or a signal comes. The node sends zeros however this ends."""
    # These imports come late, so that a refusal needs no ROS.
    from ..ros.bringup.host import overrides
    from ..ros.runtime.runner import refusals_as_input_errors, running
    from ..ros.runtime.security import enclave_path
    from ..ros.tools.calibration import CalibrationNode
    from ..ros.tools.observer import Observer

    enclave = enclave_path(namespace, procedure.robot.name, "calibrate")
    with ExitStack() as handlers, running([], enclave) as runner:
        # Ctrl-Z and Ctrl-\ would otherwise leave the base with its last command.
        for number in (signal.SIGTSTP, signal.SIGQUIT):
            handlers.callback(signal.signal, number, signal.signal(number, runner.interrupt))
        with refusals_as_input_errors():
            observer = Observer(namespace=namespace)
            runner.add(observer)
            deadline = time.monotonic() + _DISCOVERY
            runner.spin(until=lambda: time.monotonic() > deadline)
            parameters = overrides(use_sim_time=observer.count_publishers("/clock") > 0)
            runner.add(CalibrationNode(fleet, procedure, namespace=namespace, parameter_overrides=parameters))
        while not (procedure.done or runner.interrupted):
            activity = procedure.activity
            print(f"{procedure.robot.name}: {activity}", file=sys.stderr)
            runner.spin(until=lambda: procedure.done or procedure.activity != activity)  # noqa: B023
