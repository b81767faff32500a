"""The paper's case study at TurtleBot size, with simulated robots. Add rviz:=true to watch."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration

from lex_collision_avoidance.ros.bringup.launching import arguments
from lex_collision_avoidance.ros.bringup.packages import shared_file


def generate_launch_description() -> LaunchDescription:
    declared = arguments(fleet_file=shared_file("config/case_study_small.yaml"), rviz=False)
    fleet = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(Path(__file__).with_name("fleet.launch.py"))),
        launch_arguments={"fleet_file": LaunchConfiguration("fleet_file"), "sim": "true"}.items(),
    )
    return LaunchDescription([*declared, fleet])
