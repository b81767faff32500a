"""What `lexca calibrate` prints for a lagging base with poor poses: `python -m benchmarks.calibration`."""

import argparse

from lex_collision_avoidance.calibration.advice import advise
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.fleet.presets import PRESETS

from .families import print_header, print_row, support

SEEDS = range(40)
ROBOT = Robot(name="r", pose_error=0.05, **PRESETS["turtlebot4"] | {"motor_lag": 0.0})
KEYS = ("latency", "motor_lag", "max_accel", "max_turn_accel")
SOURCES = {
    "Odometry": {"odometry": True},
    "Poses whose error drifts": {"pose_noise": "drifts"},
    "Poses whose error jumps": {"pose_noise": "jumps"},
}


def span(values: list[float]) -> str:
    return f"{min(values):g}" if min(values) == max(values) else f"{min(values):g} to {max(values):g}"


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    calibrating = support("calibrating")
    print_header(["Measured from"], ["Takes", *(f"`{key}`" for key in KEYS), "Found too bold"])
    for label, source in SOURCES.items():
        found, seconds = [], 0.0
        for seed in SEEDS:
            session = calibrating.Session(ROBOT, seed=seed, deadband=0.02, **source, **calibrating.REALISTIC)
            found.append(advise(session.run()))
            seconds = max(seconds, session.procedure.runs[-1].end)
        spans = [span([advice.values[key] for advice in found]) for key in KEYS]
        print_row([label, f"{seconds:.0f} s", *spans, str(sum(bool(advice.too_bold) for advice in found))])


if __name__ == "__main__":
    main()
