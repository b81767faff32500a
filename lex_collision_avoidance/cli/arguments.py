"""The commands and flags of `lexca`."""

import math
import re
from argparse import REMAINDER, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from ..declaration import declarations
from ..simulation.conditions import Disturbances, Links
from ..simulation.drivers import DRIVERS

Owner = TypeVar("Owner")
_EXITS = "Exit status: 0 done; 1 the run ended in contact or short of the goals; 2 bad input; 3 no safe plan."


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="lexca", description="Send a fleet to its goals without collisions.", epilog=_EXITS
    )
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, description: str, file: bool = True) -> ArgumentParser:
        subparser = commands.add_parser(name, help=description, description=description, epilog=_EXITS)
        if file:
            subparser.add_argument("file", metavar="FILE", help="the fleet file")
        return subparser

    plan = command("plan", "Print the assignment, the margins, and which sets were chosen and why.")
    plan.add_argument("--json", action="store_true", help="print one JSON object")
    plan.add_argument("--plot", metavar="OUT", type=_picture, help="draw the sets, as a PNG")

    simulate = command("simulate", "Run the mission or the tasks offline, on a virtual clock.")
    _add_run_flags(simulate, "by default, long enough to finish")
    _add_declared(simulate, Links)
    simulate.add_argument(
        "--driver",
        choices=DRIVERS,
        default="follower",
        help="replace the path follower with full speed in random directions, or at the nearest robot",
    )
    simulate.add_argument("--no-guard", action="store_true", help="send commands straight to the robots")

    fleet = command(
        "fleet",
        "Run the real nodes, and send the file's goals or tasks. It ends with its tasks, or on Ctrl-C.",
    )
    fleet.add_argument("--sim", action="store_true", help="simulate the robots too")
    fleet.add_argument("--no-follower", action="store_true", help="leave the driving to your own controllers")
    fleet.add_argument("--once", action="store_true", help="exit when the first mission ends")
    _add_run_flags(fleet, "by default, never")

    send = command("send", "Send a running fleet a task, and follow it. Ctrl-C cancels it.", file=False)
    send.add_argument(
        "stops", metavar="STOP", nargs="+", type=_stop, help="X,Y or X,Y,Z, or the name of a place"
    )
    send.add_argument(
        "--robot", metavar="NAME", default="", help="who must do it; by default, the fleet chooses"
    )
    send.add_argument("--dwell", metavar="S", type=float, default=0.0, help="how long to stay at each stop")
    send.add_argument("--yaw", metavar="RAD", type=float, help="the heading to take at the last stop")
    send.add_argument("--replace", action="store_true", help="end that robot's other tasks first")

    status = command("status", "Print what each robot of a running fleet is doing, and why.", file=False)
    doctor = command("doctor", "Check a live system before its first mission, and say what to change.")
    for listener, timeout in (
        (send, "how long to wait for the fleet"),
        (status, "how long to wait"),
        (doctor, "how long to listen, at least"),
    ):
        listener.add_argument("--namespace", default="/", help="the fleet's namespace")
        listener.add_argument("--timeout", metavar="S", type=_seconds, default=5.0, help=timeout)

    calibrate = command(
        "calibrate", "Drive one robot on a clear floor, and measure its delay, lag and braking."
    )
    calibrate.epilog = (
        "Exit status: 0 done; 1 the file's values are too bold, or it had to stop; 2 bad input."
    )
    calibrate.add_argument("--robot", metavar="NAME", required=True, help="the robot to drive")
    calibrate.add_argument("--yes", action="store_true", help="do not ask whether the floor is clear")
    calibrate.add_argument("--namespace", default="/", help="the fleet's namespace")

    policy = command("policy", "Print the SROS 2 policy of a fleet, to make its keys from.")
    policy.add_argument("--namespace", default="/", help="the fleet's namespace")

    in_sim = command("in-sim", "Run a command where it reaches a simulation, and no other computer.", False)
    in_sim.epilog = "The exit status is the command's own."
    in_sim.add_argument("program", metavar="COMMAND", help="such as rviz2, ros2, lexca or bash")
    in_sim.add_argument("words", metavar="ARGUMENT", nargs=REMAINDER, help="its arguments")
    return top


def settings_from(arguments: Namespace, owner: type[Owner]) -> Owner:
    """An instance of `owner` from the flags that were declared for it."""
    values = {key: getattr(arguments, key) for key in declarations(owner)}
    for key, declaration in declarations(owner).items():
        declaration.check(_flag(key), values[key])
    return owner(**values)


def _add_run_flags(command: ArgumentParser, duration: str) -> None:
    command.add_argument(
        "--trace", metavar="OUT.csv", type=_output, help="write every robot's true positions"
    )
    command.add_argument("--plot", metavar="OUT", type=_picture, help="draw the run, as a GIF or a PNG")
    command.add_argument(
        "--duration", metavar="S", type=_seconds, help=f"give up after this long; {duration}"
    )
    command.add_argument(
        "--peers", action="store_true", help="run a peer on each robot, and no assignment node"
    )
    _add_declared(command, Disturbances)


def _add_declared(command: ArgumentParser, owner: Any) -> None:
    for key, declaration in declarations(owner).items():
        text = declaration.description
        command.add_argument(
            _flag(key),
            metavar="|".join(declaration.choices) or "N",
            type=declaration.kind,
            default=declaration.default,
            help=text[0].lower() + text[1:-1],
        )


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def with_negative_stops(words: Sequence[str]) -> list[str]:
    """The command line with a space before each stop such as -1,2, which would otherwise pass for a flag."""
    return [f" {word}" if words[0] == "send" and re.match(r"-[\d.]", word) else word for word in words]


def _stop(text: str) -> str | tuple[float, ...]:
    if "," not in text:
        return text.strip()
    try:
        coordinates = tuple(map(float, text.split(",")))
    except ValueError:
        coordinates = ()
    if len(coordinates) not in (2, 3):
        raise ArgumentTypeError(
            f"expected X,Y or X,Y,Z with decimal points and no spaces, not {text.strip()[:80]!r}"
        )
    return coordinates


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0.0 < seconds < math.inf:
        raise ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")
    return seconds


def _output(text: str) -> Path:
    """A path that can be written, checked before the work rather than after it."""
    path = Path(text)
    try:
        if not path.is_dir() and path.parent.is_dir():
            return path
    except OSError as error:
        raise ArgumentTypeError(f"{text[:300]}: {error.strerror}") from None
    raise ArgumentTypeError(f"{text} is a folder, or its folder does not exist")


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".gif"):
        raise ArgumentTypeError(f"{text} must end in .png or .gif")
    return _output(text)
