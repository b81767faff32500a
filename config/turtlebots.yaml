# Four TurtleBot3 Burgers leave a row for the corners of a square.
#   ros2 launch lex_collision_avoidance gazebo.launch.py
defaults:
  model: turtlebot3_burger
  pose_error: 0.01  # for Gazebo's true poses; measure it on real robots
robots:
  tb1: {start: [0.0, 0.0], yaw: 1.57}
  tb2: {start: [0.6, 0.0], yaw: 1.57}
  tb3: {start: [1.2, 0.0], yaw: 0}
  tb4: {start: [1.8, 0.0], yaw: 3.14}
goals: [[2.0, 1.2], [2.8, 1.2], [2.0, 2.0], [2.8, 2.0]]
