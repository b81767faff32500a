"""Reads a map's YAML file and image by the rules of Nav2's map server."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ...declaration import Declaration
from ...errors import InputError
from ...fleet.document import Entry, parse_document
from ...fleet.text import read_text
from .floor import FREE, MAX_CELLS, OCCUPIED, RESOLUTIONS, UNKNOWN, Floor, check_size, floor_from_grid

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_RESOLUTION = Declaration(float, "The side of a cell, in metres.", within=RESOLUTIONS)
_THRESHOLD = Declaration(float, "A share of full darkness.", within=(0, 1))
_NEGATE = Declaration(bool, "Whether white is occupied.")
_MODE = Declaration(str, "How a grey becomes an occupancy.", choices=("trinary", "scale", "raw"))
_FORMATS = ("PPM", "PNG", "BMP", "GIF", "JPEG", "TIFF")  # Pillow's PPM covers PGM and PBM.


def load_floor(map_file: str | Path, keepout_file: str | Path | None = None) -> Floor:
    """Read a Nav2 map, and a keepout mask in the same format.

    Raises:
        InputError: The message names the file, the line, the key and what to change.
    """
    floor = _read(Path(map_file))
    if keepout_file is None:
        return floor
    return floor_from_grid(floor.cells, floor.resolution, floor.origin, _read(Path(keepout_file)))


def image_of(map_file: Path) -> Path | None:
    """The image that a map's YAML file names."""
    entry = parse_document(read_text(map_file), str(map_file)).mapping().get("image")
    return entry.file(map_file.parent) if entry else None


def _read(path: Path) -> Floor:
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path}: this is a map's image; name the YAML file that goes with it")
    document = parse_document(read_text(path), str(path))
    keys = document.mapping()
    if missing := [key for key in _REQUIRED if key not in keys]:
        raise document.error(f"a map's YAML file needs {', '.join(missing)}")
    resolution, origin = float(keys["resolution"].value(_RESOLUTION)), keys["origin"].items()
    if len(origin) != 3:
        raise keys["origin"].error(f"expected [x, y, yaw] with decimal points, not {len(origin)} values")
    corner, _ = keys["origin"].point()
    mode = str(keys["mode"].value(_MODE)) if "mode" in keys else "trinary"
    occupancies = _occupancies(keys, mode)
    image = keys["image"].file(path.parent)
    with keys["image"].blamed():
        greys, opaque = _pixels(image)
    cells = occupancies[greys]
    if mode != "raw":
        cells[~opaque] = UNKNOWN
    return floor_from_grid(cells[::-1], resolution, corner)


def _occupancies(keys: dict[str, Entry], mode: str) -> NDArray[np.int8]:
    """The value of a cell for each of the 256 greys. Nav2 works these out in 32 bits."""
    free, occupied = (np.float32(keys[key].value(_THRESHOLD)) for key in ("free_thresh", "occupied_thresh"))
    negate, greys = keys["negate"].value(_NEGATE), np.arange(256)
    if mode == "raw":
        return np.where(greys <= OCCUPIED, greys, UNKNOWN).astype(np.int8)
    if free > occupied or free == 1:
        raise keys["free_thresh"].error("walls would be free; keep it below 1, and at most occupied_thresh")
    shades = greys.astype(np.float32) / np.float32(255)
    shades = shades if negate else np.float32(1) - shades
    values = np.where(shades <= free, FREE, np.where(shades >= occupied, OCCUPIED, UNKNOWN))
    if mode == "scale":
        between = values == UNKNOWN
        values[between] = np.floor((shades[between] - free) / (occupied - free) * np.float32(100) + 0.5)
    return values.astype(np.int8)


def _pixels(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Each pixel's grey, and whether it is fully opaque."""
    name = repr(str(path)[:300])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # Our own limit is lower.
            image = Image.open(path, formats=_FORMATS)
        with image:
            check_size(*image.size)
            # Pillow's conversion would clip a 16-bit image, so it is scaled here.
            if image.mode.startswith("I"):
                deep = np.asarray(image).astype(np.int32).clip(0, 65535)
                return ((deep + 128) // 257).astype(np.uint8), deep != image.info.get("transparency", -1)
            coloured = image.convert("RGBA")
            return np.asarray(coloured.convert("L")), np.asarray(coloured.getchannel("A")) == 255
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"cannot read {name} as a PGM, PNG, BMP, GIF, JPEG or TIFF image: {error}") from None
