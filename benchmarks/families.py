"""What the mission benchmarks share: the layouts and the judge of ../shared/tools, and one judged run."""

import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from statistics import median
from types import ModuleType
from typing import Any

import numpy as np
import yaml

from lex_collision_avoidance.fleet import Fleet, parse_fleet
from lex_collision_avoidance.simulation.conditions import Disturbances, Links
from lex_collision_avoidance.simulation.simulation import Simulation

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
PATIENCE = 600.0
"""A mission is given up after this many simulated seconds."""
COLUMNS = ["planned", "with contact", "arrived", "least gap, m", "median time", "worst time"]

Content = dict[str, Any]
"""A fleet file, as YAML reads it."""
Verdict = Any
"""The judge's verdict: its `faults`, whether all `arrived`, the least `gap`, and the `slowdown`."""


def shared(*parts: str) -> Path:
    path = SHARED.joinpath(*parts)
    if not path.exists():
        sys.exit(f"This benchmark needs {path}, which is not part of the repository.")
    return path


def tool(name: str) -> ModuleType:
    """`scenarios` or `judge`. Neither uses any of the package's code."""
    return _imported(shared("tools", f"{name}.py").parent, name)


def support(name: str) -> ModuleType:
    """One of the tests' helpers."""
    return _imported(ROOT / "test", f"support.{name}")


def _imported(folder: Path, name: str) -> ModuleType:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    return import_module(name)


def fleet_of(content: Content) -> Fleet:
    return parse_fleet(yaml.safe_dump(content, sort_keys=False))


def simulated(
    content: Content, disturbances: Disturbances | None = None, links: Links | None = None
) -> tuple[Verdict | None, Simulation]:
    """Run the shipped coordinator, guards and path followers. There is no verdict if there was no plan."""
    simulation = Simulation(fleet_of(content), disturbances, links)
    if not simulation.run(PATIENCE).begun:
        return None, simulation
    trace = simulation.trace
    return tool("judge").judge(content, np.array(trace.times), np.array(trace.positions)), simulation


def summary(verdicts: Sequence[Verdict | None]) -> list[str]:
    """The cells under COLUMNS. Times are over the judge's lower bound, for the runs that arrived."""
    run = [verdict for verdict in verdicts if verdict]
    if odd := {fault for verdict in run for fault in verdict.faults if "touch" not in fault}:
        sys.exit(f"The judge does not accept a trace: {', '.join(odd)}")
    times = [verdict.slowdown for verdict in run if verdict.arrived]
    return [
        f"{len(run)}/{len(verdicts)}",
        str(sum(bool(verdict.faults) for verdict in run)),
        str(len(times)),
        f"{min(verdict.gap for verdict in run):.3f}" if run else "-",
        *(f"{pick(times):.2f}" if times else "-" for pick in (median, max)),
    ]


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(labels: Sequence[str], figures: Sequence[str] = COLUMNS) -> None:
    """Begin a Markdown table."""
    print()
    print_row([*labels, *figures])
    print("|" + "---|" * len(labels) + "--:|" * len(figures))
