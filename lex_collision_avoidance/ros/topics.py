"""The names and qualities of service of the package's own topics. All names are relative."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# In the fleet's namespace.
GOALS = "goals"
MISSION = "mission"
ASSIGNMENT = "assignment"
STATUS = "status"
MARKERS = "markers"
DIAGNOSTICS = "diagnostics"
REPORTS = "reports"
# In each robot's namespace. Among peers, so are its reports.
DIRECTIVE = "directive"
SAFE_SET = "safe_set"
GOSSIP = "gossip"
GIVE_UP = "give_up"

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For streams of whole states. As a subscription it hears reliable publishers too."""
RELIABLE = QoSProfile(depth=10)
COMMANDS = QoSProfile(depth=1)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ALL_REPORTS = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)


def under(namespace: str, topic: str) -> str:
    """`topic` in `namespace`, unless it is absolute."""
    return topic if topic.startswith("/") or not namespace else f"{namespace.rstrip('/')}/{topic}"
