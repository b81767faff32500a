"""The disturbances that a simulated fleet meets, in its robots and on its links."""

from dataclasses import dataclass

from ..declaration import check_declared, declare


@dataclass(frozen=True, kw_only=True)
class Disturbances:
    """What happens to the robots. Each field is a flag and a parameter of the simulator node."""

    seed: int = declare(int, "Seeds every random choice.", 0, within=(0, 2**63 - 1))
    stall: float = declare(
        float, "Each robot's chance per second of braking to a halt for up to 5 s.", 0.0, within=(0, 1)
    )
    steering_noise: float = declare(
        float, "Standard deviation of the turn rate's error at full speed, in rad/s.", 0.0, within=(0, 10)
    )
    pose_rate: float = declare(
        float, "Poses per second from each robot. 0 means one on every tick.", 0.0, within=(0, 1000)
    )
    pose_delay: float = declare(
        float, "Seconds that each pose takes to arrive. It keeps its true stamp.", 0.0, within=(0, 5)
    )
    pose_noise: str = declare(
        str,
        "How poses are wrong. jumps: by the whole of pose_error, in a new direction about once a second. "
        "drifts: by up to pose_error, drifting and sometimes jumping as the robot moves, and frozen while "
        "it rests. hides: by the whole of pose_error, away from the nearest robot or wall, with some jumps.",
        "jumps",
        choices=("jumps", "drifts", "hides"),
    )
    heading_error: float = declare(
        float,
        "Radians by which each robot's heading is always wrong, to the left or to the right.",
        0.0,
        within=(0, 1),
    )
    motor_lag: float = declare(
        float,
        "The time constant, in seconds, of a first-order lag in every base, whatever the fleet file says.",
        0.0,
        within=(0, 5),
    )
    deadband: float = declare(
        float,
        "Metres per second below which a command does nothing: to a wheel of a differential base, "
        "or to the whole of a holonomic one.",
        0.0,
        within=(0, 10),
    )

    def __post_init__(self) -> None:
        check_declared(self)


@dataclass(frozen=True, kw_only=True)
class Links:
    """What happens to each message between the guards and the assignment node."""

    loss: float = declare(float, "The chance that a message is lost.", 0.0, within=(0, 1))
    delay: float = declare(float, "Each message takes from 0 to this many seconds.", 0.0, within=(0, 3600))
    duplicates: float = declare(float, "The chance that a message comes twice.", 0.0, within=(0, 1))

    def __post_init__(self) -> None:
        check_declared(self)
