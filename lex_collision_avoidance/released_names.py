"""Keeps every released import path and name working, after what it names has moved or been renamed.

An old path or name gives the very same object as the new one. Nothing else in the package uses the old
ones, and type checkers do not know them. When you move or rename something public, add a row here.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import CodeType, ModuleType
from typing import Any

MODULES = {
    "cli.files": "cli.output.files",
    "cli.narrator": "cli.output.reporter",
    "cli.text": "cli.output.text",
    "control.follower": "control.path_follower",
    "control.reckoning": "control.dead_reckoning",
    "control.tracker": "control.state_estimator",
    "coordination.collector": "coordination.dispatch.goal_collector",
    "coordination.coordinator": "coordination.dispatch.coordinator",
    "coordination.dispatcher": "coordination.dispatch.dispatcher",
    "coordination.guard": "coordination.onboard.guard",
    "coordination.member": "coordination.dispatch.member",
    "coordination.mission": "coordination.dispatch.mission",
    "coordination.navigator": "coordination.onboard.nav2_adapter",
    "coordination.peers": "coordination.dispatch.peers",
    "coordination.peers.agreement": "coordination.dispatch.peers.agreement",
    "coordination.peers.bidding": "coordination.dispatch.peers.bidding",
    "coordination.peers.board": "coordination.dispatch.peers.entry_table",
    "coordination.peers.gossip": "coordination.dispatch.peers.gossip",
    "coordination.peers.herald": "coordination.dispatch.peers.gossip",
    "coordination.peers.peer": "coordination.dispatch.peers.peer",
    "coordination.peers.private": "coordination.dispatch.peers.private",
    "coordination.peers.replica": "coordination.dispatch.peers.peer",
    "coordination.peers.rounds": "coordination.dispatch.peers.bidding",
    "coordination.peers.switches": "coordination.dispatch.peers.switches",
    "coordination.permits": "coordination.dispatch.permits",
    "coordination.pilot": "coordination.onboard.follower_controller",
    "coordination.pledge": "coordination.onboard.reservation",
    "coordination.status": "coordination.dispatch.status",
    "fleet.checkup": "fleet.health_checks",
    "fleet.hints": "fleet.keys",
    "fleet.sheet": "fleet.csv_table",
    "planning.corridor": "planning.corridors.corridor",
    "planning.corridor_plan": "planning.corridors.corridor_plan",
    "planning.drafts": "planning.corridors.initial_corridors",
    "planning.layout": "planning.corridors.conflict_graph",
    "planning.leaders": "planning.corridors.leaders",
    "planning.repairs": "planning.corridors.repairs",
    "planning.starts": "planning.corridors.initial_corridors",
    "planning.terrain": "planning.corridors.static_obstacles",
    "ros.clock": "ros.runtime.clock",
    "ros.conversions": "ros.conversions.protocol",
    "ros.diagnostics": "ros.runtime.diagnostics",
    "ros.discovery": "ros.runtime.discovery",
    "ros.dispatching": "ros.dispatching.node",
    "ros.displays": "ros.dispatching.displays",
    "ros.executor": "ros.runtime.executor",
    "ros.gazebo_setup": "ros.bringup.gazebo_setup",
    "ros.geometry": "ros.conversions.geometry",
    "ros.goal_markers": "ros.markers.goals",
    "ros.gossip": "ros.conversions.gossip",
    "ros.grids": "ros.conversions.grids",
    "ros.host": "ros.bringup.host",
    "ros.launch_arguments": "ros.bringup.launching",
    "ros.launching": "ros.bringup.launching",
    "ros.map_input": "ros.dispatching.map_input",
    "ros.markers": "ros.markers.scene",
    "ros.meshes": "ros.markers.scene",
    "ros.nav2_client": "ros.runtime.nav2_client",
    "ros.nav2_launching": "ros.bringup.nav2_launching",
    "ros.nav2_setup": "ros.bringup.nav2_setup",
    "ros.observer": "ros.tools.observer",
    "ros.options": "ros.runtime.options",
    "ros.packages": "ros.bringup.packages",
    "ros.parameters": "ros.runtime.parameters",
    "ros.pose_sources": "ros.poses.sources",
    "ros.poses": "ros.poses.pose_input",
    "ros.processes": "ros.bringup.processes",
    "ros.requests": "ros.dispatching.requests",
    "ros.runner": "ros.runtime.runner",
    "ros.shapes": "ros.markers.shapes",
    "ros.status": "ros.conversions.status",
    "ros.survey": "ros.tools.graph_snapshot",
    "ros.tf_source": "ros.poses.tf_source",
    "ros.wiring": "ros.runtime.wiring",
    "simulation.switchboards": "simulation.topologies",
}
"""Each old module, and the one that has its contents now. A few old paths are now folders."""

NAMES = {
    "cli.output.reporter": {"Narrator": "Reporter"},
    "control.dead_reckoning": {"Leash": "OdometryMonitor", "Reckoner": "DeadReckoner"},
    "control.forecast": {"Spell": "VelocityInterval"},
    "control.path_follower": {"Follower": "PathFollower"},
    "control.state_estimator": {"Tracker": "StateEstimator"},
    "coordination.dispatch.dispatcher": {
        "MAX_MISSIONS": "coordination.dispatch.lifecycle:MAX_MISSIONS",
        "MISSION_WINDOW": "coordination.dispatch.lifecycle:MISSION_WINDOW",
        "RETRY": "coordination.dispatch.lifecycle:RETRY",
    },
    "coordination.dispatch.goal_collector": {"Collector": "GoalCollector"},
    "coordination.dispatch.member": {"DOUBT": "DUPLICATE_TIMEOUT", "QUIET": "SILENT_AFTER"},
    "coordination.dispatch.peers.entry_table": {"Board": "EntryTable"},
    "coordination.dispatch.peers.gossip": {"Herald": "GossipThrottle"},
    "coordination.dispatch.peers.peer": {"Replica": "Peer"},
    "coordination.onboard.follower_controller": {"Pilot": "FollowerController"},
    "coordination.onboard.nav2_adapter": {"Navigator": "Nav2Adapter"},
    "coordination.onboard.reservation": {"Pledge": "Reservation"},
    "fleet.csv_table": {"Sheet": "CsvTable", "read_sheet": "read_csv_table"},
    "fleet.health_checks": {
        "RobotSurvey": "RobotSnapshot",
        "Sighting": "PoseSample",
        "Survey": "GraphSnapshot",
    },
    "fleet.robot": {"BOLDER": "LESS_CONSERVATIVE"},
    "planning.corridors.conflict_graph": {"Layout": "ConflictGraph"},
    "planning.corridors.initial_corridors": {"draft_corridors": "initial_corridors"},
    "planning.corridors.corridor_plan": {"Terrain": "planning.corridors.static_obstacles:StaticObstacles"},
    "planning.corridors.static_obstacles": {"Terrain": "StaticObstacles"},
    "ros.runtime.wiring": {"rival_publisher": "other_publishers"},
    "ros.tools.graph_snapshot": {"Surveyor": "SnapshotNode"},
    "sets.sweep": {"Fence": "SweepChecker"},
}
"""For each module of today, its old names. A new name is in the same module, unless it says otherwise."""

ATTRIBUTES = {
    "control.dead_reckoning:OdometryMonitor": {"follow": "on_odometry", "tie": "on_fix"},
    "coordination.dispatch.member:Member": {
        "rival_until": "duplicate_node_until",
        "twin_until": "duplicate_guard_until",
        "well": "healthy_at",
    },
    "coordination.dispatch.peers.entry_table:EntryTable": {"twins": "duplicates"},
    "coordination.dispatch.peers.gossip:GossipThrottle": {"announces": "is_due"},
    "coordination.onboard.guard:Guard": {"pledge": "reservation"},
    "ros.dispatching.map_input:MapInput": {"flaw": "error"},
    "ros.nav2_node:Nav2Node": {"navigator": "adapter"},
    "ros.runtime.clock:NodeClock": {"flaw": "error"},
    "ros.tools.graph_snapshot:SnapshotNode": {"survey": "snapshot"},
    "simulation.simulation:Simulation": {"switchboard": "topology"},
}
"""For each class of today, its old methods and attributes."""

_PREFIX = f"{__package__}."
_WITH_OLD_NAMES = {*NAMES, *(key.partition(":")[0] for key in ATTRIBUTES)}


def install() -> None:
    """Have Python's import system consult the tables. Nothing is imported until it is asked for."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(self, fullname: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        name = fullname.removeprefix(_PREFIX)
        if name == fullname or not (name in MODULES or name in _WITH_OLD_NAMES):
            return None
        if name in MODULES and not MODULES[name].startswith(f"{name}."):
            return ModuleSpec(fullname, _MovedModule(_PREFIX + MODULES[name]), origin=__file__)
        spec = PathFinder.find_spec(fullname, path, target)
        if spec and spec.loader:
            spec.loader = _ModuleWithOldNames(spec.loader, name)
        return spec


