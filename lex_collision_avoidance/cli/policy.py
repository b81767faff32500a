"""`lexca policy`: the SROS 2 policy for a fleet file."""

from argparse import Namespace
from pathlib import Path

from ..ros.bringup.packages import shared_file
from ..ros.bringup.policy import policy_for
from ..ros.topics import checked_namespace
from .exits import Exit


def run(arguments: Namespace) -> Exit:
    template = Path(shared_file("config/sros2_policy.xml")).read_text(encoding="utf-8")
    print(policy_for(arguments.fleet, checked_namespace(arguments.namespace), template))
    return Exit.DONE
