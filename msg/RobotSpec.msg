# What the planner must know of a robot. The fields are the fleet file's keys.
string name
string drive
float64 radius
float64 max_speed
float64 max_accel
float64 max_turn_rate
float64 max_turn_accel
float64 pose_error
float64 drift
float64 reaction_time
float64 latency
float64 goal_tolerance
float64 motor_lag
float64 turn_slip
