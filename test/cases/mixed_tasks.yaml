# Three kinds of robot cross one door both ways. The TurtleBot 4 starts on its charger, and goes home to its front.
defaults: {pose_error: 0.03}
map: maps/door_100.yaml
places:
  charger: {x: 0.6, y: 1, yaw: 3.14}
  shelf: {x: 8, y: 3, yaw: 1.57}
robots:
  big: {model: turtlebot4, start: [0.3, 1], yaw: 3.14, home: charger}
  small: {model: turtlebot3_burger, start: [7, 3]}
  quick: {drive: holonomic, radius: 0.2, max_speed: 1, max_accel: 2, start: [2, 5]}
tasks:
  - {robot: big, stops: [shelf], dwell: 1}
  - {robot: small, stops: [[3, 3]]}
  - {robot: quick, stops: [[8, 5], [2, 5]], repeat: 2}
