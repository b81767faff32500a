"""The parameters of the Nav2 adapter."""

from dataclasses import dataclass

from ..declaration import declare


@dataclass(frozen=True, kw_only=True)
class Nav2Options:
    """The Nav2 adapter has these."""

    patience: float = declare(
        float,
        "Seconds without progress before the robot gives up its goal. Waiting for a permit does not count.",
        15.0,
        within=(0.5, 3600),
    )
    retry: float = declare(
        float,
        "Seconds that a robot which gave up stays out, counted from when the fleet plans without it.",
        30.0,
        within=(0.5, 86400),
    )
    controller_id: str = declare(str, "Which of Nav2's controller_plugins follows the route.", "FollowPath")
    goal_checker_id: str = declare(str, "Which of its goal_checker_plugins. Empty means the only one.", "")
