# Every robot's AMCL in `gazebo.launch.py localisation:=amcl`. The launch file sets its frames, its topics
# and its first pose. docs/poses.md gives the error with these values, and with Nav2's own.
/**:
  ros__parameters:
    # Correct the pose often. Nav2 waits for 0.25 m or 0.2 rad.
    update_min_d: 0.05
    update_min_a: 0.1
    # Trust the lidar more than Nav2 does, and use more of its beams.
    sigma_hit: 0.05
    z_hit: 0.9
    z_rand: 0.1
    max_beams: 120
    max_particles: 1000
