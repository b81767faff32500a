"""Safe sets as triangles, for RViz."""

from functools import lru_cache
from itertools import pairwise

from geometry_msgs.msg import Point

from ..sets.bounds import SafeSet
from ..sets.outline import Solid, solids
from ..sets.vectors import sub
from .geometry import to_point

_LENS_SIDES, _CORRIDOR_SIDES = 20, 8  # in 3D


@lru_cache(maxsize=256)
def triangles_of(safe_set: SafeSet, dimensions: int) -> list[Point]:
    """The filled set, relative to the first point of its first bound."""
    origin = safe_set.bounds[0].spine[0]
    corners: list[Point] = []
    if not all(bound.radius > 0.0 for bound in safe_set.bounds):
        return corners
    for solid in solids(safe_set):
        if dimensions == 2:
            first, *rest = (to_point(sub(point, origin)) for point in solid.polygon())
            corners += [corner for a, b in pairwise(rest) for corner in (first, a, b)]
            continue
        sides, stride = (_LENS_SIDES, 2) if len(safe_set.bounds) > 1 else (_CORRIDOR_SIDES, 4)
        rings = [[to_point(sub(p, origin)) for p in ring] for ring in _thinned(solid, stride).rings(sides)]
        for rear, front in pairwise(rings):
            for i in range(sides):
                corners += [rear[i - 1], rear[i], front[i], rear[i - 1], front[i], front[i - 1]]
    return corners


def _thinned(solid: Solid, stride: int) -> Solid:
    """The solid with fewer points on each of its two arcs, whose ends all stay."""
    half = (len(solid.profile) + 1) // 2
    rear, front = solid.profile[:half], solid.profile[-half:]
    kept = [*rear[:-1:stride], rear[-1], *front[:-1:stride], front[-1]]
    return solid._replace(profile=list(dict.fromkeys(kept)))
