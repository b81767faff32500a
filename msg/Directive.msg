# All that the assignment node has to say to one guard. Any one may be lost, late or repeated.
Epoch epoch
uint64 sequence     # grows with each directive of one node
uint64 mission      # the unfinished mission, or 0
uint64 guard_id     # the guard that `part` was planned for
Part[<=1] part      # empty during a hold
float64 permit
bool paused
string[] waits_for  # the robots that keep the permit from growing
string[] joined     # robots of the roster that are not in the fleet file
bool parked         # its guard has reported it parked, so its controller should rest
bool awaited        # another robot waits for space that it has not given up
float64 commitment  # the newest heard from its guard, for its controller; it may be a heartbeat old
uint64 task         # the robot's unfinished task, or 0
