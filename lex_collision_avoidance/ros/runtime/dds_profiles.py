"""The configurations that discovery.py gives to Fast DDS and Cyclone DDS.

The Fast DDS profiles use only elements that its versions 2.6, 2.14 and 3 all read.
"""

import hashlib
import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ...errors import InputError

MOST_PROCESSES = 120
"""A domain has ports for this many processes on one computer. Further ones would take the next domain's."""

_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">{transports}
  <participant profile_name="lexca" is_default_profile="true">
    <rtps>{rtps}
      <builtin>{builtin}
        <initialPeersList>{peers}</initialPeersList>
        <mutation_tries>{tries}</mutation_tries>
      </builtin>
    </rtps>
  </participant>
</profiles>
"""
_LOOPBACK = "<locator><udpv4><address>127.0.0.1</address></udpv4></locator>"

FAST_DDS_CONFINED = _PROFILE.format(
    transports=f"""
  <transport_descriptors>
    <transport_descriptor><transport_id>lexca_memory</transport_id><type>SHM</type></transport_descriptor>
    <transport_descriptor>
      <transport_id>lexca_loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>{MOST_PROCESSES}</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>""",
    rtps="""
      <userTransports>
        <transport_id>lexca_memory</transport_id><transport_id>lexca_loopback</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>""",
    # Without a unicast locator of its own, Fast DDS would listen for multicast too.
    builtin=f"\n        <metatrafficUnicastLocatorList>{_LOOPBACK}</metatrafficUnicastLocatorList>",
    peers=_LOOPBACK,
    tries=MOST_PROCESSES - 1,
)
"""Sends and listens on loopback alone."""

CYCLONE_WIDENED = (
    "<CycloneDDS><Domain><Discovery>"
    f"<MaxAutoParticipantIndex>{MOST_PROCESSES - 1}</MaxAutoParticipantIndex>"
    "</Discovery></Domain></CycloneDDS>"
)
"""Looks at every port of the domain, and changes nothing else."""

CYCLONE_CONFINED = (
    "<CycloneDDS><Domain><General>"
    '<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces><AllowMulticast>false</AllowMulticast>'
    "</General><Discovery><ParticipantIndex>auto</ParticipantIndex>"
    f"<MaxAutoParticipantIndex>{MOST_PROCESSES - 1}</MaxAutoParticipantIndex>"
    '<Peers><Peer address="127.0.0.1"/></Peers></Discovery></Domain></CycloneDDS>'
)
"""Sends on loopback alone."""


def fast_dds_widened(domain: int) -> str:
    """Looks at every loopback port of the domain, and changes nothing else."""
    first = 7410 + 250 * domain  # The RTPS standard sets these ports.
    ports = [port for port in range(first, first + 2 * MOST_PROCESSES, 2) if port < 2**16]
    peers = "".join(_LOOPBACK.replace("</address>", f"</address><port>{port}</port>") for port in ports)
    return _PROFILE.format(transports="", rtps="", builtin="", peers=peers, tries=MOST_PROCESSES - 1)


def stored(kind: str, text: str, environment: Mapping[str, str]) -> str:
    """The path of a file with this text, as Fast DDS reads profiles only from files.

    It is in ROS's home folder, if that can be written, and stays there for processes that are respawned.
    """
    content = text.encode()
    name = f"lexca/{kind}-{hashlib.sha256(content).hexdigest()[:12]}.xml"
    home = environment.get("ROS_HOME") or "~/.ros"
    with suppress(OSError, RuntimeError):
        return _write(Path(home, name).expanduser().absolute(), content)
    try:
        return _write(Path(tempfile.mkdtemp(), name), content)
    except OSError as error:
        raise InputError(f"cannot write a DDS profile ({error}); set ROS_HOME to a writable folder") from None


def is_stored(kind: str, path: str) -> bool:
    """Whether `stored` gave this path for this kind."""
    return Path(path).match(f"lexca/{kind}-*.xml")


def _write(path: Path, content: bytes) -> str:
    if not (path.is_file() and path.read_bytes() == content):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")  # No other process may read half a file.
        draft.write_bytes(content)
        draft.replace(path)
    return str(path)
