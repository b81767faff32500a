"""How far DDS looks for other nodes."""

from collections.abc import Mapping

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def localhost_only(environment: Mapping[str, str]) -> bool:
    return environment.get(_RANGE) == "LOCALHOST" or environment.get("ROS_LOCALHOST_ONLY") == "1"


def confinement(environment: Mapping[str, str]) -> dict[str, str]:
    """What to set so that no real robot joins a simulated fleet, unless the user has chosen a range.

    A sourced ROS 2 sets the range to SUBNET by itself, so that value does not count as the user's choice.
    """
    default = "SUBNET" if "ROS_DISTRO" in environment else ""
    return {_RANGE: "LOCALHOST"} if environment.get(_RANGE, "") in ("", default) else {}
