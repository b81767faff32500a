"""Spoils ROS messages at random, within what their types can carry."""

import math
import re

from rclpy.serialization import deserialize_message, serialize_message

_FLOATS = [math.nan, math.inf, -math.inf, 0.0, -0.0, -1.0, 5e-324, 1e-9, 0.3, 1.0, 1e3, 1e8, 1e12, 1e308]
_TEXTS = [
    "",
    " ",
    "r1",
    "r2",
    "r9",
    "a/b",
    "~",
    "{x}",
    "%s",
    "ü\n",
    "x" * 5000,
    "lens",
    "corridor",
    "holonomic",
]


def copy_of(message):
    return deserialize_message(serialize_message(message), type(message))


def spoiled(message, random, spare=()):
    """A copy with one to three fields changed. Fields whose names are in `spare` stay as they are."""
    message = copy_of(message)
    for _ in range(random.randint(1, 3)):
        owner, name, kind = random.choice([field for field in _fields(message) if field[1] not in spare])
        setattr(owner, name, _spoil(getattr(owner, name), kind, random))
    return message


def _fields(message):
    for name, kind in message.get_fields_and_field_types().items():
        value = getattr(message, name)
        if "/" not in kind or kind.startswith("sequence"):
            yield message, name, kind
        if "/" in kind:
            for inner in value if kind.startswith("sequence") else [value]:
                yield from _fields(inner)


def _spoil(value, kind, random):
    if kind.startswith("sequence"):
        items = [copy_of(item) if "/" in kind else item for item in value]
        return random.choice([[], items[:1], items[::-1], items if "," in kind else items * 2])
    if whole := re.fullmatch(r"(u?)int(\d+)", kind):
        span = 2 ** int(whole[2])
        least = 0 if whole[1] else -span // 2
        return random.choice([least, 0, 1, 9, least + span // 2, least + span - 1])
    choices = {"double": _FLOATS, "float": _FLOATS[:-1], "string": _TEXTS, "boolean": [True, False]}
    return random.choice(choices[kind]) if kind in choices else value
