"""Lexicographic bottleneck assignment, with a safe set for each robot.

The names below load on first use, so that a guard never pays for the planner's imports.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from . import released_names

# Generated messages and the compiled solver exist only in the installed copy of this package.
__path__ = extend_path(__path__, __name__)
released_names.install()

if TYPE_CHECKING:
    from .assignment import Assignment as Assignment
    from .assignment import assign as assign
    from .errors import InputError as InputError
    from .errors import LexcaError as LexcaError
    from .errors import NoAssignmentError as NoAssignmentError
    from .errors import NoSafePlanError as NoSafePlanError
    from .fleet import load_fleet as load_fleet
    from .planning.plan import Problem as Problem
    from .planning.planner import make_plan as make_plan
    from .sets.lenses import lens_sets as lens_sets

_HOMES = {
    "Assignment": ".assignment",
    "InputError": ".errors",
    "LexcaError": ".errors",
    "NoAssignmentError": ".errors",
    "NoSafePlanError": ".errors",
    "Problem": ".planning.plan",
    "assign": ".assignment",
    "lens_sets": ".sets.lenses",
    "load_fleet": ".fleet",
    "make_plan": ".planning.planner",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
