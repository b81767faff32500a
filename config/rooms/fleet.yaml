# Three TurtleBot3 Burgers, each localised by its own AMCL, go through one door into the next room.
#   ros2 launch lex_collision_avoidance gazebo.launch.py localisation:=amcl
defaults:
  model: turtlebot3_burger
  pose_source: tf
  pose_error: 0.07  # covers AMCL's worst error here; see docs/poses.md
map: map.yaml
robots:
  tb1: {start: [-1.5, 0.9], yaw: 0}
  tb2: {start: [-1.5, 0.0], yaw: 3.14}
  tb3: {start: [-1.5, -0.9], yaw: 1.57}
goals: [[1.7, 1.0], [1.8, 0.0], [1.7, -1.0]]
