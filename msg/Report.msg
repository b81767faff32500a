# All that a guard has to say to the assignment node. Any one may be lost, late or repeated.
RobotSpec robot
uint64 guard_id     # drawn at random each time a guard starts
uint64 sequence     # grows with each report of one guard
Epoch epoch         # the newest it has heard; it has given up every older plan
uint64 handovers    # how often the sender of its directives has changed
uint64 orphan       # a mission that an earlier assignment node left unfinished, or 0
geometry_msgs/Point[<=1] position  # empty without a fresh pose
bool at_rest        # it holds, and stands still at `position`
bool has_part       # it enforces this epoch's plan
float64 commitment
bool arrived
bool breach         # it is outside its set, or something else can drive it
string[] joined     # as in its directives, so that a restarted assignment node learns of them
string frame        # of `position`. The fleet waits while this or `dimensions` differs from its own.
uint8 dimensions
string state        # as in RobotStatus
string reason
bool parked         # it has arrived and stopped, and its guard holds it still
bool stranded       # its departure has ended outside its corridor, so it needs a new plan
uint64 revision     # of the part in force; `arrived` and `parked` speak of that revision's goal
uint64 orphan_task  # its task, if an earlier assignment node left that unfinished, or 0
