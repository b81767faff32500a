# What one peer says of its own robot in one epoch.
RobotStatus status
uint64 peer_id                  # drawn at random each time a peer starts
uint64 sequence
uint64 premise                  # once the robot rests, a fingerprint of the mission and the roster
geometry_msgs/Point[<=1] start  # where it rests, if starts are being shared
uint64 digest                   # a fingerprint of the plan it holds, or 0
bool arrived
