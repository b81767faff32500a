"""How far DDS looks for other nodes. Each function takes an environment, and most return what to set in it.

Settings must be made before the process has its first node, since DDS reads them once.
"""

import json
import re
import socket
from collections.abc import Mapping
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

from ...errors import InputError
from ...fleet.health_checks import LOCALHOST_PROCESSES
from . import dds_profiles

OPEN_SIMULATION = "LEXCA_OPEN_SIMULATION"
"""Set to 1, this leaves a simulation on the user's own network."""

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_CYCLONE = "CYCLONEDDS_URI"
_PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")  # Versions 3 and 2.
_FOLDER_PROFILES = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
_SERVERS = ("ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE", "FASTDDS_ENVIRONMENT_FILE")
_WAYS_OUT = (*_SERVERS, "ROS_STATIC_PEERS", "GZ_RELAY", "GZ_TRANSPORT_IMPLEMENTATION")
# The first would override the range, and the second would take settings from a profile that has none.
_IN_THE_WAY = ("ROS_LOCALHOST_ONLY", "RMW_FASTRTPS_USE_QOS_FROM_XML")
_PLAIN_CLIENT = re.compile(r"(<discoveryProtocol>\s*)CLIENT\b")


def localhost_only(environment: Mapping[str, str]) -> bool:
    """Whether automatic discovery stays on this computer."""
    asked = environment.get(_RANGE) == "LOCALHOST" or environment.get("ROS_LOCALHOST_ONLY") == "1"
    return asked or is_confined(environment)


def is_confined(environment: Mapping[str, str]) -> bool:
    """Whether `confinement` has been applied."""
    return environment.get(_CYCLONE) == dds_profiles.CYCLONE_CONFINED


def is_open_simulation(environment: Mapping[str, str]) -> bool:
    """Whether the user has asked for simulations to be on the network."""
    value = environment.get(OPEN_SIMULATION, "")
    if value not in ("", "0", "1"):
        raise InputError(f"{OPEN_SIMULATION} must be 0 or 1, not {value!r}")
    return value == "1"


def confinement(environment: Mapping[str, str]) -> dict[str, str]:
    """What to set so that a simulation and other computers cannot reach each other, by ROS or by Gazebo.

    The range LOCALHOST is not enough. It leaves discovery servers, static peers and profiles in force,
    it answers any computer that lists this one as a peer, and Humble ignores it.

    Raises:
        InputError: The middleware is not one that can be confined.
    """
    if is_open_simulation(environment):
        return {}
    middleware = _middleware(environment)
    if not middleware.startswith(("rmw_fastrtps", "rmw_cyclonedds")):
        raise InputError(
            f"a simulation over {middleware} cannot be kept from real robots; set RMW_IMPLEMENTATION to "
            f"rmw_fastrtps_cpp or rmw_cyclonedds_cpp, or {OPEN_SIMULATION}=1 if no robot is in reach"
        )
    profile = dds_profiles.stored("confined", dds_profiles.FAST_DDS_CONFINED, environment)
    partition = f"lexca-{socket.gethostname()}-{_domain(environment)}"
    return {
        **{name: "" for name in (*_WAYS_OUT, *_IN_THE_WAY) if environment.get(name)},
        _RANGE: "SYSTEM_DEFAULT",  # Under any other range, ROS adds to the configurations below.
        **_naming(profile, environment),
        "SKIP_DEFAULT_XML_FILE": "1",  # A profile in the working folder would win over ours.
        _CYCLONE: dds_profiles.CYCLONE_CONFINED,
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": environment.get("GZ_PARTITION") or partition,
    }


def confinement_notice(environment: Mapping[str, str]) -> str:
    """What to tell the user of a simulation that starts from this environment, if anything."""
    if is_open_simulation(environment):
        return f"{OPEN_SIMULATION} is set, so this simulation drives any real robot of the same name."
    names = [name for name in (*_WAYS_OUT, *_PROFILES, _CYCLONE) if _users_value(environment, name)]
    # Cyclone DDS offers only its network address to others, which a simulation has no way to.
    if is_confined(environment) or not (names or _middleware(environment).startswith("rmw_cyclonedds")):
        return ""
    ignored = f", and ignores {', '.join(names)}" if names else ""
    return f"A simulation keeps to this computer{ignored}. In other terminals, use `lexca in-sim COMMAND`."


def widening(environment: Mapping[str, str]) -> dict[str, str]:
    """What to set so that more than 32 processes find each other on localhost.

    A configuration of the user's own is left as it is. Any process finds those that have these settings.
    """
    if is_confined(environment):
        return {}
    if _middleware(environment).startswith("rmw_cyclonedds"):
        applies = localhost_only(environment) and not environment.get(_CYCLONE)
        return {_CYCLONE: dds_profiles.CYCLONE_WIDENED} if applies else {}
    if not _has_unicast_range(environment) or _users_profiles(environment):
        return {}
    profile = dds_profiles.fast_dds_widened(_domain(environment))
    return _naming(dds_profiles.stored("widened", profile, environment), environment)


