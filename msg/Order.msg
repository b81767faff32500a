# One robot and its goal.
string robot
uint32 goal     # index into the mission's goals, from 0
float64 cost    # w_k, in metres; or in seconds, if the wave was assigned by time
float64 margin  # mu_k, in the same unit; infinite when there is no other choice
float64 limit   # A_k for lenses; infinite for corridors
