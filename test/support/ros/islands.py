"""Network namespaces joined by a bridge. Use it only inside a namespace of your own, which is the hub.

Nothing here has a name on the computer, so all of it goes when its processes end.
"""

import ctypes
import os
import subprocess
from contextlib import contextmanager

_NETWORK = 0x40000000  # CLONE_NEWNET
_LIBC = ctypes.CDLL(None, use_errno=True)
UDP_ONLY = """<?xml version="1.0"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor><transport_id>udp</transport_id><type>UDPv4</type></transport_descriptor>
  </transport_descriptors>
  <participant profile_name="udp_only" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>udp</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
"""
"""A Fast DDS profile. Its shared memory would pass by every filter."""


def _run(*command, script):
    return subprocess.run(command, input=script, text=True, check=True, stdout=subprocess.PIPE).stdout


def _ip(*lines):
    _run("ip", "-batch", "-", script="\n".join(lines) + "\n")


def _this_namespace():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


def _check(status):
    if status:
        raise OSError(ctypes.get_errno(), "cannot change the network namespace")


class Islands:
    def __init__(self, names):
        if [line for line in _run("ip", "-o", "link", "show", "up", script="").splitlines() if line]:
            raise RuntimeError("this is not a new network namespace; run under `unshare --net`")
        self._hub, self._namespaces, self._addresses = _this_namespace(), {}, {}
        _ip("link set lo up", "link add hub type bridge mcast_snooping 0", "link set hub up")
        _ip("address add 10.77.0.1/24 dev hub", "route add 224.0.0.0/4 dev hub")
        for number, name in enumerate(names, start=2):
            _check(_LIBC.unshare(_NETWORK))
            self._namespaces[name], self._addresses[name] = _this_namespace(), f"10.77.0.{number}"
            _check(_LIBC.setns(self._hub, _NETWORK))
            there = f"/proc/{os.getpid()}/fd/{self._namespaces[name]}"
            _ip(
                f"link add name {name} type veth peer name wifi netns {there}",
                f"link set dev {name} master hub up",
            )
            with self.inside(name):
                _ip("link set lo up", "link set wifi up", f"address add {self._addresses[name]}/24 dev wifi")
                _ip("route add 224.0.0.0/4 dev wifi")

    @contextmanager
    def inside(self, name):
        """Processes that start in here live on that island."""
        _check(_LIBC.setns(self._namespaces[name], _NETWORK))
        try:
            yield
        finally:
            _check(_LIBC.setns(self._hub, _NETWORK))

    def lose(self, percent, cut_off=""):
        """Drop this share of what each island hears from the others, and all to and from `cut_off`."""
        for name in self._namespaces:
            rules = [
                f"ip saddr {address} counter drop"
                if cut_off in (name, other)
                else f"ip saddr {address} numgen random mod 100 < {percent} counter drop"
                for other, address in self._addresses.items()
                if other != name
            ]
            chain = "\n".join(["type filter hook input priority 0;", *rules])
            with self.inside(name):
                _run(
                    "nft",
                    "-f",
                    "-",
                    script=f"flush ruleset\ntable ip radio {{\nchain in {{\n{chain}\n}}\n}}\n",
                )

    def dropped(self, name):
        """How many packets an island has lost since the last `lose`."""
        with self.inside(name):
            words = _run("nft", "list", "ruleset", script="").split()
        return sum(int(words[i + 1]) for i, word in enumerate(words) if word == "packets")
