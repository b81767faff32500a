"""Seeded cost matrices of the kinds that trouble a solver."""

import numpy as np
from scipy.spatial.distance import cdist


def distinct(rng, shape):
    return rng.random(shape)


def tied(rng, shape):
    return rng.integers(0, rng.integers(1, 7), shape).astype(float)


def forbidden(rng, shape):
    return np.where(rng.random(shape) < rng.uniform(0.1, 0.7), np.inf, tied(rng, shape))


def cells(rng, shape):
    """Distances between cells of a small grid, which tie now and then."""
    side = 2 + max(shape) // 3
    robots, goals = (rng.integers(0, side, (count, 2)) for count in shape)
    return cdist(robots, goals + rng.integers(0, side, 2))


def clouds(rng, shape):
    """Distances between two clouds, from mixed to far apart."""
    return cdist(rng.random((shape[0], 2)), rng.random((shape[1], 2)) + rng.uniform(0, 2))


KINDS = (distinct, tied, forbidden, cells, clouds)


def matrices(kind, count, smallest, largest, seed=0):
    """Square, wide and tall matrices in turn."""
    rng = np.random.default_rng(seed)
    for index in range(count):
        short, long = sorted(rng.integers(smallest, largest + 1, 2))
        yield kind(rng, [(long, long), (short, long), (long, short)][index % 3])
