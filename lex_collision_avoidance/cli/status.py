"""`lexca status`: what a running fleet is doing."""

import sys
import time
from argparse import Namespace

from ..fleet.health_checks import WHERE_TO_LOOK
from ..ros.runtime.runner import refusals_as_input_errors, running
from ..ros.runtime.security import enclave_path
from ..ros.tools.observer import Observer
from .exits import Exit
from .output.text import status_text


def run(arguments: Namespace) -> Exit:
    deadline = time.monotonic() + arguments.timeout
    with running([], enclave_path(arguments.namespace, "viewer")) as runner:
        with refusals_as_input_errors():
            observer = Observer(namespace=arguments.namespace)
        runner.add(observer)
        runner.spin(until=lambda: observer.status is not None or time.monotonic() > deadline)
    if observer.status is None:
        print(
            f"no assignment node answered in {arguments.namespace} within {arguments.timeout:g} s; "
            f"{WHERE_TO_LOOK}",
            file=sys.stderr,
        )
        return Exit.FELL_SHORT
    print(status_text(observer.status))
    return Exit.DONE
