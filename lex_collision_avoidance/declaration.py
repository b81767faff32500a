"""Settings declared once, as dataclass fields with a description and a range.

The fleet file's checks, the nodes' ROS parameters and the reference pages all come from these.
"""

import math
from dataclasses import MISSING, dataclass, field, fields
from difflib import get_close_matches
from typing import Any

from .errors import InputError

Value = bool | int | float | str


@dataclass(frozen=True)
class Declaration:
    """What one setting means and which values it takes."""

    kind: type
    description: str
    default: Value | None = None
    """None if the setting is required or derived."""
    derived: str = ""
    """In words, how the default follows from other settings."""
    within: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    assumed: bool = False
    """Whether the default is a guess that the guarantee rests on. The user is told when it is used."""

    @property
    def required(self) -> bool:
        return self.default is None and not self.derived

    def check(self, key: str, value: object) -> None:
        """Raise InputError unless `value` is one that this setting takes."""
        kinds = (int, float) if self.kind is float else self.kind
        if not isinstance(value, kinds) or (isinstance(value, bool) and self.kind is not bool):
            raise InputError(f"{key} must be {_KINDS[self.kind]}, not {value!r}")
        if self.choices and value not in self.choices:
            raise InputError(f"{key} must be one of {', '.join(self.choices)}, not {value!r}")
        if self.within and isinstance(value, int | float):
            low, high = self.within
            if not low <= value <= high:
                shown = f"{value:g}" if isinstance(value, float) else str(value)[:80]
                raise InputError(f"{key} must be from {low:g} to {high:g}, not {shown}")


_KINDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}
DERIVED = math.inf
"""Stands for a derived default until `__post_init__` works it out."""


def declare(kind: type, description: str, default: Value | None = None, **rest: Any) -> Any:
    """A dataclass field that carries its Declaration."""
    declaration = Declaration(kind, description, default, **rest)
    initial: Any = DERIVED if declaration.derived else MISSING if default is None else default
    return field(default=initial, metadata={"declaration": declaration})


def declarations(owner: Any) -> dict[str, Declaration]:
    """The settings of a dataclass, by key."""
    return {f.name: f.metadata["declaration"] for f in fields(owner) if "declaration" in f.metadata}


def check_declared(instance: Any) -> None:
    """Raise InputError for the first setting of a dataclass instance that is out of range."""
    for key, declaration in declarations(instance).items():
        value = getattr(instance, key)
        if not (declaration.derived and value is DERIVED):
            declaration.check(key, value)


def suggest(word: str, known: list[str]) -> str:
    """A hint that names the nearest known word, or else all of them."""
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"expected one of {', '.join(known[:30])}"
