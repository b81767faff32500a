"""The settings that a whole fleet shares."""

from dataclasses import dataclass

from ..declaration import check_declared, declare
from ..errors import InputError


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is a key at the top of the fleet file and a parameter of the nodes."""

    sets: str = declare(
        str,
        "Which safe sets to use. auto takes lenses when their margin leaves room to stop from full speed.",
        "auto",
        choices=("auto", "lens", "corridor"),
    )
    assign_by: str = declare(
        str,
        "What the assignment keeps least for the longest trip: its distance, or its time at the robot's "
        "max_speed. time suits fleets of mixed speeds, and always takes corridors.",
        "distance",
        choices=("distance", "time"),
    )
    frame: str = declare(str, "The frame of every pose, goal and marker.", "map")
    dimensions: int = declare(
        int,
        "2 on a floor, where z is ignored; 3 in the air. The file's starts and goals set it too.",
        2,
        within=(2, 3),
    )
    vertical_stretch: float = declare(
        float,
        "In 3D, how many times farther apart robots stay above each other than side by side, for downwash.",
        1.0,
        within=(1, 100),
    )
    silence_timeout: float = declare(
        float,
        "Seconds after which a robot that is silent or has a fault loses its goal to another. "
        "It keeps its space.",
        10.0,
        within=(0.5, 86400),
    )
    permit_horizon: float = declare(
        float,
        "Seconds of travel that a corridor's permit may run ahead of its robot. More rides out longer "
        "outages; less leaves more floor to the others when a robot goes silent.",
        5.0,
        within=(0.5, 86400),
    )
    map_topic: str = declare(
        str, "Take the map from this topic, in place of the file's. Nothing is planned until it comes.", ""
    )
    keepout_topic: str = declare(str, "Take the keepout mask from this topic, in place of the file's.", "")
    peers: bool = declare(bool, "Run a peer beside each guard, in place of the assignment node.", False)
    private_costs: bool = declare(
        bool,
        "Peers find lenses by bidding, and share their starts only for corridors. "
        "It takes far more messages than sharing starts at once.",
        False,
    )

    def __post_init__(self) -> None:
        check_declared(self)
        if self.assign_by == "time" and self.sets == "lens":
            raise InputError("lenses need `assign_by: distance`; change that, or use `sets: auto`")
        object.__setattr__(self, "frame", self.frame.lstrip("/"))  # ROS 1 wrote frames with a slash.

    @property
    def stretch(self) -> float:
        return self.vertical_stretch if self.dimensions == 3 else 1.0