class _MovedModule(Loader):
    """Puts the new module itself in the place of an old one."""

    def __init__(self, new: str) -> None:
        self._new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new)

    def get_code(self, _: str) -> CodeType:
        """What `python -m` runs for the old path."""
        return compile(
            f"import runpy; runpy.run_module({self._new!r}, run_name='__main__')", self._new, "exec"
        )


class _ModuleWithOldNames(Loader):
    """Loads a module as usual, and then adds its old names and those of its classes."""

    def __init__(self, loader: Loader, name: str) -> None:
        self._loader, self._name = loader, name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self._loader, attribute)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        vars(module)["__getattr__"] = self._look_up
        for key, renames in ATTRIBUTES.items():
            home, _, owner = key.partition(":")
            for old, new in renames.items() if home == self._name else ():
                _add_old_attribute(getattr(module, owner), old, new)

    def _look_up(self, old: str) -> Any:
        if new := NAMES.get(self._name, {}).get(old):
            home, _, name = new.rpartition(":")
            return getattr(import_module(_PREFIX + (home or self._name)), name)
        package = sys.modules[_PREFIX + self._name]
        is_submodule = self._name in MODULES and PathFinder.find_spec(old, package.__path__)
        if self._name in MODULES and not (is_submodule or old.startswith("__")):
            return getattr(import_module(_PREFIX + MODULES[self._name]), old)
        raise AttributeError(f"module {package.__name__!r} has no attribute {old!r}")


def _add_old_attribute(owner: type, old: str, new: str) -> None:
    alias = property(attrgetter(new), lambda instance, value: setattr(instance, new, value))
    setattr(owner, old, getattr(owner, new, alias))
