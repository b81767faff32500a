"""Every key of a fleet file. The declared ones are parameters of the nodes too."""

from ..declaration import declarations
from .robot import Robot
from .settings import Settings

SETTINGS, ROBOT_KEYS = declarations(Settings), declarations(Robot)
TOP_KEYS = ("defaults", "robots", "goals", "map", "keepout")
OWN_KEYS = ("model", "start", "yaw", "neighbours")
FILE_ONLY_KEYS = TOP_KEYS + OWN_KEYS
