"""Lexicographic bottleneck assignment, with a safe set for each robot.

The names below load on first use, so that a guard never pays for the planner's imports.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# Generated messages and the compiled solver exist only in the installed copy of this package.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from .assignment import Assignment as Assignment
    from .assignment import assign as assign

_HOMES = {
    "Assignment": ".assignment",
    "assign": ".assignment",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
