# The newest plan.
std_msgs/Header header
uint64 mission
geometry_msgs/Point[] goals  # all the mission's goals
string sets                  # Part.LENS or Part.CORRIDOR
string why                   # why those sets were chosen
float64 margin               # the smallest margin of any order
float64 safety_distance
Order[] orders               # longest trip first
Part[] parts                 # one per robot, spare robots included
Precedence[] precedences