def process_limit(environment: Mapping[str, str]) -> int:
    """How many processes on this computer are sure to find each other, once `widening` is applied."""
    if _middleware(environment).startswith("rmw_cyclonedds"):
        narrow = localhost_only(environment) and bool(_users_value(environment, _CYCLONE))
    else:
        narrow = _has_unicast_range(environment) and bool(_users_profiles(environment))
    return LOCALHOST_PROCESSES if narrow else dds_profiles.MOST_PROCESSES


def whole_graph(environment: Mapping[str, str]) -> dict[str, str]:
    """What to set so that a client of a discovery server learns of every publisher and subscription.

    A plain client learns only of those that it talks to. A guard would miss a second publisher on its output.

    Raises:
        InputError: A file that cannot be overridden makes the process a plain client.
    """
    if not _middleware(environment).startswith("rmw_fastrtps"):
        return {}
    if cause := _forced_plain_client(environment):
        raise InputError(f"{cause}, or a guard could not see a second publisher of commands")
    changes = {"ROS_SUPER_CLIENT": "TRUE"} if any(environment.get(name) for name in _SERVERS) else {}
    for name in _PROFILES:
        text, count = _PLAIN_CLIENT.subn(r"\1SUPER_CLIENT", _read(environment.get(name, "")))
        if count:
            changes[name] = dds_profiles.stored("super-client", text, environment)
    return changes


def _forced_plain_client(environment: Mapping[str, str]) -> str:
    for path in _folder_profiles(environment):
        if _PLAIN_CLIENT.search(_read(path)):
            return f"change CLIENT to SUPER_CLIENT in {Path(path).absolute()}"
    path = environment.get("FASTDDS_ENVIRONMENT_FILE", "")
    try:
        value = json.loads(_read(path))["ROS_SUPER_CLIENT"]
    except (ValueError, KeyError, TypeError):
        return ""
    return "" if value in ("TRUE", "True", "true", "1") else f"take ROS_SUPER_CLIENT out of {path}"


def _naming(profile: str, environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that name a profile. Beside Fast DDS 3, the old one would draw a warning in each node."""
    new, old = _PROFILES
    get_rmw_implementation_identifier()  # This loads the middleware's libraries.
    is_new = old not in environment and "/libfastdds.so" in _read("/proc/self/maps")
    return dict.fromkeys([new] if is_new else _PROFILES, profile)


def _middleware(environment: Mapping[str, str]) -> str:
    return environment.get("RMW_IMPLEMENTATION") or str(get_rmw_implementation_identifier())


def _domain(environment: Mapping[str, str]) -> int:
    text = environment.get("ROS_DOMAIN_ID", "").strip() or "0"
    try:
        domain = int(text, 8 if text.startswith("0") and text.isdigit() else 0)  # ROS reads it as C does.
    except ValueError:
        domain = -1
    if not 0 <= domain <= 232:
        raise InputError(f"ROS_DOMAIN_ID must be a number from 0 to 232, not {text!r}")
    return domain


def _has_unicast_range(environment: Mapping[str, str]) -> bool:
    """Whether ROS has Fast DDS call on 32 loopback ports. On Humble it uses multicast, which has no limit."""
    return (
        _middleware(environment).startswith("rmw_fastrtps")
        and localhost_only(environment)
        and not is_confined(environment)
        and environment.get("ROS_DISTRO") != "humble"
        and not any(environment.get(name) for name in _SERVERS)
    )


def _users_value(environment: Mapping[str, str], name: str) -> str:
    """A variable's value, unless it was set here."""
    value = environment.get(name, "")
    is_ours = value in (dds_profiles.CYCLONE_CONFINED, dds_profiles.CYCLONE_WIDENED) or any(
        dds_profiles.is_stored(kind, value) for kind in ("confined", "widened")
    )
    return "" if is_ours else value


def _users_profiles(environment: Mapping[str, str]) -> list[str]:
    named = [_users_value(environment, name) for name in _PROFILES]
    return [*filter(None, named), *_folder_profiles(environment)]


def _folder_profiles(environment: Mapping[str, str]) -> list[str]:
    """The profiles that Fast DDS would take from the working folder."""
    skipped = environment.get("SKIP_DEFAULT_XML_FILE", "").startswith("1")
    return [name for name in _FOLDER_PROFILES if not skipped and Path(name).is_file()]


def _read(path: str) -> str:
    """A file's text. It is empty if the file cannot be read, which Fast DDS reports itself."""
    try:
        return Path(path).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
