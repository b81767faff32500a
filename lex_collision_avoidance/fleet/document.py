"""A YAML document whose every value knows its file, line and key, for error messages.

Values are read as the type that their key calls for. So `1e-2` is a number, a robot may be called
`no`, and aliases are never expanded beyond what is asked for.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import yaml

from ..declaration import Declaration, Value
from ..errors import InputError
from ..sets.vectors import Vec, vec
from .keys import hint_for
from .limits import MAX_COORDINATE, in_range
from .text import parse_number

MAX_DEPTH = 20
MAX_VALUES = 200_000
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Entry:
    """One value of a document."""

    node: yaml.Node
    source: str
    key: str = ""

    def error(self, message: str) -> InputError:
        where = f"{self.source}:{self.node.start_mark.line + 1}"
        return InputError(f"{where}: {self.key}: {message}" if self.key else f"{where}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add this entry's file, line and key to any InputError that the block raises."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    @property
    def empty(self) -> bool:
        return self.node.tag == "tag:yaml.org,2002:null"

    @property
    def scalar(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    def mapping(self, known: list[str] | None = None) -> dict[str, "Entry"]:
        """The entries of a mapping, with `<<` merged in. Keys must be unique, and known if listed."""
        if self.empty:
            return {}
        if not isinstance(self.node, yaml.MappingNode):
            raise self.error(
                "expected `key: value` pairs, such as {a: 1, b: 2}; check the colons and the indentation"
            )
        merged: dict[str, Entry] = {}
        explicit: dict[str, Entry] = {}
        for key_node, node in self.node.value:
            label = Entry(key_node, self.source, self.key)
            key = label.text()
            entry = Entry(node, self.source, f"{self.key}.{key}" if self.key else key)
            if key == "<<":
                for base in entry.items() if isinstance(node, yaml.SequenceNode) else [entry]:
                    merged = base.mapping(known) | merged
            elif key in explicit:
                raise label.error(f"{key!r} is given twice; keep one")
            elif known is not None and key not in known:
                raise label.error(f"unknown key {key[:80]!r}; {hint_for(key, known)}")
            else:
                explicit[key] = entry
        return merged | explicit

    def items(self) -> list["Entry"]:
        if not isinstance(self.node, yaml.SequenceNode):
            raise self.error("expected a list in square brackets")
        return [Entry(node, self.source, f"{self.key}[{i}]") for i, node in enumerate(self.node.value)]

    def text(self) -> str:
        if not self.scalar:
            raise self.error("expected a single value, not a list or a mapping")
        return str(self.node.value).strip()

    def file(self, folder: Path) -> Path:
        """The file that it names, from the folder of its document."""
        path = folder / self.text().replace("\\", "/")
        if self.empty or not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on too long a name
            raise self.error(f"there is no file {str(path)[:300]!r}; paths start from this file's folder")
        return path

    def number(self) -> float:
        number = parse_number(self.text())
        if number is None or not in_range([number]):
            raise self.error(
                f"expected a number such as 0.25, with a decimal point, no unit and a size of at most "
                f"{MAX_COORDINATE:g}, not {self.text()[:80]!r}"
            )
        return number

    def point(self) -> tuple[Vec, int]:
        """The point, and how many coordinates it was written with."""
        items = self.items()
        gaps = [
            b.node.start_mark.index - a.node.end_mark.index
            for a, b in pairwise(items)
            if b.scalar and a.scalar
        ]
        whole = [a.text().lstrip("+-").isdigit() and b.text().isdigit() for a, b in pairwise(items)]
        if len(set(gaps)) > 1 and any(gap == 1 and digits for gap, digits in zip(gaps, whole, strict=True)):
            raise self.error("this looks like a decimal comma; write 1.5, and a space after each comma")
        if len(items) not in (2, 3):
            raise self.error(f"expected [x, y] or [x, y, z] with decimal points, not {len(items)} values")
        return vec(item.number() for item in items), len(items)

    def value(self, declaration: Declaration) -> Value:
        """The value of a declared setting, checked against its range."""
        value: Value = self.text()
        if declaration.kind is bool:
            value = _TRUTHS.get(self.text().lower(), value)
        elif declaration.kind is not str:
            number = self.number()
            value = int(number) if declaration.kind is int and number.is_integer() else number
        elif declaration.choices:
            value = self.text().lower()
        elif self.empty:
            raise self.error("the value is missing")
        with self.blamed():
            declaration.check("it", value)
        return value


def parse_document(text: str, source: str) -> Entry:
    """The top entry of a YAML text."""
    try:
        _check_size(text, source)
        node = yaml.compose(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        tabbed = "\t" in "".join(text.split("\n")[line - 1 : line])
        hint = "indent with spaces, not tabs" if tabbed else "check the indentation, colons and brackets"
        raise InputError(f"{source}:{line}: this is not valid YAML: {error.problem}; {hint}") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{source}: this is not a text file in UTF-8 or UTF-16") from None
    if node is None:
        raise InputError(f"{source}:1: the file is empty")
    return Entry(node, source)


def _check_size(text: str, source: str) -> None:
    """Refuse a document that is too deep or too large with its aliases expanded, before building it."""
    count, deepest = 0, 0
    opened: list[tuple[str | None, int, int]] = []
    anchors: dict[str | None, tuple[int, int]] = {}  # How many values and levels each anchor holds.
    for event in yaml.parse(text, _LOADER):
        where = f"{source}:{event.start_mark.line + 1 if event.start_mark else 1}"
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count, deepest))
            count, deepest = count + 1, len(opened)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, outer = opened.pop()
            anchors[anchor] = count - before, deepest - len(opened)
            deepest = max(deepest, outer)
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _, _ in opened):
                raise InputError(f"{where}: the alias *{event.anchor} is inside its own anchor")
            values, levels = anchors.get(event.anchor, (1, 0))
            count, deepest = count + values, max(deepest, len(opened) + levels)
        else:
            count += 1
        if deepest > MAX_DEPTH:
            raise InputError(f"{where}: nested deeper than the limit of {MAX_DEPTH} levels")
        if count > MAX_VALUES:
            raise InputError(f"{where}: more than the limit of {MAX_VALUES} values, counting aliases")
