# One stop of a task: either a place or a position.
string place            # a name under `places:` in the assignment node's fleet file
float64[<=3] position   # x and y, and in 3D z, in the fleet's frame
float64[<=1] heading    # the yaw to take there; it overrides that of a place
