# What the fleet is doing, and why.
string IDLE=idle
string HOLDING=holding
string PLANNING=planning
string RUNNING=running
string PAUSED=paused
string STOPPED=stopped

std_msgs/Header header
string state
string reason
uint64 mission        # the unfinished mission, or 0
uint32 goals_left
RobotStatus[] robots
Outcome[] outcomes    # the last few missions, oldest first
uint32 tasks_left     # the unfinished tasks, whether a robot has them or not
Outcome[] task_outcomes  # the last few tasks, oldest first
