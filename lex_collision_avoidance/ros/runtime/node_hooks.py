"""What a node may offer to the runner and its executor.

Both hooks are optional. A node needs only to define the attribute, and inherits nothing from here.
"""

from typing import Protocol, runtime_checkable


@runtime_checkable
class SignsOff(Protocol):
    """A node that has something to publish before it ends, such as a zero command."""

    def sign_off(self) -> None:
        """Publish the node's last messages.

        The runner calls this once, after a signal or an error too. ROS is still running, and none of the
        nodes that end together has been destroyed. No subscription or timer of the node runs afterwards.
        """


@runtime_checkable
class HasServicePeriod(Protocol):
    """A node whose services and actions must be served more often than twice a second."""

    service_period: float
    """The longest that they may wait, in seconds. The executor reads it once, when the node is added."""
