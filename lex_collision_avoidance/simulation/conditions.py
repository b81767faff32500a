"""What the simulated world throws at a fleet."""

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
