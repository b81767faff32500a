"""The traces and pictures that the commands write."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...drawing.scene import Scene
from ...drawing.storyboard import Storyboard
from ...errors import InputError
from ...simulation.trace import Trace


def write_trace(trace: Trace, path: Path) -> None:
    with _writing(path), path.open("w", newline="") as file:
        trace.write_csv(file)


def write_plot(storyboard: Storyboard, path: Path) -> None:
    scenes = storyboard.scenes if path.suffix.lower() == ".gif" else storyboard.highlights
    write_scenes(scenes, path, storyboard.seconds)


def write_scenes(scenes: Sequence[Scene], path: Path, seconds: Sequence[float] = ()) -> None:
    from ...drawing import plots  # matplotlib takes a second to load

    with _writing(path):
        if path.suffix.lower() == ".gif":
            print(f"Drawing {len(scenes)} frames...", file=sys.stderr, flush=True)
            plots.save_animation(scenes, seconds or [1.0] * len(scenes), path)
        else:
            plots.save_picture(scenes, path)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None
    print(f"Wrote {path}", file=sys.stderr)
