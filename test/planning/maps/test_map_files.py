"""Maps are read by Nav2's rules, bad ones are named, and distances to their cells are exact."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import parse_fleet
from lex_collision_avoidance.planning.maps import floor_from_grid, load_floor
from lex_collision_avoidance.planning.plan import Problem
from support.floors import drawn, saved
from support.plan_checker import wall_distance

NAV2 = Path(__file__).resolve().parents[4] / "shared" / "data" / "nav2"
KEYS = {
    "resolution": 0.05,
    "origin": "[-1, 2.5, 0]",
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}
GREYS = np.array([[0, 89, 90, 205, 206, 255]], dtype=np.uint8)
TRINARY = [[100, 100, -1, -1, 0, 0]]


def written(folder, pixels=GREYS, name="map.pgm", **keys):
    if isinstance(pixels, bytes):
        (folder / name).write_bytes(pixels)
    else:
        Image.fromarray(pixels).save(folder / name)
    keys = {"image": name} | KEYS | keys
    path = folder / "map.yaml"
    path.write_text("".join(f"{key}: {value}\n" for key, value in keys.items() if value is not None))
    return path


@pytest.mark.parametrize(
    ("keys", "cells"),
    [
        ({}, TRINARY[0]),
        ({"free_thresh": 0.25}, [100, 100, -1, 0, 0, 0]),
        ({"free_thresh": 0, "occupied_thresh": 1}, [100, -1, -1, -1, -1, 0]),
        ({"negate": 1}, [0, -1, -1, 100, 100, 100]),
        ({"negate": "true"}, [0, -1, -1, 100, 100, 100]),
        ({"mode": "Scale", "free_thresh": 0.1, "occupied_thresh": 0.9}, [100, 69, 68, 12, 12, 0]),
        ({"mode": "raw", "negate": 1}, [0, 89, 90, -1, -1, -1]),
        ({"comment": "other keys are ignored", "origin": "[-1, 2.5, 1.57]"}, TRINARY[0]),
    ],
)
def test_greys_become_cells_as_in_nav2(tmp_path, keys, cells):
    floor = load_floor(written(tmp_path, **keys))
    assert (floor.cells.tolist(), floor.origin, floor.resolution) == ([cells], (-1, 2.5), 0.05)


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("map.png", GREYS),
        ("map.bmp", np.dstack([GREYS] * 3)),
        ("map.png", GREYS.astype(np.uint16) * 257),
        ("map.pgm", b"P5\n# CREATOR: a comment\n6 1\n255\n" + GREYS.tobytes()),
    ],
)
def test_every_kind_of_image_gives_the_same_cells(tmp_path, name, pixels):
    assert load_floor(written(tmp_path, pixels, name)).cells.tolist() == TRINARY


def test_any_transparency_is_unknown(tmp_path):
    pixels = np.array([[(255, 255, 255, alpha) for alpha in (255, 254, 0)]], dtype=np.uint8)
    assert load_floor(written(tmp_path, pixels, "map.png")).cells.tolist() == [[0, -1, -1]]


def test_the_top_of_the_image_has_the_greatest_y(tmp_path):
    floor = load_floor(written(tmp_path, np.array([[0], [255]], dtype=np.uint8), resolution=1))
    assert [floor.what_is_at((-0.5, y)) for y in (2.4, 3, 4)] == ["off the map", "", "in a wall"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_map_file_saved_on_windows_is_the_same_map(tmp_path, encoding):
    path = written(tmp_path)
    plain = load_floor(path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_floor(path) == plain


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"negate": None, "origin": None}, "needs origin, negate"),
        ({"image": "gone.pgm"}, "map.yaml:1: image: there is no file"),
        ({"image": "map.yaml"}, "cannot read"),
        ({"pixels": b"P5\n6 9\n255\nshort"}, "cannot read"),
        ({"pixels": b"P5\n4001 4000\n255\n"}, "16,000,000"),
        ({"pixels": b"P5\n90000 90000\n255\n"}, "16,000,000"),
        ({"resolution": 0}, "map.yaml:2: resolution"),
        ({"resolution": "0,05"}, "decimal point"),
        ({"origin": "[0, 0]"}, "yaw"),
        ({"origin": "[0, .nan, 0]"}, "number"),
        ({"free_thresh": 25}, "from 0 to 1"),
        ({"free_thresh": 0.7}, "walls would be free"),
        ({"mode": "binary"}, "trinary"),
    ],
)
def test_a_bad_map_file_is_named(tmp_path, keys, error):
    with pytest.raises(InputError, match=error):
        load_floor(written(tmp_path, **keys))


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (([0, 0], 0.05, (0, 0)), "rows"),
        (([[]], 0.05, (0, 0)), "from 1 to"),
        (([[0.5]], 0.05, (0, 0)), "whole numbers"),
        (([[255]], 0.05, (0, 0)), "-1 to 100"),
        (([[0]], float("nan"), (0, 0)), "resolution"),
        (([[0]], 0.05, (0, float("inf"))), "origin"),
        (([[0]], 0.05, (0, 0), [[0, 0]]), "shape"),
    ],
)
def test_a_bad_grid_is_named(arguments, error):
    with pytest.raises(InputError, match=error):
        floor_from_grid(*arguments)


@pytest.mark.skipif(not NAV2.is_dir(), reason="Nav2's maps are not part of the repository")
@pytest.mark.parametrize(("name", "value"), [("depot", 0), ("tb3_sandbox", -1)])
def test_the_grey_of_nav2s_own_maps_is_free_or_unknown_by_their_thresholds(name, value):
    grey = np.asarray(Image.open(NAV2 / f"{name}.pgm"))[::-1] == 205
    assert set(load_floor(NAV2 / f"{name}.yaml").cells[grey].tolist()) == {value}


def test_a_keepout_mask_on_another_grid_forbids_every_cell_that_it_overlaps():
    mask = floor_from_grid([[100, 99, -1]], 0.15, (0.25, 0.1))
    floor = floor_from_grid(np.zeros((5, 9), int), 0.1, (0, 0), mask)
    assert np.argwhere(floor.keepout).tolist() == [[1, 2], [1, 3], [2, 2], [2, 3]]
    assert floor.what_is_at((0.21, 0.29)) == "in a keepout zone"


def test_a_fleet_file_brings_its_map_and_keepout(tmp_path):
    (tmp_path / "mask").mkdir()
    mask = drawn(2, 2, walls=[(1, 1, 2, 2)])
    saved(drawn(2, 2), tmp_path)
    saved(mask, tmp_path / "mask")
    text = "robots: {a: {model: turtlebot3_burger, start: [0.5, 0.5]}}\ngoals: [[1.5, 0.5]]\n"
    fleet = parse_fleet(text + "map: floor.yaml\nkeepout: mask/floor.yaml", folder=tmp_path)
    assert np.array_equal(Problem.of(fleet).floor.free, mask.free)


def test_a_floor_cannot_be_changed_and_survives_pickling():
    cells = np.zeros((4, 4), dtype=np.int8)
    floor = floor_from_grid(cells, 1.0, (0, 0))
    cells[:] = 100
    with pytest.raises(ValueError, match="read-only"):
        floor.cells[0, 0] = 100
    assert floor.clearance([(2, 2)]) == 2.0
    assert pickle.loads(pickle.dumps(floor)) == floor != floor_from_grid(cells, 1.0, (0, 0))


@pytest.mark.parametrize("seed", range(4))
def test_clearances_match_the_checkers(seed):
    rng = np.random.default_rng(seed)
    floor = floor_from_grid(rng.choice([0, 100, -1], (40, 90), p=[0.99, 0.005, 0.005]), 0.1, (-3, 7))
    starts, ends = rng.uniform((-3.2, 6.8), (6.2, 11.2), (2, 40, 2))
    ends[::2] = starts[::2] + rng.normal(0, 0.3, (20, 2))
    along = [min(0.4, wall_distance(floor, leg, 0.4)) for leg in zip(starts, ends, strict=True)]
    assert floor.clearance(starts) == pytest.approx([wall_distance(floor, [p], 9.0) for p in starts])
    assert floor.clearance_along(starts, ends, 0.4) == pytest.approx(along)


def test_a_segment_that_clips_the_corner_of_a_cell_has_no_clearance():
    floor = drawn(9, 9, walls=[(4, 4, 5, 5)], resolution=1.0)
    clipping, missing = floor.clearance_along([(3, 4.001), (3, 4.002)], [(5, 5.998), (5, 6)], 1.0)
    assert clipping == 0.0 < missing < 0.001


def test_points_that_are_nowhere_have_no_clearance():
    assert drawn(1, 1).clearance([(np.nan, 0.5), (0.5, np.inf), (-1e300, 0.5)]).tolist() == [0.0] * 3
    assert drawn(1, 1, walls=[(0, 0, 1, 1)]).clearance([(0.5, 0.5)]) == 0.0


def test_an_image_in_place_of_a_map_is_refused_with_the_way_out(tmp_path):
    (tmp_path / "lab.pgm").write_bytes(b"P5 1 1 255 \xfe")
    with pytest.raises(InputError, match="name the YAML file"):
        load_floor(tmp_path / "lab.pgm")
