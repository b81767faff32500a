"""What a fleet is made of, and the file that describes it."""

from .file import load_fleet, parse_fleet
from .fleet import Fleet
from .robot import Robot
from .settings import Settings

__all__ = ["Fleet", "Robot", "Settings", "load_fleet", "parse_fleet"]
