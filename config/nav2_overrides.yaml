# Laid over every robot's Nav2 parameters. Speeds, tolerances, frames and the command type come from
# the fleet file, unless they are set here too. docs/nav2.md lists them.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    # Report a blocked way after this many seconds. The adapter tries again until its patience ends.
    failure_tolerance: 1.0

    progress_checker_plugins: [progress_checker]
    progress_checker_plugin: progress_checker  # Humble's name for it
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      # Longer than the adapter's patience, so it only ends a goal whose adapter has died.
      movement_time_allowance: 60.0

    goal_checker_plugins: [goal_checker]
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      stateful: false

    # Pure pursuit stays on the route. MPPI and DWB swerve, and the guard would not let them.
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      use_velocity_scaled_lookahead_dist: false
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.5
      stateful: false
      allow_reversing: false
      min_approach_linear_velocity: 0.03
      use_regulated_linear_velocity_scaling: true
      regulated_linear_scaling_min_radius: 0.5
      regulated_linear_scaling_min_speed: 0.1
      # Routes keep clear of walls already, and other robots pass closely by design.
      use_cost_regulated_linear_velocity_scaling: false
      use_collision_detection: true
      transform_tolerance: 0.2

local_costmap:
  local_costmap:
    ros__parameters:
      # Wait for the base. Nav2 otherwise gives up for good after 60 s, or as soon as a simulator that has
      # run for longer sends its first tick.
      initial_transform_timeout: 10000000.0

global_costmap:
  global_costmap:
    ros__parameters:
      # Wait for the localiser too. The nodes that pass commands on are activated after this one.
      initial_transform_timeout: 10000000.0

# The adapter takes its own parameters from here too:
# nav2_adapter:
#   ros__parameters:
#     patience: 30.0
