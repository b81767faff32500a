# Four TurtleBot3 Burgers carry parts from two shelves to one bench, and go home when there is nothing to do.
#   lexca simulate deliveries.yaml --plot deliveries.gif
#   ros2 launch lex_collision_avoidance gazebo.launch.py fleet_file:=deliveries.yaml
defaults:
  model: turtlebot3_burger
  pose_error: 0.03
places:
  left_shelf: [0.0, 1.4]
  right_shelf: [2.1, 1.4]
  bench: {x: 1.05, y: 2.2, yaw: 1.57}
robots:
  tb1: {start: [0.0, 0.0], yaw: 1.57, home: [0.0, 0.0]}
  tb2: {start: [0.7, 0.0], yaw: 1.57, home: [0.7, 0.0]}
  tb3: {start: [1.4, 0.0], yaw: 1.57, home: [1.4, 0.0]}
  tb4: {start: [2.1, 0.0], yaw: 1.57, home: [2.1, 0.0]}
tasks:
  - {stops: [left_shelf, bench], dwell: 1}
  - {stops: [right_shelf, bench], dwell: 1}
  - {robot: tb2, stops: [right_shelf, bench], dwell: 1, at: 3}
  - {robot: tb3, stops: [left_shelf, bench], dwell: 1, at: 3}
  - {stops: [right_shelf, left_shelf], at: 20}
