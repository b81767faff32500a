"""Floors with walls: read as Nav2 reads them, measured exactly, and searched for routes."""

from .floor import Floor, floor_from_grid
from .map_file import load_floor

__all__ = ["Floor", "floor_from_grid", "load_floor"]
