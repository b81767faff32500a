"""Maps drawn in the tests, and places to stand on a map."""

import numpy as np
from scipy.ndimage import distance_transform_edt, label

from lex_collision_avoidance.planning.maps import floor_from_grid


def drawn(width, height, walls=(), unknown=(), resolution=0.05, origin=(0.0, 0.0)):
    """A floor of this many metres, with boxes (x, y, x, y) measured from its origin."""
    cells = np.zeros((round(height / resolution), round(width / resolution)), dtype=np.int8)
    for value, boxes in ((100, walls), (-1, unknown)):
        for box in boxes:
            left, bottom, right, top = (round(side / resolution) for side in box)
            cells[bottom:top, left:right] = value
    return floor_from_grid(cells, resolution, origin)


def open_places(floor, clearance):
    """The middles of the cells in the largest connected area that is this far from every wall."""
    distances = distance_transform_edt(np.pad(floor.free, 1))[1:-1, 1:-1]
    areas, _ = label((distances - 0.71) * floor.resolution >= clearance)
    largest = 1 + np.bincount(areas.ravel())[1:].argmax()
    return floor.origin + (np.argwhere(areas == largest)[:, ::-1] + 0.5) * floor.resolution


def spread(rng, places, count, spacing):
    """Random ones of these places, at least `spacing` apart."""
    points = []
    while len(points) < count:
        points.append(places[rng.integers(len(places))])
        places = places[np.linalg.norm(places - points[-1], axis=1) >= spacing]
    return np.array(points)


def saved(floor, folder):
    """Write the floor as Nav2's map saver would, and return its YAML file."""
    greys = np.select([floor.cells == 0, floor.cells == -1], [254, 205], 0).astype(np.uint8)[::-1]
    (folder / "floor.pgm").write_bytes(b"P5\n%d %d\n255\n" % greys.shape[::-1] + greys.tobytes())
    (folder / "floor.yaml").write_text(
        f"image: floor.pgm\nresolution: {floor.resolution}\n"
        f"origin: [{floor.origin[0]}, {floor.origin[1]}, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return folder / "floor.yaml"
