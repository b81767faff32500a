# What the controller server needs besides nav2_overrides.yaml when it runs alone: a costmap of what
# the laser sees. Without a laser it drives blind, and only the fleet's map keeps it off walls.
local_costmap:
  local_costmap:
    ros__parameters:
      update_frequency: 5.0
      publish_frequency: 1.0
      rolling_window: true
      width: 3
      height: 3
      # Robots park close together by design. With the usual 0.05, a gap of 6 cm often looks closed.
      resolution: 0.02
      plugins: [obstacle_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: <robot_namespace>/scan
          data_type: LaserScan
          marking: true
          clearing: true
          # Or a robot that has passed would stay in the costmap wherever no wall stands behind it.
          inf_is_valid: true
          max_obstacle_height: 2.0
